"""Single values as JSON: whatever can be a setting or the name of a row or column."""

import datetime as dt
import math
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd

from hdi.errors import InputTypeError


def encode_scalar(value: Any) -> Any:
    """JSON's own values stand for themselves; others become an object with a ``type``."""
    match value:
        case np.datetime64() | np.timedelta64():
            return {"type": "numpy", "dtype": value.dtype.str, "value": value.astype("i8").item()}
        case np.generic() if value.dtype.kind in "biufU" and value.dtype.char != "g":
            return {"type": "numpy", "dtype": value.dtype.str, "value": encode_scalar(value.item())}
        case float() if not math.isfinite(value):
            return {"type": "float", "value": repr(value)}
        case None | bool() | int() | float() | str():
            return value
        case _ if value is pd.NA or value is pd.NaT:
            return {"type": "NA" if value is pd.NA else "NaT"}
        case pd.Timestamp():
            instant = encode_scalar(value.to_datetime64())
            return {"type": "timestamp", "value": instant, "zone": encode_zone(value.tzinfo)}
        case pd.Timedelta():
            return {"type": "timedelta", "value": encode_scalar(value.to_timedelta64())}
        case pd.Period():
            return {"type": "period", "value": value.ordinal, "freq": value.freqstr}
        case pd.Interval():
            ends = [encode_scalar(value.left), encode_scalar(value.right)]
            return {"type": "interval", "value": ends, "closed": value.closed}
        case dt.datetime():
            return {"type": "datetime", "value": value.isoformat()}
        case dt.date():
            return {"type": "date", "value": value.isoformat()}
        case dt.time():
            return {"type": "time", "value": value.isoformat()}
        case dt.timedelta():
            return encode_scalar(pd.Timedelta(value))
        case bytes():
            return {"type": "bytes", "value": value.hex()}
        case Decimal():
            return {"type": "decimal", "value": str(value)}
        case UUID():
            return {"type": "uuid", "value": str(value)}
    raise InputTypeError(
        f"A {type(value).__name__} cannot be saved. Name rows and columns with text, numbers, "
        "dates or tuples of these."
    )


def decode_scalar(node: Any) -> Any:
    """The inverse of `encode_scalar`."""
    if not isinstance(node, dict):
        return node
    value = decode_scalar(node.get("value"))
    match node["type"]:
        case "numpy":
            return np.array(value, np.dtype(node["dtype"]))[()]
        case "NA":
            return pd.NA
        case "NaT":
            return pd.NaT
        case "timestamp" if node["zone"] is None:
            return pd.Timestamp(value)
        case "timestamp":
            return pd.Timestamp(value, tz="UTC").tz_convert(decode_zone(node["zone"]))
        case "period":
            return pd.Period(ordinal=value, freq=node["freq"])
        case "interval":
            left, right = map(decode_scalar, value)
            return pd.Interval(left, right, node["closed"])
    return _CONSTRUCTORS[node["type"]](value)


_CONSTRUCTORS: dict[str, Any] = {
    "float": float,
    "timedelta": pd.Timedelta,
    "datetime": dt.datetime.fromisoformat,
    "date": dt.date.fromisoformat,
    "time": dt.time.fromisoformat,
    "bytes": bytes.fromhex,
    "decimal": Decimal,
    "uuid": UUID,
}


def encode_zone(zone: dt.tzinfo | None) -> str | float | None:
    """A zone's name, or its fixed offset in seconds. One with neither becomes UTC."""
    if zone is None:
        return None
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    return name or (zone.utcoffset(None) or dt.timedelta()).total_seconds()


def decode_zone(zone: str | float) -> str | dt.tzinfo:
    """The inverse of `encode_zone`."""
    return zone if isinstance(zone, str) else dt.timezone(dt.timedelta(seconds=zone))
