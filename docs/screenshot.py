"""Take the README's screenshot: the designer running alcohol-dose. Without a screen, use xvfb-run."""

import argparse
import contextlib
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication

from flowbox_gui import theme
from flowbox_gui.window import Designer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "images/designer.png")
    parser.add_argument("--theme", choices=theme.THEMES, default="Light")
    parser.add_argument("--size", type=int, nargs=2, default=(1600, 900))
    options = parser.parse_args()
    out = options.out.resolve()

    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        window = Designer(Path(folder))
        window.set_theme(theme.THEMES[options.theme])
        window.resize(*options.size)
        window.show()
        tab = window.open("alcohol-dose")
        tab.drawing.links["eeg.signal", "features.signal"].setSelected(True)
        tab.play("fast")
        settled = time.monotonic() + 1
        while tab.player.speed or time.monotonic() < settled:
            settled = time.monotonic() + 1 if tab.player.speed else settled
            application.processEvents()
            time.sleep(0.02)
        window.grab().save(str(out))
        window.close()


if __name__ == "__main__":
    main()
