"""Run the benchmarks, each in a process of its own. docs/performance.md says which peers to install."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from whole_jobs import add_options


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("--endurance", action="store_true", help="Add the live run of ten minutes.")
    options = parser.parse_args()
    screen = "" if os.environ.get("DISPLAY") or sys.platform != "linux" else "a screen, or xvfb-run"
    places = [f"--{name}={value}" for name, value in vars(options).items() if isinstance(value, Path)]
    plan = [
        (["whole_jobs.py", *places], ""),
        (["streaming.py"], ""),
        (["offline.py"], ""),
        (["startup.py"], ""),
        (["galoris.py"], ""),
        (["live.py", "latency"], ""),
        (["live.py", "endurance"], "" if options.endurance else "--endurance"),
        (["designer.py"], screen),
        (["browser.py"], screen),
    ]
    failed = False
    for (script, *arguments), needs in plan:
        print(f"\n{script}" + (f" is left out: it needs {needs}." if needs else ""), flush=True)
        failed |= (
            not needs
            and subprocess.run([sys.executable, Path(__file__).with_name(script), *arguments]).returncode != 0
        )
    sys.exit(failed)


if __name__ == "__main__":
    main()
