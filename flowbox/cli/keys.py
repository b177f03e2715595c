"""Keys pressed in the terminal, as they are pressed."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def forwarding_keys(press: Callable[[str], None]) -> Iterator[None]:
    def read(next_key: Callable[[], str]) -> None:
        for key in iter(next_key, ""):
            if key.isprintable():
                press(key)

    with _unbuffered() as next_key:
        threading.Thread(target=read, args=(next_key,), daemon=True).start()
        yield


@contextmanager
def _unbuffered() -> Iterator[Callable[[], str]]:
    if sys.platform == "win32":
        import msvcrt

        yield msvcrt.getwche
        return
    import os
    import termios
    import tty

    # Not through sys.stdin, whose lock a waiting thread would hold at exit.
    def next_key() -> str:
        return os.read(0, 4).decode(errors="ignore")[:1]

    if not os.isatty(0):
        yield lambda: os.read(0, 1).decode("latin-1")
        return
    before = termios.tcgetattr(0)
    try:
        tty.setcbreak(0)
        yield next_key
    finally:
        termios.tcsetattr(0, termios.TCSADRAIN, before)
