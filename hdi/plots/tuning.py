"""The nodewise cross-validation curve."""

from matplotlib.axes import Axes

from hdi.inference.nodewise_tuning import NodewiseTuning
from hdi.plots.style import ACCENT, PLAIN, axes_or_new


def plot_tuning(tuning: NodewiseTuning, ax: Axes | None) -> Axes:
    """The held-out error against the penalty, with the chosen penalty marked."""
    ax = axes_or_new(ax)
    ax.plot(tuning.lambdas, tuning.cv_error, ".-", color=PLAIN, markersize=3)
    ax.axvline(tuning.lambda_, color=ACCENT, label=f"Chosen: {tuning.lambda_:.3g}")
    ax.set_xscale("log" if tuning.lambda_ > 0 else "linear")
    ax.set(xlabel="Nodewise penalty", ylabel="Mean held-out squared error")
    ax.legend(frameon=False)
    return ax
