"""Tables from formats that store each column's type: Parquet, and the frames made from R's."""

from typing import IO, Any

import numpy as np
import pandas as pd

from hdi.errors import InputError, list_some
from hdi.files.extras import require
from hdi.files.names import choose_id_column, numbered, select
from hdi.files.read_options import ReadOptions
from hdi.inputs.numeric import has_labels

TEXT_OPTIONS = "text", "header", "skip", "skip_footer", "sep", "decimal", "thousands", "na"
_LARGEST_METADATA = 2**31 - 1  # pyarrow's default is too small for 500,000 columns


def read_parquet(content: IO[bytes], options: ReadOptions) -> pd.DataFrame:
    """The table as it was stored."""
    options.refuse("Parquet files", "table", "encoding", *TEXT_OPTIONS)
    arrow = require("pyarrow", "Reading Parquet files")
    file = require("pyarrow.parquet", "Reading Parquet files").ParquetFile(
        content, thrift_string_size_limit=_LARGEST_METADATA
    )
    facts = file.metadata
    stored = sum(facts.row_group(at).total_byte_size for at in range(facts.num_row_groups))
    options.check_size(max(stored, 8 * facts.num_rows * facts.num_columns))
    table = file.read(use_threads=False)
    frame = table.to_pandas(use_threads=False)
    for field in table.schema:
        if arrow.types.is_decimal(field.type) and field.name in frame:
            frame[field.name] = frame[field.name].astype(np.float64)
    return frame


def table_of_frame(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Give a stored table its ids and names as text, and turn it if asked."""
    if frame.empty:
        raise InputError(f"The table is empty: its shape is {frame.shape}.")
    names = _as_text(frame.columns)
    ids, id_name = None, frame.index.name
    if has_labels(frame.index) or id_name is not None:
        ids = _as_text(frame.index)
    data = list(range(len(names)))
    # Row numbers left over from subsetting give way to a column of ids.
    if ids is None or frame.index.dtype.kind == "i" or options.id_column is not None:
        if options.id_column in (False, id_name or False):
            ids = ids if options.id_column else None
        elif (
            at := choose_id_column(names, lambda k: _as_text(frame.iloc[:, k]), options)
        ) is not None:
            ids, id_name = _as_text(frame.iloc[:, at]), names[data.pop(at)] or None
    rows, kept = select([names[at] for at in data], ids, len(frame), options)
    places = [data[k] for k in kept]
    table = frame.iloc[rows, places] if (len(rows), len(places)) != frame.shape else frame
    table = table.set_axis([names[at] for at in places], axis=1)
    if not options.transpose:
        return table.set_axis(pd.Index(ids, name=id_name) if ids else pd.RangeIndex(len(table)))

    if other := non_numeric(table):
        raise InputError(
            f"To be transposed, every column must hold numbers, but these do not: "
            f"{list_some(other)}. Leave them out with {options.spell('drop')}."
        )
    variables = ids or numbered(len(frame))
    samples = None if names == numbered(len(names)) else table.columns
    values = table.to_numpy(np.float64, na_value=np.nan).T
    return pd.DataFrame(values, samples, [variables[at] for at in rows], copy=False)


def non_numeric(table: pd.DataFrame) -> list[str]:
    """The columns that hold neither numbers nor truth values."""
    return [str(name) for name, dtype in table.dtypes.items() if dtype.kind not in "biuf"]


def _as_text(values: "pd.Index[Any] | pd.Series[Any]") -> list[str]:
    def spell(value: Any) -> str:
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
        if isinstance(value, pd.Timestamp):
            return str(value).removesuffix(" 00:00:00")
        return "NA" if pd.isna(value) is True else str(value).strip()

    return [spell(value) for value in values.tolist()]
