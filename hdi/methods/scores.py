"""The ``Z`` argument of the lasso projections: fitted here, or supplied and checked."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from hdi.arrays import Floats, Ints
from hdi.checkpoint import Checkpoint, Folder, digest, prepare_folder
from hdi.errors import DataWarning, InputError, list_some, warn
from hdi.inference.debias import score_scales
from hdi.inference.linear_model import LinearModel
from hdi.inference.nodewise_tuning import NodewisePenalty, NodewiseTuning, sqrt_level, tune_nodewise
from hdi.inputs.design import Design, Matrix
from hdi.inputs.libraries import has_row_labels
from hdi.inputs.numeric import as_table, check_finite, has_labels
from hdi.inputs.options import check_number
from hdi.inputs.response import check_same_samples
from hdi.inputs.targets import Targets
from hdi.inputs.variables import Selection
from hdi.parallel import Workers
from hdi.rcompat.random import RRandom
from hdi.results.nodewise_result import NodewiseResult
from hdi.solvers.cross_validation import draw_folds
from hdi.solvers.nodewise_lasso import LEAST_NOISE, NodewiseLasso

SuppliedZ: TypeAlias = "NodewiseResult | Matrix | None"

_SAME = 1e-6
_ORTHOGONAL = 1e-10
_COLUMNS_CHECKED = 100
_WAY_OUT = "Z depends on x, so fit it again with hdi.nodewise(x), or leave it out."


@dataclass(frozen=True)
class Scores:
    """The nodewise residuals of the chosen columns that vary, and what is known of their fit."""

    residuals: Floats
    tuning: NodewiseTuning | None
    penalties: Floats | None = None
    lam0: float | None = None  # the level of the square-root lasso
    coefficients: csr_array | None = None

    def normalized(self, x: Floats) -> Floats:
        """Scaled so that each has the inner product n with its own column."""
        return self.residuals / score_scales(self.residuals, x)


def check_tuning(
    name: str,
    penalty: NodewisePenalty | None,
    do_ZnZ: bool,
    Z: SuppliedZ = None,
    calibrated: bool = False,
) -> NodewisePenalty:
    """Check the argument ``name``, and that the ways of choosing ``Z`` do not conflict."""
    if calibrated:
        return _calibrated_tuning(name, penalty, do_ZnZ, Z)
    if penalty is None:
        penalty = "cv"
    elif not isinstance(penalty, str):
        penalty = check_number(name, penalty, ends="[)")
    elif penalty not in ("cv", "sqrt"):
        raise InputError(f"{name} must be 'cv', 'sqrt' or a number; got {penalty!r}.")
    if Z is not None and do_ZnZ:
        raise InputError("do_ZnZ tunes Z, which you supplied. Pass it to hdi.nodewise instead.")
    if Z is not None and penalty != "cv":
        raise InputError(
            f"{name} tunes Z, which you supplied. Pass it to hdi.nodewise as penalty instead."
        )
    if do_ZnZ and penalty != "cv":
        raise InputError(f'do_ZnZ lowers the cross-validated penalty, so it needs {name}="cv".')
    return penalty


def _calibrated_tuning(
    name: str, penalty: NodewisePenalty | None, do_ZnZ: bool, Z: SuppliedZ
) -> NodewisePenalty:
    if do_ZnZ or not (penalty is None or (isinstance(penalty, str) and penalty == "sqrt")):
        raise InputError(
            "calibrated=True fits the nodewise regressions by the square-root lasso. "
            f"Leave out {'do_ZnZ' if do_ZnZ else name}."
        )
    if Z is not None and not (isinstance(Z, NodewiseResult) and Z.lam0 is not None):
        raise InputError(
            "calibrated=True needs Z to be the result of hdi.nodewise(x, calibrated=True), not a "
            "matrix or a fit with another penalty. Pass that, or leave Z out."
        )
    return "sqrt"


def check_checkpoint(folder: Folder, Z: SuppliedZ, unrepeatable: bool) -> Path | None:
    """The folder for the nodewise fit's progress, if there is one and a later call can use it."""
    if folder is None:
        return None
    if Z is not None:
        raise InputError("checkpoint saves the fit of Z, which you supplied. Leave one out.")
    if unrepeatable:
        raise InputError("checkpoint needs a seed, since only the same seed can resume the fit.")
    return prepare_folder(folder)


def read_targets(columns: Selection, Z: SuppliedZ, design: Design) -> Targets:
    """The chosen columns: by default those of a `NodewiseResult`, or else all."""
    if columns is None and isinstance(Z, NodewiseResult):
        return Targets.at(design.variables, _covered_positions(Z, design))
    return Targets.of(design.variables, columns)


def nodewise_folds(penalty: NodewisePenalty, rng: RRandom, n: int) -> Ints | None:
    """Only cross-validation draws from the stream."""
    return draw_folds(rng, n) if penalty == "cv" else None


def fit_scores(
    x: Floats,
    folds: Ints | None,
    do_ZnZ: bool,
    workers: Workers,
    *,
    penalty: NodewisePenalty = "cv",
    targets: Targets | None = None,
    folder: Path | None = None,
) -> Scores:
    """Tune and fit the nodewise lasso, with the folds of `nodewise_folds`."""
    columns, checkpoint = targets.columns if targets else None, None
    if folder is not None:
        settings = digest(penalty, bool(do_ZnZ), columns)
        checkpoint = Checkpoint.claim(folder, data=digest(x), settings=settings, seed=digest(folds))
    lasso = NodewiseLasso(x, workers, columns, checkpoint)
    tuning = lam0 = None
    if penalty == "cv":
        assert folds is not None
        tuning = tune_nodewise(lasso, folds, do_ZnZ)
        fit = lasso.fit(tuning.lambda_)
    elif penalty == "sqrt":
        lam0 = sqrt_level(*x.shape)
        fit = lasso.fit_sqrt(lam0)
        names = targets.variables.fitted_names if targets else lasso.columns
        exact = fit.residuals.std(axis=0) <= LEAST_NOISE * lasso.design.sd[lasso.columns]
        if exact.any():
            warn(
                f"Other columns of x reproduce {list_some(names[exact])} exactly, so their "
                "coefficients cannot be told apart. Drop redundant columns, or test them as a "
                'group. If the cause is too few samples, use "cv" in place of "sqrt".',
                DataWarning,
            )
    else:
        fit = lasso.fit(penalty)
    return Scores(fit.residuals, tuning, fit.penalties, lam0, fit.coefficients)


def read_scores(
    Z: "NodewiseResult | Matrix", design: Design, model: LinearModel, targets: Targets | None = None
) -> Scores:
    """Check that a supplied ``Z`` belongs to this design and covers the chosen columns."""
    targets = targets or Targets.of(design.variables)
    if not isinstance(Z, NodewiseResult):
        residuals = _read_matrix(Z, design, targets)
        _check_plausible(residuals, targets, model.x)
        return Scores(residuals, None)
    rows = pd.Index(_covered_positions(Z, design)).get_indexer(pd.Index(targets.positions))
    if (rows < 0).any():
        missing = list_some(targets.variables.names[rows < 0])
        raise InputError(
            f"Z was fitted for some columns only, not for {missing}. Fit it again with those "
            "among the columns of hdi.nodewise."
        )
    check_same_samples("Z", Z.Z.index, design.samples)
    rows = rows[targets.variables.fitted]
    residuals = Z.Z.to_numpy().T[rows].T
    _check_identity(Z, rows, residuals, design, model, targets)
    return Scores(residuals, Z.tuning, np.asarray(Z.penalties, np.float64)[rows], Z.lam0)


def _covered_positions(fit: NodewiseResult, design: Design) -> Ints:
    """Where the regressed columns stand in x."""
    shape, wanted = (len(fit.Z), len(fit.sds)), (len(design.x), len(design.variables.names))
    if shape != wanted:
        raise InputError(f"Z was fitted on shape {shape} but x has shape {wanted}. {_WAY_OUT}")
    _check_names(fit.sds.index, design.variables.names)
    return fit.sds.index.get_indexer(fit.Z.columns)


def _check_names(found: "pd.Index[Any]", names: "pd.Index[Any]") -> None:
    if has_labels(found) and has_labels(names) and not found.equals(names):
        raise InputError(f"The columns of Z are not those of x, in the same order. {_WAY_OUT}")


def _read_matrix(Z: Matrix, design: Design, targets: Targets) -> Floats:
    """``Z`` has a column for each column of x, or for each chosen one."""
    table, chosen, names = as_table("Z", Z), targets.variables, design.variables.names
    shape = len(design.samples), len(names)
    if table.shape not in (shape, (shape[0], len(chosen.names))):
        raise InputError(
            f"Z has shape {table.shape} but x has shape {shape}. {_WAY_OUT} "
            "A Z of some columns needs the same ones as columns."
        )
    if has_row_labels(Z):
        check_same_samples("Z", table.index, design.samples)
    whole = table.shape == shape and not table.columns.equals(chosen.names)
    _check_names(table.columns, names if whole else chosen.names)
    positions = targets.positions if whole else np.arange(len(chosen.names))
    residuals = table.to_numpy().T[positions[chosen.fitted]].T
    check_finite("Z", residuals, design.samples.tolist(), chosen.fitted_names.tolist())
    return residuals


def _check_identity(
    fit: NodewiseResult,
    rows: Ints,
    residuals: Floats,
    design: Design,
    model: LinearModel,
    targets: Targets,
) -> None:
    """A nodewise fit satisfies ``Z / tau2 = X Theta'`` on its own design and no other."""
    fitted = design.variables.fitted
    x = model.x * (model.sds / fit.sds.to_numpy()[fitted])
    rebuilt = (fit.Theta[rows][:, fitted] @ x.T).T * fit.tau2.to_numpy()[rows]
    allowed = _SAME * np.linalg.norm(targets.take(x), axis=0)
    if not (np.linalg.norm(rebuilt - residuals, axis=0) <= allowed).all():
        if model.sigma is not None:
            raise InputError(
                "Z was fitted on x itself, but this family weights the rows of x by a fit of y. "
                "Leave Z out, or pass the Z that return_Z gave for the same y and seed."
            )
        raise InputError(f"Z was fitted on other data than this x. {_WAY_OUT}")


def _check_plausible(residuals: Floats, targets: Targets, x: Floats) -> None:
    """A bare matrix cannot be proved right, but a residual resembles its own column most."""
    x_norms = np.linalg.norm(x, axis=0)
    own = np.abs(score_scales(residuals, targets.take(x))) * len(x) / targets.take(x_norms)
    if (unrelated := own <= _ORTHOGONAL * np.linalg.norm(residuals, axis=0)).any():
        names = list_some(targets.variables.fitted_names[unrelated])
        raise InputError(f"Z is zero or orthogonal to x in the columns {names}. {_WAY_OUT}")
    some = np.unique(np.linspace(0, len(own) - 1, _COLUMNS_CHECKED).astype(int))
    closest = np.array([(np.abs(residuals[:, j] @ x) / x_norms).max() for j in some])
    if np.mean(own[some] < 0.9 * closest) > 0.25:
        warn(
            "Z does not look like the nodewise residuals of this x: many of its columns resemble "
            f"another column of x more than their own. {_WAY_OUT}",
            DataWarning,
        )
