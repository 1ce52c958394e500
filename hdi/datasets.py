"""Data that ship with the package."""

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
    # The default parser can be off in the last bit.
    table = pd.read_csv(folder / "riboflavin.csv.gz", index_col=0, float_precision="round_trip")
    values = table.to_numpy(dtype=np.float64)
    x = pd.DataFrame(values[:, 1:], index=table.index, columns=table.columns[1:])
    return x, pd.Series(values[:, 0], index=table.index, name=table.columns[0])
