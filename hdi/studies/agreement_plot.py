"""Our values against the published ones, with a panel for each kind of measure."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from hdi.plots.style import ACCENT, BLUE, PLAIN
from hdi.studies.replications import Cell
from hdi.studies.study import Comparison

_INCHES = 2.6
_STYLES: dict[str, dict[str, Any]] = {
    "agrees": {"color": BLUE, "marker": "o", "alpha": 0.5},
    "disagrees": {"color": ACCENT, "marker": "x"},
    "not judged": {"color": PLAIN, "marker": "."},
}
_GROUPS = {"higher": "disagrees", "lower": "disagrees", "undecided": "not judged"}


def plot_agreement(judged: Mapping[Cell, Comparison]) -> Figure:
    """Measures whose names begin with the same word share a panel."""
    panels = defaultdict(list)
    for cell, one in judged.items():
        panels[cell.measure.split()[0]].append(one)
    figure = Figure((max(len(panels), 1.5) * _INCHES, _INCHES + 0.5), layout="constrained")
    handles = {}
    for position, (measure, comparisons) in enumerate(panels.items(), 1):
        ax = figure.add_subplot(1, len(panels), position, title=measure, xlabel="Published")
        for group, style in _STYLES.items():
            members = [one for one in comparisons if _GROUPS.get(one.verdict, "agrees") == group]
            if members:
                published, ours = zip(*((one.published, one.ours) for one in members), strict=True)
                (handles[group],) = ax.plot(published, ours, ls="", markersize=4, **style)
        ends = [*ax.get_xlim(), *ax.get_ylim()]
        limits = min(ends), max(ends)
        ax.plot(limits, limits, color=PLAIN, linewidth=0.8, zorder=0)
        ax.set(xlim=limits, ylim=limits, ylabel="Ours" if position == 1 else "")
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=3, frameon=False)
    return figure
