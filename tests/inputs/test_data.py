import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
import xarray
from numpy.testing import assert_array_equal
from scipy import sparse

import hdi
from hdi.inputs.design import read_design
from hdi.inputs.response import read_response

X = np.array([[1, 0, 4], [2, 1, 0], [0, 5, 1], [3, 2, 2], [7, 1, 1]])
Y = np.array([1, 0, 2, 5, 1])
NAMED = pd.DataFrame(X, index=list("abcde"), columns=["u", "v", "w"])


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda x: np.repeat(x, 2, axis=1)[:, ::2],
        *(lambda x, kind=kind: x.astype(kind) for kind in ("u1", "f2", "f4", "g", ">f8", "O")),
        np.ma.masked_array,
        sparse.csr_array,
        sparse.csc_matrix,
        pd.DataFrame,
        *(
            lambda x, kind=kind: pd.DataFrame(x).astype(kind)
            for kind in ("Int64", "Float32", "int64[pyarrow]", pd.SparseDtype(float, 0))
        ),
        lambda x: pd.DataFrame(x).astype(pd.ArrowDtype(pyarrow.decimal128(25, 2))),
        polars.DataFrame,
        lambda x: polars.DataFrame(x).cast(polars.Int128),
    ],
)
def test_any_numeric_matrix_is_read(convert):
    design = read_design(convert(X))
    assert_array_equal(design.x, X.astype(np.float64), strict=True)
    assert design.x.flags.f_contiguous


@pytest.mark.parametrize(
    "y", [list(Y), Y[:, None], pd.Series(Y, dtype="Int8"), pd.DataFrame(Y), polars.Series(Y)]
)
def test_any_numeric_vector_is_read(y):
    assert_array_equal(read_response(y, read_design(X)).values, Y.astype(np.float64), strict=True)


@pytest.mark.parametrize(
    "x",
    [
        polars.DataFrame(X, schema=["u", "v", "w"]),
        pyarrow.table(NAMED),
        xarray.DataArray(NAMED),
        NAMED.to_records(index=False),
    ],
)
def test_names_are_kept(x):
    design = read_design(x)
    assert design.variables.names.tolist() == ["u", "v", "w"]


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (NAMED.mask(NAMED == 5), "1 missing or infinite .* row 'c', column 'v'"),
        (NAMED.astype("Int64").mask(NAMED == 5), "row 'c', column 'v'"),
        (NAMED.astype(object).mask(NAMED == 5, None), "row 'c', column 'v'"),
        (np.where(X == 5, -np.inf, X), "row 2, column 1"),
        (np.ma.masked_equal(X, 5), "row 2, column 1"),
        (polars.DataFrame({"u": [1, None, 3], "v": [1, 5, 3]}), "row 1, column 'u'"),
        (NAMED.set_axis(["u", "v", "u"], axis=1), "duplicate column names: 'u'"),
        (NAMED.assign(sex=list("mffmf")), "these columns do not: 'sex'.*get_dummies"),
        (NAMED.astype({"v": "category"}), "these columns do not: 'v'"),
        (NAMED.astype({"v": str}), "these columns do not: 'v'.*to_numeric"),
        (NAMED.assign(day=pd.Timestamp(2020, 1, 1)), "these columns do not: 'day'"),
        (polars.DataFrame({"u": [1, 2, 3], "sex": list("mff")}), "these columns do not: 'sex'"),
        (polars.DataFrame({"u": Y, "nested": X}), "these columns do not: 'nested'"),
        (polars.DataFrame(X).lazy(), r"pass x\.collect"),
        ([[1, "m"], [2, "f"], [4, "m"]], r"these columns do not: 1\."),
        ([[1, 10**400], [2, 1], [4, 3]], "row 0, column 1"),
        (sparse.coo_array((10**7, 10**7)), "needs 800,000.0 GB"),
        (NAMED["u"], r"pass x\.to_frame"),
        (X + 1j, "must hold real numbers"),
        (Y, r"got shape \(5,\).*x\[:, None\]"),
        (X[:2], "at least 3 rows"),
        (X[:, :0], "at least 3 rows .* and 1 column"),
        ([[1, 2], [3]], "rows of different lengths"),
        ("data.csv", "must be an array or a table; got str"),
        (np.ones((5, 2)), "Every column of x is constant"),
        (X * 1e200, "too large or too small"),
        (X * 1e-200, "too large or too small"),
    ],
)
def test_a_bad_x_is_refused_by_name(x, message):
    with pytest.raises((hdi.InputError, hdi.InputTypeError), match=message):
        read_design(x)


@pytest.mark.parametrize(
    ("y", "family", "message"),
    [
        ([*Y, 1], "gaussian", "y has 6 values but x has 5 rows"),
        (Y[:3], "gaussian", r"pass x\.T"),
        (X, "gaussian", "y must be a vector"),
        (pd.Series([1, 2, np.nan, 4, 5], NAMED.index), "gaussian", "missing or infinite .* 'c'"),
        (list("abcab"), "gaussian", "y must hold real numbers.*binomial"),
        (np.full(5, 0.1), "gaussian", "y is constant"),
        (pd.Series(Y, list("abdce")), "gaussian", r"2 is 'd' in y and 'c' in x.*y\.loc\[x"),
        (pd.Series(Y, list("vwxyz")), "gaussian", "Give both the same labels"),
        (pd.Series(Y, ["a", pd.NA, "c", "d", "e"]), "gaussian", "position 1 is"),
        (xarray.DataArray(pd.Series(Y, list("abdce"))), "gaussian", "2 is 'd' in y and 'c' in x"),
        (["a", np.nan, "a", "a", np.nan], "binomial", "missing or infinite values at 1, 4"),
        (Y, "binomial", "two distinct values; it has 4"),
        (["a", "b", None, "a", "b"], "binomial", "missing or infinite values at 2"),
        (Y - 1, "poisson", "negative at 1"),
    ],
)
def test_a_bad_y_is_refused_by_name(y, family, message):
    with pytest.raises((hdi.InputError, hdi.InputTypeError), match=message):
        read_response(y, read_design(NAMED), family)


def test_a_shuffled_y_is_refused_even_when_x_has_default_labels():
    with pytest.raises(hdi.InputError, match=r"index of y does not match.*y\.sort_index"):
        read_response(pd.Series(Y).sort_values(), read_design(pd.DataFrame(X)))


@pytest.mark.parametrize(
    ("no", "yes"), [(0, 1), (1, 2), (-1, 1), (False, True), ("case", "control")]
)
def test_the_later_of_two_classes_is_the_event(no, yes):
    response = read_response([yes, no, no, yes, no], read_design(X), "binomial")
    assert (response.values.tolist(), response.event) == ([1, 0, 0, 1, 0], yes)


@pytest.mark.parametrize("kind", ["Int64", "Int32", "int64[pyarrow]", float])
@pytest.mark.parametrize("labels", [[0, 1, 2, 3, 4], [7, 3, 5, 1, 2]])
def test_equal_labels_of_another_type_pair_up(kind, labels):
    y, design = pd.Series(Y, pd.Index(labels, dtype=kind)), read_design(NAMED.set_axis(labels))
    assert_array_equal(read_response(y, design).values, Y)
    with pytest.raises(hdi.InputError, match="Align them"):
        read_response(y[::-1], design)


@pytest.mark.parametrize(
    "y",
    [
        *(pd.Series(np.array([1, 0, 0, 1, 0], kind)) for kind in ("f2", "g", ">i4")),
        pd.Series(list("baaba"), dtype=pd.ArrowDtype(pyarrow.string())),
    ],
)
def test_two_classes_of_any_type_are_read(y):
    assert read_response(y, read_design(X), "binomial").values.tolist() == [1, 0, 0, 1, 0]


@pytest.mark.parametrize(
    "build",
    [
        pd.Categorical,
        pd.CategoricalIndex,
        lambda values, order: polars.Series(values, dtype=polars.Enum(order)),
    ],
)
def test_categories_keep_their_own_order(build):
    y = build(["case", "control"] * 2 + ["case"], ["control", "unused", "case"])
    assert read_response(y, read_design(X), "binomial").event == "case"


def test_a_column_that_differs_only_by_rounding_is_constant():
    with pytest.warns(hdi.DataWarning, match="Constant columns .* 'sum'"):
        design = read_design(NAMED.assign(sum=[0.3, 0.1 + 0.2, 0.3, 0.3, 0.3]))
    assert design.variables.fitted.tolist() == [True, True, True, False]


def test_copies_are_found_in_sets_and_near_copies_are_not():
    x = NAMED.assign(a=3 - NAMED["u"], b=NAMED["w"] / 7, c=NAMED["u"], d=NAMED["v"] + 1e-6 * Y)
    with pytest.warns(hdi.DataWarning, match=r"apart: 'u = a = c', 'w = b'\."):
        read_design(x)


def test_a_response_left_in_x_is_noticed():
    with pytest.warns(hdi.DataWarning, match="y equals column 'v' of x"):
        read_response(NAMED["v"], read_design(NAMED))


def test_warnings_point_at_the_callers_line(simulate):
    x, y = simulate()
    with pytest.warns(hdi.DataWarning) as caught:
        hdi.scaled_lasso(x.assign(flat=1), y)
    assert caught[0].filename == __file__


def test_labels_of_xarray_count_in_every_argument(simulate):
    x, y = simulate()
    fit = hdi.lasso_proj(x, y, return_Z=True, seed=1)

    def reversed_rows(values):
        return xarray.DataArray(values.iloc[::-1])

    for call in (
        lambda: hdi.lasso_proj(x, y, Z=reversed_rows(fit.Z)),
        lambda: hdi.lasso_proj_many(x, reversed_rows(y.to_frame())),
        lambda: hdi.lm_pval(x, y, weights=reversed_rows(y.abs())),
    ):
        with pytest.raises(hdi.InputError, match="does not match the rows of x"):
            call()
    backwards = reversed_rows(fit.bhat)
    assert fit.contrast(backwards)["estimate"].item() == pytest.approx((fit.bhat**2).sum())
    assert fit.simultaneous_test(null=backwards, seed=1).statistic == 0
