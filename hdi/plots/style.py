"""What the plots share."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hdi.arrays import Floats

ACCENT, BLUE, PLAIN = "#b2182b", "#2166ac", "#4d4d4d"
# Black, so that it shows on top of red and grey bars.
CUTOFF: dict[str, Any] = {"color": "black", "linewidth": 1, "linestyle": "--"}
# As many upright names as fit side by side across the axes.
MOST_TICK_NAMES = 36
_LABEL_START, _LABEL_END = 20, 11
_INCHES_PER_CHARACTER = 0.06
# With a name for each of more rows, a figure is slow to draw and too tall to view.
_MOST_NAMED_ROWS, _NAMES_AMONG_MORE = 500, 30


def axes_or_new(ax: Axes | None, height: float = 4.0) -> Axes:
    """The user's axes, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6.5, height), layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def set_key(text: str, ax: Axes) -> None:
    """Say above the axes what the colours or lines mean."""
    ax.set_title(text, loc="left", fontsize="medium")


def label(name: object) -> str:
    """A variable's name as one line of literal text: matplotlib reads ``$`` as a formula."""
    text = "".join(character if character.isprintable() else " " for character in str(name))
    if len(text) > _LABEL_START + 1 + _LABEL_END:
        # Long names often differ only at the end.
        text = f"{text[:_LABEL_START]}…{text[-_LABEL_END:]}"
    return text.replace("$", r"\$")


def named_rows(names: Iterable[object], ax: Axes | None) -> Axes:
    """Axes with one row per name, from the top down. Of very many rows, only some are named."""
    rows = list(names)
    step = math.ceil(len(rows) / _NAMES_AMONG_MORE) if len(rows) > _MOST_NAMED_ROWS else 1
    labels = [label(name) for name in rows[::step]]
    ax = axes_or_new(ax, height=1.3 + 0.22 * len(labels))
    ax.set_yticks(range(0, len(rows), step), labels)
    ax.set_ylim(len(rows) - 1 + 0.6 * step, -0.7 * step)
    if step > 1:
        ax.set_ylabel(f"{len(rows):,} variables, one in {step} named")
    return ax


def draw_bars(values: "pd.Series[float]", colours: str | list[str], ax: Axes) -> None:
    """A bar in each row. Those thinner than a pixel get an outline, or some would vanish."""
    outline = 1 if len(values) > _MOST_NAMED_ROWS else 0
    ax.barh(range(len(values)), values, 0.6, color=colours, edgecolor=colours, linewidth=outline)


def name_columns(positions: Floats, labels: list[str], ax: Axes, may_grow: bool) -> None:
    """Write upright labels below the axes. A figure that we made grows to hold them."""
    ax.set_xticks(positions, labels, rotation=90, fontsize="small")
    if may_grow and isinstance(figure := ax.figure, Figure):
        longest = max(map(len, labels), default=0)
        figure.set_figheight(figure.get_figheight() + _INCHES_PER_CHARACTER * longest)
