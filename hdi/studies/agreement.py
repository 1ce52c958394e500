"""Whether a published average could have come from our simulation.

The papers' random designs are lost. So a published value is taken as one more draw: a new design,
and the paper's number of replications on it. It agrees if it lies in our 95% prediction interval
for such a draw, widened by its rounding.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from hdi.studies.study import Comparison

# What one replication gives: 0 or 1, a count, a count that seldom falls short of its maximum, any
# other number, or one that restates another measure and so gets no verdict of its own.
Kind = Literal["event", "count", "hits", "number", "restated"]

LEVEL = 0.95

CRITERION = f"""
The paper's random draws are lost, so a published value is taken as one more draw from our
simulation. It agrees if it lies in our {LEVEL:.0%} prediction interval for such a draw, widened by
its rounding. The interval allows for the variation between designs and for both Monte Carlo errors.
The rule (`hdi/studies/agreement.py`) was fixed before the runs. By chance alone, up to about one
value in twenty disagrees, and neighbouring values tend to do so together. A wide tolerance makes
agreement weak evidence.

A cell reads **published / ours ± Monte Carlo error (tolerance)**, then ✓ if the two agree, ▲ if
ours is higher and ▼ if it is lower. A cell without a published value holds ours alone.
"""


def mean_and_error(designs: Sequence[Sequence[float]]) -> tuple[float, float]:
    """The mean over designs and their replications, and its standard error."""
    units = np.mean(designs, axis=1) if len(designs) > 1 else np.array(designs[0])
    error = units.std(ddof=1) / math.sqrt(len(units)) if len(units) > 1 else math.nan
    return float(units.mean()), float(error)


def compare(
    label: str, printed: str, replications: int, designs: Sequence[Sequence[float]], kind: Kind
) -> Comparison:
    """Judge the average of ``replications`` on one design, ``printed`` as in the paper.

    ``designs`` has our values, with a row per design. A single row means that nothing is held
    fixed between replications but what the paper specifies.
    """
    values, published = np.array(designs, float), float(printed)
    (count, each), (ours, error) = values.shape, mean_and_error(designs)
    if values.size < 2 or kind == "restated":
        return Comparison(label, published, ours, error, math.nan)
    within = values.var(axis=1, ddof=1).mean() if each > 1 else 0.0
    between = max(count * error**2 - within / each, 0.0) if count > 1 else 0.0
    # A short run may show no rare event, so the pooled rate gives the variance a floor.
    pooled = (values.sum() + replications * published) / (values.size + replications)
    misses = math.ceil(max(values.max(), published)) - pooled
    floors = {"event": pooled * (1 - pooled), "count": min(pooled, 1), "hits": min(misses, 1)}
    within = max(within, floors.get(kind, 0))
    variance = between * (1 + 1 / count) + within * (1 / replications + 1 / values.size)
    quantile = stdtrit((count if count > 1 else each) - 1, (1 + LEVEL) / 2)
    rounding = 0.5 * 10.0 ** -decimals(printed) if decimals(printed) else 0.0
    return Comparison(label, published, ours, error, quantile * math.sqrt(variance) + rounding)


def decimals(printed: str) -> int:
    """The number of digits after the point."""
    return len(printed.partition(".")[2])
