"""The comparison with R's interface notices what is lacking."""

import pytest

import hdi
from parity import recordings
from parity.cases.interface import CASES, python_name


@pytest.mark.parametrize(
    ("r_name", "expected"),
    [
        ("pval.corr", "pval_corr"),
        ("clusterGroupBound", "cluster_group_bound"),
        ("do.ZnZ", "do_ZnZ"),
        ("lambda", "lambda_"),
        ("rXb", "rXb"),
    ],
)
def test_the_naming_rule(r_name, expected):
    assert python_name(r_name) == expected


def test_each_kind_of_gap_is_named(monkeypatch):
    monkeypatch.setattr(hdi, "fdr_adjust", None)
    monkeypatch.setattr(hdi, "lm_ci", lambda y, x, *, level=0.9: None)
    monkeypatch.setattr(hdi, "lm_pval", lambda x, y: None)
    monkeypatch.setattr(hdi, "rXb", lambda n, p, s0, *, seed: object())
    with pytest.raises(LookupError) as raised:
        recordings.compare_with_recording(CASES[0])
    assert set(str(raised.value).splitlines()) >= {
        "fdr.adjust: not there",
        "lm.ci: level defaults to 0.9, and in R to 0.95",
        "lm.ci: the positional arguments ['y', 'x'] are not R's first",
        "lm.pval: no argument exact",
        "rXb: no field beta",
    }
