"""The recorded tier: every case against R's stored answers."""

import pytest

from parity import recordings
from parity.cases import all_cases

CASES = all_cases()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case_agrees_with_r(case):
    differences = recordings.compare_with_recording(case)
    assert len(differences) > 1
    assert [str(difference) for difference in differences if not difference.passed] == []


def test_each_recording_belongs_to_one_case():
    expected = sorted(recordings.path_of(case) for case in CASES)
    assert sorted(recordings.FOLDER.rglob("*.npz")) == expected


def test_recordings_name_the_versions_that_made_them():
    for case in CASES:
        _, versions = recordings.recorded(case)
        assert (versions["hdi"], versions["scalreg"]) == ("0.1-10", "1.0.1")
        assert versions["R"][0].isdigit()
        assert versions["glmnet"][0].isdigit()
