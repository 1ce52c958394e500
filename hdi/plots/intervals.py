"""Estimates and their intervals, one variable to a row."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hdi.arrays import Bools
from hdi.plots.style import ACCENT, PLAIN, draw_bars, named_rows, set_key


def plot_forest(table: pd.DataFrame, marked: Bools, ax: Axes | None) -> Axes:
    """A line from ``lower`` to ``upper``, red where ``marked``, and a dot at any ``bhat``.

    An infinite limit is an arrowhead at the edge.
    """
    ax = named_rows(table.index, ax)
    values = table.reindex(columns=["lower", "bhat", "upper"]).to_numpy()
    finite = np.append(values[np.isfinite(values)], 0)
    edges = np.array([finite.min(), finite.max()]) + (np.ptp(finite) or 1) * np.array([-0.05, 0.05])
    lower, bhat, upper = np.clip(values, *edges).T
    ax.axvline(0, color="0.7", linewidth=0.8)
    for chosen, colour in ((~marked, PLAIN), (marked, ACCENT)):
        rows = np.flatnonzero(chosen)
        ax.hlines(rows, lower[rows], upper[rows], color=colour)
        ax.plot(bhat[rows], rows, "o", color=colour, markersize=4)
        for limit, drawn, arrow in ((values[:, 0], lower, "<"), (values[:, 2], upper, ">")):
            if len(open_ := rows[np.isinf(limit[rows])]):
                ax.plot(drawn[open_], open_, arrow, color=colour, markersize=4, clip_on=False)
    ax.set_xlim(*edges)
    return ax


def plot_intervals(
    table: pd.DataFrame, level: float, ax: Axes | None, alpha: float | None = None
) -> Axes:
    """A forest plot of a summary with ``lower``, ``upper`` and ``pval_corr``."""
    alpha = alpha or significance(level)
    ax = plot_forest(table, (table["pval_corr"] <= alpha).to_numpy(), ax)
    set_key(f"Red: adjusted p-value at most {alpha:.3g}", ax)
    ax.set_xlabel(f"Coefficient, with {100 * level:.4g}% confidence interval")
    return ax


def significance(level: float) -> float:
    """``1 - level`` without its rounding, which would miss a simulated p-value of just 0.1."""
    return round(1 - level, 15) or 1 - level


def plot_coefficients(beta: "pd.Series[float]", ax: Axes | None) -> Axes:
    """Estimates that have no intervals."""
    ax = named_rows(beta.index, ax)
    ax.axvline(0, color="0.7", linewidth=0.8)
    draw_bars(beta, PLAIN, ax)
    set_key("The largest coefficients" if len(beta) else "Every coefficient is zero", ax)
    ax.set_xlabel("Coefficient")
    return ax
