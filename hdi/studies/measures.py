"""How intervals and tests fare against the truth, named as in the published tables."""

import numpy as np
from numpy.typing import ArrayLike

from hdi.arrays import Floats

ALPHA = 0.05


def interval_measures(lower: Floats, upper: Floats, truth: Floats) -> dict[str, float]:
    """The share of intervals that cover and their mean length, for the two kinds of entry."""
    covered, length, active = (lower <= truth) & (truth <= upper), upper - lower, truth != 0
    return {
        "Coverage non-zero": covered[active].mean(),
        "Length non-zero": length[active].mean(),
        "Coverage zero": covered[~active].mean(),
        "Length zero": length[~active].mean(),
    }


def coverage_measures(lower: Floats, upper: Floats, truth: Floats) -> dict[str, float]:
    """The same without the lengths."""
    measures = interval_measures(lower, upper, truth)
    return {name: value for name, value in measures.items() if name.startswith("Coverage")}


def count_rejections(pval_corr: ArrayLike, truth: Floats) -> tuple[int, float]:
    """The number of false positives, and the share of active variables found."""
    rejected = np.asarray(pval_corr, float) <= ALPHA
    return int(rejected[truth == 0].sum()), float(rejected[truth != 0].mean())


def rejection_measures(pval_corr: ArrayLike, truth: Floats) -> dict[str, float]:
    """The share of effects found, and whether anything else was."""
    false, power = count_rejections(pval_corr, truth)
    return {"Power": power, "FWER": float(false > 0)}
