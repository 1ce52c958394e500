"""The quantities that the probes of several methods read from their results."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import hdi
from hdi.results.coefficients import CoefficientResult
from parity.case import Quantities, Run
from parity.tolerances import exact, log_p, monte_carlo, relative


def coefficient_quantities(fit: CoefficientResult) -> Quantities:
    """The twin of ``coefficient_answers`` in harness.R."""
    return {
        "sds": relative(fit.sds),
        "betahat": relative(fit.betahat),
        "sigmahat": relative(fit.sigmahat),
        "bhat": relative(fit.bhat),
        "se": relative(fit.se),
        "pval": log_p(fit.pval),
    }


def cluster_test_quantities(test: hdi.ClusterTestResult, draws: int = 0) -> Quantities:
    """The twin of ``cluster_test_answers``. ``draws`` says that the p-values are simulated."""
    return {
        "merge": exact(test.hh.merge),
        "cluster_sizes": exact([len(cluster) for cluster in test.clusters]),
        "cluster_members": exact(np.concatenate(test.clusters)),
        "left_child": exact(test.left_child),
        "right_child": exact(test.right_child),
        "cluster_pval": monte_carlo(test.pval, draws) if draws else log_p(test.pval),
    }


def sigma_without_intercept(
    method: Callable[..., CoefficientResult], run: Run, options: dict[str, Any]
) -> float:
    """R's intercept was exactly zero in a non-empty model, so it kept one more degree of freedom.

    Our own noise level is converted by that exact factor, and must then equal R's.
    """
    fit = method(run.x, run.y, seed=copy.deepcopy(run.rng), **options)
    df = len(run.y) - np.count_nonzero(fit.betahat)
    return fit.sigmahat * math.sqrt((df - 1) / df)
