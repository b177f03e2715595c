"""`flowbox designer`."""

import sys

from flowbox.scenario.file import load_scenario
from flowbox_gui.system import require_qt, require_screen


def launch(name: str | None) -> None:
    scenario = load_scenario(name) if name else None
    require_screen()
    require_qt()
    from PySide6.QtWidgets import QApplication

    from flowbox_gui.window import Designer

    application = QApplication(["flowbox"])
    application.setApplicationName("Flowbox")
    window = Designer()
    sys.excepthook = lambda kind, error, trace: window.show_bug(error)
    if scenario:
        window.open_scenario(scenario)
    window.recover()
    window.show()
    application.exec()
