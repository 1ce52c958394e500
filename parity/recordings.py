"""R's stored answers, one file per case, for checking parity where there is no R."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from hdi.arrays import Floats
from parity.case import Answers, Case
from parity.compare import Difference, compare, run_python

FOLDER = Path(__file__).parent / "recorded"

# Enough for one value per riboflavin gene. The live tier compares larger quantities in full.
_MOST_VALUES = 4096
_ABOUT = "_about"


def thin(values: Floats) -> Floats:
    """Evenly spaced entries of a large quantity."""
    if len(values) <= _MOST_VALUES:
        return values
    return values[np.arange(_MOST_VALUES) * (len(values) - 1) // (_MOST_VALUES - 1)]


def path_of(case: Case) -> Path:
    return FOLDER / f"{case.name}.npz"


def record(case: Case, answers: Answers, versions: dict[str, str]) -> None:
    """Store R's answers with the versions that gave them."""
    about = json.dumps({"fingerprint": case.fingerprint, "versions": versions})
    stored: dict[str, Any] = {name: thin(values) for name, values in answers.items()}
    stored[_ABOUT] = np.array(about)
    path_of(case).parent.mkdir(exist_ok=True)
    np.savez_compressed(path_of(case), **stored)


def recorded(case: Case) -> tuple[Answers, dict[str, str]]:
    """R's stored answers and versions. Fails if they are missing or were made for other inputs."""
    flag = " --slow" if case.slow else ""
    way_out = f"Record it with: make record ARGS='{case.name}{flag}'"
    if not path_of(case).exists():
        raise LookupError(f"{case.name} has no recording. {way_out}")
    with np.load(path_of(case)) as stored:
        answers = dict(stored)
    about = json.loads(answers.pop(_ABOUT).item())
    if about["fingerprint"] != case.fingerprint:
        raise LookupError(f"{case.name} has changed since it was recorded. {way_out}")
    return answers, about["versions"]


def compare_with_recording(case: Case) -> list[Difference]:
    answers, _ = recorded(case)
    return compare(run_python(case, answers), answers, thin)
