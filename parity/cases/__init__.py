"""The table of cases that drives both tiers. Each module here adds its ``CASES`` to it."""

import importlib
import pkgutil
from fnmatch import fnmatch

from parity.case import Case


def all_cases() -> list[Case]:
    modules = (f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__))
    return [case for name in modules for case in importlib.import_module(name).CASES]


def matching(patterns: list[str]) -> list[Case]:
    """The cases whose name, or whose probe's name, fits a pattern; all if there is none."""
    return [
        case
        for case in all_cases()
        if not patterns
        or any(fnmatch(name, p) for p in patterns for name in (case.name, case.probe.__name__))
    ]
