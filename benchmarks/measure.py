"""One call in a process of its own, so that its peak memory is its own too."""

import os
import subprocess
import sys
from dataclasses import dataclass
from functools import cache

_THREAD_LIMITS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
# A short call is repeated, on both sides alike, and its median time is kept.
_MOST_REPEATS, _ENOUGH_SECONDS = 7, 5

_PYTHON = f"""
import statistics, time, warnings
import numpy as np
import hdi
warnings.simplefilter("ignore")
cores = {{cores}}
{{prepare}}
times = []
while len(times) < {_MOST_REPEATS} and sum(times) < {_ENOUGH_SECONDS}:
    start = time.perf_counter()
    answer = float({{call}})
    times.append(time.perf_counter() - start)
print(statistics.median(times), answer)
"""
# A first call on a few columns loads the compiled kernels, as R loads its libraries.
_RIBOFLAVIN = """
genes, y = hdi.datasets.riboflavin()
x = genes.iloc[:, :30]
{call}
x = genes.iloc[:, :{columns}]
"""
_R = f"""
suppressPackageStartupMessages({{{{library(hdi); library(glmnet)}}}})
cores <- {{cores}}
parallel <- cores > 1
data(riboflavin)
x <- unclass(riboflavin$x)[, 1:{{columns}}]
y <- riboflavin$y
times <- c()
while (length(times) < {_MOST_REPEATS} && sum(times) < {_ENOUGH_SECONDS}) {{{{
  set.seed(1)
  spent <- system.time(answer <- suppressWarnings(suppressMessages({{call}})))
  times <- c(times, spent[["elapsed"]])
}}}}
cat("\\n", median(times), format(answer, digits = 17), "\\n")
"""


class FailedRun(RuntimeError):
    """The measured process did not finish."""


@dataclass(frozen=True)
class Measurement:
    seconds: float  # of the call alone
    megabytes: float  # the peak resident memory of the largest process
    answer: float


def measure_python(
    call: str, prepare: str, cores: int, python: str = sys.executable
) -> Measurement:
    """Time the expression ``call`` after the statements ``prepare``."""
    return _measure([python, "-c", _PYTHON.format(call=call, prepare=prepare, cores=cores)], cores)


def on_riboflavin(call: str, columns: int) -> str:
    """The statements that prepare ``x`` and ``y``."""
    return _RIBOFLAVIN.format(call=call, columns=columns)


@cache
def measure_r(call: str, columns: int, cores: int) -> Measurement:
    """With one core this is R's default call. With more, R forks that many processes."""
    return _measure(["Rscript", "-e", _R.format(call=call, cores=cores, columns=columns)], 1)


def _measure(command: list[str], threads: int) -> Measurement:
    variables = os.environ | dict.fromkeys(_THREAD_LIMITS, str(threads))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=variables) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise FailedRun(f"{command[0]} ended with status {process.returncode}")
    seconds, answer = map(float, output.split()[-2:])
    unit = 1 if sys.platform == "darwin" else 1024
    return Measurement(seconds, usage.ru_maxrss * unit / 1e6, answer)
