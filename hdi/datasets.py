"""Data that ship with the package."""

import csv
import gzip
from pathlib import Path

import numpy as np
import pandas as pd

__all__ = ["riboflavin"]

# A wheel holds the data inside the package, a checkout beside it.
_FOLDERS = Path(__file__).parent / "data", Path(__file__).parents[1] / "data"


def riboflavin() -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """Riboflavin production by *Bacillus subtilis*, provided by DSM Nutritional Products.

    Cite Bühlmann, Kalisch and Meier (2014), Annual Review of Statistics and Its Application 1.

    Returns
    -------
    x
        The log expression of 4,088 genes in 71 samples.
    y
        The log production rate.
    """
    folder = next(filter(Path.is_dir, _FOLDERS), _FOLDERS[0])
    # Not pandas.read_csv, whose numbers can be off in the last bit, depending on its version.
    with gzip.open(folder / "riboflavin.csv.gz", "rt", encoding="utf-8", newline="") as file:
        (sample, response, *genes), *rows = csv.reader(file)
    samples = pd.Index([row[0] for row in rows], name=sample)
    values = np.array([list(map(float, row[1:])) for row in rows])
    x = pd.DataFrame(values[:, 1:], index=samples, columns=genes)
    return x, pd.Series(values[:, 0], index=samples, name=response)
