"""Distances between the variables, matched to them by name."""

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike


def in_column_order(dist: ArrayLike | None, names: "pd.Index[Any]") -> ArrayLike | None:
    """Reorder a table whose labels are the variables' names. Anything else is read by position."""
    if not isinstance(dist, pd.DataFrame) or dist.shape != (len(names), len(names)):
        return dist
    if dist.columns.equals(names) and dist.index.equals(names):
        return dist
    return dist.loc[names, names] if set(dist.columns) == set(dist.index) == set(names) else dist
