"""Runs every writer under one kind of fault at seeded moments. A program, since it forks for speed.

A moment is the n-th thing that the run does to a file, so that the trials fall where the risk is.
"""

import os
import random
import resource
import shutil
import signal
import sys
from pathlib import Path

from flowbox.cli import app

FILE_EVENTS = ("open", "os.rename", "os.link", "os.remove", "os.mkdir", "os.utime")


def run(out, gain):
    arguments = ["run", "every.json", "--plugins=writing_boxes.py", f"--out={out}", f"--set=gain={gain}"]
    return app(arguments, standalone_mode=False) or 0


class Moments:
    def __init__(self):
        self.count, self.due, self.strike = 0, None, None

    def __call__(self, event, arguments):
        if event in FILE_EVENTS and "/trial-" in str(arguments[0]):
            self.count += 1
            if self.count == self.due:
                self.strike()


def main(fault, trials):
    rng = random.Random(fault)
    run("earlier", 1)
    shutil.copytree("earlier", "trial-whole")
    sys.addaudithook(moments := Moments())
    run("trial-whole", 2)
    total = moments.count
    for trial in range(trials):
        shutil.copytree("earlier", f"trial-{trial}")
        due, room = (
            rng.randint(total * trial // trials + 1, total * (trial + 1) // trials),
            rng.randrange(30_000),
        )
        if child := os.fork():
            os.waitpid(child, 0)
            continue
        moments.count, moments.due = 0, due
        if fault == "full":
            moments.strike = lambda room=room: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        else:
            moments.strike = lambda: os.kill(os.getpid(), getattr(signal, fault))
        try:
            Path(f"ending-{trial}-{run(f'trial-{trial}', 2)}").touch()
        finally:
            os._exit(0)


main(sys.argv[1], int(sys.argv[2]))
