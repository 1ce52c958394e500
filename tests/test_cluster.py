"""On a real Dask cluster of worker processes, on this machine."""

import os
import signal
import uuid
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import hdi
from hdi.parallel import Workers
from hdi.solvers import nodewise_lasso


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        yield client


def executed(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


CALLS = {
    "lasso_proj": lambda x, y: hdi.lasso_proj(x, y, do_ZnZ=True, seed=1),
    "sqrt": lambda x, y: hdi.lasso_proj(x, y, nodewise="sqrt", seed=1),
    "many": lambda x, y: hdi.lasso_proj_many(x, pd.DataFrame({"a": y, "b": y**2}), seed=1)["b"],
    "boot_lasso_proj": lambda x, y: hdi.boot_lasso_proj(x, y, B=20, seed=1, compat=False),
}


@pytest.mark.parametrize("name", CALLS)
def test_results_are_those_of_a_local_run(client, simulate, name):
    x, y = simulate(n=40, p=20)
    before = executed(client)
    with joblib.parallel_config(backend="dask"):
        fit = CALLS[name](x, y)
    assert executed(client) > before
    pd.testing.assert_frame_equal(fit.summary(), CALLS[name](x, y).summary(), check_exact=True)


def test_parallel_false_keeps_the_work_here(client, simulate):
    before = executed(client)
    with joblib.parallel_config(backend="dask"):
        hdi.lasso_proj(*simulate(), parallel=False, seed=1)
    assert executed(client) == before


def test_data_are_sent_once_for_all_tasks(client):
    sent = []

    class Data:
        def __reduce__(self):
            sent.append(True)
            return uuid.UUID, (None, None, None, None, 7)

    with joblib.parallel_config(backend="dask"):
        work = partial(lambda data, task: data.int * task, Data())
        outcomes = Workers(may_distribute=True).map(work, range(40), "stage")
    assert outcomes == [7 * task for task in range(40)]
    assert len(sent) == 1


def test_a_worker_killed_mid_run_changes_nothing(client, simulate, tmp_path, monkeypatch):
    x, _ = simulate(n=20, p=130)
    expected = hdi.nodewise(x, seed=1)
    marker, parent = tmp_path / "died", os.getpid()

    def dying_once(designs, grid, task):
        if task[0] == 5 and os.getpid() != parent:
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                pass
            else:
                os.kill(os.getpid(), signal.SIGKILL)
        from hdi.solvers.nodewise_lasso import _summed_errors

        return _summed_errors(designs, grid, task)

    monkeypatch.setattr(nodewise_lasso, "_summed_errors", dying_once)
    with joblib.parallel_config(backend="dask"):
        fit = hdi.nodewise(x, seed=1)
    assert marker.exists()
    pd.testing.assert_frame_equal(fit.Z, expected.Z, check_exact=True)
    np.testing.assert_array_equal(fit.tuning.cv_error, expected.tuning.cv_error)


def test_an_error_on_a_worker_reaches_the_caller(client):
    with joblib.parallel_config(backend="dask"), pytest.raises(ZeroDivisionError):
        Workers(may_distribute=True).map(lambda task: 1 / task, [2, 1, 0, 3], "stage")
