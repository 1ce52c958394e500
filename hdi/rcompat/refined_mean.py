"""R's ``mean`` of a vector, which rounds differently from its ``colMeans`` and ``scale``."""

import numpy as np

from hdi.arrays import Floats


def refined_mean(values: Floats) -> float:
    """A sequential extended-precision mean, plus the mean of the deviations from it."""
    extended = values.astype(np.longdouble)
    rough = np.cumsum(extended)[-1] / len(values)
    return float(rough + np.cumsum(extended - rough)[-1] / len(values))
