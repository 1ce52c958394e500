"""The de-sparsified lasso."""

from hdi.errors import InputError
from hdi.inference.debias import two_sided_pval
from hdi.inference.gaussian_null import GaussianNull
from hdi.inference.initial_fit import BetaInit, Initializer
from hdi.inference.linear_model import linear_model
from hdi.inference.multiplicity import Correction, GroupTester, adjust_pvals
from hdi.inputs.design import Matrix, read_design
from hdi.inputs.options import check_choice, check_flags, check_integer
from hdi.inputs.response import Vector, read_response
from hdi.methods.desparsify import desparsify
from hdi.methods.scores import SuppliedZ
from hdi.parallel import Workers
from hdi.rcompat.random import Seed, open_stream
from hdi.results.base import describe_call
from hdi.results.coefficients import coefficient_fields
from hdi.results.projection import LassoProjResult
from hdi.solvers.families import Family
from hdi.solvers.scaled import PenaltyRule


def lasso_proj(
    x: Matrix,
    y: Vector,
    *,
    family: Family = "gaussian",
    standardize: bool = True,
    multiplecorr_method: Correction = "holm",
    N: int = 10000,
    parallel: bool = True,
    ncores: int | None = None,
    betainit: BetaInit = "cv lasso",
    sigma: float | None = None,
    Z: SuppliedZ = None,
    verbose: bool = False,
    return_Z: bool = False,
    suppress_grouptesting: bool = False,
    robust: bool = False,
    do_ZnZ: bool = False,
    lam0: PenaltyRule | float | None = None,
    seed: Seed = None,
    compat: bool = True,
) -> LassoProjResult:
    """P-values and intervals for every coefficient by the de-sparsified lasso: R's ``lasso.proj``.

    A lasso estimate is corrected for its bias along each column's residual from a lasso on the
    other columns (Zhang and Zhang 2014; van de Geer et al. 2014).

    Parameters
    ----------
    x
        One row per sample and one column per variable, without an intercept.
    y
        The response. For "binomial", any two values; the later in sorted order is the event.
    family
        "gaussian", "binomial" or "poisson".
    standardize
        Whether to scale the columns to standard deviation 1. Results are in the units of ``x``.
    multiplecorr_method
        A method of R's ``p.adjust``, or "WY" for Westfall and Young's simulation.
    N
        The number of draws for "WY" and for group tests.
    parallel, ncores
        Whether to use several cores, and how many; by default all. Results do not depend on it.
    betainit
        The initial estimate: "cv lasso", "scaled lasso", or one number per column.
    sigma
        The noise level, in place of the initial fit's. A numeric ``betainit`` needs it.
    Z
        The result of `nodewise`, or the ``Z`` of an earlier fit on the same ``x``.
    verbose
        Whether to show progress.
    return_Z
        Whether the result keeps the nodewise residuals.
    suppress_grouptesting
        Whether to drop what group tests need, two matrices of the size of ``x``.
    robust
        Whether to use sandwich standard errors, which allow for unequal noise.
    do_ZnZ
        Whether to lower the nodewise penalty until the variance has grown by 25%, for less bias.
    lam0
        The penalty level of the scaled lasso; see `scaled_lasso`.
    seed
        An int as in R's ``set.seed``, an `RRandom`, a NumPy ``Generator``, or None for a fresh
        seed, which the result keeps.
    compat
        True gives R's numbers, with an `RCompatWarning` where R is wrong. False corrects them.

    Examples
    --------
    >>> x, y = hdi.datasets.riboflavin()
    >>> fit = hdi.lasso_proj(x.iloc[:, :16], y, seed=hdi.RRandom(3, "Rounding"))
    >>> fit.confint(["AADK_at", "AAPA_at"]).round(4)
              lower   upper
    AADK_at -0.1866  1.2796
    AAPA_at -1.8857  0.5984
    """
    check_choice("family", family, Family)
    check_choice("multiplecorr_method", multiplecorr_method, Correction)
    flags = {
        "standardize": standardize,
        "return_Z": return_Z,
        "suppress_grouptesting": suppress_grouptesting,
        "robust": robust,
        "do_ZnZ": do_ZnZ,
        "compat": compat,
    }
    check_flags(**flags)
    N = check_integer("N", N)
    if do_ZnZ and Z is not None:
        raise InputError("do_ZnZ tunes Z, which you supplied. Pass it to hdi.nodewise instead.")
    workers = Workers.from_options(parallel, ncores, verbose)
    design = read_design(x)
    response = read_response(y, design, family)
    initializer = Initializer.from_options(design, betainit, sigma, lam0, family, compat)
    rng, kept_seed = open_stream(seed)

    model = linear_model(
        design.x,
        response.values,
        family=family,
        standardize=standardize,
        rng=rng,
        workers=workers,
        compat=compat,
    )
    fit = desparsify(design, model, initializer, Z, do_ZnZ, robust, rng, workers)
    pval = two_sided_pval(fit.statistic)
    pval_corr = adjust_pvals(pval, multiplecorr_method, fit.scores, N, rng, compat)
    groups = None
    if not suppress_grouptesting:
        null = GaussianNull.in_place_of_mvrnorm(fit.scores, N, rng)
        groups = GroupTester(fit.statistic, pval, null, model.x, compat)

    variables = design.variables
    return LassoProjResult(
        method="lasso.proj",
        call=describe_call(
            family=family,
            multiplecorr_method=multiplecorr_method,
            N=N,
            betainit=betainit,
            sigma=sigma,
            Z=Z,
            lam0=lam0,
            **flags,
        ),
        **coefficient_fields(variables, model, fit.initial, fit.estimate, fit.se, pval, pval_corr),
        standardize=standardize,
        family=family,
        event=response.event,
        initial_folds=fit.initial.folds,
        Z=variables.spread_columns(fit.nodewise.residuals, design.samples) if return_Z else None,
        nodewise_tuning=fit.nodewise.tuning,
        seed=kept_seed,
        _groups=groups,
    )
