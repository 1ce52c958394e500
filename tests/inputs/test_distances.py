import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import hdi
from hdi.inputs.distances import in_column_order

NAMES = pd.Index(["a", "b", "c"])
DIST = pd.DataFrame([[0, 1, 2], [1, 0, 3], [2, 3, 0]], index=NAMES, columns=NAMES)
SHUFFLED = DIST.iloc[[2, 0, 1], [2, 0, 1]]


@pytest.mark.parametrize(
    "dist",
    [SHUFFLED, SHUFFLED.reset_index(drop=True), DIST.iloc[::-1], pd.DataFrame(DIST.to_numpy())],
    ids=["both sides", "columns only", "rows apart", "no labels"],
)
def test_distances_follow_their_labels(dist):
    assert_array_equal(np.asarray(in_column_order(dist, NAMES)), DIST)


def test_one_wrong_label_is_refused():
    with pytest.raises(hdi.InputError, match="lacks a row or column for 'b'"):
        in_column_order(SHUFFLED.rename(index={"b": "B"}, columns={"b": "B"}), NAMES)
