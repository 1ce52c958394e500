from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from hdi.studies import calibration
from hdi.studies.designs import GaussianDesign, RiboflavinDesign, Signal


def test_measures_of_one_fit():
    intervals = pd.DataFrame([[0.5, 1.5], [2.5, 5.5], [-1, 1], [1, 2], [-3, 3]])
    pval_corr = pd.Series([0.01, 0.2, 1, 0.04, 1])
    fit = SimpleNamespace(confint=lambda level: intervals, pval_corr=pval_corr)
    measures = calibration.measure(fit, np.array([1.0, 2, 0, 0, 0]))
    assert_allclose(list(measures.values()), [1 / 2, 2 / 3, 1, 2, 3, 1 / 2])


@pytest.mark.parametrize(("designs", "error"), [([0, 0, 1, 1], 0.5), ([0] * 4, (1 / 12) ** 0.5)])
def test_errors_allow_for_variation_between_designs(designs, error):
    records = {"Coefficients": "c", "Rule": "r", "design": designs, "FWER": [0.0, 0, 1, 1]}
    assert_allclose(np.ravel(calibration.summarize(pd.DataFrame(records))), [0.5, error])


def test_designs_and_signals(riboflavin):
    rng, (x, _) = np.random.default_rng(0), riboflavin
    genes = RiboflavinDesign(5).draw(rng)
    assert_allclose(np.corrcoef(genes.T), x.iloc[:, np.argsort(-x.var().to_numpy())[:5]].corr())
    assert_allclose(genes.std(axis=0, ddof=1), 1)
    covariance = np.cov(GaussianDesign("toeplitz", 0.5, 20_000, 3).draw(rng).T)
    assert_allclose(covariance[0], [1, 0.5, 0.25], atol=0.04)
    assert np.flatnonzero(Signal(3).draw(rng, 50)).tolist() == [0, 1, 2]
    scattered = Signal(3, 1, 2, scattered=True).draw(rng, 50)
    assert (np.count_nonzero(scattered >= 1), scattered[3:].any()) == (3, True)


def test_the_command_prints_a_repeatable_table(monkeypatch, capsys):
    small = calibration.Scenario(GaussianDesign("toeplitz", 0.5, 30, 8), (Signal(2),), 2, 2)
    monkeypatch.setattr(calibration, "SCENARIOS", {"One": small, "Two": small})
    calibration.main([])
    _, second, _ = capsys.readouterr().out.split("\n\n")
    calibration.main(["--only", "Two"])
    assert capsys.readouterr().out.strip() == second
    rules = [line.split(" | ")[1] for line in second.splitlines()]
    assert rules == ["Rule", "---", "R's default", "Quarter penalty", "Calibrated"]
