"""``rX`` and ``rXb``. A design is compared in all that does not depend on R's LAPACK."""

import copy
from typing import Any

import numpy as np

import hdi
from hdi.arrays import Floats
from parity.case import Case, Quantities, Run
from parity.tolerances import exact, relative


def rX(run: Run, **options: Any) -> Quantities:
    plain = hdi.rX(**_unpermuted(options), seed=copy.deepcopy(run.rng))
    return _design_quantities(run, plain, hdi.rX(**options, seed=run.rng))


def rXb(run: Run, **options: Any) -> Quantities:
    options["verbose"] = False
    plain = hdi.rXb(**_unpermuted(options), seed=copy.deepcopy(run.rng))
    data = hdi.rXb(**options, seed=run.rng)
    return _design_quantities(run, plain.x, data.x) | {"beta": exact(data.beta)}


def _unpermuted(options: dict[str, Any]) -> dict[str, Any]:
    return options | {"permuted": False}


def _design_quantities(run: Run, plain: Floats, x: Floats) -> Quantities:
    covariance = run.hints["hint_Sigma"].reshape(x.shape[1], -1)
    return {
        "products": relative(plain @ np.linalg.solve(covariance, plain.T)),
        "order": exact([plain[0].tolist().index(value) for value in x[0]]),
    }


_SHAPE = {"n": 14, "p": 12}
_DESIGNS: dict[str, dict[str, Any]] = {
    "toeplitz": {"xtype": "toeplitz"},
    "toeplitz-negative": {"xtype": "Toeplitz", "par": -0.5, "do2S": False},
    "equi": {"xtype": "equi.corr"},
    "equi-negative": {"xtype": "equi.corr", "par": -0.08},
    "decay": {"xtype": "exp.decay"},
    "decay-fast": {"xtype": "exp.decay", "par": np.array([0.2, 0.7])},
    "permuted": {"xtype": "exp.decay", "permuted": True},
}
_DATA_SETS: dict[str, dict[str, Any]] = {
    "default": {},
    "uniform": {"btype": "U[0.1, 5]", "xtype": "equi.corr", "x_par": 0.3, "permuted": True},
    "fixed": {"btype": "bfix-2.5", "xtype": "exp.decay"},
    "no-width": {"btype": "U[1,1]"},
    "none": {"s0": 0},
    "all": {"s0": 12},
    "iteration": {"iteration": 7, "permuted": True},
}
_ROUNDING = _SHAPE | {"s0": 3} | _DATA_SETS["iteration"]

CASES = [
    *(Case(rX, name, options=_SHAPE | {"permuted": False} | own) for name, own in _DESIGNS.items()),
    *(Case(rXb, name, options=_SHAPE | {"s0": 3} | own) for name, own in _DATA_SETS.items()),
    Case(rXb, "rounding-sampler", options=_ROUNDING, sample_kind="Rounding"),
]
