"""``python -m benchmarks``: our time and peak memory beside R's. Run it on an idle machine."""

import argparse
import math
import platform
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import hdi
from benchmarks.measure import measure_python, measure_r
from benchmarks.table import BENCHMARKS, Benchmark

_HEADINGS = [
    "Call", "Genes", "R, s", "1 core, s", "2 cores, s", "Ratio, 1 core", "Ratio, 2 cores",
    "Target", "R, MB", "Ours, MB", "Same answer",
]  # fmt: skip


def main() -> int:
    names = [benchmark.name for benchmark in BENCHMARKS]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(names)}; by default all")
    parser.add_argument("--columns", type=int, help="use at most this many genes, for a quick look")
    options = parser.parse_args()
    if unknown := set(options.names) - set(names):
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")

    print(_describe_machine(), end="\n\n")
    print(_row(_HEADINGS), _row(["---"] * len(_HEADINGS)), sep="\n", flush=True)
    agreed = True
    for benchmark in BENCHMARKS:
        if benchmark.name in (options.names or names):
            columns = min(benchmark.columns, options.columns or benchmark.columns)
            agreed &= _compare(replace(benchmark, columns=columns))
    return 0 if agreed else 1


def _compare(benchmark: Benchmark) -> bool:
    """Print one row, and say whether all three runs gave the same answer."""
    # The first run also fills numba's cache, whose compiler would count toward peak memory.
    one, two = measure_python(benchmark, 1), measure_python(benchmark, 2)
    r = measure_r(benchmark)
    same = one.answer == two.answer and math.isclose(two.answer, r.answer, rel_tol=1e-8)
    cells = [
        f"`{benchmark.name}`",
        f"{benchmark.columns:,}",
        *(f"{run.seconds:,.{0 if run.seconds >= 100 else 2}f}" for run in (r, one, two)),
        *(f"{r.seconds / run.seconds:,.1f}" for run in (one, two)),
        f"{benchmark.target:g}",
        *(f"{run.megabytes:,.0f}" for run in (r, two)),
        "yes" if same else f"NO: {two.answer} and {r.answer}",
    ]
    print(_row(cells), flush=True)
    return same


def _row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _describe_machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    query = (
        'cat("R ", format(getRversion()), ", glmnet ", format(packageVersion("glmnet")), sep="")'
    )
    r = subprocess.run(["Rscript", "-e", query], capture_output=True, text=True, check=True).stdout
    cpu = next(models, platform.machine())
    return f"{cpu}; Python {platform.python_version()}, hdi {hdi.__version__}; {r}"


if __name__ == "__main__":
    sys.exit(main())
