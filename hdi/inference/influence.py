"""How the noise enters the de-sparsified estimates, which fixes their joint distribution."""

from dataclasses import dataclass

from hdi.arrays import Floats
from hdi.inference.debias import model_standard_errors, robust_standard_errors


@dataclass(frozen=True, eq=False)
class Influence:
    """``bhat - beta`` is about ``scores.T @ noise / n``, in the units of x.

    Attributes
    ----------
    scores
        One row per sample and one column per tested, non-constant variable.
    residual
        The estimate of the noise, inflated by ``n / (n - s)`` under ``df_adjust``.
    sigma
        The noise level; None if variances are sandwich estimates from ``residual``.
    """

    scores: Floats
    residual: Floats
    sigma: float | None

    def standard_errors(self, weights: Floats | None = None) -> Floats:
        """Of each estimate, or of ``weights @ bhat`` for a matrix with one row per contrast."""
        scores = self.scores if weights is None else self.scores @ weights.T
        if self.sigma is None:
            return robust_standard_errors(scores, self.residual)
        return model_standard_errors(scores, self.sigma)
