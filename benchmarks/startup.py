"""How long commands take to start, beside importing NumPy."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from common import race, seconds

# The real command, which leaves as soon as its window has been drawn.
FIRST_WINDOW = """
import os
from PySide6.QtWidgets import QApplication
QApplication.exec = lambda self: (self.processEvents(), os._exit(0 if self.topLevelWindows()[0].isExposed() else 1))
from flowbox.cli import main
main()
"""
COMMANDS = {
    "import numpy": ["-c", "import numpy"],
    "flowbox --help": ["-m", "flowbox", "--help"],
    "flowbox check": ["-m", "flowbox", "check", "alcohol-dose"],
    "The designer's first window": ["-c", FIRST_WINDOW, "designer"],
}


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "XDG_DATA_HOME": home}
        start = partial(subprocess.run, check=True, capture_output=True, env=environment)
        times = race(
            *(partial(seconds, partial(start, [sys.executable, *each])) for each in COMMANDS.values()),
            rounds=7,
        )
    for name, took in zip(COMMANDS, times, strict=True):
        print(f"{name}: {1000 * took:.0f} ms, {took / times[0]:.1f} times NumPy's import")


if __name__ == "__main__":
    main()
