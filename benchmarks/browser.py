"""The recording browser on an hour of 64 channels, beside MNE's: pip install mne-qt-browser edfio. Needs a screen."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import mne
import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from flowbox_gui.window import Designer

CHANNELS, RATE, SECONDS = 64, 500, 3600
SIZE = 1600, 900


def write_hour(path: Path) -> None:
    noise = np.random.default_rng(0).normal(0, 2e-5, (CHANNELS, RATE * SECONDS))
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    mne.export.export_raw(path, mne.io.RawArray(noise, mne.create_info(names, RATE, "eeg")))


def milliseconds(act: Callable[[], object], painted: QWidget, times: int) -> float:
    """The median, from the act to its picture."""
    taken = []
    for _ in range(times):
        began = time.perf_counter()
        act()
        QApplication.processEvents()
        painted.repaint()
        taken.append(1000 * (time.perf_counter() - began))
    return median(taken)


def ours(path: Path) -> tuple[float, float, float]:
    window = Designer(path.parent)
    window.resize(*SIZE)
    window.show()
    began = time.perf_counter()
    window.open_path(path)
    browser = window.pages.currentWidget()
    while browser.busy:
        QTest.qWait(5)
        time.sleep(0.02)
    opening = time.perf_counter() - began
    browser.rows.setCurrentText(f"{CHANNELS} rows")
    scrolling = milliseconds(lambda: QTest.keyClick(browser, Qt.Key.Key_Right), browser, 30)
    whole = milliseconds(browser.show_whole, browser, 3)
    window.close()
    return opening, scrolling, whole


def mnes(path: Path) -> tuple[float, float]:
    mne.viz.set_browser_backend("qt")
    began = time.perf_counter()
    raw = mne.io.read_raw_edf(path, preload=True)
    browser = raw.plot(duration=10, n_channels=CHANNELS, precompute=False, use_opengl=False, splash=False)
    browser.resize(*SIZE)
    QApplication.processEvents()
    opening = time.perf_counter() - began
    scrolling = milliseconds(lambda: browser.hscroll("right"), browser, 30)
    browser.close()
    return opening, scrolling


def main() -> None:
    application = QApplication([])
    mne.set_log_level("error")
    with tempfile.TemporaryDirectory() as folder:
        write_hour(path := Path(folder, "hour.edf"))
        tasks = "Opening (s)", "Scrolling 10 s of all channels (ms)"
        *figures, whole = ours(path)
        print(f"Showing the whole hour (ms): {whole:.1f}")
        for task, own, peer in zip(tasks, figures, mnes(path), strict=True):
            print(f"{task}: {own:.1f}; MNE {peer:.1f}; ratio {peer / own:.1f}")
    application.quit()


if __name__ == "__main__":
    main()
