"""The designer: a busy display beside plain pyqtgraph, and dragging in a large scenario. Needs a screen."""

import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from statistics import median

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from flowbox.scenario.document import BoxEntry, Document
from flowbox.scenario.file import Scenario
from flowbox_gui.tab import ScenarioTab
from flowbox_gui.views.dock import DataDock
from flowbox_gui.window import Designer

CHANNELS, RATE, SECONDS = 64, 1000, 10


def spin(seconds: float) -> None:
    QTimer.singleShot(int(seconds * 1000), (loop := QEventLoop()).quit)
    loop.exec()


def count_paints(dock: DataDock) -> Callable[[], int]:
    """Count the frames with new data that reach the screen."""
    painted, paint = set(), dock.view.lanes.paintEvent

    def counting(*arguments: object) -> None:
        painted.add(dock.frames_drawn)
        paint(*arguments)

    dock.view.lanes.paintEvent = counting
    return lambda: len(painted)


def opened(window: Designer, folder: Path, boxes: dict, links: list) -> ScenarioTab:
    return window.open_scenario(
        Scenario("bench", Document(flowbox=1, boxes=boxes, links=links), folder, folder)
    )


def busy_display(window: Designer, folder: Path) -> None:
    source = {"waveform": "noise", "channels": CHANNELS, "rate": RATE, "duration": 3 * SECONDS}
    boxes = {
        "source": BoxEntry(type="signal-generator", settings=source),
        "filter": BoxEntry(type="butterworth-filter"),
        "show": BoxEntry(type="signal-display"),
    }
    tab = opened(
        window, folder, boxes, [("source.signal", "filter.data"), ("filter.filtered", "show.signal")]
    )
    dock = tab.displays["show"]
    tab.play("realtime")

    def played() -> float:
        return getattr(tab.player.frames.get("filter.filtered"), "total", 0) / RATE

    while played() < SECONDS:  # until the window is full
        spin(0.1)
    paints, began, before = count_paints(dock), time.perf_counter(), played()
    spin(SECONDS)
    passed = time.perf_counter() - began
    ours, speed, size = paints() / passed, (played() - before) / passed, dock.view.size()
    while tab.player.speed:
        spin(0.1)
    lost = round((3 * SECONDS - played()) * RATE)
    window.hide()
    peer = plain_pyqtgraph(size)
    window.show()
    print(f"{CHANNELS} channels at {RATE} Hz, {size.width()} x {size.height()} pixels: {ours:.1f} frames/s")
    print(f"  run at {speed:.3f} of real time, {lost} samples lost")
    print(f"  plain pyqtgraph: {peer:.1f} frames/s; ratio {ours / peer:.1f}")


def plain_pyqtgraph(size: object) -> float:
    """A curve for each channel with peak downsampling, drawn as fast as it goes."""
    from scipy.signal import butter, sosfilt

    noise = np.random.default_rng(0).normal(size=(CHANNELS, 2 * SECONDS * RATE))
    data = (
        sosfilt(butter(4, [1, 40], "bandpass", fs=RATE, output="sos"), noise) / 2
        + np.arange(CHANNELS)[:, None]
    )
    plot = pg.PlotWidget()
    plot.setDownsampling(auto=True, mode="peak")
    plot.setRange(xRange=(0, SECONDS * RATE), yRange=(-1, CHANNELS))
    plot.resize(size)
    plot.show()
    curves, frames, began = [plot.plot() for _ in data], 0, time.perf_counter()
    while time.perf_counter() - began < 3:
        for curve, values in zip(curves, data, strict=True):
            curve.setData(values[31 * frames % (SECONDS * RATE) :][: SECONDS * RATE])
        QApplication.processEvents()
        plot.viewport().repaint()
        frames += 1
    plot.close()
    return frames / (time.perf_counter() - began)


def dragging(window: Designer, folder: Path, count: int, everything: bool) -> float:
    """The median milliseconds from a mouse move to its painted frame, with all boxes in sight."""
    boxes = {
        f"b{n}": BoxEntry(
            type="notch-filter" if n else "signal-generator", position=(n % 10 * 310, n // 10 * 100)
        )
        for n in range(count)
    }
    links = [(f"{a}.{'signal' if a == 'b0' else 'filtered'}", f"{b}.data") for a, b in pairwise(boxes)]
    tab = opened(window, folder, boxes, links)
    spin(1)
    if everything:
        tab.commands.select_all()
    viewport, times = tab.canvas.viewport(), []
    start = tab.canvas.mapFromScene(tab.drawing.boxes["b1"].pos() + QPointF(80, 15))
    QTest.mousePress(viewport, Qt.MouseButton.LeftButton, pos=start)
    for step in range(100):
        began = time.perf_counter()
        QTest.mouseMove(viewport, start + QPoint(step + 1, step // 2))
        QApplication.processEvents()
        QApplication.processEvents()
        times.append(1000 * (time.perf_counter() - began))
    QTest.mouseRelease(viewport, Qt.MouseButton.LeftButton, pos=start + QPoint(100, 50))
    assert tab.editor.modified, "nothing was dragged"
    tab.editor.history.undo()
    return median(times)


def main() -> None:
    application = QApplication([])
    with tempfile.TemporaryDirectory() as name:
        window = Designer(folder := Path(name))
        window.resize(1920, 1080)
        window.show()
        busy_display(window, folder)
        for count, everything in ((10, False), (200, False), (200, True)):
            took = dragging(window, folder, count, everything)
            print(f"Dragging {'all' if everything else 'one'} of {count} boxes: {took:.1f} ms a frame")
        window.close()
    application.quit()


if __name__ == "__main__":
    main()
