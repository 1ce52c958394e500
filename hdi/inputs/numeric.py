"""Conversion of array-likes to finite float64 arrays, with errors that name the cell."""

import sys
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from hdi.arrays import Floats
from hdi.errors import InputError, InputTypeError, list_some

_NUMERIC_KINDS = "biuf"
_ENCODE = (
    "Convert numbers stored as text with pandas.to_numeric, encode categories with "
    "pandas.get_dummies(..., drop_first=True), and move sample ids to the index."
)


def as_table(name: str, value: Any) -> pd.DataFrame:
    """A matrix of any supported type as a float64 DataFrame, which may share its memory."""
    if _is_polars(value) and hasattr(value, "columns"):
        value = pd.DataFrame({column.name: column.to_numpy() for column in value})
    if not isinstance(value, pd.DataFrame):
        array = _as_array(name, value)
        if array.ndim != 2:
            hint = " For one variable, pass x[:, None]." if array.ndim == 1 else ""
            raise InputError(
                f"{name} must be a matrix with one row per sample and one column per variable; "
                f"got shape {array.shape}.{hint}"
            )
        value = pd.DataFrame(array, copy=False)
    if all(map(_is_plain_number, set(value.dtypes))):
        numbers = value.to_numpy(dtype=np.float64)
    else:
        columns = [_column_as_floats(column) for _, column in value.items()]
        if other := [key for key, column in zip(value, columns, strict=True) if column is None]:
            raise InputTypeError(
                f"{name} must hold real numbers, but these columns do not: {list_some(other)}. "
                + _ENCODE
            )
        numbers = np.array(columns).T
    return pd.DataFrame(numbers, index=value.index, columns=value.columns, copy=False)


def as_series(name: str, value: Any) -> "pd.Series[Any]":
    """A vector, or a matrix of one column, as a Series of its own type."""
    if isinstance(value, pd.DataFrame) and value.shape[1] == 1:
        value = value.iloc[:, 0]
    if isinstance(value, pd.Categorical):
        value = pd.Series(value)
    if isinstance(value, pd.Series):
        return value
    array = _as_array(name, value)
    if array.ndim == 0 or array.shape[1:] not in ((), (1,)):
        raise InputError(f"{name} must be a vector; got shape {array.shape}.")
    return pd.Series(array.reshape(-1))


def finite_vector(name: str, series: "pd.Series[Any]") -> Floats:
    """The values of a Series, which must all be finite numbers."""
    values = _column_as_floats(series)
    if values is None:
        raise InputTypeError(f"{name} must hold real numbers; got type {series.dtype}. {_ENCODE}")
    if not (finite := np.isfinite(values)).all():
        raise InputError(
            f"{name} has missing or infinite values at {list_some(series.index[~finite])}. "
            "Remove or impute them first."
        )
    return values


def check_finite(name: str, values: Floats, rows: Sequence[Any], columns: Sequence[Any]) -> None:
    """Require a matrix without missing or infinite values."""
    finite = np.isfinite(values)
    if finite.all():
        return
    cells = np.argwhere(~finite)
    first = "; ".join(
        f"row {list_some([rows[i]])}, column {list_some([columns[j]])}" for i, j in cells[:3]
    )
    raise InputError(
        f"{name} has {len(cells)} missing or infinite value(s), first at {first}. "
        "Remove or impute them first."
    )


def has_labels(index: "pd.Index[Any]") -> bool:
    """Whether an index says more than 0, 1, 2, ..."""
    return not index.equals(pd.RangeIndex(len(index)))


def _is_polars(value: object) -> bool:
    return type(value).__module__.partition(".")[0] == "polars"


def _is_plain_number(dtype: object) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in _NUMERIC_KINDS


def _as_array(name: str, value: Any) -> np.ndarray[Any, Any]:
    sparse = sys.modules.get("scipy.sparse")
    if sparse and sparse.issparse(value):
        value = value.toarray()
    if np.ma.isMaskedArray(value):
        kind = np.float64 if _is_plain_number(value.dtype) else object
        value = np.ma.filled(value.astype(kind), np.nan)
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths.") from error
    if array.ndim == 0:
        raise InputTypeError(f"{name} must be an array or a table; got {type(value).__name__}.")
    # pandas takes neither half precision nor the other byte order everywhere.
    awkward = not array.dtype.isnative or array.dtype == np.float16
    return array.astype(np.float64) if awkward and _is_plain_number(array.dtype) else array


def _column_as_floats(column: "pd.Series[Any]") -> Floats | None:
    """The column's numbers with NaN for missing ones, or None if it holds anything else."""
    if column.dtype == object:
        missing = column.isna()
        if not all(isinstance(cell, Real | Decimal | np.bool_) for cell in column[~missing]):
            return None
        return np.where(missing, np.nan, column).astype(np.float64)
    if column.dtype.kind not in _NUMERIC_KINDS:
        return None
    return column.to_numpy(dtype=np.float64, na_value=np.nan)
