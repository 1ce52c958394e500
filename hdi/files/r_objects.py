"""Data frames, matrices and vectors in R's RDS and RData files.

rdata parses the file. Its conversion is not used, because that merges columns of the same name,
reads dates as numbers and fails on matrix columns, which R's riboflavin data have.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np
import pandas as pd

from hdi.errors import InputError
from hdi.files.extras import require
from hdi.files.names import choose_table, numbered, repeated
from hdi.files.read_options import ReadOptions
from hdi.files.typed import TEXT_OPTIONS

_ATOMIC = {"LGL", "INT", "REAL", "STR"}
_LATIN_1, _UTF_8 = 1 << 2, 1 << 3  # flags of R's strings
_MISSING_INTEGER64 = np.iinfo(np.int64).min


def read_r_file(content: IO[bytes], options: ReadOptions) -> pd.DataFrame:
    """The chosen object as a table."""
    options.refuse("R data files", *TEXT_OPTIONS)
    parser = require("rdata.parser", "Reading R data files")
    data = content.read()
    workspace = data.startswith(b"RD")
    size = len(data)

    def sequence(kind: str, dtype: type) -> Any:
        """R stores ``a:b`` by its ends, so it takes more room than the file shows."""

        def expand(state: Any) -> tuple[Any, Any]:
            nonlocal size
            count, start, step = state.value
            size += 8 * count
            options.check_size(size)
            info = replace(state.info, type=parser.RObjectType[kind])
            return info, (start + step * np.arange(count)).astype(dtype)

        return expand

    expanders = dict(parser.DEFAULT_ALTREP_MAP)
    expanders[b"compact_intseq"] = sequence("INT", np.int32)
    expanders[b"compact_realseq"] = sequence("REAL", np.float64)
    parsed = parser.parse_data(
        data, altrep_constructor_dict=expanders, extension=".rda" if workspace else ".rds"
    )
    converter = _Converter(options.encoding or parsed.extra.encoding or "utf-8", options)
    top = converter.pairs(parsed.object) if workspace else {"": parsed.object}
    tables = [found for name, node in top.items() for found in converter.tables(name, node)]
    if options.table is None:  # as in R's ls(); save.image adds .Random.seed
        tables = [found for found in tables if not found[0].startswith(".")] or tables
    if not tables:
        raise InputError(
            "There is no data frame, matrix or vector in it. In R, convert the object with "
            "as.matrix or as.data.frame, and save that."
        )
    name, node = tables[choose_table([name for name, _ in tables], options, "object")]
    return converter.frame(name.rpartition("$")[2], node)


def _kind(node: Any) -> str:
    return node.info.type.name


class _Converter:
    def __init__(self, encoding: str, options: ReadOptions) -> None:
        self.encoding, self.options = encoding, options

    def pairs(self, node: Any) -> dict[str, Any]:
        """A list of tagged values: a workspace, or an object's attributes."""
        found = {}
        while node is not None and _kind(node) == "LIST":
            symbol = node.tag.referenced_object or node.tag
            found[self._string(symbol.value) or ""], node = node.value
        return found

    def tables(self, name: str, node: Any) -> Iterator[tuple[str, Any]]:
        """The objects that can be tables, those inside lists included, as ``list$part``."""
        attributes = self.pairs(node.attributes)
        if _kind(node) in _ATOMIC or "data.frame" in self._labels(attributes.get("class")):
            yield name, node
        elif _kind(node) == "VEC":
            parts = self._labels(attributes.get("names")) or [""] * len(node.value)
            for number, (part, item) in enumerate(zip(parts, node.value, strict=True), 1):
                yield from self.tables(f"{name}${part or number}".removeprefix("$"), item)

    def frame(self, name: str, node: Any) -> pd.DataFrame:
        """A data frame, a matrix, or a vector as one column."""
        attributes = self.pairs(node.attributes)
        if "data.frame" in self._labels(attributes.get("class")):
            return self._data_frame(node, attributes)
        values = self._vector(node, attributes)
        shape = attributes["dim"].value.tolist() if "dim" in attributes else [len(values)]
        if len(shape) > 2:
            raise InputError(f"The array has {len(shape)} dimensions; a table has two.")
        labels = attributes["dimnames"].value if "dimnames" in attributes else [None] * 2
        rows = self._labels(labels[0] or attributes.get("names")) or None
        if len(shape) == 1:
            return pd.DataFrame({name or "V1": values}, rows)
        columns = self._labels(labels[1]) or numbered(shape[1])
        if not isinstance(values, np.ndarray):  # there are missing values, or text
            numeric = values.dtype.kind in "bi"
            values = values.to_numpy(np.float64 if numeric else object, na_value=np.nan)
        return pd.DataFrame(values.reshape(shape, order="F"), rows, columns, copy=False)

    def _data_frame(self, node: Any, attributes: dict[str, Any]) -> pd.DataFrame:
        parts: list[tuple[str, Any]] = []
        for name, column in zip(self._labels(attributes.get("names")), node.value, strict=True):
            own = self.pairs(column.attributes)
            if "dim" in own or "row.names" in own:
                parts.append((name, self.frame(name, column)))
            else:
                parts.append((name, self._vector(column, own)))
        frame = _side_by_side(parts)
        stored = attributes["row.names"]
        if _kind(stored) == "STR":
            frame.index = pd.Index(self._labels(stored))
        elif not np.ma.is_masked(stored.value):  # R's automatic row names are stored as NA
            frame.index = pd.Index(stored.value)
        return frame

    def _vector(self, node: Any, attributes: dict[str, Any]) -> Any:
        if _kind(node) not in _ATOMIC:
            return np.full(len(node.value), f"<R {_kind(node)}>", object)
        if _kind(node) == "STR":
            return pd.Series([self._string(item) for item in node.value]).array
        classes = self._labels(attributes.get("class"))
        values, missing = np.ma.getdata(node.value), np.ma.getmaskarray(node.value)
        if "factor" in classes:
            levels = pd.Index([self._string(level) for level in attributes["levels"].value])
            codes = levels.dropna().get_indexer(levels)  # addNA makes NA a level
            codes = np.append(codes, -1)[np.where(missing, 0, values) - 1]
            return pd.Categorical.from_codes(codes, levels.dropna(), "ordered" in classes)
        if "integer64" in classes:
            values = values.view(np.int64)
            missing = values == _MISSING_INTEGER64
        if values.dtype.kind == "f":
            values[np.isnan(values)] = np.nan  # R's NA is a signalling NaN
        if "Date" in classes or "POSIXct" in classes:
            seconds = np.where(missing, np.nan, values) * (86400 if "Date" in classes else 1)
            return pd.to_datetime(seconds, unit="s").array
        if not missing.any():
            return values
        nullable = pd.arrays.BooleanArray if values.dtype == bool else pd.arrays.IntegerArray
        return nullable(values, missing)

    def _labels(self, node: Any) -> list[str]:
        if node is None or _kind(node) != "STR":
            return []
        return ["NA" if text is None else text for text in map(self._string, node.value)]

    def _string(self, node: Any) -> str | None:
        flags = node.info.gp
        encoding = "utf-8" if flags & _UTF_8 else "latin-1" if flags & _LATIN_1 else self.encoding
        try:
            return None if node.value is None else node.value.decode(encoding)
        except (UnicodeError, LookupError):
            raise InputError(
                f"The text {node.value!r} is not valid {encoding}. Pass the right "
                f"{self.options.spell('encoding')}."
            ) from None


def _side_by_side(parts: list[tuple[str, Any]]) -> pd.DataFrame:
    """Columns of a matrix column keep their names, or get R's ``x.name`` where these clash."""
    plain = {at: part for at, (_, part) in enumerate(parts) if not isinstance(part, pd.DataFrame)}
    if len(plain) == len(parts):
        return pd.DataFrame(plain).set_axis([name for name, _ in parts], axis=1)
    blocks = [
        pd.DataFrame({name: part}) if at in plain else part.reset_index(drop=True)
        for at, (name, part) in enumerate(parts)
    ]
    clash = bool(repeated(str(name) for block in blocks for name in block))
    for at, (name, _) in enumerate(parts):
        if at not in plain and blocks[at].shape[1] == 1:  # as after d$y <- scale(d$y)
            blocks[at] = blocks[at].set_axis([name], axis=1)
        elif at not in plain and clash:
            blocks[at] = blocks[at].add_prefix(f"{name}.")
    labelled = (part.index for at, (_, part) in enumerate(parts) if at not in plain)
    return pd.concat(blocks, axis=1).set_axis(next(labelled))
