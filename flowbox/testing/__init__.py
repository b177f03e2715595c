"""Testing a box: `check_box` is the conformance kit, and `run_box` runs one on data of your own."""

from flowbox.testing.conformance import CHECKS, check_box
from flowbox.testing.harness import Stream, run_box

__all__ = ["CHECKS", "Stream", "check_box", "run_box"]
