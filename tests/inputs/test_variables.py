import numpy as np
import pandas as pd
import pytest

import hdi
from hdi.inputs.variables import locate

NAMES = pd.Index(["a", "b", "c", "d"])


@pytest.mark.parametrize(
    ("selection", "positions"),
    [
        ("c", [2]),
        (2, [2]),
        (np.int64(2), [2]),
        (["d", 0], [3, 0]),
        (np.array([1.0, 3.0]), [1, 3]),
        (range(2), [0, 1]),
        (NAMES[1:3], [1, 2]),
        ([False, True, False, True], [1, 3]),
        (pd.Series([True, False, False, False], NAMES[::-1]), [3]),
    ],
)
def test_columns_are_addressed_by_name_position_or_mask(selection, positions):
    assert locate("group", selection, NAMES).tolist() == positions


def test_numbers_are_names_when_the_columns_are_numbered():
    assert locate("group", [1, 7157], pd.Index([7157, 672, 1])).tolist() == [2, 0]


def test_tuples_are_names_in_a_multiindex():
    names = pd.MultiIndex.from_product([["x", "y"], [1, 2]])
    assert locate("group", ("y", 1), names).tolist() == [2]
    assert locate("group", [("y", 2), 0], names).tolist() == [3, 0]


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        (4, "positions outside 0 to 3: 4. Positions start at 0"),
        ([-1], "positions outside 0 to 3: -1"),
        ([0.5], "positions outside 0 to 3: 0.5"),
        (["a", "z"], "unknown columns: 'z'"),
        ([True, False], "mask of 2 values for 4 columns"),
        ([True, 2], "must hold names, 0-based positions or a boolean mask"),
        (np.where([0, 1, 1, 0]), "must hold names"),
        (pd.Series(True, list("wxyz")), "mask whose index does not match"),
    ],
)
def test_a_bad_selection_is_refused(selection, message):
    with pytest.raises((hdi.InputError, hdi.InputTypeError), match=f"group .*{message}"):
        locate("group", selection, NAMES)
