"""Refusing work that cannot fit in memory, before it starts."""

import os

from hdi.errors import InputError


def check_memory(needed: int, task: str, way_out: str) -> None:
    """Require that the machine has ``needed`` bytes, where the system tells its size."""
    try:
        available = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return
    if 0 < available < needed:
        raise InputError(
            f"{task} needs {needed / 1e9:,.1f} GB of memory, but this machine has "
            f"{available / 1e9:,.1f} GB. {way_out}"
        )
