"""Take the manual's screenshots, on simulated data. Without a screen, use xvfb-run."""

import contextlib
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QApplication

from flowbox.scenario.file import Scenario, load_scenario
from flowbox_gui import theme
from flowbox_gui.editing import edits
from flowbox_gui.tab import BOXES
from flowbox_gui.window import Designer

IMAGES = Path(__file__).resolve().parent / "images"
SIZE = 1500, 820


def wait(until: Callable[[], object]) -> None:
    settled = time.monotonic() + 1
    while time.monotonic() < settled:
        settled = settled if until() else time.monotonic() + 1
        QApplication.processEvents()
        time.sleep(0.02)


def monitor_without_a_headset() -> Scenario:
    scenario = load_scenario("live-1-monitor")
    settings = {"path": "simulated:alcohol-dose"}
    document = edits.change_box(scenario.document, "headset", type="recordings", settings=settings)
    return replace(scenario, document=document, path=None)


def main() -> None:
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        window = Designer(Path(folder))
        window.set_theme(theme.LIGHT)
        window.resize(*SIZE)
        window.show()

        def take(name: str, until: Callable[[], object]) -> None:
            wait(until)
            window.grab().save(str(IMAGES / f"{name}.png"))

        tab = window.open("alcohol-dose")
        tab.play("fast")
        wait(lambda: tab.player.speed is None)
        tab.show_page(BOXES)
        tab.drawing.links["eeg.signal", "features.signal"].setSelected(True)
        take("designer", lambda: True)

        window.browse(window.open("mental-state"))
        browser = window.pages.currentWidget()
        browser.links.setCurrentIndex(browser.links.findData("filter.filtered"))
        take("browser", lambda: not browser.busy)

        live = window.open_scenario(monitor_without_a_headset())
        live.play("realtime")
        take("dashboard", lambda: live.latest.elapsed > 10)
        window.close()
    application.quit()


if __name__ == "__main__":
    main()
