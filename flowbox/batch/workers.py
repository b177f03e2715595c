"""Where runs and folds are done: in processes of this machine, or on a Dask cluster."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import contextmanager
from typing import Any

import joblib
from joblib.externals.loky import ProcessPoolExecutor

from flowbox.batch.tasks import Row, Task, perform
from flowbox.errors import FlowboxError, InputError

_CONNECT_SECONDS = 10
_THREAD_LIMITS = (
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "LOKY_MAX_CPU_COUNT",
)
_DIED = "its process died, perhaps for lack of memory."


def on_this_machine(tasks: Sequence[Task], jobs: int | None) -> Iterator[tuple[Task, Row]]:
    """Each process has a pool of its own, so that a crash fails only the run that caused it."""
    count = min(jobs or joblib.cpu_count(), len(tasks))
    limits = dict.fromkeys(_THREAD_LIMITS, str(max(1, joblib.cpu_count() // count)))
    waiting, idle = deque(tasks), [ProcessPoolExecutor(1, env=limits) for _ in range(count)]
    busy: dict[Any, tuple[Task, Any]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                task, pool = waiting.popleft(), idle.pop()
                busy[pool.submit(perform, task)] = task, pool
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                task, pool = busy.pop(future)
                crashed = isinstance(future.exception(), BrokenExecutor)
                idle.append(ProcessPoolExecutor(1, env=limits) if crashed else pool)
                yield task, task.row("failed", error=_DIED) if crashed else future.result()
    finally:
        for pool in (*idle, *(pool for _, pool in busy.values())):
            pool.shutdown(kill_workers=bool(busy))


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask: pip install "flowbox-bci[cluster]"') from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except ValueError as error:
        raise InputError(
            f"'{address}' is no address of a scheduler, such as tcp://127.0.0.1:8786."
        ) from error
    except OSError as error:
        raise FlowboxError(f"no Dask scheduler answers at {address}.") from error
    with client:
        yield client


def _perform_alone(task: Task) -> Row:
    with joblib.parallel_config(backend="sequential"):  # the cluster's other cores have runs of their own
        return perform(task)


def on_a_cluster(tasks: Sequence[Task], address: str) -> Iterator[tuple[Task, Row]]:
    """Its workers need Flowbox, and the same files at the same paths. A lost worker's run is done again."""
    with _connected(address) as client:
        from distributed import as_completed

        futures = {client.submit(_perform_alone, task, pure=False): task for task in tasks}
        for future in as_completed(futures):
            task = futures[future]
            try:
                row = future.result()
            except Exception as error:
                row = task.row("failed", error=f"{type(error).__name__}: {error}")
            yield task, row


@contextmanager
def folds_on(address: str) -> Iterator[None]:
    """Send what joblib would run in parallel, such as Evaluate's folds, to a cluster."""
    with _connected(address), joblib.parallel_config(backend="dask"):
        yield
