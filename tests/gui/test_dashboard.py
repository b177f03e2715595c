"""The dashboard during live runs."""

import threading
import time
import uuid

import numpy as np
import pytest
import pyxdf
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox

from flowbox import Epochs, EpochsFormat, Origin, Rows
from flowbox_gui.running.recent import Frame, Recent
from flowbox_gui.running.worker import Update
from flowbox_gui.tab import BOXES, DASHBOARD
from flowbox_gui.views.dock import DataDock
from flowbox_gui.views.plots import ErpView
from lsl_support import outlet
from support import write_scenario

RATE = 256


class Headset(threading.Thread):
    """Sends a sine of 5 Hz and 50 µV on its first channel."""

    def __init__(self):
        super().__init__(daemon=True)
        self.name, self.flowing, self.over = uuid.uuid4().hex, True, False

    def run(self):
        import pylsl

        stream, zero, sent = outlet(self.name, ("O1", "O2")), pylsl.local_clock(), 0
        while not self.over:
            time.sleep(0.02)
            numbers = np.arange(sent, int((pylsl.local_clock() - zero) * RATE))
            sent += len(numbers)
            if self.flowing and len(numbers):
                values = np.c_[50 * np.sin(2 * np.pi * 5 * numbers / RATE), 20 * np.sin(numbers / 9)]
                stream.push_chunk(values.tolist(), zero + numbers[-1] / RATE)


@pytest.fixture
def headset():
    (made := Headset()).start()
    yield made
    made.over = True
    made.join()


def until(user, condition, seconds=40):
    user.qtbot.waitUntil(lambda: bool(condition()), timeout=1000 * seconds)


def test_a_filters_band_changes_during_a_live_run_and_the_recording_has_every_sample(user, headset, tmp_path):
    boxes = {
        "in": ("lsl-in", {"stream": headset.name}),
        "filter": "butterworth-filter",
        "show": "signal-display",
    }
    boxes |= {
        "recorder": "recorder",
        "cut": "time-epochs",
        "quality": "signal-quality",
        "contact": "quality-display",
    }
    links = [["in.signal", port] for port in ("filter.data", "recorder.signal", "cut.signal")]
    links += [
        ["filter.filtered", "show.signal"],
        ["cut.epochs", "quality.epochs"],
        ["quality.quality", "contact.quality"],
    ]
    tab = user.open(write_scenario(tmp_path / "s.json", boxes, links))
    user.press("F6")
    until(user, lambda: tab.latest.elapsed > 2 and tab.latest.lag < 0.1 and tab.displays["contact"].view)
    assert tab.page == DASHBOARD and "Recording recording.xdf" in tab.banner.recording.text()

    tab.dashboard.settings_wanted.emit("filter")
    typed_at = tab.player.frames["filter.filtered"].total / RATE
    user.fill("low", "25")
    until(user, lambda: tab.player.frames["filter.filtered"].total / RATE > typed_at + 1.5)
    traces = tab.player.frames["filter.filtered"].content
    earlier, later = (
        traces.values[0, abs(traces.times - at) < 0.2] for at in (typed_at - 0.3, typed_at + 1.2)
    )
    assert abs(earlier).max() > 45 and abs(later).max() < 2
    assert [event.name for event in tab.displays["show"].view.lanes.picture.events] == ["filter.low=25"]
    assert "Out of date" not in tab.displays["show"].caption.text()

    tab.dashboard.settings_wanted.emit("cut")
    user.fill("duration", "2")
    until(user, lambda: any("Not changed" in text and "format" in text for _, text in tab.log.entries))
    until(user, lambda: tab.inspector._during_run.text().startswith("Not changed: that changes the format"))
    user.answer = QMessageBox.StandardButton.No
    user.press("Ctrl+W")
    assert "is recording recording.xdf" in user.questions[0] and tab.player.speed

    headset.flowing = False
    until(user, lambda: tab.banner.lost.isVisible())
    assert tab.status.startswith("Waiting") and set(tab.displays["contact"].view.head.states.values()) == {
        "unknown"
    }
    user.press("Shift+F5")
    user.wait_for_the_end()
    assert tab.banner.recording.isHidden()
    eeg, markers = sorted(pyxdf.load_xdf(tmp_path / "recording.xdf")[0], key=lambda s: -len(s["time_stamps"]))
    sine = np.array(eeg["time_series"])[:, 0]
    assert len(sine) == tab.player.frames["in.signal"].total > 3 * RATE
    # Each sample of an unbroken sine follows from the two before it.
    assert sine[2:] == pytest.approx(2 * np.cos(2 * np.pi * 5 / RATE) * sine[1:-1] - sine[:-2], abs=1e-3)
    assert markers["time_series"] == [["set filter.low=25"]]


def test_keys_are_markers_whatever_field_had_the_focus_and_cues_count_down(user, headset):
    tab = user.open("live-2-acquire")
    for key, text in (("stream", headset.name), ("subject", "ann")):
        user.fill(key, text)
    tab.inspector.field("subject").editor.setFocus()
    user.qtbot.keySequence(tab.inspector.field("subject").editor, "F6")
    until(user, lambda: tab.displays["cue"].view)
    cue = tab.displays["cue"].view
    first = cue.countdown.text()
    user.qtbot.keyClicks(QApplication.focusWidget(), "x")
    until(user, lambda: [event.name for event in tab.displays["signal"].view.lanes.picture.events] == ["x"])
    until(user, lambda: cue.countdown.text() != first)
    assert user.document.variables["subject"].default == tab.inspector.field("subject").editor.text() == "ann"
    user.press("Shift+F5")
    user.wait_for_the_end()


def test_a_playing_display_takes_its_controls_and_settings_and_a_window_of_its_own(user, tmp_path):
    boxes = {"g": ("signal-generator", {"channels": 64}), "show": "signal-display"}
    tab = user.open(write_scenario(tmp_path / "s.json", boxes, [["g.signal", "show.signal"]]))
    user.window.resize(1366, 700)
    user.press("F6")
    dock = tab.displays["show"]
    until(user, lambda: dock.view)
    areas = list(dock.view.lanes.name_areas().values())
    assert len(areas) == 64 and min(area.height() for area in areas) >= 8 and dock.view.lanes.width() > 1200
    dock.view.controls["Time span"].setCurrentText("2 s")
    dock.view.controls["Gain"].setCurrentText("500 a row")
    picture = dock.view.lanes.picture
    assert (picture.end - picture.start, picture.scale) == (pytest.approx(2), "500 µV a row")
    dock.freeze.click()
    drawn, total = dock.frames_drawn, tab.player.frames["g.signal"].total
    until(user, lambda: tab.player.frames["g.signal"].total > total + 32)
    assert dock.frames_drawn == drawn
    tab.dashboard.settings_wanted.emit("show")
    user.fill("seconds", "4")
    until(user, lambda: dock.view and round(dock.view.lanes.picture.end - dock.view.lanes.picture.start) == 4)
    tab.dashboard.leave_for(QApplication.primaryScreen())
    drawn = dock.frames_drawn
    until(user, lambda: dock.frames_drawn > drawn)
    assert tab.dashboard.isFullScreen() and tab.page == BOXES
    user.qtbot.keyClick(tab.dashboard, Qt.Key.Key_Escape)
    assert not tab.dashboard.isWindow() and tab.page == DASHBOARD and dock.isVisible()


def test_a_run_that_is_behind_says_so(user):
    banner = user.window.new().banner
    banner.follow(Update(lag=3.2))
    assert (banner.behind.isVisible(), banner.behind.text()) == (True, "3 s behind")


def test_the_erp_display_has_each_classs_mean_over_all_recordings(qtbot):
    data = np.random.default_rng(0).normal(size=(2, 6, 2, 10))
    recent = Recent(EpochsFormat(("Cz", "Pz"), 10, 10, offset=-0.2))
    recent.averages = True
    for number, part in enumerate(data):
        recent.add(Epochs(part, Rows.within(Origin(f"r{number}"), range(6), range(1, 7), list("ababab"))))
    qtbot.addWidget(view := ErpView(chosen={"Channel": "Pz"}))
    view.draw(recent.frame(), [])
    times, wave = view.items[1].getData()
    expected = data[:, 1::2, 1].mean(axis=(0, 1))
    assert (times[0], wave) == (-0.2, pytest.approx(expected - expected[:2].mean()))


def test_a_spectrum_has_its_unit_a_range_and_a_log_scale(qtbot):
    from flowbox.testing import run_box
    from flowbox_boxes.features import Spectrum
    from support import epoch_stream

    made = run_box(
        Spectrum,
        {"scale": "density"},
        {"epochs": epoch_stream(np.random.default_rng(0).normal(size=(1, 2, 128)))},
    )
    qtbot.addWidget(dock := DataDock("d", "d", ""))
    dock.watch(["s"])
    dock.draw({"s": Frame(made.formats["spectra"], made.chunks["spectra"][0], None, 1)}, False)
    dock.view.controls["Range"].setCurrentText("To 30 Hz")
    hertz, logarithms = dock.view.lines[1].getData()
    assert (hertz[-1], dock.view.plot.getAxis("left").labelText) == (30, "µV²/Hz")
    assert logarithms == pytest.approx(np.log10(made.chunks["spectra"][0].data[0, 1, 1:31]))


def test_displays_keep_their_room_when_the_pages_are_turned(user):
    tab, widths = user.open("live-2-acquire"), []
    for _ in range(4):
        for key in ("Ctrl+1", "Ctrl+2"):
            user.press(key)
            user.qtbot.wait(100)
        widths.append(next(iter(tab.displays.values())).width())
    assert max(widths) - min(widths) < 12
