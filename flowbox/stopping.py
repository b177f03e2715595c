"""Ctrl+C, SIGTERM, SIGHUP and Windows' equivalents as one request to stop, and workers that obey it."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from flowbox import system

# After a stop, a box that is still at work is interrupted. Twice as late, a worker is ended.
PATIENCE_SECONDS = 2.0
_POLL_SECONDS = 0.02


class _Handler:
    def __init__(self, act: Callable[[signal.Signals], None], hosts: dict[int, Any]) -> None:
        self.act = act
        self.hosts = hosts

    def __call__(self, number: int, frame: FrameType | None) -> None:
        self.act(signal.Signals(number))
        if host := self.hosts.get(number):
            host(number, frame)


@contextmanager
def on_stop(act: Callable[[signal.Signals], None], tell_host: bool = False) -> Iterator[None]:
    """Within the block, each request to stop calls `act`, on the main thread.

    With `tell_host`, a program that handles SIGTERM or SIGHUP itself still hears of them.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.getsignal(number) for number in system.stop_signals()}
    # What is ignored, as SIGHUP is under nohup, stays so. None is a handler that is not Python's.
    before = {
        number: handler
        for number, handler in before.items()
        if handler is not None and (handler is not signal.SIG_IGN or number is signal.SIGINT)
    }
    hosts: dict[int, Any] = {
        number: handler
        for number, handler in before.items()
        if tell_host
        and number is not signal.SIGINT
        and callable(handler)
        and not isinstance(handler, _Handler)
    }
    try:
        for number in before:
            signal.signal(number, _Handler(act, hosts))
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A request to stop waits until the block has ended."""
    waiting: list[signal.Signals] = []
    try:
        with on_stop(waiting.append):
            yield
    finally:
        for number in waiting[:1]:
            signal.raise_signal(number)


@contextmanager
def interruptible() -> Iterator[None]:
    """Within the block, every request to stop is a KeyboardInterrupt, as Ctrl+C is."""

    def interrupt(number: signal.Signals) -> None:
        raise KeyboardInterrupt

    def try_again(lost: Any) -> None:
        """An error is dropped if it arises in a finaliser, or in some callbacks of compiled libraries."""
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(_POLL_SECONDS, stop_run).start()
        else:
            before(lost)

    before, sys.unraisablehook = sys.unraisablehook, try_again
    try:
        with on_stop(interrupt):
            yield
    finally:
        sys.unraisablehook = before


def stop_run() -> None:
    """From another thread: stop the run that the main thread is in, if it is in one."""
    if _is_running():
        system.signal_main_thread(signal.SIGTERM)


def _is_running() -> bool:
    return isinstance(signal.getsignal(signal.SIGTERM), _Handler)


def end_with_parent(pid: int) -> None:
    """Call this first in a worker process. It ends soon after the process `pid`, even if that is killed.

    Examples
    --------
    >>> from joblib import Parallel
    >>> pool = Parallel(2, initializer=end_with_parent, initargs=(os.getpid(),))
    """

    def watch() -> None:
        system.wait_for_end(pid)
        stop_run()
        deadline = time.monotonic() + 2 * PATIENCE_SECONDS
        while _is_running() and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        system.end_process(os.getpid())

    if os.getpid() == pid:  # a pool of threads
        return
    # The terminal sends these to the parent too, which decides.
    for number in set(system.stop_signals()) - {signal.SIGTERM}:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
