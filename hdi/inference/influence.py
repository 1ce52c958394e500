"""How the noise enters the de-sparsified estimates, which fixes their joint distribution."""

from dataclasses import dataclass

import numpy as np

from hdi.arrays import Floats, Ints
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
    centred
        Whether the sandwich centres its terms, as R's ``robust`` does and van de Geer et al.
        (2014, Theorem 3.1) do not.
    """

    scores: Floats
    residual: Floats
    sigma: float | None
    centred: bool = True

    def standard_errors(self, weights: Floats | None = None) -> Floats:
        """Of each estimate, or of ``weights @ bhat`` for a matrix with one row per contrast."""
        scores = self.scores if weights is None else self.scores @ weights.T
        if self.sigma is not None:
            return model_standard_errors(scores, self.sigma)
        if self.centred:
            return robust_standard_errors(scores, self.residual)
        return np.linalg.norm(self.residual[:, None] * scores, axis=0) / len(scores)

    def terms(self, columns: Ints | None = None) -> Floats:
        """Each sample's part in the estimates' errors: ``terms.T @ terms`` is their covariance."""
        scores = self.scores if columns is None else self.scores[:, columns]
        n = len(scores)
        if self.sigma is not None:
            return scores * (self.sigma / n)
        if not self.centred:
            return scores * (self.residual / n)[:, None]
        terms = scores * ((self.residual - self.residual.mean()) / n)[:, None]
        return terms - terms.mean(axis=0)
