"""The de-sparsified lasso for many responses on one design."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd

from hdi.arrays import Floats
from hdi.checkpoint import Folder
from hdi.errors import InputError, list_some
from hdi.inference.initial_fit import Initializer, InitialMethod
from hdi.inference.linear_model import linear_model
from hdi.inference.multiplicity import Correction
from hdi.inference.nodewise_tuning import NodewisePenalty
from hdi.inputs.design import Design, Matrix, read_design
from hdi.inputs.libraries import has_row_labels
from hdi.inputs.numeric import as_table, check_finite
from hdi.inputs.options import check_choice, check_flags, check_integer
from hdi.inputs.response import check_same_samples, read_response
from hdi.inputs.variables import Selection
from hdi.methods.desparsify import check_calibrated, correct_bias, correct_calibrated, fit_initial
from hdi.methods.lasso_report import LassoReport
from hdi.methods.scores import (
    SuppliedZ,
    check_checkpoint,
    check_tuning,
    fit_scores,
    nodewise_folds,
    read_scores,
    read_targets,
)
from hdi.parallel import WithinTask, Workers
from hdi.rcompat.random import RRandom, Seed, open_stream
from hdi.rcompat.scale import centre
from hdi.results.base import describe_call
from hdi.results.projection import LassoProjResult
from hdi.solvers.scaled import PenaltyRule


def lasso_proj_many(
    x: Matrix,
    Y: Matrix,
    *,
    standardize: bool = True,
    multiplecorr_method: Correction = "holm",
    N: int = 10000,
    parallel: bool = True,
    ncores: int | None = None,
    betainit: InitialMethod = "cv lasso",
    sigma: float | None = None,
    Z: SuppliedZ = None,
    verbose: bool = False,
    return_Z: bool = False,
    suppress_grouptesting: bool = False,
    robust: bool = False,
    do_ZnZ: bool = False,
    lam0: PenaltyRule | float | None = None,
    nodewise: NodewisePenalty | None = None,
    columns: Selection = None,
    df_adjust: bool = False,
    calibrated: bool = False,
    checkpoint: Folder = None,
    seed: Seed = None,
    compat: bool = True,
) -> dict[Hashable, LassoProjResult]:
    """`lasso_proj` for each of many Gaussian responses, with one nodewise fit for all.

    Returns a dict from each response's name (its position, for an array) to its result. The
    results share ``Z`` and ``x`` in memory. ``pval_corr`` adjusts for the variables within one
    response, not for the number of responses.

    Parameters
    ----------
    x
        One row per sample and one column per variable, without an intercept.
    Y
        One row per sample and one column per response.
    betainit
        "cv lasso" or "scaled lasso".
    seed
        Every response starts from the same point of the random stream, so its result is that of
        ``lasso_proj(x, y, seed=result.seed)``, whatever the other responses are. An int is that
        seed; a NumPy ``Generator`` or None gives one int for all; an `RRandom` gives its present
        position, and moves on as in the call for the first response.
    standardize, multiplecorr_method, N, parallel, ncores, sigma, Z, verbose, return_Z
        As in `lasso_proj`.
    calibrated
        As in `lasso_proj`. Each result then keeps a matrix of its own, of the size of ``x``,
        unless ``suppress_grouptesting`` is set.
    suppress_grouptesting, robust, do_ZnZ, lam0, nodewise, columns, df_adjust, checkpoint, compat
        As in `lasso_proj`.

    Examples
    --------
    >>> genes, _ = hdi.datasets.riboflavin()
    >>> fits = hdi.lasso_proj_many(genes.iloc[:, :30], genes[["YXLD_at", "YOAB_at"]], seed=1)
    >>> list(fits), fits["YOAB_at"].pval.shape
    (['YXLD_at', 'YOAB_at'], (30,))
    """
    check_choice("multiplecorr_method", multiplecorr_method, Correction)
    check_choice("betainit", betainit, InitialMethod)
    flags = {
        "standardize": standardize,
        "return_Z": return_Z,
        "suppress_grouptesting": suppress_grouptesting,
        "robust": robust,
        "do_ZnZ": do_ZnZ,
        "df_adjust": df_adjust,
        "calibrated": calibrated,
        "compat": compat,
    }
    check_flags(**flags)
    if calibrated:
        check_calibrated("gaussian", betainit, lam0, df_adjust)
    penalty = check_tuning("nodewise", nodewise, do_ZnZ, Z, calibrated)
    call = describe_call(
        family="gaussian",
        multiplecorr_method=multiplecorr_method,
        N=check_integer("N", N),
        betainit=betainit,
        sigma=sigma,
        Z=Z,
        lam0=lam0,
        nodewise=penalty,
        columns=columns,
        **flags,
    )
    workers = Workers.from_options(parallel, ncores, verbose)
    design = read_design(x)
    targets = read_targets(columns, Z, design)
    responses = _read_responses(Y, design)
    initializer = Initializer.from_options(design, betainit, sigma, lam0, "gaussian", compat)
    folder = check_checkpoint(checkpoint, Z, seed is None and penalty == "cv")
    rng, kept_seed = open_stream(seed)

    first, *others = responses
    model = linear_model(
        design.x,
        responses[first],
        family="gaussian",
        standardize=standardize,
        rng=rng,
        workers=workers,
        compat=compat,
    )
    if Z is None:
        folds = nodewise_folds(penalty, rng, len(model.y))
        shared = fit_scores(
            model.x, folds, do_ZnZ, workers, penalty=penalty, targets=targets, folder=folder
        )
    else:
        shared = read_scores(Z, design, model, targets)
    scores = shared.normalized(targets.take(model.x))
    report = LassoReport(design, model, targets, shared, call, kept_seed)
    start = rng.position

    def fit(name: Hashable, stream: RRandom, runner: Workers) -> LassoProjResult:
        own_model = replace(model, y=centre(responses[name]))
        with _blaming(name):
            initial, residual = fit_initial(own_model, initializer, df_adjust, stream, runner)
            parts = shared, scores, initial, residual, targets, robust
            if calibrated:
                corrected = correct_calibrated(*parts, own_model, initializer.sigma, runner)
            else:
                corrected = correct_bias(*parts)
        return report.result(corrected, stream)

    def fit_as_task(name: Hashable) -> LassoProjResult:
        return fit(name, open_stream(start)[0], WithinTask())

    fits = [fit(first, rng, workers), *workers.map(fit_as_task, others, "Responses")]
    return dict(zip(responses, fits, strict=True))


def _read_responses(Y: Matrix, design: Design) -> dict[Hashable, Floats]:
    if isinstance(Y, pd.Series) or getattr(Y, "ndim", 2) == 1:
        raise InputError("Y must have one column per response. For one response, use lasso_proj.")
    table = as_table("Y", Y)
    names, values, n = table.columns, table.to_numpy(), len(design.x)
    if len(table) != n or not len(names):
        hint = " If Y has its responses in rows, pass Y.T." if len(names) == n else ""
        raise InputError(
            f"Y needs the {n} rows of x and at least 1 column; got shape {table.shape}.{hint}"
        )
    if names.has_duplicates:
        raise InputError(
            f"Y has duplicate column names: {list_some(names[names.duplicated()].unique())}. "
            "Give each response a name of its own."
        )
    if has_row_labels(Y):
        check_same_samples("Y", table.index, design.samples)
    check_finite("Y", values, table.index.tolist(), names.tolist())
    responses: dict[Hashable, Floats] = {}
    for name, y in zip(names, values.T, strict=True):
        with _blaming(name):
            responses[name] = read_response(y, design).values
    return responses


@contextmanager
def _blaming(name: Hashable) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Response {list_some([name])} of Y: {error}") from None
