"""The process in which a script runs, so that one that hangs or crashes can be ended.

It is started by its path and imports nothing of Flowbox. Each line in and out is a message in JSON.
"""

import json
import os
import queue
import random
import sys
import threading
from pathlib import Path
from typing import Any

from lupa import lua51

_MOST_MEMORY_BYTES = 64 * 10**6
_MOST_FILE_BYTES = 10 * 10**6
_MOST_FILES = 100
_OUT_OF_MEMORY = "not enough memory"
_WRITABLE = (".txt", ".csv", ".tsv", ".log", ".dat", ".cfg", ".conf", ".xml")


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _as_bytes(value: Any) -> Any:
    """Lua's strings are bytes."""
    if isinstance(value, dict):
        return {_as_bytes(key): _as_bytes(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_as_bytes, value))
    return value.encode(errors="replace") if isinstance(value, str) else value


def _no_attribute(*access: Any) -> None:
    raise AttributeError("Python is not open to scripts")


def _send(**message: Any) -> None:
    print(json.dumps(message), flush=True)


def _messages(said: Any) -> list[list[str]]:
    return [[_text(line[1]), _text(line[2])] for line in said.values()]


def _writings(journal: Any) -> list[list[Any]]:
    """Each is a path, bytes as text, and whether they begin the file."""
    return [[_text(line[1]), line[2].decode("latin-1"), line[3]] for line in journal.values()]


def _cause(problem: Any) -> str:
    text = _text(problem).partition("\nstack traceback")[0][:1000]
    return (
        f"it needs more than the limit of {_MOST_MEMORY_BYTES // 10**6} MB."
        if text == _OUT_OF_MEMORY
        else text
    )


class _Host:
    """All that the sandbox can call. Faults are returned, since an exception would hand Lua an object."""

    def __init__(self, setup: dict[str, Any], orders: queue.SimpleQueue[Any]) -> None:
        self._setup, self._orders = setup, orders
        self._folder = Path(os.path.realpath(setup["folder"]))
        self._earlier: dict[str, str] = setup.pop("files")
        self._to_write = set(self._earlier)
        self._random = random.Random(setup["seed"])
        self._lua = lua51.LuaRuntime(
            encoding=None,
            register_eval=False,
            register_builtins=False,
            unpack_returned_tuples=True,
            attribute_filter=_no_attribute,
            max_memory=_MOST_MEMORY_BYTES,
        )

    def run(self) -> None:
        calls = {
            b"place": self._place,
            b"read": self._read,
            b"exchange": self._exchange,
            b"random": self._random.random,
            b"seed": self._random.seed,
        }
        sandbox = Path(__file__).with_name("sandbox.lua").read_bytes()
        said, journal, problem = self._lua.execute(
            sandbox, self._lua.table_from(calls), self._table(self._setup)
        )
        _send(sent=[], said=_messages(said), journal=_writings(journal), error=problem and _cause(problem))

    def _table(self, value: Any) -> Any:
        return self._lua.table_from(_as_bytes(value), recursive=True)

    def _place(self, name: bytes, is_written: bool) -> tuple[bytes | None, bytes | None]:
        """The file's real path, or why it is closed to the script."""
        text = _text(name).replace("\\", "/")
        is_of_windows = text[1:3] == ":/" and not Path(text).is_absolute()
        path = None if "\0" in text or is_of_windows else Path(os.path.realpath(self._folder / text))
        if path is None or not path.is_relative_to(self._folder):
            return None, f"{text} lies outside the scenario's folder, so scripts cannot open it.".encode()
        if any(part.startswith(".") for part in path.relative_to(self._folder).parts):
            return None, f"{text} is hidden, so scripts cannot open it.".encode()
        if is_written and path.suffix.lower() not in _WRITABLE:
            return None, f"{text} cannot be written: scripts may write {', '.join(_WRITABLE)}.".encode()
        if is_written:
            self._to_write.add(str(path))
        if is_written and len(self._to_write) > _MOST_FILES:
            return None, f"{text} is over the limit of {_MOST_FILES} files to write.".encode()
        return str(path).encode(errors="replace"), None

    def _read(self, name: bytes) -> tuple[bytes | None, bytes | None, bool]:
        """The content or why there is none, and whether the file is there."""
        place, problem = self._place(name, False)
        if place is None:
            return None, problem, False
        path = _text(place)
        if path in self._earlier:
            return self._earlier[path].encode("latin-1"), None, True
        if not os.path.isfile(path):
            return None, f"{path} does not exist.".encode(), False
        try:
            with Path(path).open("rb") as file:
                content = file.read(_MOST_FILE_BYTES + 1)
        except OSError as error:
            return None, f"{path}: {error.strerror}.".encode(), True
        if len(content) > _MOST_FILE_BYTES:
            return None, f"{path} is over the limit of {_MOST_FILE_BYTES // 10**6} MB.".encode(), True
        return content, None, True

    def _exchange(self, sent: Any, said: Any, journal: Any, is_done: bool) -> tuple[int | None, Any]:
        """Hand over what the script has made, and wait for more time, or for the end."""
        events = [list(event.values()) for event in sent.values()]
        _send(sent=events, said=_messages(said), journal=_writings(journal), done=is_done)
        order = self._orders.get()
        return order["tick"], self._table(order["events"])


def _listen(orders: queue.SimpleQueue[Any]) -> None:
    for line in sys.stdin.buffer:
        orders.put(json.loads(line))
    os._exit(0)  # the run is gone, whatever the script is doing


def main() -> None:
    orders = queue.SimpleQueue[Any]()
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()
    _send(sent=[], said=[])
    while True:
        try:
            _Host(orders.get(), orders).run()
        except Exception as error:
            _send(error=_cause(_OUT_OF_MEMORY if isinstance(error, MemoryError) else error))


if __name__ == "__main__":
    main()
