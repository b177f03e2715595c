"""`flowbox designer`."""

import sys
from pathlib import Path

from flowbox.scenario.file import is_named_as_scenario, open_any
from flowbox_gui.system import require_qt, require_screen


def launch(name: str | None) -> None:
    is_data = bool(name and Path(name).exists() and not is_named_as_scenario(Path(name)))
    if name and not is_data:
        open_any(name)  # so that bad input is refused before a window opens
    require_screen()
    require_qt()
    from PySide6.QtWidgets import QApplication

    from flowbox_gui.window import Designer

    application = QApplication(["flowbox"])
    application.setApplicationName("Flowbox")
    window = Designer()
    sys.excepthook = lambda kind, error, trace: window.show_bug(error)
    window.show()
    if name:
        window.attempt(lambda: window.open_path(Path(name)) if is_data else window.open(name))
    window.recover()
    application.exec()
