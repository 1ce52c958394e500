"""The response distributions, each with its canonical link."""

from typing import Literal

import numpy as np
from scipy.special import expit, xlogy

from hdi.arrays import Floats

Family = Literal["gaussian", "binomial", "poisson"]

# cv.glmnet keeps probabilities this far from 0 and 1, which caps the loss of a confident miss.
_HELD_OUT_MIN_PROBABILITY = 1e-5


def mean_response(family: Family, eta: Floats) -> Floats:
    """The expected response at the linear predictor ``eta``."""
    if family == "binomial":
        return expit(eta)
    if family == "poisson":
        return np.exp(eta)
    return eta


def variance_weight(family: Family, mean: Floats) -> Floats:
    """The variance function, which is also the slope of the mean in the linear predictor."""
    if family == "binomial":
        return mean * (1 - mean)
    if family == "poisson":
        return mean
    return np.ones_like(mean)


def held_out_loss(family: Family, y: Floats, eta: Floats) -> Floats:
    """Each observation's deviance, as ``cv.glmnet`` measures it by default.

    ``y`` has one entry per row, and ``eta`` may have one such vector per penalty.
    """
    if family == "binomial":
        probability = np.clip(expit(eta), _HELD_OUT_MIN_PROBABILITY, 1 - _HELD_OUT_MIN_PROBABILITY)
        return -2 * np.log(np.where(y == 1, probability, 1 - probability))
    if family == "poisson":
        # A held-out row far from the training rows can overflow. Its loss is infinite, as in R.
        with np.errstate(over="ignore"):
            return 2 * ((xlogy(y, y) - y) - (y * eta - np.exp(eta)))
    return (y - eta) ** 2
