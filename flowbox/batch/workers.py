"""Where runs and folds are done: in processes of this machine, or on a Dask cluster."""

import math
import multiprocessing
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import joblib
from joblib.externals.loky import ProcessPoolExecutor

from flowbox.batch.tasks import FAILED, STOPPED, Row, Task, perform
from flowbox.errors import FlowboxError, InputError
from flowbox.stopping import PATIENCE_SECONDS, end_with_parent, stop_run

_POLL_SECONDS = 0.05
_CONNECT_SECONDS = 10
_THREAD_LIMITS = (
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "LOKY_MAX_CPU_COUNT",
)
_DIED = "its process died, perhaps for lack of memory."


def _prepare_worker(parent: int, lifeline: Any) -> None:
    """Windows has no signal that asks another process to stop, so the parent closes a pipe."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        while True:  # the run may not have begun yet
            stop_run()
            time.sleep(_POLL_SECONDS)

    end_with_parent(parent)
    threading.Thread(target=watch, daemon=True).start()


def on_this_machine(
    tasks: Sequence[Task], jobs: int | None, stop: threading.Event
) -> Iterator[tuple[Task, Row]]:
    """Each process has a pool of its own, so that a crash fails only the run that caused it."""
    count = min(jobs or joblib.cpu_count(), len(tasks))
    limits = dict.fromkeys(_THREAD_LIMITS, str(max(1, joblib.cpu_count() // count)))
    lifeline, held = multiprocessing.Pipe(duplex=False)
    new_pool = partial(
        ProcessPoolExecutor, 1, initializer=_prepare_worker, initargs=(os.getpid(), lifeline), env=limits
    )
    waiting = deque(tasks)
    idle = [new_pool() for _ in range(count)]
    busy: dict[Any, tuple[Task, Any]] = {}
    deadline = math.inf
    try:
        while (waiting or busy) and time.monotonic() < deadline:
            if stop.is_set() and not held.closed:
                held.close()
                waiting.clear()
                deadline = time.monotonic() + 2 * PATIENCE_SECONDS
            while waiting and idle:
                task, pool = waiting.popleft(), idle.pop()
                busy[pool.submit(perform, task)] = task, pool
            for future in wait(busy, _POLL_SECONDS, FIRST_COMPLETED).done:
                task, pool = busy.pop(future)
                if not isinstance(future.exception(), BrokenExecutor):
                    idle.append(pool)
                    yield task, future.result()
                elif stop.is_set():
                    yield task, task.row(STOPPED)
                else:
                    idle.append(new_pool())
                    yield task, task.row(FAILED, error=_DIED)
        yield from ((task, task.row(STOPPED)) for task, _ in busy.values())
    finally:
        for pool in (*idle, *(pool for _, pool in busy.values())):
            pool.shutdown(kill_workers=bool(busy))
        held.close()
        lifeline.close()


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


def _await_workers(client: Any, address: str, stop: threading.Event, tell: Callable[[str], None]) -> None:
    if not client.nthreads():
        tell(f"note: The cluster at {address} has no workers yet. Waiting for one; Ctrl+C gives up.")
        request = client.submit(int, pure=False)  # an adaptive cluster starts workers only for work
        while not (request.done() or stop.wait(_POLL_SECONDS)):
            pass


def on_a_cluster(
    tasks: Sequence[Task], address: str, stop: threading.Event, tell: Callable[[str], None]
) -> Iterator[tuple[Task, Row]]:
    """Its workers need Flowbox, and the same files at the same paths. A lost worker's run is done again."""
    with _connected(address) as client:
        from distributed import as_completed

        _await_workers(client, address, stop, tell)
        futures = {
            client.submit(_perform_alone, task, pure=False): task for task in tasks if not stop.is_set()
        }
        completed = as_completed(futures)
        while not (completed.is_empty() or stop.wait(_POLL_SECONDS)):
            for future in completed.next_batch(block=False):
                task = futures[future]
                try:
                    row = future.result()
                except Exception as error:
                    row = task.row(FAILED, error=f"{type(error).__name__}: {error}")
                yield task, row


@contextmanager
def folds_on(address: str, tell: Callable[[str], None]) -> Iterator[None]:
    """Send what joblib would run in parallel, such as Evaluate's folds, to a cluster."""
    with _connected(address) as client:
        _await_workers(client, address, threading.Event(), tell)
        with joblib.parallel_config(backend="dask"):
            yield
