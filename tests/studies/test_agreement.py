import numpy as np
import pytest
from scipy import stats

from hdi.studies.agreement import compare


@pytest.mark.parametrize(("between", "each"), [(1, 10), (0.3, 25), (3, 2)])
def test_a_true_draw_agrees_nineteen_times_in_twenty(between, each):
    rng, agreed = np.random.default_rng(0), []
    for _ in range(1500):
        ours = rng.normal(0, between, (6, 1)) + rng.standard_normal((6, each))
        published = rng.normal(0, between) + rng.normal(0, 0.1)
        agreed.append(compare("", f"{published:.6f}", 100, ours, "number").verdict == "agrees")
    assert np.mean(agreed) == pytest.approx(0.95, abs=0.02)


def test_equal_counts_give_the_textbook_prediction_interval():
    ours = np.array([[1.0, 2], [4, 5], [9, 8], [2, 2]])
    means = ours.mean(axis=1)
    found = compare("", "3.0", 2, ours, "number")
    assert (found.ours, found.error) == pytest.approx((means.mean(), stats.sem(means)))
    half_width = stats.t.ppf(0.975, 3) * means.std(ddof=1) * np.sqrt(1 + 1 / 4)
    assert found.tolerance == pytest.approx(half_width + 0.05)


def test_without_designs_only_the_monte_carlo_errors_count():
    ours = [1.0, 2, 4, 7, 8]
    half_width = stats.t.ppf(0.975, 4) * np.std(ours, ddof=1) * np.sqrt(1 / 5 + 1 / 300)
    assert compare("", "4", 300, [ours], "number").tolerance == pytest.approx(half_width)


@pytest.mark.parametrize(
    ("printed", "each", "verdict"),
    [("0.05", 2, "agrees"), ("0.05", 500, "lower"), ("0.90", 2, "lower")],
)
def test_an_event_that_never_occurred_is_judged_by_the_size_of_the_run(printed, each, verdict):
    assert compare("", printed, 1000, np.zeros((6, each)), "event").verdict == verdict


def test_one_replication_decides_nothing():
    assert compare("", "0.5", 100, [[0.5]], "number").verdict == "undecided"


@pytest.mark.parametrize(("printed", "verdict"), [("493.98", "agrees"), ("489.08", "higher")])
def test_a_run_without_a_miss_agrees_with_a_rare_one(printed, verdict):
    assert compare("", printed, 100, [[494] * 5], "hits").verdict == verdict
