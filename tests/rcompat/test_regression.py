import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from hdi.errors import InputError
from hdi.rcompat.regression import fit_glm, fit_lm

X = np.column_stack([np.arange(1.0, 11), [3, 1, 4, 1, 5, 9, 2, 6, 5, 3]])
Y = np.array([2.0, 0, 1, 3, 2, 7, 4, 6, 9, 5])
Z = np.array([0.0, 1, 0, 0, 1, 0, 1, 1, 0, 1])
EXTRAS = {"weights": np.array([1.0, 2, 0, 1, 3, 1, 2, 1, 1, 2]), "offset": X[:, 0] % 3 / 2}


def assert_table(table, estimate, se, pval, deviance, df):
    assert_allclose(table.estimate, estimate, rtol=1e-10)
    assert_allclose(table.se, se, rtol=1e-10)
    assert_allclose(table.pval(), pval, rtol=1e-10)
    assert_allclose(table.deviance, deviance, rtol=1e-10)
    assert table.df_residual == df
    assert table.converged


def test_linear_model():
    # R: m <- lm(Y ~ X); summary(m); confint(m, level = 0.9)
    estimate, se = [0.627293064877, 0.4332587621178], [0.1868101251269, 0.229003021954]
    interval = [[0.2733665985974, 0.9812195311565], [-0.00060546377726, 0.8671229880129]]
    for table in fit_lm(X, Y), fit_glm(X, Y, "gaussian"):
        assert_table(table, estimate, se, [0.01211877637606, 0.1003894502991], 17.9009694258, 7)
        assert_allclose(table.confint(0.9), interval, rtol=1e-10)
        assert_allclose(table.pval(exact=False), 2 * norm.sf(np.divide(estimate, se)), rtol=1e-10)


def test_linear_model_with_weights_and_offset():
    # R: summary(lm(Y ~ X, weights = weights, offset = offset))
    estimate, se = [0.6385658914729, 0.4253875968992], [0.243787533829, 0.3078320591253]
    pval = [0.03962050475405, 0.2162558789931]
    assert_table(fit_lm(X, Y, **EXTRAS), estimate, se, pval, 35.8890503876, 6)


def test_logistic_model():
    # R: m <- glm(Z ~ X, binomial); summary(m); vcov(m); confint.default(m, level = 0.9)
    table = fit_glm(X, Z, "binomial")
    estimate, se = [0.3536083683875, -0.3651340767183], [0.2879638484732, 0.3546057002075]
    assert_table(table, estimate, se, [0.2194616176901, 0.3031553748616], 11.5664594067, 7)
    assert_allclose(table.covariance[[0, 1], [1, 0]], -0.04582028346924, rtol=1e-10)
    interval = [[-0.1200500122046, 0.8272667489796], [-0.9484085488423, 0.2181403954057]]
    assert_allclose(table.confint(0.9), interval, rtol=1e-10)


def test_logistic_model_with_weights_and_offset():
    # R: summary(glm(Z ~ X, binomial, weights = weights, offset = offset))
    estimate, se = [0.2925384119101, -0.3105493213243], [0.2627520188714, 0.312449566696]
    pval = [0.2655525003842, 0.3202626767851]
    assert_table(fit_glm(X, Z, "binomial", **EXTRAS), estimate, se, pval, 12.00526913575, 6)


def test_poisson_model():
    # R: summary(glm(Y ~ X, poisson))
    estimate, se = [0.1958215505107, 0.1285149049456], [0.06647266539111, 0.06813527309506]
    pval = [0.003220207867835, 0.05927166052501]
    assert_table(fit_glm(X, Y, "poisson"), estimate, se, pval, 5.923609436688, 7)


def test_steps_that_overflow_are_halved():
    # R: summary(glm(Y ~ c(1, 2, 3800, 4:10), poisson, weights = weights))
    x = np.where(X[:, :1] == 3, 3800, X[:, :1])
    table = fit_glm(x, Y, "poisson", weights=EXTRAS["weights"])
    assert_table(table, 0.1867528054514, 0.05344869260934, 4.757385363624e-04, 13.71242662893, 7)


def test_separation_stops_where_r_stops():
    # R: summary(glm((1:10 > 5) ~ X[, 1], binomial))
    table = fit_glm(X[:, :1], 1.0 * (X[:, 0] > 5), "binomial")
    assert not table.converged
    assert_allclose(table.pval(), 0.9994169722199, rtol=1e-8)


@pytest.mark.parametrize(("family", "y"), [("gaussian", Y), ("binomial", Z), ("poisson", Y)])
def test_dependent_columns_are_left_out(family, y):
    x = np.column_stack([np.zeros(10), X[:, 0], -X[:, 0], np.full(10, 3), X[:, 1], X.sum(axis=1)])
    table, reduced = fit_glm(x, y, family), fit_glm(X, y, family)
    assert np.flatnonzero(~table.aliased).tolist() == [1, 4]
    assert table.df_residual == 7
    assert np.isnan(table.confint()[table.aliased]).all()
    assert np.isnan(table.covariance[table.aliased]).all()
    assert_allclose(table.pval()[[1, 4]], reduced.pval(), rtol=1e-12)


def test_lm_gives_up_on_near_copies_before_glm_does():
    # R: is.na(coef(lm(Y ~ x))); is.na(coef(glm(Y ~ x)))
    x = np.column_stack([X[:, 0], X[:, 0] + 1e-9 * X[:, 1]])
    assert fit_lm(x, Y).aliased.tolist() == [False, True]
    assert fit_glm(x, Y, "gaussian").aliased.tolist() == [False, False]


def test_more_columns_than_rows():
    table = fit_lm(np.random.default_rng(0).normal(size=(10, 12)), Y)
    assert np.flatnonzero(table.aliased).tolist() == [9, 10, 11]
    assert (table.df_residual, table.deviance) == (0, 0)
    assert np.isnan(table.pval()).all()
    assert np.isnan(table.confint()).all()


def test_no_columns():
    table = fit_lm(X[:, :0], Y)
    assert table.confint().shape == (0, 2)
    assert_allclose(table.deviance, 10 * Y.var(), rtol=1e-13)


@pytest.mark.parametrize(
    ("y", "family", "extras", "message"),
    [
        (Y, "gamma", {}, "family must be"),
        (Y, "binomial", {}, "between 0 and 1"),
        (-Y, "poisson", {}, "not be negative"),
        (Y[1:], "gaussian", {}, "y must hold"),
        (Y, "gaussian", {"weights": -Y}, "weights must"),
        (Y, "poisson", {"offset": np.full(10, np.nan)}, "offset must"),
        (1e200 * Y, "poisson", {}, "diverged"),
    ],
)
def test_bad_input_is_named(y, family, extras, message):
    with pytest.raises(InputError, match=message):
        fit_glm(X, y, family, **extras)


def test_level_must_be_a_probability():
    with pytest.raises(InputError, match="level"):
        fit_lm(X, Y).confint(95)
