"""All that differs between Windows and other systems: files, signals, keys and processes."""

import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

_RETRY_SECONDS = (0.02, 0.08, 0.2)
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?", re.I)
# The console's window is closed, the user logs off, the machine shuts down.
_CLOSING_EVENTS = (2, 5, 6)
# Windows ends the process five seconds after such an event.
_CLOSING_SECONDS = 4.5
_ESCAPE_SEQUENCE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|O.|.)?")
_POLL_SECONDS = 0.1


def is_windows() -> bool:
    return sys.platform == "win32"


def home_folder() -> Path:
    """Flowbox's own folder among the user's files."""
    return Path(os.environ.get("FLOWBOX_HOME") or os.path.expanduser("~/.flowbox"))


def identity(path: Path) -> str:
    """The same for all names of one file."""
    real = os.path.realpath(path)
    return real.casefold() if is_windows() or sys.platform == "darwin" else real


def is_valid_name(name: str) -> bool:
    if not is_windows():
        return True
    return not (re.search(r'[<>:"|?*\x00-\x1f]|[. ]$', name) or _DEVICE_NAME.fullmatch(name))


def path_from(folder: Path, path: Path) -> str:
    """How a file in `folder` names `path`: relative, unless that lies on another drive."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return path.absolute().as_posix()


def move(source: Path, target: Path) -> None:
    """Rename in one step. On Windows a virus scanner holds a new file for a moment."""
    for seconds in _RETRY_SECONDS if is_windows() else ():
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(seconds)
        else:
            return
    source.replace(target)


def stop_signals() -> list[signal.Signals]:
    names = ("SIGINT", "SIGTERM", "SIGBREAK" if is_windows() else "SIGHUP")
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


def signal_main_thread(number: signal.Signals) -> None:
    """Act as if the signal had come from outside."""
    if is_windows():
        import_module("_thread").interrupt_main(number)
    else:  # unlike interrupt_main, this also ends a wait
        signal.pthread_kill(threading.main_thread().ident or 0, number)


@contextmanager
def closing_as_signal() -> Iterator[None]:
    """Windows sends no signal when the console closes. Send SIGTERM, and hold Windows off until the block ends."""
    ctypes: Any = import_module("ctypes") if is_windows() else None
    if not hasattr(ctypes, "windll"):
        yield
        return
    ended = threading.Event()

    def handle(event: int) -> bool:
        if event not in _CLOSING_EVENTS:
            return False
        signal_main_thread(signal.SIGTERM)
        ended.wait(_CLOSING_SECONDS)
        return True

    handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        ended.set()
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)


@contextmanager
def typed_keys() -> Iterator[Iterator[str]]:
    """The characters typed in the terminal, as they are typed. Arrows and function keys give none."""
    if is_windows():
        yield _console_keys(import_module("msvcrt").getwche)
        return
    if not os.isatty(0):
        yield _terminal_keys()
        return
    import termios
    import tty

    before = termios.tcgetattr(0)
    try:
        tty.setcbreak(0)
        yield _terminal_keys()
    finally:
        with suppress(termios.error):  # the terminal may be gone
            termios.tcsetattr(0, termios.TCSADRAIN, before)


def _console_keys(next_key: Callable[[], str]) -> Iterator[str]:
    for key in iter(next_key, ""):
        if key == "\x03":  # while a key is awaited, Ctrl+C is no signal
            signal_main_thread(signal.SIGINT)
        elif key in "\x00\xe0":  # the first half of a special key
            next_key()
        elif key == "\uffff":  # there is no console
            return
        else:
            yield key


def _terminal_keys() -> Iterator[str]:
    # Not through sys.stdin, whose lock a waiting thread would hold at exit.
    with suppress(OSError):
        while typed := os.read(0, 1024):
            yield from _ESCAPE_SEQUENCE.sub("", typed.decode(errors="ignore"))


def is_running(pid: int) -> bool:
    import psutil

    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def wait_for_end(pid: int) -> None:
    while is_running(pid):
        time.sleep(_POLL_SECONDS)


def end_process(pid: int) -> None:
    """End a process at once, with all that it started."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for each in (*process.children(recursive=True), process):
            with suppress(psutil.Error):
                each.kill()


def memory_limit() -> int:
    """The bytes that this process may take at most."""
    import psutil

    limits = [psutil.virtual_memory().total]
    if not is_windows():
        resource = import_module("resource")
        limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limit for limit in limits if limit > 0)
