"""One call in a process of its own, so that its peak memory is its own too."""

import os
import subprocess
import sys
from dataclasses import dataclass

from benchmarks.table import Benchmark

_THREAD_LIMITS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
_WARM_UP_COLUMNS = 30

_PYTHON = """
import time, warnings
import hdi
warnings.simplefilter("ignore")
cores = {cores}
genes, y = hdi.datasets.riboflavin()
x = genes.iloc[:, :{warm_up}]
{call}
x = genes.iloc[:, :{columns}]
start = time.perf_counter()
answer = {call}
print(time.perf_counter() - start, float(answer))
"""
_R = """
suppressPackageStartupMessages({{library(hdi); library(glmnet)}})
cores <- {cores}
data(riboflavin)
x <- unclass(riboflavin$x)[, 1:{columns}]
y <- riboflavin$y
set.seed(1)
seconds <- system.time(answer <- suppressWarnings(suppressMessages({call})))[["elapsed"]]
cat("\\n", seconds, format(answer, digits = 17), "\\n")
"""


@dataclass(frozen=True)
class Measurement:
    seconds: float  # of the call alone
    megabytes: float  # the peak resident memory of the whole process
    answer: float


def measure_python(benchmark: Benchmark, cores: int) -> Measurement:
    """A first call on a few columns loads the compiled kernels, as R loads its libraries."""
    code = _PYTHON.format(
        call=benchmark.python, cores=cores, columns=benchmark.columns, warm_up=_WARM_UP_COLUMNS
    )
    return _measure([sys.executable, "-c", code], cores)


def measure_r(benchmark: Benchmark) -> Measurement:
    """R's default, serial call."""
    code = _R.format(call=benchmark.r, cores=1, columns=benchmark.columns)
    return _measure(["Rscript", "-e", code], cores=1)


def _measure(command: list[str], cores: int) -> Measurement:
    variables = os.environ | dict.fromkeys(_THREAD_LIMITS, str(cores))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=variables) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{command[0]} ended with status {process.returncode}.")
    seconds, answer = map(float, output.split()[-2:])
    unit = 1 if sys.platform == "darwin" else 1024
    return Measurement(seconds, usage.ru_maxrss * unit / 1e6, answer)
