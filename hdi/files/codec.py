"""A result as a tree of JSON values, with its arrays and indexes kept apart and stored once."""

import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from hdi.errors import InputTypeError
from hdi.files.registry import stored_class, stored_name
from hdi.files.scalars import decode_scalar, decode_zone, encode_scalar, encode_zone

_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}
_SPARSE = {"csr": sparse.csr_array, "csc": sparse.csc_array}


class UnknownName(Exception):
    """A file names a class or a field that this version does not have."""


class Encoder:
    """Turns values into JSON trees that refer to `arrays` and `indexes` by position."""

    def __init__(self) -> None:
        self.arrays: list[NDArray[Any]] = []
        self.indexes: list[Any] = []
        self._array_at: dict[object, int] = {}
        self._index_at: dict[str, int] = {}

    def encode(self, value: Any) -> Any:
        match value:
            case list():
                return [self.encode(item) for item in value]
            case tuple() | set() | frozenset():
                kind = next(name for name, cls in _COLLECTIONS.items() if isinstance(value, cls))
                return {"type": kind, "items": self.encode(list(value))}
            case dict():
                return {"type": "dict", "items": self.encode([list(i) for i in value.items()])}
            case np.ndarray():
                return self._array(value)
            case pd.Index():
                return self._shared_index(value)
            case pd.Series():
                parts = {"values": _values(value), "index": value.index, "name": value.name}
                return self._node("series", **parts)
            case pd.DataFrame():
                return self._frame(value)
            case pd.api.extensions.ExtensionArray():
                return self._extension_array(value)
            case _ if sparse.issparse(value):
                kept = value if value.format in _SPARSE else value.tocsr()
                parts = {"parts": (kept.data, kept.indices, kept.indptr), "shape": kept.shape}
                return self._node("sparse", stored=kept.format, format=value.format, **parts)
            case _ if is_dataclass(value):
                return self._dataclass(value)
        return encode_scalar(value)

    def _node(self, kind: str, **parts: Any) -> dict[str, Any]:
        return {"type": kind} | {name: self.encode(part) for name, part in parts.items()}

    def _dataclass(self, value: Any) -> dict[str, Any]:
        if (name := stored_name(type(value))) is None:
            raise InputTypeError(
                f"A {type(value).__name__} cannot be saved: it is neither exported by hdi nor "
                "listed in hdi.files.registry.PARTS."
            )
        stored = {f.name: self.encode(getattr(value, f.name)) for f in fields(value) if f.init}
        return {"type": "dataclass", "class": name, "fields": stored}

    def _array(self, array: NDArray[Any]) -> dict[str, Any]:
        if array.dtype.hasobject:
            return self._node("objects", shape=array.shape, items=list(array.flat))
        # Views of the same memory count as one. `arrays` keeps that memory from being reused.
        key = array.ctypes.data, array.shape, array.strides, array.dtype
        if key not in self._array_at:
            self._array_at[key] = len(self.arrays)
            self.arrays.append(array)
        return {"type": "array", "at": self._array_at[key]}

    def _extension_array(self, array: Any) -> dict[str, Any]:
        if isinstance(array, pd.Categorical):
            parts = {"codes": array.codes, "categories": array.categories}
            return self._node("categorical", ordered=array.ordered, **parts)
        if isinstance(array.dtype, pd.DatetimeTZDtype):
            instants = array.tz_convert(None).to_numpy()
            return self._node("zoned", values=instants, zone=encode_zone(array.tz))
        return self._node("extension", dtype=str(array.dtype), items=array.tolist())

    def _frame(self, frame: pd.DataFrame) -> dict[str, Any]:
        types = set(frame.dtypes)
        if len(types) <= 1 and all(isinstance(dtype, np.dtype) for dtype in types):
            values: Any = frame.to_numpy()
        else:
            values = [_values(column) for _, column in frame.items()]
        return self._node("frame", values=values, index=frame.index, columns=frame.columns)

    def _shared_index(self, index: "pd.Index[Any]") -> dict[str, Any]:
        if isinstance(index, pd.RangeIndex):
            ends = [index.start, index.stop, index.step]
            node = self._node("range_index", range=ends, name=index.name)
        elif isinstance(index, pd.MultiIndex):
            levels, codes, names = list(index.levels), list(index.codes), list(index.names)
            node = self._node("multi_index", levels=levels, codes=codes, names=names)
        else:
            node = self._node("flat_index", values=_values(index), name=index.name)
        at = self._index_at.setdefault(json.dumps(node), len(self.indexes))
        if at == len(self.indexes):
            self.indexes.append(node)
        return {"type": "index", "at": at}


def _values(labelled: "pd.Series[Any] | pd.Index[Any]") -> Any:
    return labelled.to_numpy() if isinstance(labelled.dtype, np.dtype) else labelled.array


class Decoder:
    """The inverse of `Encoder`. It builds data and registered classes, and nothing else."""

    def __init__(self, read_array: Callable[[int], NDArray[Any]], indexes: list[Any]) -> None:
        self._array = cache(read_array)
        self._index = cache(lambda at: self.decode(indexes[at]))

    def decode(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        kind = node["type"]
        if kind == "dataclass":
            return self._dataclass(node["class"], node["fields"])
        if kind in ("array", "index"):
            return (self._array if kind == "array" else self._index)(node["at"])
        if kind in _COLLECTIONS:
            return _COLLECTIONS[kind](self.decode(node["items"]))
        if kind in _BUILDERS:
            return _BUILDERS[kind](**{k: self.decode(v) for k, v in node.items() if k != "type"})
        return decode_scalar(node)

    def _dataclass(self, name: str, stored: dict[str, Any]) -> Any:
        if (cls := stored_class(name)) is None:
            raise UnknownName(f"the class {name!r}")
        if unknown := stored.keys() - {field.name for field in fields(cls)}:
            raise UnknownName(f"the field {min(unknown)!r} of {name}")
        # Fields added since the file was written take their defaults.
        return cls(**{field: self.decode(value) for field, value in stored.items()})


def _objects(shape: tuple[int, ...], items: list[Any]) -> NDArray[Any]:
    return np.fromiter(items, object, len(items)).reshape(shape)


def _series(values: Any, index: Any = None, name: Any = None) -> "pd.Series[Any]":
    return pd.Series(values, index, dtype=values.dtype, name=name, copy=False)


def _frame(values: Any, index: Any, columns: Any) -> pd.DataFrame:
    if isinstance(values, np.ndarray):
        return pd.DataFrame(values, index, columns, dtype=values.dtype, copy=False)
    frame = pd.DataFrame(dict(enumerate(map(_series, values))))
    return frame.set_axis(index).set_axis(columns, axis=1)


def _sparse(stored: str, format: str, parts: Any, shape: tuple[int, int]) -> Any:
    matrix = _SPARSE[stored](parts, shape=shape)
    matrix.check_format(full_check=True)  # SciPy's compiled code trusts the indices
    return matrix.asformat(format)


_BUILDERS: dict[str, Callable[..., Any]] = {
    "dict": lambda items: dict(items),
    "objects": _objects,
    "series": _series,
    "frame": _frame,
    "sparse": _sparse,
    "categorical": pd.Categorical.from_codes,
    "zoned": lambda values, zone: (
        pd.DatetimeIndex(values, tz="UTC").tz_convert(decode_zone(zone)).array
    ),
    "extension": lambda dtype, items: pd.Series(items, dtype=dtype).array,
    "range_index": lambda range, name: pd.RangeIndex(*range).rename(name),
    "multi_index": pd.MultiIndex,
    "flat_index": lambda values, name: pd.Index(
        values, values.dtype, name=name, tupleize_cols=False
    ),
}
