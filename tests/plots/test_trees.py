import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose, assert_array_equal

import hdi
from hdi.errors import InputError
from hdi.inference.hierarchy import descend
from hdi.rcompat.dendrogram import Dendrogram

# ((a, b), (c, d)), in which the pairs are nodes 4 and 5.
TREE = Dendrogram.from_joins(np.array([[0, 1], [2, 3], [4, 5]]), np.arange(3.0), "average")
NAMES = pd.Index(["$a_$", "b", "c", "d"])
BOUNDS = {6: 16.0, 4: 4.0, 5: 0.0, 0: 1.0, 1: 0.0}


def bounded(bounds=BOUNDS, tree=TREE, names=NAMES):
    return hdi.ClusterGroupBoundResult.of(bounds, tree, names, 0.05, {}, 1)


def tick_labels(axes):
    axes.figure.draw_without_rendering()
    return axes.get_xticklabels()


def test_height_is_the_size_and_dots_grow_with_the_bound(axes):
    assert bounded().plot(ax=axes) is axes
    branches, dots = axes.collections
    assert_array_equal(dots.get_offsets(), [[0.5, 1], [1, 2], [2, 4]])
    assert_allclose(dots.get_sizes() / dots.get_sizes()[0], [1, 2, 4])
    ends = {(*line[0], *line[-1]) for line in branches.get_segments()}
    assert ends == {(2, 4, 1, 2), (2, 4, 3, 2), (1, 2, 0.5, 1), (1, 2, 1.5, 1)}
    assert axes.get_yscale() == "log"
    assert [label.get_text() for label in tick_labels(axes)] == [r"\$a_\$"]


@pytest.mark.parametrize("yaxis", ["bound", ""])
def test_the_bound_can_be_the_height(axes, yaxis):
    dots = bounded().plot(ax=axes, yaxis=yaxis).collections[1]
    assert_array_equal(dots.get_offsets()[:, 1], [1, 4, 16])
    assert_allclose(dots.get_sizes() / dots.get_sizes()[0], np.sqrt([1, 2, 4]))
    assert axes.get_yscale() == "linear"


@pytest.mark.parametrize("yaxis", ["members", "bound"])
def test_a_tree_with_no_finding_has_no_dots(axes, yaxis):
    bounded({6: 0.0}).plot(ax=axes, yaxis=yaxis)
    assert len(axes.collections[1].get_offsets()) == 0
    assert tick_labels(axes) == []


def test_a_cluster_test_marks_its_significant_clusters_as_asked(axes):
    tested = descend(TREE, lambda members: 0.01 if 3 in members else 0.5, 0.05)
    test = hdi.ClusterTestResult.of(tested, TREE, NAMES, 0.05, {})
    plain = test.plot(ax=axes).collections[-1]
    styled = test.plot(ax=axes, cexfactor=2, col="green", pch=17, xlab="$_$").collections[-1]
    assert_array_equal(plain.get_offsets(), [[2, 4], [3, 2], [3.5, 1]])
    assert_allclose(styled.get_sizes(), 4 * plain.get_sizes())
    assert_allclose(styled.get_facecolor()[0, :3], to_rgb("green"))
    assert len(np.unique(styled.get_paths()[0].vertices, axis=0)) == 3
    assert [label.get_text() for label in tick_labels(axes)] == ["d"]
    assert axes.get_xlabel() == "$_$"


def test_crowded_names_are_counted_and_do_not_overlap(axes):
    p = 200
    tree = Dendrogram.from_joins(np.arange(2 * p - 2).reshape(-1, 2), np.arange(p - 1.0), "single")
    bounded(dict.fromkeys(range(2 * p - 1), 1.0), tree, pd.RangeIndex(p)).plot(ax=axes)
    labels = tick_labels(axes)
    assert sum(1 + int(label.get_text().partition("+")[2] or 0) for label in labels) == p
    boxes = [label.get_window_extent() for label in labels]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize(
    "options", [{"yaxis": "size"}, {"cexfactor": 0}, {"col": "reddish"}, {"pch": 3}, {"pch": "?"}]
)
def test_bad_options_are_refused(axes, options):
    with pytest.raises(InputError, match=next(iter(options))):
        bounded().plot(ax=axes, **options)


def test_clusters_that_were_not_split_leave_room_for_the_rest(axes):
    x = np.random.default_rng(0).standard_normal((30, 300))
    fit = hdi.lasso_proj(x, 5 * x[:, 0] + np.sin(np.arange(30)), nodewise=0.3, seed=1)
    fit.cluster_group_test().plot(ax=axes)
    tips = np.sort(axes.lines[0].get_xdata())
    assert np.diff(tips).min() > np.ptp(axes.get_xlim()) / 60
