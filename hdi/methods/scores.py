"""The ``Z`` argument of the lasso projections: fitted here, or supplied and checked."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from hdi.arrays import Floats, Ints
from hdi.errors import DataWarning, InputError, list_some, warn
from hdi.inference.debias import score_scales
from hdi.inference.linear_model import LinearModel
from hdi.inference.nodewise_tuning import NodewiseTuning, tune_nodewise
from hdi.inputs.design import Design, Matrix
from hdi.inputs.numeric import as_table, check_finite, has_labels
from hdi.inputs.response import check_same_samples
from hdi.parallel import Workers
from hdi.results.nodewise_result import NodewiseResult
from hdi.solvers.nodewise_lasso import NodewiseLasso

SuppliedZ: TypeAlias = "NodewiseResult | Matrix | None"

_SAME = 1e-6
_ORTHOGONAL = 1e-10
_COLUMNS_CHECKED = 100
_WAY_OUT = "Z depends on x, so fit it again with hdi.nodewise(x), or leave it out."


@dataclass(frozen=True)
class Scores:
    """The nodewise residuals of the fitted columns."""

    residuals: Floats
    tuning: NodewiseTuning | None

    def normalized(self, x: Floats) -> Floats:
        """Scaled so that each has the inner product n with its own column."""
        return self.residuals / score_scales(self.residuals, x)


def fit_scores(x: Floats, folds: Ints, do_ZnZ: bool, workers: Workers) -> Scores:
    """Tune and fit the nodewise lasso."""
    lasso = NodewiseLasso(x, workers)
    tuning = tune_nodewise(lasso, folds, do_ZnZ)
    return Scores(lasso.fit(tuning.lambda_).residuals, tuning)


def read_scores(Z: "NodewiseResult | Matrix", design: Design, model: LinearModel) -> Scores:
    """Check that a supplied ``Z`` belongs to this design."""
    residuals = _read_matrix(Z.Z if isinstance(Z, NodewiseResult) else Z, design)
    if isinstance(Z, NodewiseResult):
        _check_identity(Z, residuals, design, model)
        return Scores(residuals, Z.tuning)
    _check_plausible(residuals, design, model.x)
    return Scores(residuals, None)


def _read_matrix(Z: Matrix, design: Design) -> Floats:
    table, variables = as_table("Z", Z), design.variables
    shape = len(design.samples), len(variables.names)
    if table.shape != shape:
        raise InputError(f"Z has shape {table.shape} but x has shape {shape}. {_WAY_OUT}")
    if isinstance(Z, pd.DataFrame):
        check_same_samples("Z", table.index, design.samples)
    named = has_labels(table.columns) and has_labels(variables.names)
    if named and not table.columns.equals(variables.names):
        raise InputError(f"The columns of Z are not those of x, in the same order. {_WAY_OUT}")
    residuals = table.to_numpy().T[variables.fitted].T
    check_finite("Z", residuals, design.samples.tolist(), variables.fitted_names.tolist())
    return residuals


def _check_identity(
    fit: NodewiseResult, residuals: Floats, design: Design, model: LinearModel
) -> None:
    """A nodewise fit satisfies ``Z / tau2 = X Theta'`` on its own design and no other."""
    fitted = design.variables.fitted
    x = model.x * (model.sds / fit.sds.to_numpy()[fitted])
    rebuilt = (fit.Theta[fitted][:, fitted] @ x.T).T * fit.tau2.to_numpy()[fitted]
    if not (np.linalg.norm(rebuilt - residuals, axis=0) <= _SAME * np.linalg.norm(x, axis=0)).all():
        if model.sigma is not None:
            raise InputError(
                "Z was fitted on x itself, but this family weights the rows of x by a fit of y. "
                "Leave Z out, or pass the Z that return_Z gave for the same y and seed."
            )
        raise InputError(f"Z was fitted on other data than this x. {_WAY_OUT}")


def _check_plausible(residuals: Floats, design: Design, x: Floats) -> None:
    """A bare matrix cannot be proved right, but a residual resembles its own column most."""
    x_norms = np.linalg.norm(x, axis=0)
    own = np.abs(score_scales(residuals, x)) * len(x) / x_norms
    if (unrelated := own <= _ORTHOGONAL * np.linalg.norm(residuals, axis=0)).any():
        names = list_some(design.variables.fitted_names[unrelated])
        raise InputError(f"Z is zero or orthogonal to x in the columns {names}. {_WAY_OUT}")
    some = np.unique(np.linspace(0, len(own) - 1, _COLUMNS_CHECKED).astype(int))
    closest = np.array([(np.abs(residuals[:, j] @ x) / x_norms).max() for j in some])
    if np.mean(own[some] < 0.9 * closest) > 0.25:
        warn(
            "Z does not look like the nodewise residuals of this x: many of its columns resemble "
            f"another column of x more than their own. {_WAY_OUT}",
            DataWarning,
        )
