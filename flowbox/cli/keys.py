"""Keys pressed in the terminal, as they are pressed."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flowbox.system import typed_keys


@contextmanager
def forwarding_keys(press: Callable[[str], None]) -> Iterator[None]:
    def forward(keys: Iterator[str]) -> None:
        for key in filter(str.isprintable, keys):
            press(key)

    with typed_keys() as keys:
        threading.Thread(target=forward, args=(keys,), daemon=True).start()
        yield
