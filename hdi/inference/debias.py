"""The de-sparsified lasso's estimate and standard error, given the nodewise residuals.

Zhang and Zhang (2014); van de Geer, Bühlmann, Ritov and Dezeure (2014).
"""

import numpy as np
from scipy.special import ndtr

from hdi.arrays import Floats
from hdi.errors import InputError


def score_scales(residuals: Floats, x: Floats) -> Floats:
    """``Z_j . X_j / n``, the papers' tau squared."""
    return np.einsum("ij,ij->j", residuals, x) / len(x)


def debiased_estimate(scores: Floats, beta: Floats, residual: Floats) -> Floats:
    """One correction step. ``scores`` are the nodewise residuals over their `score_scales`."""
    return beta + residual @ scores / len(scores)


def df_adjusted(residual: Floats, nonzero: int) -> Floats:
    """Undo the shrinkage of a lasso's residual by its own fit (Bellec and Zhang 2022)."""
    n = len(residual)
    if nonzero >= n - 1:
        raise InputError(
            f"df_adjust needs degrees of freedom, but the initial fit has {nonzero} non-zero "
            f"coefficients and an intercept for {n} samples. Use a sparser betainit."
        )
    return residual * (n / (n - nonzero))


def model_standard_errors(scores: Floats, sigma: float) -> Floats:
    """Standard errors for noise of one known level."""
    return sigma * np.sqrt(np.einsum("ij,ij->j", scores, scores)) / len(scores)


def robust_standard_errors(scores: Floats, residual: Floats) -> Floats:
    """Sandwich standard errors, which allow unequal noise (Bühlmann and van de Geer 2015)."""
    influence = (residual - residual.mean())[:, None] * scores
    return influence.std(axis=0) / np.sqrt(len(scores))


def two_sided_pval(statistic: Floats) -> Floats:
    """For a standard normal statistic."""
    return 2 * ndtr(-np.abs(statistic))
