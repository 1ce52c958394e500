"""Figures 2 to 5: familywise error and power in the linear model."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from hdi.studies.designs import GaussianDesign, RiboflavinDesign, Signal
from hdi.studies.measures import count_rejections
from hdi.studies.review.claims import judge
from hdi.studies.review.error_rates import data_points, draw_rates, rates_table, where
from hdi.studies.review.linear_claims import CAUSES, FAST, SLOW, linear_claims
from hdi.studies.review.methods import Design, like_r, methods_on
from hdi.studies.study import Block, Finished, Picture, Preset, Study, by_preset, seed_for

_SIZES = ((0, 2), (0, 4), (-2, 2), (1, 1), (2, 2), (10, 10))


class Task(NamedTuple):
    """One data point. The slow methods see the first ``slow_responses`` of the responses."""

    name: str
    design: Design
    matrix: int
    signal: Signal
    draw: int
    responses: int
    slow_responses: int
    splits: int


def tasks(preset: Preset) -> list[Task]:
    draws, responses, slow, splits = by_preset(
        preset,
        tiny=(1, 1, 1, 2),
        quick=(1, 4, 1, 20),
        standard=(4, 12, 3, 50),
        full=(50, 100, 100, 100),
    )
    n, p, sizes = (40, 30, _SIZES[:1]) if preset == "tiny" else (100, 500, _SIZES)
    designs: dict[str, Design] = {
        "Toeplitz": GaussianDesign("toeplitz", n=n, p=p),
        "Exp.decay": GaussianDesign("exp.decay", n=n, p=p),
        "Equi.corr": GaussianDesign("equi.corr", n=n, p=p),
        "RealX": RiboflavinDesign(p),
    }
    found = []
    for draw, (name, design) in product(range(draws), designs.items()):
        for setting, (s0, (low, high)) in enumerate(product((3, 15), sizes)):
            own = draw * 2 * len(sizes) + setting
            matrix = 0 if name == "RealX" else own if preset == "full" else draw
            task = Task(
                name, design, matrix, Signal(s0, low, high, True), draw, responses, slow, splits
            )
            found.append(task)
            if name != "RealX":
                found.append(task._replace(signal=Signal(s0, low, high), slow_responses=0))
    return found


def run(task: Task) -> dict[str, list[tuple[int, float]]]:
    methods = methods_on(task.design, task.matrix)
    rng = np.random.default_rng(seed_for("linear", task.name, str(task.signal), task.draw))
    n, p = methods.x.shape
    beta = task.signal.draw(rng, p)
    outcome: dict[str, list[tuple[int, float]]] = {}
    for response in range(task.responses):
        y, seed = methods.x @ beta + rng.standard_normal(n), int(rng.integers(1 << 30))
        for method in FAST + SLOW if response < task.slow_responses else FAST:
            with like_r():
                fit = methods.fit(method, y, seed, task.splits)
            outcome.setdefault(method, []).append(count_rejections(fit.pval_corr, beta))
    return outcome


def report(finished: Finished) -> Iterator[Block]:
    points = data_points(
        ({"design": task.name, "s0": task.signal.s0, "scattered": task.signal.scattered}, outcome)
        for task, outcome in finished
    )
    first, main = finished[0][0], where(points, scattered=True)
    per_panel = where(main, design=first.name, s0=3)["point"].nunique()
    matrices = len({task.matrix for task, _ in finished})
    yield (
        f"Each design and sparsity has {per_panel} data points (the paper: 300), spread evenly "
        "over the kinds of coefficients, each with new coefficients and positions. A simulated "
        f"design has {matrices} matrices in all (the paper: one for each data point). A data point "
        f"has {first.responses} responses, of which MS-Split and Covtest see "
        f"{first.slow_responses} (the paper: 100). MS-Split has {first.splits} splits. RealX is "
        "the 500 most variable riboflavin genes, standardised. The claims about positions repeat "
        f"the simulated designs with the first columns active, for {', '.join(FAST)}."
    )
    yield from judge(linear_claims(points), CAUSES)
    panels = {
        name: {f"{name}, s0 = {s0}": where(main, design=name, s0=s0) for s0 in (3, 15)}
        for name in main["design"].unique()
    }
    yield rates_table({k: v for pair in panels.values() for k, v in pair.items()}, FAST + SLOW)
    yield (
        "In the figures a dot is a data point and a diamond is their mean. AVG(V) is the mean "
        "number of false positives."
    )
    for number, (name, pair) in enumerate(panels.items(), 2):
        yield Picture(f"figure-{number}", f"Figure {number}: {name}", draw_rates(pair, FAST + SLOW))


STUDY = Study("linear", "Figures 2 to 5: error and power in the linear model", tasks, run, report)
