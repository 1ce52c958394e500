"""What the plots share."""

from collections.abc import Iterable

from matplotlib.axes import Axes

ACCENT, PLAIN = "#b2182b", "#4d4d4d"
_LONGEST_LABEL = 32


def axes_or_new(ax: Axes | None, height: float = 4.0) -> Axes:
    """The user's axes, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6.5, height), layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def label(name: object) -> str:
    """A variable's name as literal text: matplotlib would read ``$`` as the start of a formula."""
    text = str(name)
    short = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
    return short.replace("$", r"\$")


def named_rows(names: Iterable[object], ax: Axes | None) -> Axes:
    """Axes with one row per name, from the top down."""
    labels = [label(name) for name in names]
    ax = axes_or_new(ax, height=1.3 + 0.22 * len(labels))
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.4, -0.7)
    return ax
