"""`flowbox designer`."""

import sys

from flowbox.scenario.file import open_any
from flowbox_gui.system import require_qt, require_screen


def launch(name: str | None) -> None:
    if name:
        open_any(name)  # so that bad input is refused before a window opens
    require_screen()
    require_qt()
    from PySide6.QtWidgets import QApplication

    from flowbox_gui.window import Designer

    application = QApplication(["flowbox"])
    application.setApplicationName("Flowbox")
    window = Designer()
    sys.excepthook = lambda kind, error, trace: window.show_bug(error)
    if name:
        window.open(name)
    window.recover()
    window.show()
    application.exec()
