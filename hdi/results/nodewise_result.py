"""The result of the nodewise regressions alone."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from hdi.inference.nodewise_tuning import NodewiseTuning
from hdi.rcompat.random import KeptSeed
from hdi.results.base import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NodewiseResult(Result):
    """The result of `nodewise`. Pass it as ``Z`` to reuse it for any response.

    All fields describe the centred columns divided by `sds`. Constant columns hold NaN, and are
    empty in `Theta`.

    Attributes
    ----------
    Z
        Each column's residual from its lasso on the others, as R's ``return.Z`` gives it.
    Theta
        The sparse approximate inverse of ``X'X / n``; row j comes from regression j.
    tau2
        ``Z_j . X_j / n``, the inverse of the diagonal of `Theta`.
    penalties
        The penalty of each regression.
    tuning
        How the penalty was chosen.
    standardize, sds
        Whether the columns were scaled, and by what.
    seed
        Pass it as ``seed`` to repeat the fit.
    """

    Z: pd.DataFrame
    Theta: csr_array
    tau2: "pd.Series[float]"
    penalties: "pd.Series[float]"
    tuning: NodewiseTuning
    standardize: bool
    sds: "pd.Series[float]"
    seed: KeptSeed

    @property
    def lambda_(self) -> float:
        """The penalty that the regressions share."""
        return self.tuning.lambda_

    def summary(self) -> pd.DataFrame:
        """For each column: its penalty, ``tau2``, and how many other columns its fit uses."""
        neighbours = np.maximum(np.diff(self.Theta.indptr) - 1, 0)
        return pd.concat([self.penalties, self.tau2], axis=1).assign(neighbours=neighbours)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the cross-validation error against the penalty."""
        from hdi.plots.tuning import plot_tuning

        return plot_tuning(self.tuning, ax)

    def _headline(self) -> str:
        n, p = self.Z.shape
        return (
            f"{self.method}: {n} samples, {p} variables, penalty {self.lambda_:.4g}, "
            f"seed {self.seed}"
        )
