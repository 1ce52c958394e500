"""The data of the cases. Simulated sets are rounded, so every platform builds the same bits.

A name is a kind and a shape, such as "toeplitz 50x80", and may end in a change to the response,
as in "riboflavin 71x30 binary".
"""

from collections.abc import Callable
from functools import cache

import numpy as np

import hdi
from hdi.arrays import Floats


def _independent(rng: hdi.RRandom, n: int, p: int) -> Floats:
    return rng.rnorm(n * p).reshape(n, p)


def _toeplitz(rng: hdi.RRandom, n: int, p: int) -> Floats:
    x = _independent(rng, n, p)
    for j in range(1, p):
        x[:, j] = 0.8 * x[:, j - 1] + 0.6 * x[:, j]
    return x


def _genotypes(rng: hdi.RRandom, n: int, p: int) -> Floats:
    """Counts 0, 1 and 2 of linked alleles."""
    return (_toeplitz(rng, n, p) > 0.2) * 1.0 + (_toeplitz(rng, n, p) > 0.4)


_DESIGNS: dict[str, Callable[[hdi.RRandom, int, int], Floats]] = {
    "independent": _independent,
    "one-effect": _independent,  # only the first column matters
    "toeplitz": _toeplitz,
    "genotypes": _genotypes,
    "uneven": _toeplitz,  # then given units from 0.01 to 100, and offsets
}
_RESPONSES: dict[str, Callable[[hdi.RRandom, Floats], Floats]] = {
    "noise": lambda rng, y: rng.rnorm(len(y)),
    "binary": lambda _, y: (y > np.median(y)).astype(np.float64),
    "unbalanced": lambda _, y: (y > np.quantile(y, 0.8)).astype(np.float64),
    "counts": lambda _, y: np.floor(np.exp(0.8 + 0.7 * (y - y.mean()) / y.std())),
    "shifted": lambda _, y: y + 5,
}


@cache
def load_dataset(name: str) -> tuple[Floats, Floats]:
    """Read-only ``x`` and ``y``. A slice of riboflavin ends at its strongest genes."""
    if name == "none":
        return np.zeros((1, 1)), np.zeros(1)
    kind, shape, *changes = name.split()
    n, p = map(int, shape.split("x"))
    rng = hdi.RRandom(1000 * n + p)
    x, y = _riboflavin(n, p) if kind == "riboflavin" else _simulate(rng, kind, n, p)
    for change in changes:
        y = np.round(_RESPONSES[change](rng, y), 6)
    x.flags.writeable = y.flags.writeable = False
    return x, y


def _riboflavin(n: int, p: int) -> tuple[Floats, Floats]:
    x, y = _whole_riboflavin()
    stop = max(p, 4010)  # just past YXLD_at and its neighbours
    return x[:n, stop - p : stop].copy(), y[:n].copy()


@cache
def _whole_riboflavin() -> tuple[Floats, Floats]:
    x, y = hdi.datasets.riboflavin()
    return np.asarray(x, np.float64), np.asarray(y, np.float64)


def _simulate(rng: hdi.RRandom, kind: str, n: int, p: int) -> tuple[Floats, Floats]:
    x = _DESIGNS[kind](rng, n, p)
    signal = 2 * x[:, 0] if kind == "one-effect" else 2 * x[:, 0] - 1.5 * x[:, p // 2] + x[:, -1]
    y = signal + rng.rnorm(n)
    if kind == "uneven":
        x = (x + np.arange(p) % 7) * np.resize([1, 100, 0.01, 10, 0.1], p)
    return np.round(x, 6), np.round(y, 6)
