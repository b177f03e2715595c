"""How a run starts the stimulus window. No Qt here."""

import sys

from flowbox.errors import InputError
from flowbox_gui.system import has_screen


def command() -> list[str]:
    if not has_screen():
        raise InputError(
            "there is no screen for the stimulus window. Set it to false to run without.", "window"
        )
    # With -P, no file of the user's folder stands in for a library.
    return [sys.executable, "-P", "-m", "flowbox_gui.stimuli.window"]
