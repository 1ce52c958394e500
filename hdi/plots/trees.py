"""Cluster trees in the style of figure 8 of Dezeure et al. (2015)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hdi.arrays import Floats, Ints
from hdi.plots.style import ACCENT, PLAIN, axes_or_new, label
from hdi.rcompat.dendrogram import Dendrogram

_MOST_LABELS = 30


def plot_cluster_tree(
    tree: Dendrogram,
    names: "pd.Index[Any]",
    nodes: Ints,
    children: tuple[Ints, Ints],
    weight: Floats,
    ax: Axes | None,
) -> Axes:
    """Draw the given nodes at the height of their size, with a dot that grows with ``weight``."""
    ax = axes_or_new(ax)
    start, stop = np.array([tree.span(node) for node in nodes]).T
    position, size = (start + stop) / 2, stop - start
    branches = [
        [(position[i], size[i]), (position[child], size[i]), (position[child], size[child])]
        for side in children
        for i, child in enumerate(side)
        if child >= 0
    ]
    ax.add_collection(LineCollection(branches, colors=PLAIN, linewidths=0.8))
    found = weight > 0
    ax.plot(position[~found], size[~found], ".", color=PLAIN, markersize=3)
    area = 90 * np.sqrt(weight[found] / weight.max()) if found.any() else 90
    ax.scatter(position[found], size[found], area, color=ACCENT, alpha=0.7, linewidths=0, zorder=3)

    singles = np.flatnonzero(found & (size == 1))[:_MOST_LABELS]
    labels = [label(names[tree.order[start[i]]]) for i in singles]
    ax.set_xticks(position[singles], labels, rotation=90)
    margin = 0.03 * tree.leaf_count
    ax.set(xlim=(-margin, tree.leaf_count + margin), yscale="log", ylabel="Cluster size")
    ax.set_ylim(0.7, 1.5 * tree.leaf_count)
    return ax
