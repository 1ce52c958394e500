"""Testing the clusters of a tree from the top down (Meinshausen 2008)."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hdi.arrays import Floats, Ints
from hdi.rcompat.dendrogram import Dendrogram


@dataclass(frozen=True)
class TestedClusters:
    """The nodes that were tested, in R's order. Children index this list; -1 is untested."""

    nodes: Ints
    pval: Floats
    left_child: Ints
    right_child: Ints


def descend(tree: Dendrogram, test: Callable[[Ints], float], alpha: float) -> TestedClusters:
    """Test the root, then both children of every cluster that is significant."""
    nodes: list[int] = []
    pval: list[float] = []
    to_split: list[int] = []  # a heap that yields the latest merge first, as cutting the tree does

    def visit(node: int) -> None:
        nodes.append(node)
        pval.append(test(tree.members(node)))
        if pval[-1] <= alpha and node >= tree.leaf_count:
            heapq.heappush(to_split, -node)

    visit(tree.root)
    while to_split:
        children = tree.children(-heapq.heappop(to_split))
        for child in sorted(children, key=lambda node: tree.members(node)[0]):
            visit(child)

    return TestedClusters(np.array(nodes), np.array(pval), *child_links(tree, nodes))


def child_links(tree: Dendrogram, nodes: list[int]) -> Ints:
    """Two rows: where in ``nodes`` each one's left and right child are, or -1."""
    place = {node: i for i, node in enumerate(nodes)}
    links = np.full((2, len(nodes)), -1)
    for i, node in enumerate(nodes):
        if node >= tree.leaf_count:
            links[:, i] = [place.get(child, -1) for child in tree.children(node)]
    return links
