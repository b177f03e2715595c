"""The stimulus window: its frames, its drawing, and the whole process."""

import sys
import threading
from unittest.mock import Mock, call

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QImage, QKeyEvent, QPainter

from flowbox import Context, InputError
from flowbox.box import screens
from flowbox.stimuli import Bar, Flicker, Grid, Paradigm, Picture, Scene
from flowbox_gui.running.worker import _Worker
from flowbox_gui.stimuli import sounds, window
from flowbox_gui.stimuli.frames import Frames
from flowbox_gui.stimuli.painting import Painting
from support import run_in_real_time


def played(scenes, ticks):
    """For the frames at those ticks of 60 Hz: the scenes that began, and whether the first item was lit."""
    frames, begun, lit = Frames(60), [], ""
    frames.waiting.extend(scenes)
    for tick in ticks:
        [item] = frames.next().items
        lit += "01"[bool(item.lit if isinstance(item, Grid) else item.hertz and frames.is_on(item))]
        begun += [tick] * frames.swapped(tick / 60)
    return frames.counts, begun, lit


def test_scenes_last_whole_frames_and_nothing_flashes_on_when_no_more_come():
    flash, dark = Scene(0.05, (Grid(("AB",), "A"),)), Scene(0.03, (Grid(("AB",)),))
    counts, begun, lit = played([flash, dark, flash], range(11))
    assert (begun, lit, counts["dropped"]) == ([0, 3, 5], "11100111000", 0)


def test_a_stalled_signal_is_said_on_the_screen():
    frames = Frames(60)
    frames.waiting.append(Scene(0.1, (Bar("level"),)))
    shown = [(frames.next(), frames.swapped(tick / 60))[0] for tick in range(80)]
    assert ["Waiting for the signal" in str(shown[tick]) for tick in (30, 79)] == [False, True]


def test_a_dropped_frame_is_counted_and_a_flicker_keeps_its_phase():
    scenes = [Scene(0.1, (Flicker(15),))] * 2
    assert played(scenes, range(14))[2] == "11001100110000"
    counts, _, lit = played(scenes, [0, 1, 3, 4, 5, 6, 7, 8, 9])
    assert (counts["dropped"], counts["frames"], lit[3:]) == (1, 10, "110011")


@pytest.mark.parametrize(("left", "side"), [(0.9, 0), (0.1, 1)])
def test_the_bar_grows_to_the_likelier_side(qapp, left, side):
    image = QImage(400, 200, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        painting = Painting(painter, image.size(), {"left": left, "right": 1 - left}, bool)
        painting.draw(Scene(1, (Bar("right", "left"),)), "")
    blue = [image.pixelColor(x, 100).blue() > 200 for x in (150, 250, 135, 265)]
    assert blue == [not side, bool(side), False, False]


def test_the_tone_follows_the_level_without_a_click():
    mixer, parts = sounds.Mixer(), []
    for level in (0.0, 1.0, 1.0, None):
        mixer.level = level
        parts.append(mixer.take(sounds.RATE))
    assert abs(np.fft.rfft(parts[2])).argmax() == 880
    assert abs(np.diff(np.concatenate(parts))).max() < 0.04


def test_escape_closes_the_window_at_once(monkeypatch):
    told = []
    monkeypatch.setattr(window.os, "_exit", lambda code: told.append("exit"))
    show = window.Show(60, lambda kind, content: told.append(content if kind == "key" else kind))
    for key in (Qt.Key.Key_A, Qt.Key.Key_Space, Qt.Key.Key_Escape):
        show.take(QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier))
    assert told == ["space", "escape", "counts", "exit"]


def test_a_frames_time_is_placed_by_the_chunk_that_came_soonest(monkeypatch):
    monkeypatch.setattr(
        screens, "provided", lambda name: lambda: [sys.executable, "-c", "import sys; sys.stdin.read()"]
    )
    screen = screens.Window(1, Context(), print)
    screen._send = lambda kind, content: None
    screen.add(Scene(1))
    for signal_time, delay in ((1.0, 0.3), (1.5, 0.0), (2.0, 0.2)):
        monkeypatch.setattr(screens, "perf_counter", lambda moment=100 + signal_time + delay: moment)
        if signal_time == 2:
            screen._heard.put(("shown", 101.9))
        shown = list(screen.shown(signal_time))
    screen.close()
    assert [each.time for each in shown] == [pytest.approx(1.9)]


def test_escape_is_heard_while_no_signal_comes(monkeypatch):
    code = "import pickle, sys; sys.stdout.buffer.write(pickle.dumps(('key', 'escape')))"
    monkeypatch.setattr(screens, "provided", lambda name: lambda: [sys.executable, "-c", code])
    heard = threading.Event()
    screen = screens.Window(1, Context(), heard.set)
    assert heard.wait(20)
    screen.close()


def sitting(folder, scenes, **settings):
    class Given(Paradigm):
        def scenes(self):
            yield from scenes

    boxes = {"eeg": ("simulated-person", {"duration": 60}), "stimuli": ("given", settings)}
    return run_in_real_time(folder, boxes, [("eeg.signal", "stimuli.signal")], (Given,))


@pytest.fixture(autouse=True)
def on_no_screen(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")


def test_a_window_marks_each_scene_and_counts_its_frames(tmp_path):
    chunks, said = sitting(tmp_path, [Scene(0.3, (Grid(("AB", "CD")),), marker=name) for name in "abcd"])
    times, names, _ = zip(
        *(event for chunk in chunks["stimuli.markers"] for event in chunk.items), strict=True
    )
    assert names == tuple("abcd")
    assert np.median(np.diff(times)) == pytest.approx(0.3, abs=0.1)
    assert "frames at 60 Hz" in " ".join(said)


@pytest.mark.parametrize(
    ("settings", "said"), [({"screen": 9}, "no screen 9"), ({}, "no picture that can be read")]
)
def test_what_cannot_be_shown_is_refused(tmp_path, settings, said):
    (tmp_path / "a.png").write_text("no picture")
    with pytest.raises(InputError, match=said):
        sitting(tmp_path, [Scene(5, (Picture(tmp_path / "a.png"),))], **settings)


def test_a_broken_cue_is_refused_before_the_first_trial(tmp_path):
    (tmp_path / "left.png").write_text("no picture")
    stimuli = "cued-trials", {"folder": str(tmp_path)}
    boxes = {"eeg": ("simulated-person", {"duration": 20}), "stimuli": stimuli}
    with pytest.raises(InputError, match=r"left\.png is no picture"):
        run_in_real_time(tmp_path, boxes, [("eeg.signal", "stimuli.signal")])


def test_a_window_that_cannot_open_leaves_no_recording(tmp_path):
    recorder = "recorder", {"path": str(tmp_path / "recording.xdf")}
    boxes = {"eeg": "simulated-person", "stimuli": ("cued-trials", {"screen": 9}), "recorder": recorder}
    links = [("eeg.signal", "stimuli.signal"), ("eeg.signal", "recorder.signal")]
    with pytest.raises(InputError, match="no screen 9"):
        run_in_real_time(tmp_path, boxes, [*links, ("stimuli.markers", "recorder.events")])
    assert not list(tmp_path.rglob("*.xdf"))


def test_a_signal_that_never_came_is_said_on_the_screen():
    frames = Frames(60)
    shown = [(frames.next(), frames.swapped(tick / 60))[0] for tick in range(80)]
    assert ["Waiting for the signal" in str(shown[tick]) for tick in (30, 79)] == [False, True]
    frames.waiting.append(Scene(1))
    assert (frames.next().items, frames.swapped(2), frames.counts["late"]) == ((), True, 0)


def test_play_in_the_designer_starts_the_boxes_in_real_time():
    """Otherwise the window would open only once the recording has begun."""
    run = Mock(**{"step.return_value": False})
    _Worker(None, "realtime", None)._play(run)
    assert run.mock_calls[:2] == [call.set_realtime(True), call.start()]


@pytest.mark.parametrize(
    ("ground", "ink", "is_refused"),
    [("transparent", "black", True), ("transparent", "blue", False), ("black", "black", False)],
)
def test_a_black_drawing_on_a_transparent_ground_is_refused(qapp, tmp_path, ground, ink, is_refused):
    image = QImage(40, 30, QImage.Format.Format_ARGB32)
    image.fill(ground)
    with QPainter(image) as painter:
        painter.fillRect(10, 10, 10, 10, ink)
    image.save(str(tmp_path / "hand.png"))
    told = []
    show = window.Show(60, lambda kind, content: told.append(content))
    show.side = 200
    show.hear("trial", Scene(1, (Picture(tmp_path / "hand.png"),)))
    assert ("would not show" in str(told)) == is_refused


def test_a_cue_screen_marks_each_event_when_its_frame_shows(tmp_path):
    boxes = {
        "eeg": ("simulated-person", {"duration": 2.2}),
        "clock": ("clock", {"interval": 0.4, "duration": 1.7, "name": "left"}),
        "cues": ("cue-screen", {}),
    }
    links = [("eeg.signal", "cues.signal"), ("clock.events", "cues.events")]
    chunks, said = run_in_real_time(tmp_path, boxes, links, ())
    times = [event.time for chunk in chunks["cues.shown"] for event in chunk.items]
    delays = np.array(times) - 0.4 * np.arange(1, len(times) + 1)
    assert len(times) >= 3 and 0.02 < np.median(delays) < 0.4
    assert "frames at 60 Hz" in " ".join(said)
