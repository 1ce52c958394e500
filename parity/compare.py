"""Running the Python side of a case, and measuring it against R's answers."""

import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import hdi
from hdi.arrays import Floats
from parity.case import HINT, Answers, Case, Quantities, Run
from parity.datasets import load_dataset
from parity.tolerances import Quantity, Tolerance, exact


@dataclass(frozen=True)
class Difference:
    """The largest difference in one quantity. It is infinite if the two cannot be lined up."""

    quantity: str
    size: float
    tolerance: Tolerance
    remark: str = ""

    @classmethod
    def of_error(cls, error: Exception) -> "Difference":
        return cls("error", np.inf, exact, "\n" + "".join(traceback.format_exception(error)))

    @property
    def passed(self) -> bool:
        return self.size <= self.tolerance.limit

    def __str__(self) -> str:
        verdict = "" if self.passed else f"  FAILED: limit {self.tolerance.limit:g} {self.remark}"
        return f"{self.quantity:<25} {self.size:<10.1e}{self.tolerance.name}{verdict}"


def run_python(
    case: Case, answers: Answers, data: tuple[Floats, Floats] | None = None
) -> Quantities:
    """Our quantities, and the next uniform, which shows that both streams end at one place."""
    rng = hdi.RRandom(case.seed, case.sample_kind)
    hints = {name: value for name, value in answers.items() if name.startswith(HINT)}
    with warnings.catch_warnings():
        # The cases visit R's defects on purpose.
        warnings.simplefilter("ignore", hdi.RCompatWarning)
        ours = case.probe(Run(*(data or load_dataset(case.data)), rng, hints), **case.options)
    return ours | {"next_uniform": exact(rng.runif(1))}


def compare(
    ours: Quantities, answers: Answers, thin: Callable[[Floats], Floats] = lambda values: values
) -> list[Difference]:
    """One difference per quantity of either side. ``thin`` cuts ours as R's were cut."""
    unmatched = [name for name in answers if name not in ours and not name.startswith(HINT)]
    return [
        *(_measure(name, quantity, answers.get(name), thin) for name, quantity in ours.items()),
        *(Difference(name, np.inf, exact, "(missing in Python)") for name in unmatched),
    ]


def _measure(
    name: str, quantity: Quantity, theirs: Floats | None, thin: Callable[[Floats], Floats]
) -> Difference:
    ours, tolerance = thin(quantity.values), quantity.tolerance
    if theirs is None:
        return Difference(name, np.inf, tolerance, "(missing in R)")
    theirs = theirs[: len(theirs) - quantity.unneeded]
    if len(ours) != len(theirs):
        return Difference(name, np.inf, tolerance, f"({len(ours)} values, R has {len(theirs)})")
    with np.errstate(all="ignore"):
        distance = tolerance.distance(ours, theirs, quantity.draws)
    same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    distance = np.where(same, 0.0, np.where(np.isnan(distance), np.inf, distance))
    return Difference(name, float(distance.max(initial=0.0)), tolerance)
