"""The coefficient tables of R's ``summary(lm(y ~ x))`` and ``summary(glm(y ~ x, family))``."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy.linalg import lapack
from scipy.special import logit, ndtr, ndtri, stdtr, stdtrit, xlogy

from hdi.arrays import Bools, Floats, Ints
from hdi.errors import InputError

Family = Literal["gaussian", "binomial", "poisson"]

# A column is aliased when the earlier ones explain all but this fraction of its length.
LM_RANK_TOLERANCE = 1e-7
GLM_RANK_TOLERANCE = 1e-11
DEVIANCE_TOLERANCE = 1e-8
MAX_ITERATIONS = 25
_LOGIT_LIMIT = 30
_EPSILON = float(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False)
class CoefficientTable:
    """The slopes of a regression with an intercept. Aliased columns have NaN throughout."""

    estimate: Floats
    se: Floats
    covariance: Floats
    df_residual: int
    deviance: float  # for a linear model, the residual sum of squares
    aliased: Bools
    converged: bool
    distribution: Literal["t", "normal"]

    def pval(self, exact: bool = True) -> Floats:
        """Two-sided p-values. ``exact=False`` replaces a t distribution by the normal."""
        with np.errstate(divide="ignore", invalid="ignore"):
            statistic = -np.abs(self.estimate / self.se)
        if exact and self.distribution == "t":
            return 2 * stdtr(self.df_residual, statistic)
        return 2 * ndtr(statistic)

    def confint(self, level: float = 0.95) -> Floats:
        """The t or Wald intervals: one row per column of ``x``, holding lower and upper."""
        if not 0 < level < 1:
            raise InputError(f"level must lie strictly between 0 and 1, not {level!r}.")
        tail = (1 - level) / 2
        quantile = stdtrit(self.df_residual, tail) if self.distribution == "t" else ndtri(tail)
        return self.estimate[:, None] + np.outer(self.se, [quantile, -quantile])


def fit_lm(
    x: Floats, y: Floats, *, weights: Floats | None = None, offset: Floats | None = None
) -> CoefficientTable:
    """Least squares on finite data. With no residual degrees of freedom, ``se`` is NaN."""
    return _fit_linear(_observations(x, y, weights, offset), LM_RANK_TOLERANCE)


def fit_glm(
    x: Floats,
    y: Floats,
    family: Family,
    *,
    weights: Floats | None = None,
    offset: Floats | None = None,
) -> CoefficientTable:
    """A generalised linear model with the canonical link, on finite data.

    R stops short of the optimum and takes standard errors from the weights that led to the last
    step, so matching its p-values means taking the same steps.
    """
    if family not in get_args(Family):
        raise InputError(f"family must be one of {get_args(Family)}, not {family!r}.")
    data = _observations(x, y, weights, offset)
    if family == "gaussian":
        return _fit_linear(data, GLM_RANK_TOLERANCE)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        return _fit_iteratively(data, _Binomial() if family == "binomial" else _Poisson())


class _Observations(NamedTuple):
    design: Floats  # the intercept comes first
    y: Floats
    weights: Floats
    offset: Floats


class _LeastSquares(NamedTuple):
    coefficients: Floats  # zero for aliased columns
    kept: Ints
    triangle: Floats  # its upper triangle is the R factor of the kept columns
    rss: float
    df_residual: int


class _Binomial:
    def start(self, y: Floats, weights: Floats) -> Floats:
        if y.min() < 0 or y.max() > 1:
            raise InputError("y must lie between 0 and 1 for the binomial family.")
        return logit((weights * y + 0.5) / (weights + 1))

    def moments(self, eta: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean, its derivative and the variance, all kept away from zero."""
        extreme = np.abs(eta) > _LOGIT_LIMIT
        odds = np.where(extreme, _EPSILON ** -np.sign(eta), np.exp(eta))
        mean = odds / (1 + odds)
        return mean, np.where(extreme, _EPSILON, odds / (1 + odds) ** 2), mean * (1 - mean)

    def log_likelihood_gaps(self, y: Floats, mean: Floats) -> Floats:
        return xlogy(y, y / mean) + xlogy(1 - y, (1 - y) / (1 - mean))


class _Poisson:
    def start(self, y: Floats, weights: Floats) -> Floats:
        if y.min() < 0:
            raise InputError("y must not be negative for the poisson family.")
        return np.log(y + 0.1)

    def moments(self, eta: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean, its derivative and the variance, all kept away from zero."""
        mean = np.maximum(np.exp(eta), _EPSILON)
        return mean, mean, mean

    def log_likelihood_gaps(self, y: Floats, mean: Floats) -> Floats:
        return xlogy(y, y / mean) - (y - mean)


def _observations(
    x: Floats, y: Floats, weights: Floats | None, offset: Floats | None
) -> _Observations:
    n = len(x)
    data = _Observations(
        np.column_stack([np.ones(n), x]),
        np.asarray(y, dtype=np.float64),
        np.ones(n) if weights is None else np.asarray(weights, dtype=np.float64),
        np.zeros(n) if offset is None else np.asarray(offset, dtype=np.float64),
    )
    for name, values in (("y", data.y), ("weights", data.weights), ("offset", data.offset)):
        if values.shape != (n,) or not np.isfinite(values).all():
            raise InputError(f"{name} must hold one finite number for each of the {n} rows of x.")
    if not data.weights.any() or data.weights.min() < 0:
        raise InputError("weights must not be negative, and at least one must be positive.")
    return data


def _fit_linear(data: _Observations, tolerance: float) -> CoefficientTable:
    fit = _least_squares(data.design, data.y - data.offset, data.weights, tolerance)
    return _tabulate(fit, fit.rss, converged=True, distribution="t")


def _fit_iteratively(data: _Observations, family: _Binomial | _Poisson) -> CoefficientTable:
    design, y, weights, offset = data
    eta = family.start(y, weights)
    mean, slope, variance = family.moments(eta)
    deviance = 2 * float(weights @ family.log_likelihood_gaps(y, mean))
    previous: Floats | None = None
    for _ in range(MAX_ITERATIONS):
        working_weights = np.where(weights > 0, weights * slope**2 / variance, 0)
        if not np.isfinite(working_weights).all():
            raise _divergence()
        working_y = eta - offset + (y - mean) / slope
        fit = _least_squares(design, working_y, working_weights, GLM_RANK_TOLERANCE)

        # Halve a step whose means overflow, even if only in rows of zero weight, as R does.
        coefficients, previous_deviance = fit.coefficients, deviance
        for _ in range(MAX_ITERATIONS + 1):
            eta = design @ coefficients + offset
            mean, slope, variance = family.moments(eta)
            deviance = 2 * float(weights @ family.log_likelihood_gaps(y, mean))
            if np.isfinite(deviance) or previous is None:
                break
            coefficients = (coefficients + previous) / 2
        if not np.isfinite(deviance):
            raise _divergence()

        previous = coefficients
        converged = abs(deviance - previous_deviance) / (abs(deviance) + 0.1) < DEVIANCE_TOLERANCE
        if converged:
            break
    return _tabulate(fit._replace(coefficients=coefficients), deviance, converged, "normal")


def _divergence() -> InputError:
    return InputError(
        "The generalised linear model diverged: its fitted means overflow. "
        "Look for extreme values in x and y, or fit fewer columns."
    )


def _least_squares(design: Floats, y: Floats, weights: Floats, tolerance: float) -> _LeastSquares:
    """Weighted least squares that, like R, keeps the earliest of any dependent columns."""
    # With y as a last column, one factorisation also gives its projection and residual.
    system = (np.column_stack([design, y]) * np.sqrt(weights)[:, None])[weights > 0]
    n, width = len(system), design.shape[1]
    negligible = tolerance * np.linalg.norm(system[:, :-1], axis=0)
    kept = np.flatnonzero(negligible)
    while True:
        rank = min(n, len(kept))
        factor = lapack.dgeqrf(system[:, np.append(kept[:rank], width)], overwrite_a=True)[0]
        dependent = np.abs(factor.diagonal()[:rank]) < negligible[kept[:rank]]
        if not dependent.any():
            break
        # Only the first is certain: the factor beyond it rests on a direction made of rounding.
        kept = np.delete(kept, dependent.argmax())

    kept, triangle = kept[:rank], factor[:rank, :rank]
    coefficients = np.zeros(width)
    coefficients[kept] = lapack.dtrtrs(triangle, factor[:rank, rank])[0]
    rss = float(factor[rank, rank] ** 2) if rank < n else 0.0
    return _LeastSquares(coefficients, kept, triangle, rss, n - rank)


def _tabulate(
    fit: _LeastSquares,
    deviance: float,
    converged: bool,
    distribution: Literal["t", "normal"],
) -> CoefficientTable:
    dispersion = 1.0
    if distribution == "t":
        dispersion = deviance / fit.df_residual if fit.df_residual else np.nan
    inverse = np.triu(lapack.dtrtri(fit.triangle)[0])
    width = len(fit.coefficients)
    covariance = np.full((width, width), np.nan)
    covariance[fit.kept[:, None], fit.kept] = dispersion * (inverse @ inverse.T)
    aliased = np.ones(width, dtype=np.bool_)
    aliased[fit.kept] = False
    return CoefficientTable(
        estimate=np.where(aliased, np.nan, fit.coefficients)[1:],
        se=np.sqrt(covariance.diagonal()[1:]),
        covariance=covariance[1:, 1:],
        df_residual=fit.df_residual,
        deviance=deviance,
        aliased=aliased[1:],
        converged=converged,
        distribution=distribution,
    )
