"""The rule of ``calibrated=True``: scores that ignore the errors of the selected coefficients.

The bias of estimate j is the sum over the other columns k of ``Z_j . X_k / Z_j . X_j`` times the
initial fit's error in coefficient k. Nearly all of that error lies in the columns that the lasso
selected and shrank. Making ``Z_j`` orthogonal to those removes their terms exactly, and lengthens
only the intervals of variables that resemble them. The nodewise lasso still bounds the terms of
the columns that were missed.
"""

import math
from dataclasses import dataclass

import numpy as np

from hdi.arrays import Bools, Floats
from hdi.errors import InputError
from hdi.inference.debias import score_scales
from hdi.inputs.targets import Targets

# A column this close to the span of others, relative to its norm, lies in it.
_COLLINEAR = 1e-7


@dataclass(frozen=True)
class Calibration:
    """For one response. ``scores`` and ``aliased`` cover the chosen columns."""

    scores: Floats  # normalised
    aliased: Bools  # reproduced by other selected columns, and so left with its nodewise score
    noise: Floats  # the lasso's residual, rescaled to the noise level

    @property
    def sigma(self) -> float:
        return math.sqrt(np.mean(self.noise**2))


def calibrate(
    x: Floats, beta: Floats, residual: Floats, scores: Floats, targets: Targets
) -> Calibration:
    """From centred ``x``, a lasso's coefficients and residual, and normalised nodewise scores."""
    selected = np.flatnonzero(beta)
    basis, duals, redundant = _decompose(x[:, selected])
    noise = _estimate_noise(residual, basis)

    own = targets.take(x)
    outside = own - basis @ (basis.T @ own)
    aliased = np.linalg.norm(outside, axis=0) <= _COLLINEAR * np.linalg.norm(own, axis=0)
    projected = scores - basis @ (basis.T @ scores)

    # A selected column gets back the one direction that the other selected columns lack.
    chosen = np.arange(x.shape[1]) if targets.columns is None else targets.columns
    _, among_chosen, among_selected = np.intersect1d(chosen, selected, return_indices=True)
    duals = duals[:, among_selected]
    projected[:, among_chosen] += duals * (duals * scores[:, among_chosen]).sum(axis=0)
    aliased[among_chosen] = redundant[among_selected]

    projected[:, aliased] = scores[:, aliased]
    projected /= score_scales(projected, own)
    return Calibration(projected, aliased, noise)


def _decompose(columns: Floats) -> tuple[Floats, Floats, Bools]:
    """A basis of the span, each column's unit residual from the others, and which have none."""
    unit = columns / np.linalg.norm(columns, axis=0)
    left, singular, right = np.linalg.svd(unit, full_matrices=False)
    kept = singular > _COLLINEAR
    basis, right = left[:, kept], right[kept]
    duals = basis @ (right / singular[kept, None])
    return basis, duals / np.linalg.norm(duals, axis=0), (right**2).sum(axis=0) < 1 - _COLLINEAR


def _estimate_noise(residual: Floats, basis: Floats) -> Floats:
    """Shrinkage inflates the lasso's residual and selection deflates its refit's: average them."""
    n, rank = basis.shape
    if rank >= n - 1:
        raise InputError(
            f"calibrated=True needs degrees of freedom, but the initial lasso uses all {n} "
            "samples to fit y. Use more samples or fewer columns."
        )
    lasso_rss = residual @ residual
    refit_rss = lasso_rss - np.sum((residual @ basis) ** 2)
    variance = (lasso_rss + refit_rss) / (2 * (n - rank - 1))
    return residual * math.sqrt(n * variance / lasso_rss)
