"""The recording browser."""

import json

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFileDialog
from scipy import signal

from flowbox import Flow, Origin, Signal, SignalFormat
from flowbox_gui.browser.tracks import SignalTrack
from support import write_scenario, write_study

LEFT = Qt.MouseButton.LeftButton


def loaded(user):
    browser = user.window.pages.currentWidget()
    user.qtbot.waitUntil(lambda: not browser.busy, timeout=60_000)
    return browser


@pytest.fixture
def browser(user, tmp_path):
    write_study(tmp_path / "study", seconds=30, subjects=1)
    boxes = {"eeg": ("recordings", {"path": "study"}), "filter": ("butterworth-filter", {"start": "zero"})}
    boxes |= {"cut": "time-epochs", "spectrum": "spectrum", "bands": "band-features"}
    boxes |= {"calibrate": ("calibrate", {"baseline": "awake", "seconds": 5}), "table": "write-table"}
    ports = "eeg.signal filter.data filter.filtered cut.signal cut.epochs spectrum.epochs"
    ports += " spectrum.spectra bands.spectra bands.features calibrate.rows calibrate.calibrated table.data"
    ports = ports.split()
    user.open(write_scenario(tmp_path / "s.json", boxes, zip(ports[::2], ports[1::2], strict=True)))
    user.double_click("eeg")
    return loaded(user)


def beside(user, browser, port):
    browser.links.setCurrentIndex(browser.links.findData(port))
    return loaded(user).made


def test_any_stretch_keeps_its_spikes_and_gaps_at_any_zoom():
    track, data = SignalTrack(SignalFormat(("C1", "C2"), 1000)), np.zeros((2, 400_000))
    data[1, 300_007] = 99
    whole = Signal(data, 0, Origin("one"))
    for part in (whole[:100_001], whole[150_003:250_000], whole[250_000:]):
        track.add(part)
    track.finish()
    assert track.gaps == [(100.001, 150.003)]
    for start, end in ((0, 400), (290, 310), (300, 300.5)):
        times, [values] = track.lines(start, end, [1], 1000)
        assert np.nanmax(values) == 99 and len(times) < 3100
        assert times[np.nanargmax(values)] == pytest.approx(300.007, abs=(end - start) / 1000)
    times, [values] = track.lines(90, 160, [0], 1000)
    assert not ((times > 100.1) & (times < 150)).any() and np.isnan(values[times < 120][-1])


def test_keys_scroll_zoom_and_turn_through_the_set(user, browser):
    def shown():
        picture = browser.raw.surface.picture
        return picture.start, picture.end

    assert (shown(), browser.raw.surface.picture.names) == ((0, 10), ["F3", "F4", "O1", "O2"])
    tall = np.nanstd(browser.raw.surface.picture.lines)
    user.qtbot.keyClick(browser, Qt.Key.Key_Plus)
    assert np.nanstd(browser.raw.surface.picture.lines) == pytest.approx(2 * tall)
    for key, span in ((Qt.Key.Key_Right, (2.5, 12.5)), (Qt.Key.Key_Home, (5, 10)), (Qt.Key.Key_W, (0, 30))):
        user.qtbot.keyClick(browser, key)
        assert shown() == span
    browser.picker.fill()
    browser.picker.ticks.item(1).setCheckState(Qt.CheckState.Unchecked)
    assert browser.raw.surface.picture.names == ["F3", "O1", "O2"]
    user.qtbot.keyClick(browser, Qt.Key.Key_PageDown)
    assert loaded(user).recording == "drowsy0.csv"


def test_beside_it_stands_what_any_link_makes_of_it(user, browser, tmp_path):
    browser.files.setCurrentText("drowsy0.csv")
    raw = np.loadtxt(tmp_path / "study/drowsy0.csv", delimiter=",", skiprows=1)[:, 3]
    expected = signal.sosfilt(signal.butter(4, (1, 40), "bandpass", fs=128, output="sos"), raw)
    _, [values] = beside(user, browser, "filter.filtered").track.lines(0, 30, [2], 5000)
    assert values[:-1] == pytest.approx(expected, abs=1e-4)
    assert beside(user, browser, "cut.epochs").track.end == 30
    assert beside(user, browser, "spectrum.spectra").surface.picture.image
    # This one needs the other recording too.
    calibrated = beside(user, browser, "calibrate.calibrated").track
    assert calibrated.values[:, calibrated.names.index("O1.alpha")].mean() > 1
    assert not (tmp_path / "table.csv").exists()


def test_marks_are_saved_beside_the_data_and_a_headless_run_honours_them(user, browser, tmp_path):
    before = (tmp_path / "study/awake0.csv").read_bytes()
    surface, file = browser.raw.surface, tmp_path / "study/awake0.csv.marks.json"
    start, end, middle = (QPoint(round(surface.x_at(time)), 100) for time in (2, 4, 3))
    user.qtbot.mousePress(surface, LEFT, pos=start)
    user.qtbot.mouseRelease(surface, LEFT, pos=end)
    user.qtbot.mouseClick(surface, LEFT, pos=surface.name_areas()["F4"].center().toPoint())
    marks = json.loads(file.read_text())
    assert marks["bad_channels"] == surface.picture.bad_lanes == ["F4"]
    assert marks["bad_stretches"] == [pytest.approx([2, 4], abs=0.02)]
    assert (tmp_path / "study/awake0.csv").read_bytes() == before
    epochs = Flow(tmp_path / "s.json").run(keep="cut.epochs")["cut.epochs"]
    own = epochs.rows[epochs.rows.label == "awake"]
    assert epochs.data.shape[1] == 3 and not ((own.end > 2.02) & (own.start < 3.98)).any()

    user.qtbot.mouseClick(surface, Qt.MouseButton.RightButton, pos=middle)
    assert json.loads(file.read_text())["bad_stretches"] == []
    for _ in range(3):
        user.press("Ctrl+Z")
    assert not file.exists()


def test_file_open_shows_a_recording(user, tmp_path, monkeypatch):
    write_study(tmp_path / "study", seconds=2, subjects=1)
    monkeypatch.setattr(
        QFileDialog, "getOpenFileNames", lambda *_: ([str(tmp_path / "study/awake0.csv")], "")
    )
    user.press("Ctrl+O")
    assert (loaded(user).raw.track.end, user.questions) == (2, [])


def test_simulated_data_is_called_so_and_takes_no_marks(user):
    user.window.browse(user.open("alcohol-dose"))
    browser = loaded(user)
    browser.raw.surface.dragged.emit(1, 2)
    assert "simulated" in browser.status.text() and "simulated" in user.questions[0]
