"""``python -m parity check``, with R's recorded answers standing in for R."""

import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from parity import environment, r_session, recordings, report_page
from parity.__main__ import main
from parity.cases import matching
from parity.datasets import load_dataset

NAME = "<script>alert(1)</script> & $x$"


class RRuntimeError(Exception):
    pass


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    """Checks the data of a recorded case from a file. ``alter`` changes R's answers."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(r_session, "r_versions", lambda: {"R": "stand-in"})

    def run(name, flags, status=0, alter=lambda answers: None, edit=lambda table: table):
        (case,) = matching([name])
        x, y = load_dataset(case.data)
        y = y + case.options.get("effect", 0) * (x[:, 0] - x[:, -1])
        table = pd.DataFrame(x, columns=[NAME, *(f"g{j}" for j in range(1, x.shape[1]))])
        edit(table.assign(y=y)).to_csv("data.csv", sep=";", decimal=",", index=False)
        asked = []

        def answer(own_case, arrays):
            asked.append((own_case, arrays))
            answers = dict(recordings.recorded(case)[0])
            alter(answers)
            return answers

        monkeypatch.setattr(r_session, "run_r", answer)
        found = main(shlex.split(f"check data.csv --y y --seed {case.seed} {flags}"))
        out, err = capsys.readouterr()
        assert found == status, out + err
        report = Path("parity-report.html")
        page = report.read_text(encoding="utf-8") if report.exists() else None
        return SimpleNamespace(out=out, err=err, page=page, asked=asked, x=x, y=y)

    return run


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("lasso_proj/sigma", "--method lasso.proj --sigma 0.7"),
        ("ridge_proj/lambda-50", "--method ridge_proj --lambda 50"),
        (
            "boot_lasso_proj/rounding-sampler",
            "--method boot-lasso-proj --B 6 --sample-kind Rounding",
        ),
        (
            "multi_split/gammas",
            "--method multi-split --B 20 --gamma .4 --gamma .2 --gamma 1 "
            "--model-selector lasso-firstq --args-model-selector q=6",
        ),
        ("stability/fraction", "--method stability --EV 0.5 --B 20 --fraction 0.7"),
        ("group_bound/rounding", "--method groupBound --nsplit 2 --sample-kind Rounding"),
        (
            "cluster_group_bound/method",
            "--method clusterGroupBound --nsplit 2 --eps 0.5 --linkage single",
        ),
    ],
)
def test_each_method_agrees_with_r(check, monkeypatch, name, flags):
    monkeypatch.setattr(report_page, "_picture", lambda _: "")
    found = check(name, flags)
    assert "AGREE: all" in found.out
    assert "AGREE: all" in found.page
    assert "FAILED" not in found.page
    ((case, (x, y)),) = found.asked
    assert name.startswith(f"{case.probe.__name__}/")
    np.testing.assert_array_equal(x, found.x)
    np.testing.assert_array_equal(y, found.y)


def test_a_millionth_in_one_value_fails_and_is_named(check):
    def perturb(answers):
        answers["se"][0] *= 1 + 1e-6

    found = check("lasso_proj/sigma", "--method lasso-proj --sigma 0.7", 3, perturb)
    assert "DIFFER: 1 of 19 quantities exceed their limits: se." in found.page
    row = re.search(r"<tr><td>se</td>.*", found.page)[0]
    assert all(part in row for part in ("1e-06", "&lt;script&gt;alert(1)", "FAILED"))
    assert "<script" not in found.page
    assert re.findall(r'(?:src|href)="(.{22})', found.page) == ["data:image/png;base64,"]


def test_answers_that_cannot_be_lined_up_fail(check):
    def mangle(answers):
        answers["freq"] = answers["freq"][:-1]
        del answers["q"]

    flags = "--method stability --EV 0.5 --B 20 --fraction 0.7"
    found = check("stability/fraction", flags, 3, mangle)
    assert "80 values, R has 79" in found.page
    assert "missing in R" in found.page


def test_shifted_intervals_of_multi_split_fail(check):
    def shift(answers):
        answers["confint"] += 2e-7

    flags = "--method multi-split --B 2 --model-selector lasso-firstq --args-model-selector q=4"
    assert "limits: confint." in check("multi_split/two-splits", flags, 3, shift).out


def test_the_report_says_when_python_was_converted_to_follow_r(check):
    def mark(answers):
        assert answers["hint_zero_intercept"].item()

    found = check("ridge_proj/zero-intercept-not-empty", "--method ridge-proj", 0, mark)
    assert "intercept exactly zero in the initial fit" in found.page


def test_a_failure_of_r_is_reported_as_such(check):
    def fail(_):
        raise RRuntimeError("Error in <glmnet>:\n  x has missing values")

    found = check("lasso_proj/sigma", "--method lasso-proj", 4, fail, lambda t: t.assign(same=1))
    assert "R failed on these data, where Python ran" in found.out
    assert "Error in &lt;glmnet&gt;: x has missing values" in found.page
    assert "--drop these: &#x27;same&#x27;" in found.page
    assert "AGREE" not in found.page


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("", 2, "--method must be one of lasso-proj"),
        ("--method glm-proj --lambda 1", 2, "--method must be one of lasso-proj"),
        ("--method lasso-proj --df-adjust", 2, "No such option"),
        ("--method multi-split --B 0", 1, "--B must be a whole number"),
        ("--method lasso-proj -o nowhere/report.html", 1, "there is no folder"),
        ("--method lasso-proj -o report.pdf", 1, "must end in .html"),
        ("--method lasso-proj --drop g1 --drop g2 --drop g3 --drop g4", 1, "3 variables or more"),
    ],
)
def test_mistakes_are_found_before_r_runs(check, flags, status, message):
    found = check("lasso_proj/sigma", flags, status)
    assert message in found.err
    assert (found.asked, found.page) == ([], None)


def test_ctrl_c_ends_the_process_rather_than_raise_inside_r(check, monkeypatch):
    before = signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(os, "_exit", sys.exit)
    with pytest.raises(SystemExit, match="130"):
        check("lasso_proj/sigma", "--method lasso-proj", alter=lambda _: signal.raise_signal(2))
    assert signal.getsignal(signal.SIGINT) is before
    assert os.listdir() == ["data.csv"]


def test_without_r_it_says_how_to_get_it(check, monkeypatch):
    def missing():
        raise environment.SetupError("No R.")

    monkeypatch.setattr(r_session, "r_versions", missing)
    assert (
        "No R. Start the check with: make check"
        in check("lasso_proj/sigma", "--method lasso-proj", 1).err
    )


def test_the_environment_keeps_the_callers_folder_and_status(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("argparse.py").write_text("raise SystemExit('a file of the user was imported')")
    Path("data.csv").write_text("a,b\n1,2\n3,5\n")
    programs = tmp_path / "R", Path(sys.executable)
    monkeypatch.setattr(environment, "prepare_conda_environment", lambda _: programs)
    assert environment.main(shlex.split("parity check data.csv --y c --method ridge-proj")) == 1
    assert "There are: 'a', 'b'" in capfd.readouterr().err


def test_make_starts_the_check_in_the_callers_folder(tmp_path):
    project = Path(__file__).parents[2]
    command = ["make", "-s", "-o", ".kernels", "-C", project, "check", "PYTHON=pwd; echo", "ARGS=a"]
    variables = os.environ | {"PWD": str(tmp_path)}
    lines = subprocess.check_output(command, text=True, env=variables).splitlines()
    assert Path(lines[0]).samefile(tmp_path)
    assert lines[1].endswith("parity check a")
