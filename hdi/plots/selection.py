"""What sample splitting and stability selection found, one variable to a row."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hdi.plots.style import ACCENT, PLAIN, named_rows


def plot_frequencies(freq: "pd.Series[float]", threshold: float, ax: Axes | None) -> Axes:
    """Bars of selection frequencies, against the threshold."""
    ax = named_rows(freq.index, ax)
    ax.barh(range(len(freq)), freq, height=0.6, color=np.where(freq >= threshold, ACCENT, PLAIN))
    ax.axvline(threshold, color=ACCENT, linewidth=0.8, linestyle="--")
    ax.set_title(f"Red: selected, at {threshold:g} or more", loc="left", fontsize="medium")
    ax.set(xlim=(0, 1), xlabel="Share of subsamples that selected the variable")
    return ax


def plot_adjusted_pval(pval: "pd.Series[float]", alpha: float, ax: Axes | None) -> Axes:
    """P-values on a logarithmic scale, with stronger evidence to the right."""
    ax = named_rows(pval.index, ax)
    rows = np.arange(len(pval))
    strength = -np.log10(np.maximum(pval, np.finfo(np.float64).tiny))
    colours = np.where(pval <= alpha, ACCENT, PLAIN)
    ax.hlines(rows, 0, strength, colors=list(colours))
    ax.scatter(strength, rows, 16, c=colours)
    ax.axvline(-np.log10(alpha), color=ACCENT, linewidth=0.8, linestyle="--")
    ax.set_title(f"Red: adjusted p-value at most {alpha:.3g}", loc="left", fontsize="medium")
    ax.set_xlabel(r"$-\log_{10}$ of the adjusted p-value")
    return ax
