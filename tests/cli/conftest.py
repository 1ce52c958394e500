import shlex
from types import SimpleNamespace

import pytest

from hdi.cli import console
from hdi.cli.main import root


@pytest.fixture
def data(simulate, tmp_path, monkeypatch):
    """x and y, which are also in data.csv in the current folder."""
    monkeypatch.chdir(tmp_path)
    x, y = simulate(n=40, p=8)
    x.assign(y=y).to_csv("data.csv")
    return x, y


@pytest.fixture
def command(capsys, data):
    """Runs a line of the hdi command in this process, and requires its exit status."""

    def run(line, status=0):
        found = console.run(root, "hdi", shlex.split(line))
        out, err = capsys.readouterr()
        assert found == status, err
        assert "Traceback" not in err
        assert err.count("error: ") == bool(status)
        return SimpleNamespace(out=out, err=err)

    return run
