"""Simultaneous intervals, and statistics against their cutoff."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hdi.arrays import Bools
from hdi.plots.style import ACCENT, PLAIN, named_rows


def plot_band(table: pd.DataFrame, level: float, ax: Axes | None) -> Axes:
    """A forest plot of ``bhat``, ``lower`` and ``upper``. Infinite limits run off the axes."""
    ax = named_rows(table.index, ax)
    values = table[["lower", "bhat", "upper"]].to_numpy()
    finite = np.append(values[np.isfinite(values)], 0)
    edges = np.array([finite.min(), finite.max()]) + 0.05 * np.ptp(finite) * np.array([-1, 1])
    lower, bhat, upper = np.clip(values, *edges).T
    rows, colours = np.arange(len(table)), np.where((lower > 0) | (upper < 0), ACCENT, PLAIN)
    ax.axvline(0, color="0.7", linewidth=0.8)
    ax.hlines(rows, lower, upper, colors=colours.tolist())
    ax.scatter(bhat, rows, s=16, c=colours.tolist())
    ax.set_xlim(*edges)
    if ACCENT in colours:
        ax.set_title("Red: excludes zero", loc="left", fontsize="medium")
    ax.set_xlabel(f"Coefficient, with simultaneous {100 * level:.4g}% confidence interval")
    return ax


def plot_statistics(
    statistics: "pd.Series[float]",
    marked: Bools,
    cutoff: float | None,
    studentized: bool,
    key: str,
    ax: Axes | None,
) -> Axes:
    """One bar per variable, in red where ``marked``."""
    ax = named_rows(statistics.index, ax)
    colours = np.where(marked, ACCENT, PLAIN).tolist()
    ax.barh(range(len(statistics)), statistics, height=0.6, color=colours)
    if cutoff is not None:
        ax.axvline(cutoff, color="black", linewidth=1, linestyle="--")
    ax.set_title(key, loc="left", fontsize="medium")
    ax.set_xlabel("Distance from the null value" + (", in standard errors" if studentized else ""))
    return ax
