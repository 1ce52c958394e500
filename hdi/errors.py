"""The errors and warnings that the package raises."""

import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

_PACKAGE_FOLDER = Path(__file__).parent


class InputError(ValueError):
    """An argument has a value that the method cannot work with."""


class InputTypeError(TypeError):
    """An argument has a type that the method cannot work with."""


class DataWarning(UserWarning):
    """The data have a feature that limits what the result can say."""


class ConvergenceWarning(UserWarning):
    """A solver stopped at its iteration limit."""


class RCompatWarning(UserWarning):
    """The result reproduces a defect of R's hdi that matters for this input."""


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the user's line, however deep the call is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and _PACKAGE_FOLDER in Path(frame.f_code.co_filename).parents:
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def warn_r_defect(defect: str, correction: str) -> None:
    """Say what R gets wrong here, and what ``compat=False`` does instead."""
    warn(f"{defect} This matches R's hdi; compat=False {correction}.", RCompatWarning)


def list_some(items: Iterable[object], limit: int = 5) -> str:
    """Join the first few items for a message, and count the rest."""
    shown = [repr(str(item)) if isinstance(item, str) else str(item) for item in items]
    rest = f" and {len(shown) - limit} more" if len(shown) > limit else ""
    return ", ".join(shown[:limit]) + rest
