"""The nodewise lasso as a method of its own."""

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array

from hdi.arrays import Bools, Floats
from hdi.inference.debias import score_scales
from hdi.inference.linear_model import standardized
from hdi.inference.nodewise_tuning import tune_nodewise
from hdi.inputs.design import Matrix, read_design
from hdi.inputs.options import check_flags
from hdi.parallel import Workers
from hdi.rcompat.random import Seed, open_stream
from hdi.rcompat.scale import centre
from hdi.results.base import describe_call
from hdi.results.nodewise_result import NodewiseResult
from hdi.solvers.cross_validation import draw_folds
from hdi.solvers.nodewise_lasso import NodewiseLasso


def nodewise(
    x: Matrix,
    *,
    standardize: bool = True,
    do_ZnZ: bool = False,
    parallel: bool = True,
    ncores: int | None = None,
    verbose: bool = False,
    seed: Seed = None,
) -> NodewiseResult:
    """Regress each column on all the others by the lasso, with one cross-validated penalty.

    This is nearly all the work of `lasso_proj`, and it does not depend on the response. Pass the
    result as ``Z`` to fit any number of responses on the same ``x``. With the same ``seed`` it
    is the ``Z`` that `lasso_proj` would compute.

    Parameters
    ----------
    x, standardize, do_ZnZ, parallel, ncores, verbose, seed
        As in `lasso_proj`.
    """
    check_flags(standardize=standardize, do_ZnZ=do_ZnZ)
    workers = Workers.from_options(parallel, ncores, verbose)
    design = read_design(x)
    rng, kept_seed = open_stream(seed)

    scaled, sds = standardized(design.x, standardize)
    lasso = NodewiseLasso(centre(scaled), workers)
    tuning = tune_nodewise(lasso, draw_folds(rng, len(scaled)), do_ZnZ)
    fit = lasso.fit(tuning.lambda_)
    tau2 = score_scales(fit.residuals, lasso.x)

    variables = design.variables
    return NodewiseResult(
        method="nodewise",
        call=describe_call(standardize=standardize, do_ZnZ=do_ZnZ),
        Z=variables.spread_columns(fit.residuals, design.samples),
        Theta=_approximate_inverse(fit.coefficients, tau2, variables.fitted),
        tau2=variables.spread(tau2, "tau2"),
        penalties=variables.spread(tuning.lambda_, "penalty"),
        tuning=tuning,
        standardize=standardize,
        sds=variables.spread(sds, "sds"),
        seed=kept_seed,
    )


def _approximate_inverse(coefficients: csr_array, tau2: Floats, fitted: Bools) -> csr_array:
    """Equation (8) of van de Geer et al. (2014), with room for the constant columns."""
    theta = diags_array(1 / tau2) @ (eye_array(len(tau2)) - coefficients)
    embed = eye_array(len(fitted), format="csr")[np.flatnonzero(fitted)]
    return csr_array(embed.T @ theta @ embed).sorted_indices()
