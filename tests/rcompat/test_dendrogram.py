import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.cluster import hierarchy

from hdi.errors import InputError, InputTypeError
from hdi.rcompat.dendrogram import Dendrogram


def test_children_are_rearranged_by_r_convention():
    tree = Dendrogram.from_linkage([[2, 0, 1, 2], [5, 4, 2, 3], [3, 1, 3, 2], [7, 6, 4, 5]])
    assert tree.merge.tolist() == [[-1, -3], [-5, 1], [-2, -4], [2, 3]]
    assert tree.order.tolist() == [4, 0, 2, 1, 3]


def test_navigation_agrees_with_scipy_after_pickling():
    matrix = hierarchy.linkage(np.random.default_rng(0).normal(size=(30, 3)), "average")
    tree = pickle.loads(pickle.dumps(Dendrogram.from_linkage(matrix)))
    root, nodes = hierarchy.to_tree(matrix, rd=True)
    assert_array_equal(tree.linkage, matrix)
    assert (tree.root, tree.leaf_count) == (root.id, 30)
    for node in nodes:
        assert tree.order[slice(*tree.span(node.id))].tolist() == node.pre_order()
        assert tree.members(node.id).tolist() == sorted(node.pre_order())
        assert tree.size(node.id) == node.count
        if not node.is_leaf():
            assert tree.children(node.id) == (node.left.id, node.right.id)


def test_a_chain_deeper_than_the_recursion_limit():
    p = 5000
    chain = [[0, 1, 0, 2]] + [[k + 1, p + k - 1, k, k + 2] for k in range(1, p - 1)]
    tree = Dendrogram.from_linkage(chain)
    assert tree.order.tolist() == [*range(p - 1, 1, -1), 0, 1]
    assert_array_equal(tree.members(tree.root), np.arange(p))


def test_leaves_and_absent_nodes_do_not_wrap_around():
    tree = Dendrogram.from_linkage([[0, 1, 1, 2]])
    with pytest.raises(IndexError, match="no children"):
        tree.children(1)
    with pytest.raises(IndexError, match="no node"):
        tree.members(-1)


@pytest.mark.parametrize(
    ("matrix", "problem"),
    [
        ([[0, 1, 1]], "shape"),
        ([[0, 1, np.nan, 2]], "missing"),
        ([[0, 1.5, 1, 2]], "each node"),
        ([[0, 1, 1, 2], [1, 3, 2, 3]], "each node"),
        ([[0, 3, 1, 2], [1, 2, 2, 3]], "not yet formed"),
        ([[0, 1, 1, 2], [2, 3, 2, 2]], "row 1 has the wrong cluster size"),
    ],
)
def test_invalid_linkage_is_refused(matrix, problem):
    with pytest.raises(InputError, match=problem):
        Dendrogram.from_linkage(matrix)


def test_text_is_not_a_linkage():
    with pytest.raises(InputTypeError, match="linkage matrix"):
        Dendrogram.from_linkage("average")
