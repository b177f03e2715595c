"""Talking to the process in which a script runs."""

import json
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from flowbox import InputError

PATIENCE_SECONDS = 5.0
_STARTING_SECONDS = 60.0


class ScriptProcess:
    """An answer with an `error` is its last."""

    def __init__(self) -> None:
        self._answers = queue.SimpleQueue[Any]()
        # Its own session keeps Ctrl+C from it, which a live run must outlast.
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("child.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        if error := self._answer(_STARTING_SECONDS).get("error"):
            raise InputError(f"Lua did not start: {error}")

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with suppress(OSError, ValueError), self._process.stdout as pipe:
            for line in pipe:
                self._answers.put(json.loads(line))
        self._answers.put({"error": "its process has ended."})

    def ask(self, **order: Any) -> dict[str, Any]:
        assert self._process.stdin is not None
        with suppress(OSError):  # the listener tells of a process that is gone
            self._process.stdin.write(json.dumps(order).encode() + b"\n")
            self._process.stdin.flush()
        return self._answer(PATIENCE_SECONDS)

    def _answer(self, seconds: float) -> dict[str, Any]:
        try:
            answer: dict[str, Any] = self._answers.get(timeout=seconds)
        except queue.Empty:
            answer = {"error": f"it worked for over {seconds:g} s on end. A loop must call box:sleep()."}
        if answer.get("error"):
            self.close()
        return answer

    def close(self) -> None:
        assert self._process.stdin is not None
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()
        self._listener.join()
