"""The parts of base R that the methods rest on, and the data."""

from typing import get_args

import numpy as np

import hdi
from hdi.rcompat.hclust import Linkage, choose_tree
from hdi.rcompat.p_adjust import Adjustment, p_adjust
from hdi.rcompat.scale import centre, column_sds
from parity.case import Case, Quantities, Run
from parity.tolerances import exact, log_p, relative, text_digits

# Around the points where R needs a second uniform per draw, and where it turns to hashing.
_LARGE_POPULATIONS = 32768, 32769, 65536, 65537, 10**7, 2 * 10**7


def random_stream(run: Run) -> Quantities:
    rng = run.rng
    drawn = {
        "uniforms": exact(rng.runif(700)),
        "scaled_uniforms": relative(rng.runif(5, -2, 3)),
        "normals": relative(rng.rnorm(3000)),
        "scaled_normals": relative(rng.rnorm(5, 1, 0.5)),
        "permutations": exact(np.concatenate([rng.sample(n) for n in (1, 2, 16, 17, 71, 1000)])),
        "subsets": exact(np.concatenate([rng.sample(n, 20) for n in _LARGE_POPULATIONS])),
        "resample": exact(rng.sample([2.5, -1.0, 7.0], 200, replace=True)),
    }
    rng.skip_normals(12345)
    return drawn


def scale(run: Run) -> Quantities:
    centred = centre(run.x)
    return {"scaled": relative(centred / column_sds(centred))}


def adjustments(run: Run, p: int) -> Quantities:
    pval = np.round(run.rng.runif(p) ** 6, 4)  # with ties and zeros
    return {method: log_p(p_adjust(pval, method)) for method in get_args(Adjustment)}


def clustering(run: Run) -> Quantities:
    quantities = {}
    for method in get_args(Linkage):
        tree = choose_tree(run.x, method=method)
        quantities[f"{method}_merge"] = exact(tree.merge)
        quantities[f"{method}_order"] = exact(tree.order)
        quantities[f"{method}_height"] = relative(tree.height)
    return quantities


def riboflavin(_run: Run) -> Quantities:
    x, y = hdi.datasets.riboflavin()
    names = "\n".join(x.columns).encode()
    return {"x": text_digits(x), "y": text_digits(y), "names": exact(list(names))}


CASES = [
    *(Case(random_stream, f"seed-{seed}", seed=seed) for seed in (1, 0, -7, 2**31 - 1)),
    Case(random_stream, "rounding", seed=3, sample_kind="Rounding"),
    Case(scale, "uneven", "uneven 40x25"),
    *(Case(adjustments, f"p-{p}", options={"p": p}) for p in (1, 2, 3, 300)),
    Case(clustering, "riboflavin", "riboflavin 71x200"),
    Case(clustering, "ties", "genotypes 20x60"),
    Case(riboflavin, "own-copy"),
]
