"""Centring and scaling that round as R's ``scale`` does.

The last bits matter twice: they break ties between discrete columns in a cluster tree, and they
decide whether glmnet's intercept is exactly zero, which changes the degrees of freedom.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hdi.arrays import Floats

_BLOCK_VALUES = 1 << 16


def centre(x: Floats, out: Floats | None = None) -> Floats:
    """A vector, or each column of a matrix, minus its mean."""
    return np.subtract(x, (_column_sums(_blocks(x)) / len(x)).astype(np.float64), out=out)


def column_sds(centred: Floats) -> Floats:
    """The standard deviations of centred columns, with divisor ``n - 1``."""
    squares = _column_sums(block**2 for block in _blocks(centred))
    return np.sqrt(squares.astype(np.float64) / (len(centred) - 1))


def glmnet_mean(y: Floats) -> float:
    """The mean as glmnet adds it up on x86-64: four running sums, then the leftovers."""
    terms = y * (1 / len(y))
    whole = len(y) // 4 * 4
    lanes = np.cumsum(np.vstack([np.zeros(4), terms[:whole].reshape(-1, 4)]), axis=0)[-1]
    pair = lanes[:2] + lanes[2:]
    if len(y) - whole >= 2:
        pair += terms[whole : whole + 2]
    return float(pair[0] + pair[1] + (terms[-1] if len(y) % 2 else 0.0))


def _blocks(x: Floats) -> Iterator[Floats]:
    """A few columns at a time, as rows, so that temporary arrays stay in the processor's cache."""
    columns, step = x.reshape(len(x), -1).T, max(1, _BLOCK_VALUES // len(x))
    return (columns[start : start + step] for start in range(0, len(columns), step))


def _column_sums(blocks: Iterator[Floats]) -> NDArray[np.longdouble]:
    """In extended precision and in sequence, where ``sum`` would add pairwise."""
    one = np.ones((), np.longdouble)
    return np.concatenate(
        [np.vecdot(block.astype(one.dtype), np.broadcast_to(one, block.shape)) for block in blocks]
    )
