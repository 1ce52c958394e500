from itertools import combinations
from typing import get_args

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hdi.errors import InputError
from hdi.rcompat.p_adjust import Adjustment, p_adjust

# R: p.adjust(c(.04, .001, .03, .6, .03, .012), method)
PVAL = [0.04, 0.001, 0.03, 0.6, 0.03, 0.012]
ADJUSTED = {
    "holm": [0.12, 0.006, 0.12, 0.6, 0.12, 0.06],
    "hochberg": [0.08, 0.006, 0.08, 0.6, 0.08, 0.06],
    "hommel": [0.08, 0.006, 0.06, 0.6, 0.06, 0.05],
    "bonferroni": [0.24, 0.006, 0.18, 1, 0.18, 0.072],
    "BH": [0.048, 0.006, 0.045, 0.6, 0.045, 0.036],
    "BY": [0.1176, 0.0147, 0.11025, 1, 0.11025, 0.0882],
    "fdr": [0.048, 0.006, 0.045, 0.6, 0.045, 0.036],
    "none": PVAL,
}


@pytest.mark.parametrize("method", get_args(Adjustment))
def test_matches_r_and_leaves_the_input_alone(method):
    pval = np.array(PVAL)
    assert_allclose(p_adjust(pval, method), ADJUSTED[method], rtol=1e-14)
    assert_array_equal(pval, PVAL)


@pytest.mark.parametrize("method", get_args(Adjustment))
@pytest.mark.parametrize("pval", [[], [0.3]])
def test_fewer_than_two_need_no_adjustment(method, pval):
    assert_array_equal(p_adjust(np.array(pval), method), pval)


@pytest.mark.parametrize("count", [2, 3, 8])
@pytest.mark.parametrize("decimals", [1, 12])
def test_hommel_is_the_closure_of_simes_tests(count, decimals):
    for pval in (np.random.default_rng(0).random((10, count)) ** 3).round(decimals):
        expected = np.zeros(count)
        for size in range(1, count + 1):
            for subset in map(list, combinations(range(count), size)):
                simes = min(size * np.sort(pval[subset]) / np.arange(1, size + 1))
                expected[subset] = np.maximum(expected[subset], simes)
        assert_allclose(p_adjust(pval, "hommel"), expected, rtol=1e-14)


def test_unknown_method_lists_the_choices():
    with pytest.raises(InputError, match=r"holm.*'bh'"):
        p_adjust(np.array(PVAL), "bh")
