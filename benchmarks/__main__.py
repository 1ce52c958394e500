"""``python -m benchmarks``: our time and peak memory beside R's. Run it on an idle machine."""

import argparse
import math
import subprocess
import sys
from dataclasses import replace

from benchmarks.measure import FailedRun, Measurement, measure_python, measure_r, on_riboflavin
from benchmarks.report import describe_machine, figure, print_headings, print_row
from benchmarks.table import BENCHMARKS, LASSO_PROJ, Benchmark

# Beyond this, hidimstat soon runs out of memory.
_RIVAL_COLUMNS = 500
_RIVALS = {
    "python-glmnet loop, search only": "rivals.glmnet_loop(x.to_numpy(), cores)",
    "hidimstat, no nodewise search": "rivals.hidimstat_lasso(x.to_numpy(), y.to_numpy(), cores)",
}


def main() -> int:
    names = [*(benchmark.name for benchmark in BENCHMARKS), "rivals"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(names)}; by default all")
    parser.add_argument("--columns", type=int, help="use at most this many genes, for a quick look")
    parser.add_argument(
        "--r-parallel-limit",
        type=float,
        default=math.inf,
        metavar="SECONDS",
        help="skip R's parallel run where its serial one takes longer",
    )
    parser.add_argument("--rivals-python", default=sys.executable, help="has the bench extra")
    options = parser.parse_args()
    if unknown := set(options.names) - set(names):
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")
    chosen, most = options.names or names, options.columns or sys.maxsize

    print(f"{describe_machine()}; {_describe_r()}")
    print_headings(
        *("Call", "Genes", "R, s", "R parallel, s", "1 core, s", "2 cores, s"),
        *("Ratio, 1 core", "Ratio, 2 cores", "Target", "R, MB", "Ours, MB", "Same answer"),
    )
    agreed = [
        _compare(replace(benchmark, columns=min(benchmark.columns, most)), options.r_parallel_limit)
        for benchmark in BENCHMARKS
        if benchmark.name in chosen
    ]
    if "rivals" in chosen:
        _compare_rivals(min(_RIVAL_COLUMNS, most), options.rivals_python)
    return 0 if all(agreed) else 1


def _compare(benchmark: Benchmark, r_parallel_limit: float) -> bool:
    """Print one row, and say whether the answers agree."""
    # The first run also fills numba's cache, whose compiler would count toward peak memory.
    one, two = (_ours(benchmark.python, benchmark.columns, cores) for cores in (1, 2))
    r = measure_r(benchmark.r, benchmark.columns, 1)
    forked = "not run" if benchmark.r_has_parallel else "none"
    if benchmark.r_has_parallel and r.seconds <= r_parallel_limit:
        forked = figure(measure_r(benchmark.r, benchmark.columns, 2).seconds)
    as_in_r = not benchmark.same_numbers or math.isclose(two.answer, r.answer, rel_tol=1e-8)
    verdict = "yes" if benchmark.same_numbers else "other tuning"
    agreed = one.answer == two.answer and as_in_r
    print_row(
        f"`{benchmark.name}`",
        f"{benchmark.columns:,}",
        figure(r.seconds),
        forked,
        *(figure(run.seconds) for run in (one, two)),
        *(figure(r.seconds / run.seconds) for run in (one, two)),
        f"{benchmark.target:g}",
        *(figure(run.megabytes) for run in (r, two)),
        verdict if agreed else f"NO: {one.answer}, {two.answer} and R's {r.answer}",
    )
    return agreed


def _compare_rivals(columns: int, python: str) -> None:
    print_headings(f"On {columns} genes and 2 cores", "Seconds", "Over ours", "Largest process, MB")
    ours = _ours(LASSO_PROJ.python, columns, 2)

    def show(name: str, run: Measurement) -> None:
        print_row(name, *map(figure, (run.seconds, run.seconds / ours.seconds, run.megabytes)))

    show("`lasso_proj`", ours)
    show("R, serial", measure_r(LASSO_PROJ.r, columns, 1))
    show("R, `parallel=TRUE`", measure_r(LASSO_PROJ.r, columns, 2))
    for name, call in _RIVALS.items():
        prepare = "from benchmarks import rivals" + on_riboflavin(call, columns)
        try:
            show(name, measure_python(call, prepare, 2, python))
        except FailedRun as error:
            print_row(name, f"did not finish: {error}", "", "")


def _ours(call: str, columns: int, cores: int) -> Measurement:
    return measure_python(call, on_riboflavin(call, columns), cores)


def _describe_r() -> str:
    query = 'cat("R", format(getRversion()), "with glmnet", format(packageVersion("glmnet")))'
    return subprocess.run(["Rscript", "-e", query], capture_output=True, text=True).stdout


if __name__ == "__main__":
    sys.exit(main())
