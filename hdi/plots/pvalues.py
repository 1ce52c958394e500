"""Every variable's p-value at once: along the columns, or against chance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from hdi.arrays import Bools, Floats, Ints
from hdi.plots.style import (
    ACCENT,
    BLUE,
    CUTOFF,
    MOST_TICK_NAMES,
    PLAIN,
    axes_or_new,
    label,
    name_columns,
    set_key,
)

# So many points are named even if fewer are significant.
_ALWAYS_NAMED = 3
# A generous guess in font sizes, since text cannot be measured before the layout is final.
_CHARACTER_WIDTH, _LINE_HEIGHT = 0.7, 1.4
# Where a name may stand, in points from its dot, in order of preference.
_OFFSETS = [(side, rise) for rise in (9, -9, 22, 35) for side in (-7, 7)]
_LEADER = {"arrowstyle": "-", "color": PLAIN, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5}


@dataclass(frozen=True)
class PValues:
    """What both plots show. The Series run over all variables, with NaN for constant columns."""

    pval: "pd.Series[float] | None"
    pval_corr: "pd.Series[float]"
    strength: "pd.Series[float]"  # larger values lead among equal p-values
    alpha: float

    @property
    def shown(self) -> Floats:
        """The raw p-values, or the adjusted ones if the method has no others."""
        return np.asarray(self.pval_corr if self.pval is None else self.pval, np.float64)

    @property
    def ranked(self) -> Ints:
        """The positions of the tested variables, from the smallest p-value up."""
        order = np.lexsort((-self.strength.to_numpy(), self.shown))
        return order[: np.count_nonzero(~np.isnan(self.shown))]

    @property
    def significant(self) -> Bools:
        return self.pval_corr.to_numpy() <= self.alpha

    @property
    def quantity(self) -> str:
        return r"$-\log_{10}$ of the " + ("adjusted p-value" if self.pval is None else "p-value")


def evidence(pval: Floats, cutoff: float) -> Floats:
    """``-log10(pval)``, with zeros set a little beyond every other value and the cutoff."""
    beyond = -1.15 * np.log10(pval[pval > 0].min(initial=min(cutoff, 0.1)))
    with np.errstate(divide="ignore"):
        return np.where(pval == 0, beyond, -np.log10(pval))


def plot_pvalues(kind: str, tests: PValues, top: int, ax: Axes | None) -> Axes:
    """The plot that ``kind`` names: "manhattan" or "qq"."""
    return {"manhattan": _plot_manhattan, "qq": _plot_qq}[kind](tests, top, ax)


def _plot_manhattan(tests: PValues, top: int, ax: Axes | None) -> Axes:
    """The p-values in the order of the variables. Constant columns are crosses on the axis."""
    names, is_new = tests.pval_corr.index, ax is None
    ax = axes_or_new(ax)
    if tests.pval is None:
        cutoff, rule = tests.alpha, f"Level {tests.alpha:.3g}"
    else:
        cutoff, rule = tests.alpha / len(tests.ranked), "Bonferroni"
    across, height = np.arange(len(names), dtype=np.float64), evidence(tests.shown, cutoff)
    ax.axhline(-np.log10(cutoff), label=rule, **CUTOFF)
    _draw_points(tests, across, height, -np.log10(cutoff), ax)
    if len(constant := across[np.isnan(height)]):
        floor = np.full(len(constant), ax.get_ylim()[0])
        ax.plot(constant, floor, "x", color=BLUE, clip_on=False, zorder=3, label="Constant column")
    margin = 0.5 + 0.015 * len(names)
    ax.set_xlim(-margin, len(names) - 1 + margin)
    _add_legend(ax)
    if len(names) <= MOST_TICK_NAMES:
        name_columns(across, [label(name) for name in names], ax, is_new)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set_xlabel("Position of the variable")
        _name_points(tests, across, height, top, ax)
    return ax


def _plot_qq(tests: PValues, top: int, ax: Axes | None) -> Axes:
    """The sorted p-values against those that as many uniform ones would be on average."""
    ax, ranked = axes_or_new(ax), tests.ranked
    expected = np.full(len(tests.shown), np.nan)
    expected[ranked] = -np.log10(np.arange(1, len(ranked) + 1) / (len(ranked) + 1))
    reach = expected[ranked[0]]
    height = evidence(tests.shown, 10**-reach)
    chance = "Uniform (adjusted values fall below)" if tests.pval is None else "Uniform"
    ax.plot([0, reach], [0, reach], label=chance, **CUTOFF)
    _draw_points(tests, expected, height, reach, ax)
    constant = len(expected) - len(ranked)
    left_out = f" ({constant:,} constant, left out)" if constant else ""
    ax.set_xlabel(rf"Expected $-\log_{{10}}$ for {len(ranked):,} variables{left_out}")
    ax.set_xlim(-0.02 * reach, 1.05 * reach)
    _add_legend(ax)
    _name_points(tests, expected, height, top, ax)
    return ax


def _draw_points(tests: PValues, across: Floats, height: Floats, line: float, ax: Axes) -> None:
    zero, positive, significant = tests.shown == 0, tests.shown > 0, tests.significant
    size = 4 if len(across) <= 300 else 2
    for chosen, colour, width in ((~significant, PLAIN, size), (significant, ACCENT, 4)):
        rows = chosen & positive
        ax.plot(across[rows], height[rows], "o", color=colour, markersize=width)
    if zero.any():
        ax.plot(across[zero], height[zero], "^", color=ACCENT, label="p = 0, off the scale")
    highest = max(np.nanmax(height), line)
    ax.set(ylim=(-0.04 * highest, 1.15 * highest), ylabel=tests.quantity)
    set_key(f"Red: adjusted p-value at most {tests.alpha:.3g}", ax)


def _add_legend(ax: Axes) -> None:
    """Above the axes, where it hides no point, with the title above it."""
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=3,
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        columnspacing=1,
    )
    ax.set_title(ax.get_title("left"), loc="left", fontsize="medium", pad=20)


def _name_points(tests: PValues, across: Floats, height: Floats, top: int, ax: Axes) -> None:
    """Name the leaders, except where a name would cover a point or another name."""
    count = min(top, max(_ALWAYS_NAMED, int(tests.significant.sum())))
    leaders = [at for at in tests.ranked[:count] if tests.shown[at] < 1]
    scale, font = 72 / ax.figure.dpi, FontProperties(size="small").get_size_in_points()
    points = ax.transData.transform(np.column_stack([across, height])) * scale
    line_height = _LINE_HEIGHT * font
    frame = Bbox(ax.bbox.get_points() * scale)
    taken: list[Bbox] = []
    for at in leaders:
        text = label(tests.pval_corr.index[at])
        (x, y), width = points[at], _CHARACTER_WIDTH * font * len(text)
        for side, rise in _OFFSETS:
            left = x + side - width * (side < 0)
            box = Bbox.from_bounds(left, y + rise - line_height / 2, width, line_height)
            inside = frame.count_contains(box.get_points()) == 2
            if inside and not box.count_overlaps(taken) and not box.count_contains(points):
                ax.annotate(
                    text,
                    (across[at], height[at]),
                    (side, rise),
                    textcoords="offset points",
                    ha="right" if side < 0 else "left",
                    va="center",
                    fontsize=font,
                    arrowprops=_LEADER | {"relpos": (side < 0, 0.5)},
                    bbox=_BACKING,
                )
                taken.append(box)
                break
