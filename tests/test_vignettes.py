import pytest
from matplotlib import pyplot

from docs.render_pictures import VIGNETTES, run_vignette

SMALL = {
    "riboflavin": {"genes": ["YOAB_at", "YXLD_at", "YXLE_at", "AADK_at", "AAPA_at", "zur_at"]},
    "groups": {"blocks": 4},
    "glms": {"n": 200, "p": 20},
    "simultaneous": {"p": 40},
    "networks": {"genes": 40},
    "checking_parity": {"genes": 5},
}


@pytest.mark.parametrize("path", VIGNETTES, ids=lambda path: path.stem)
def test_it_runs_without_a_warning(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    try:
        run_vignette(path, **SMALL[path.stem])
    finally:
        pyplot.close("all")
    assert capsys.readouterr().out
