"""Running independent tasks on cores or a cluster, with progress and prompt interruption."""

import operator
import pickle
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import joblib
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from hdi.inputs.options import check_flags, check_integer

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_BAR = "{desc:<26}{percentage:3.0f}%|{bar:30}| {elapsed}<{remaining}"


@dataclass(frozen=True)
class Workers:
    """How tasks are run. Tasks draw no random numbers, so this never changes a result."""

    count: int = 1
    verbose: bool = False
    may_distribute: bool = False

    @classmethod
    def from_options(cls, parallel: bool, ncores: int | None, verbose: bool = False) -> "Workers":
        """From the arguments that the public functions share."""
        check_flags(parallel=parallel, verbose=verbose)
        count = joblib.cpu_count() if ncores is None else check_integer("ncores", ncores)
        return cls(count if parallel else 1, verbose, may_distribute=parallel)

    def map(
        self, work: Callable[[Task], Outcome], tasks: Sequence[Task], stage: str | None = None
    ) -> list[Outcome]:
        """Apply ``work`` to each task.

        A ``stage`` with a name is long work. It gets a progress bar if verbose, and runs on the
        cluster inside ``joblib.parallel_config(backend="dask")``. So its ``work`` must be
        picklable, and must return what it finds rather than write it somewhere.
        """
        return list(self.stream(work, tasks, stage))

    def stream(
        self, work: Callable[[Task], Outcome], tasks: Sequence[Task], stage: str | None = None
    ) -> Generator[Outcome, None, None]:
        """As `map`, but hands over each outcome as soon as those before it are in."""
        backend, _ = joblib.parallel.get_active_backend()
        client = getattr(backend, "client", None) if stage and self.may_distribute else None
        runner = self._on_threads(work) if client is None else _on_cluster(work, client)
        with runner as (run, shared_work):
            calls = (joblib.delayed(operator.call)(shared_work, task) for task in tasks)
            with closing(run(calls)) as outcomes:
                if self.verbose and stage:
                    outcomes = tqdm(outcomes, desc=stage, total=len(tasks), bar_format=_BAR)
                yield from outcomes

    def run(self, work: Callable[[], Outcome]) -> Outcome:
        """Do one piece of work so that Ctrl-C can interrupt the wait for it."""
        return self.map(lambda _: work(), [None])[0]

    @contextmanager
    def _on_threads(self, work: Callable[..., Any]) -> Iterator[tuple[joblib.Parallel, Any]]:
        # Compiled kernels cannot see Ctrl-C, so the main thread only waits. joblib would do the
        # work of one job in that thread; two jobs fed one task at a time keep it free.
        run = joblib.Parallel(
            n_jobs=max(self.count, 2),
            pre_dispatch=1 if self.count == 1 else 2 * self.count,
            batch_size=1,
            backend="threading",
            return_as="generator",
        )
        with threadpool_limits(1, "blas"):
            yield run, work


class WithinTask(Workers):
    """Works in the calling thread, for a task whose siblings already occupy the cores."""

    def stream(
        self, work: Callable[[Task], Outcome], tasks: Sequence[Task], stage: str | None = None
    ) -> Generator[Outcome, None, None]:
        return (work(task) for task in tasks)


@contextmanager
def _on_cluster(work: Callable[..., Any], client: Any) -> Iterator[tuple[joblib.Parallel, Any]]:
    """Send ``work``, and the data that it holds, once for all its tasks.

    Scattered data would be lost with the worker that holds them. As the input of a task they stay
    with the scheduler, which can then hand them to any worker.
    """
    import cloudpickle

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared_work = client.submit(pickle.loads, cloudpickle.dumps(work), pure=False)
    try:
        yield (
            joblib.Parallel(n_jobs=-1, pre_dispatch="4*n_jobs", return_as="generator"),
            shared_work,
        )
    finally:
        shared_work.release()
