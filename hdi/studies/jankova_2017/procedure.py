"""The paper's two estimators, as nearly as `precision_proj` gives them."""

import numpy as np

from hdi.arrays import Floats
from hdi.inference.precision import Variance, default_penalty
from hdi.methods.desparsified_precision import PrecisionMethod, precision_proj
from hdi.results.precision_result import PrecisionProjResult

_METHODS: dict[str, PrecisionMethod] = {"D-S NW": "nodewise", "D-S GL": "glasso"}
OURS: dict[str, PrecisionMethod] = {"Default": "nodewise", "Square root": "sqrt"}


def estimate(x: Floats, method: str, variance: Variance = "gaussian") -> PrecisionProjResult:
    """The paper's methods have their penalty on the scale of the columns."""
    if method in OURS:
        return precision_proj(x, method=OURS[method], variance=variance, parallel=False)
    penalty = default_penalty(*x.shape) / float(np.median(x.var(axis=0)))
    return precision_proj(
        x, method=_METHODS[method], variance=variance, lambda_=penalty, parallel=False
    )
