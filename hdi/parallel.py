"""Running independent tasks on several cores, with progress and prompt interruption."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TypeVar

import joblib
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from hdi.inputs.options import check_flags, check_integer

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Workers:
    """How tasks are run. Tasks draw no random numbers, so this never changes a result."""

    count: int = 1
    verbose: bool = False

    @classmethod
    def from_options(cls, parallel: bool, ncores: int | None, verbose: bool = False) -> "Workers":
        """From the arguments that the public functions share."""
        check_flags(parallel=parallel, verbose=verbose)
        count = joblib.cpu_count() if ncores is None else check_integer("ncores", ncores)
        return cls(count if parallel else 1, verbose)

    def map(
        self, work: Callable[[Task], Outcome], tasks: Sequence[Task], stage: str | None = None
    ) -> list[Outcome]:
        """Apply ``work`` to each task. A ``stage`` with a name gets a progress bar if verbose."""
        # Compiled kernels cannot see Ctrl-C, so the main thread only waits. joblib would do the
        # work of one job in that thread; two jobs fed one task at a time keep it free.
        run = joblib.Parallel(
            n_jobs=max(self.count, 2),
            pre_dispatch=1 if self.count == 1 else 2 * self.count,
            batch_size=1,
            prefer="threads",
            return_as="generator",
        )
        with (
            threadpool_limits(1, "blas"),
            closing(run(joblib.delayed(work)(task) for task in tasks)) as outcomes,
        ):
            if self.verbose and stage:
                return list(tqdm(outcomes, desc=stage, total=len(tasks), bar_format=_BAR))
            return list(outcomes)

    def run(self, work: Callable[[], Outcome]) -> Outcome:
        """Do one piece of work so that Ctrl-C can interrupt the wait for it."""
        return self.map(lambda _: work(), [None])[0]


_BAR = "{desc:<26}{percentage:3.0f}%|{bar:30}| {elapsed}<{remaining}"
