"""One call on a user's data, made in R and in Python through the probes of the cases."""

import logging
import os
import signal
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

import hdi
from hdi.arrays import Floats
from hdi.errors import list_some
from hdi.inputs.design import read_design
from hdi.inputs.response import read_response
from hdi.rcompat.random import SampleKind
from parity import r_session
from parity.case import Answers, Case, Probe, Quantities
from parity.cases import (
    boot_projection,
    group_bounds,
    lasso_projection,
    ridge_projection,
    subsampling,
)
from parity.compare import Difference, compare, run_python
from parity.tolerances import Tolerance, bisection, relative


@dataclass(frozen=True)
class Ported:
    """A method that R has too."""

    probe: Probe
    main: str  # the quantity that an analysis would report
    options: list[str]  # those that both sides have, and that can change the answers


_PROJECTION = ["standardize", "multiplecorr_method", "betainit", "sigma"]
_GROUP_TESTS = ["family", "N", "suppress_grouptesting"]
_SUBSAMPLES = ["B", "fraction", "family", "model_selector", "args_model_selector"]
_SPLITS = ["ci", "ci_level", "gamma", "args_classical_fit", "repeat_max"]
_BOOTSTRAP = ["robust", "B", "boot_shortcut", "wild", "gaussian_stub"]
_BOUNDS = ["alpha", "eps", "nsplit", "s", "setseed"]

PORTED = {
    "lasso_proj": Ported(
        lasso_projection.lasso_proj, "pval", [*_PROJECTION, *_GROUP_TESTS, "robust", "do_ZnZ"]
    ),
    "ridge_proj": Ported(
        ridge_projection.ridge_proj, "pval", [*_PROJECTION, *_GROUP_TESTS, "lambda_"]
    ),
    "boot_lasso_proj": Ported(boot_projection.boot_lasso_proj, "pval", _PROJECTION + _BOOTSTRAP),
    "multi_split": Ported(subsampling.multi_split, "pval_corr", _SUBSAMPLES + _SPLITS),
    "stability": Ported(subsampling.stability, "freq", [*_SUBSAMPLES, "EV", "threshold"]),
    "group_bound": Ported(group_bounds.group_bound, "bound", [*_BOUNDS, "group"]),
    "cluster_group_bound": Ported(
        group_bounds.cluster_group_bound, "lower_bound", [*_BOUNDS, "method"]
    ),
}


def _nearer_limit(ours: Floats, theirs: Floats, draws: int) -> Floats:
    shares = [rule.distance(ours, theirs, draws) / rule.limit for rule in (relative, bisection)]
    return np.minimum(*shares)


# A case knows its data's units, and so which of the two applies. Here each column has its own.
_INTERVAL_ENDS = Tolerance(
    "either",
    1,
    f"The smaller share of two limits: relative ({relative.limit:g}) and absolute "
    f"({bisection.limit:g}). {bisection.reason}",
    _nearer_limit,
)
_FEWEST_VARIABLES = 3  # for the groups that the probes test
_CONSTANT = (
    "Python leaves out constant columns and gives them NaN, where R fails or fits them. To compare "
    "the rest, --drop these: {}."
)
_ZERO_INTERCEPT = (
    "Rounding made R's intercept exactly zero in {}, so R counted one degree of freedom fewer. "
    "Python's values were converted by that exact factor, sqrt(df / (df - 1)), before comparing. "
    "A plain Python call differs from R's by it."
)


@dataclass
class Comparison:
    """Everything that a report says."""

    method: str
    variables: list[str]
    versions: dict[str, str]
    seconds: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    answers: Answers = field(default_factory=dict)
    ours: Quantities = field(default_factory=dict)
    differences: list[Difference] = field(default_factory=list)
    constant: list[str] = field(default_factory=list)
    failure: str = ""

    @property
    def verdict(self) -> Literal["agree", "differ", "no answer"]:
        if self.failure:
            return "no answer"
        return "agree" if all(one.passed for one in self.differences) else "differ"

    @property
    def sentence(self) -> str:
        if self.failure:
            return f"NO VERDICT: {self.failure}"
        count = len(self.differences)
        if failed := [one.quantity for one in self.differences if not one.passed]:
            names = ", ".join(failed)
            return f"DIFFER: {len(failed)} of {count} quantities exceed their limits: {names}."
        return f"AGREE: all {count} quantities of {self.method} are within their limits."

    @property
    def notes(self) -> list[str]:
        """What the reader must know to judge the verdict."""
        places = []
        if np.any(self.answers.get("hint_zero_intercept", 0)):
            places.append("the initial fit")
        if refits := len(self.answers.get("hint_refits", ())):
            places.append(f"{refits} bootstrap refit(s)")
        notes = [_ZERO_INTERCEPT.format(" and ".join(places))] if places else []
        return notes + ([_CONSTANT.format(list_some(self.constant, 20))] if self.constant else [])


def compare_on(
    x: pd.DataFrame,
    y: "pd.Series[Any]",
    method: str,
    options: dict[str, Any],
    seed: int,
    sampler: SampleKind,
    tell: Callable[[str], None],
) -> Comparison:
    """Input that Python refuses is an error, raised before R's long run. R's failure is not."""
    if x.shape[1] < _FEWEST_VARIABLES:
        raise hdi.InputError(f"The check needs {_FEWEST_VARIABLES} variables or more in x.")
    with chdir(Path(__file__).parent):  # R reads .RData and .Rprofile where it starts
        versions = r_session.r_versions()
    found = Comparison(method, list(x.columns), versions)

    tell("Running Python")
    quiet = {"silent": True} if method.endswith("group_bound") else {}
    start = time.perf_counter()
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        getattr(hdi, method)(x, y, seed=hdi.RRandom(seed, sampler), **options, **quiet)
        found.seconds["Python"] = time.perf_counter() - start
        design = read_design(x)
        response = read_response(y, design, options.get("family", "gaussian"))
    found.constant = list(x.columns[~design.variables.fitted])
    for text, category in {str(one.message): one.category for one in raised}.items():
        found.warnings.append(text)
        warnings.warn(text, category, stacklevel=2)

    tell("Running R, which shows no progress and takes far longer")
    arrays = x.to_numpy(), response.values
    case = Case(PORTED[method].probe, "own", "none", _for_probes(options, x), seed, sampler)
    logging.getLogger("rpy2").setLevel(logging.ERROR)  # it logs each error that it also raises
    start = time.perf_counter()
    try:
        with _stopping_at_ctrl_c(tell):
            found.answers = r_session.run_r(case, arrays)
    except Exception as error:
        if type(error).__name__ != "RRuntimeError":  # by name, since importing rpy2 starts R
            raise
        said = " ".join(str(error).split())
        found.failure = f"R failed on these data, where Python ran. R said: {said}"
        return found
    found.seconds["R, with the extra quantities"] = time.perf_counter() - start

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # already said
        try:
            found.ours = run_python(case, found.answers, arrays)
        except (hdi.InputError, hdi.InputTypeError) as error:
            found.failure = f"Python could not compute one of the extra quantities: {error}"
            return found
    if method == "multi_split" and "confint" in found.ours:
        found.ours["confint"] = replace(found.ours["confint"], tolerance=_INTERVAL_ENDS)
    found.differences = compare(found.ours, found.answers)
    return found


@contextmanager
def _stopping_at_ctrl_c(tell: Callable[[str], None]) -> Iterator[None]:
    """While R runs, rpy2 prints a KeyboardInterrupt and carries on."""

    def stop(number: int, _frame: object) -> None:
        tell("\nerror: Interrupted.")
        os._exit(128 + number)

    previous = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _for_probes(options: dict[str, Any], x: pd.DataFrame) -> dict[str, Any]:
    """They take functions by name, columns by position, and vectors as arrays."""
    converters: dict[str, Callable[[Any], Any]] = {
        "model_selector": lambda function: function.__name__,
        "group": lambda groups: [x.columns.get_indexer(group) for group in groups],
        "gamma": np.array,
    }
    return {name: converters.get(name, lambda same: same)(one) for name, one in options.items()}
