"""Distances between the variables, matched to them by name."""

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from hdi.errors import InputError, list_some
from hdi.inputs.numeric import has_labels


def in_column_order(dist: ArrayLike | None, names: "pd.Index[Any]") -> ArrayLike | None:
    """Reorder a table by its labels. Without labels here or on x, it is read by position."""
    if not isinstance(dist, pd.DataFrame) or dist.shape != (len(names), len(names)):
        return dist
    # A square table with labels on one side has the same order on the other.
    rows = dist.index if has_labels(dist.index) else dist.columns
    columns = dist.columns if has_labels(dist.columns) else rows
    if not has_labels(rows) or (rows.equals(names) and columns.equals(names)):
        return dist
    if set(rows) == set(columns) == set(names):
        return dist.iloc[rows.get_indexer(names), columns.get_indexer(names)]
    if has_labels(names):
        missing = names[~(names.isin(rows) & names.isin(columns))]
        raise InputError(
            f"dist has labels, but lacks a row or column for {list_some(missing)}. Label it with "
            "the columns of x, or pass an array in their order."
        )
    return dist
