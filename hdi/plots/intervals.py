"""Estimates and their intervals, one variable to a row."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hdi.plots.style import ACCENT, PLAIN, named_rows


def plot_intervals(table: pd.DataFrame, level: float, ax: Axes | None) -> Axes:
    """A forest plot of a summary with ``bhat``, ``lower``, ``upper`` and ``pval_corr``."""
    ax = named_rows(table.index, ax)
    ax.axvline(0, color="0.7", linewidth=0.8)
    significant = (table["pval_corr"] <= 1 - level).to_numpy()
    for chosen, colour, text in ((~significant, PLAIN, None), (significant, ACCENT, "significant")):
        rows, part = np.flatnonzero(chosen), table[chosen]
        ax.hlines(rows, part["lower"], part["upper"], color=colour)
        ax.plot(part["bhat"], rows, "o", color=colour, markersize=4, label=text)
    if significant.any():
        ax.set_title(
            f"Red: adjusted p-value at most {1 - level:.3g}", loc="left", fontsize="medium"
        )
    ax.set_xlabel(f"Coefficient, with {100 * level:.4g}% confidence interval")
    return ax


def plot_coefficients(beta: "pd.Series[float]", ax: Axes | None) -> Axes:
    """Estimates that have no intervals."""
    ax = named_rows(beta.index, ax)
    ax.axvline(0, color="0.7", linewidth=0.8)
    ax.barh(range(len(beta)), beta, height=0.6, color=PLAIN)
    ax.set_xlabel("Coefficient")
    return ax
