"""What Qt needs from the system. It ends the process when something is missing, so look first."""

import ctypes.util
import importlib
import os
import sys

from flowbox.errors import FlowboxError

_INSTALL = (
    "On Debian or Ubuntu: sudo apt-get install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 "
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 fonts-dejavu-core"
)


def require_qt() -> None:
    try:
        importlib.import_module("PySide6.QtWidgets")
    except ModuleNotFoundError as error:
        raise FlowboxError("The designer needs Qt: pip install PySide6-Essentials pyqtgraph") from error
    except ImportError as error:
        raise FlowboxError(f"Qt cannot load ({error}). {_INSTALL}") from error


def has_screen() -> bool:
    return sys.platform != "linux" or any(
        map(os.environ.get, ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY", "DISPLAY"))
    )


def require_screen() -> None:
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM") or os.environ.get("WAYLAND_DISPLAY"):
        return
    if not os.environ.get("DISPLAY"):
        raise FlowboxError("The designer needs a screen, and there is none. `flowbox run` works without.")
    if not ctypes.util.find_library("xcb-cursor"):
        print(f"warning: Qt may lack system libraries. {_INSTALL}", file=sys.stderr)


if __name__ == "__main__":
    try:
        require_qt()
    except FlowboxError as error:
        sys.exit(str(error))
