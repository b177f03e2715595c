import json
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLabel, QMessageBox

from flowbox import Origin, Signal, SignalFormat
from flowbox.plugins.registry import installed
from flowbox.streams.scalp import electrode_position
from flowbox_gui.running.recent import Recent
from support import guide_plugin, write_scenario, write_study
from writers import write_tabling

PLUGIN = """
import os, time
from flowbox import Box, Input, Signal

class Hang(Box):
    signal = Input(Signal)
    def process(self, signal):
        self.context.note("hanging")
        time.sleep(600)

class Crash(Hang):
    def process(self, signal):
        os._exit(9)

class Fail(Hang):
    def process(self, signal):
        raise RuntimeError("<b>no</b> luck")
"""


@pytest.fixture
def troubled(user, tmp_path, monkeypatch):
    """Opens a scenario with a box of a plugin that only the child process finds."""
    (info := tmp_path / "trouble-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: trouble\nVersion: 1")
    (info / "entry_points.txt").write_text("[flowbox.plugins]\nTest = trouble")
    (tmp_path / "trouble.py").write_text(PLUGIN)
    installed()
    monkeypatch.syspath_prepend(tmp_path)
    return lambda box: user.open(
        write_scenario(
            tmp_path / "s.json", {"g": "signal-generator", "bad": box}, [["g.signal", "bad.signal"]]
        )
    )


def test_stop_ends_a_box_that_hangs(user, troubled):
    tab = troubled("hang")
    user.press("F5")
    user.qtbot.waitUntil(lambda: ("note", "bad: hanging") in tab.log.entries, timeout=30_000)
    user.press("Shift+F5")
    user.wait_for_the_end()
    assert tab.status.startswith("Stopped")


@pytest.mark.parametrize(
    ("box", "message"), [("crash", "exit code 9"), ("fail", "RuntimeError: <b>no</b> luck")]
)
def test_an_error_or_a_crash_points_at_its_box(user, troubled, box, message):
    tab = troubled(box)
    user.press("F5")
    user.wait_for_the_end()
    assert tab.drawing.selected_keys() == ["bad"]
    assert message in tab.drawing.boxes["bad"].faults[-1]


def test_step_pause_and_fast_forward_lose_no_sample(user, tmp_path):
    path = write_scenario(
        tmp_path / "s.json",
        {"g": "signal-generator", "show": "signal-display"},
        [["g.signal", "show.signal"]],
    )
    tab = user.open(path)

    def total():
        return getattr(tab.player.frames.get("g.signal"), "total", 0)

    for steps in (1, 2):
        user.press("F8")
        user.qtbot.waitUntil(lambda steps=steps: total() == 4 * steps, timeout=30_000)
    user.press("F6")
    user.qtbot.waitUntil(lambda: total() > 64)
    user.press("F7")
    user.qtbot.wait(300)
    paused_at = total()
    user.qtbot.wait(200)
    assert total() == paused_at
    user.press("F7")
    user.qtbot.waitUntil(lambda: total() > paused_at)
    user.press("F5")
    user.wait_for_the_end()
    assert total() == 60 * 256
    assert "samples/s" in tab.drawing.boxes["g"]._status[0]


def test_every_display_and_every_link_shows_its_data(user, tmp_path):
    write_study(tmp_path / "study", seconds=4, subjects=2)
    displays = {
        "signal": "eeg.signal",
        "spectrum": "spectrum.spectra",
        "spectrogram": "spectrum.spectra",
        "bars": "bands.features",
        "scalp": "bands.features",
        "probability": "classify.predictions",
        "fitness": "train.model",
        "results": "evaluate.report",
    }
    boxes = {
        "eeg": ("recordings", {"path": "study"}),
        "cut": "time-epochs",
        "spectrum": "spectrum",
        "bands": "band-features",
        "ge": ("grammatical-evolution", {"population": 20, "generations": 5}),
        "train": "train",
        "classify": "classify",
        "evaluate": ("evaluate", {"folds": 2}),
        **{f"{name}-display": f"{name}-display" for name in displays},
    }
    links = [
        ["eeg.signal", "cut.signal"],
        ["cut.epochs", "spectrum.epochs"],
        ["spectrum.spectra", "bands.spectra"],
        ["ge.learner", "train.learner"],
        ["ge.learner", "evaluate.learners"],
        ["train.model", "classify.model"],
        ["eeg.events", "signal-display.events"],
        *(["bands.features", f"{box}.rows"] for box in ("train", "classify", "evaluate")),
        *(
            [source, f"{name}-display.{next(iter(installed().box(f'{name}-display').spec.inputs))}"]
            for name, source in displays.items()
        ),
    ]
    tab = user.open(write_scenario(tmp_path / "s.json", boxes, links))
    user.press("F5")
    user.wait_for_the_end()
    assert tab.status.startswith("Finished"), tab.log.entries
    assert all(dock.frames_drawn for dock in tab.displays.values())
    user.click(("cut.epochs", "spectrum.epochs"))
    assert type(tab.link_dock.view).__name__ == "EpochView"
    for link, item in tab.drawing.links.items():
        tab.drawing.clearSelection()
        item.setSelected(True)
        assert tab.link_dock.view or link[0] == "eeg.events"
    user.click("cut")
    user.fill("duration", "2")
    assert "Out of date" in tab.displays["results-display"].caption.text()


def test_the_place_of_displays_is_saved(user, tmp_path):
    tab = user.open(write_scenario(tmp_path / "s.json", {"show": "signal-display"}))
    user.press("Ctrl+2")
    user.qtbot.wait(20)
    tab.dashboard.docks.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, tab.displays["show"])
    user.press("Ctrl+S")
    user.press("Ctrl+W")
    tab = user.open(tmp_path / "s.json")
    user.press("Ctrl+2")
    user.qtbot.wait(20)
    assert tab.dashboard.docks.dockWidgetArea(tab.displays["show"]) == Qt.DockWidgetArea.RightDockWidgetArea


def test_a_scenario_with_displays_runs_without_qt(tmp_path):
    path = write_scenario(
        tmp_path / "s.json",
        {"g": "signal-generator", "show": "signal-display"},
        [["g.signal", "show.signal"]],
    )
    code = (
        "import sys; sys.modules.update(PySide6=None, pyqtgraph=None); from flowbox.cli import main; main()"
    )
    assert "15,360 samples" in subprocess.check_output([sys.executable, "-c", code, "run", path], text=True)


def test_a_drawn_signal_keeps_its_spikes_and_its_gaps():
    recent, data = Recent(SignalFormat(("C1",), 1000)), np.zeros((1, 30_000))
    data[0, 25_003] = 99
    whole = Signal(data, 0, Origin("one"))
    for start in (*range(0, 27_000, 100), *range(28_000, 30_000, 100)):
        recent.add(whole[start : start + 100])
    traces = recent.frame().content
    assert (traces.times[0], traces.times[np.nanargmax(traces.values)], np.nanmax(traces.values)) == (
        20,
        25,
        99,
    )
    assert traces.times[np.isnan(traces.values[0])][[0, -1]] == pytest.approx([27, 27.98])


def test_electrodes_sit_where_mne_puts_them():
    import mne

    montage = mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"]
    for name in montage.keys() - {"Iz", "P9", "P10"}:
        x, y, z = montage[name]
        radius = np.degrees(np.arctan2(np.hypot(x, y), z)) / 92 * 0.8
        expected = radius * np.array([x, y]) / max(np.hypot(x, y), 1e-9)
        assert np.linalg.norm(electrode_position(name) - expected) < 0.08, name


def test_the_guides_plugin_is_reloaded_on_request_and_runs(user, tmp_path, monkeypatch, request):
    boxes = {"g": "signal-generator", "cut": "time-epochs", "length": "line-length", "show": "latest-values"}
    links = [
        ["g.signal", "cut.signal"],
        ["cut.epochs", "length.epochs"],
        ["length.features", "show.features"],
    ]
    tab = user.open(write_scenario(tmp_path / "s.json", boxes, links))
    assert tab.drawing.boxes["length"].face.missing
    (tmp_path / "line_length.py").write_text(guide_plugin())
    monkeypatch.setenv("FLOWBOX_PLUGINS", str(tmp_path))
    monkeypatch.setattr(sys, "path", list(sys.path))
    request.addfinalizer(installed.cache_clear)
    user.press("Ctrl+R")
    user.settle()
    user.click("length")
    tab.inspector.field("per_second").editor.click()
    assert user.document.boxes["length"].settings == {"per_second": True}
    assert "line-length" in {offer.entry.type for offer in user.window.boxes.offered}
    user.press("F5")
    user.wait_for_the_end()
    assert any("C4.line_length" in label.text() for label in tab.displays["show"].findChildren(QLabel))


def test_the_user_is_asked_once_before_a_run_writes_outside_its_folder(user, tmp_path):
    user.open(write_tabling(tmp_path / "in/s.json", ("write-table", {"path": "../far.csv"})))
    user.answer = QMessageBox.StandardButton.No
    user.tab.play("fast")
    assert (user.tab.player.speed, str(tmp_path / "far.csv") in user.questions[0]) == (None, True)
    user.answer = QMessageBox.StandardButton.Yes
    for _ in range(2):
        user.tab.play("fast")
        user.wait_for_the_end()
    assert (len(user.questions), (tmp_path / "far.csv").exists()) == (2, True)


def test_saving_over_a_file_that_is_no_scenario_is_refused(user, tmp_path):
    user.open(write_tabling(tmp_path / "s.json"))
    (tmp_path / "notes.json").write_text("{}")
    user.will_choose_file(tmp_path / "notes.json")
    user.window.attempt(lambda: user.window.save_as(user.tab))
    assert ((tmp_path / "notes.json").read_text(), "so it is kept" in user.questions[0]) == ("{}", True)


def write_scripted(folder):
    (folder / "s.lua").write_text("function process(box) box:send_stimulation(1, 7, 0.5) end")
    boxes = {
        "eeg": {"type": "signal-generator", "settings": {"duration": 600}},
        "lua": {"type": "lua-script", "settings": {"script": "${script}"}},
        "pause": {"type": "stop-on-event", "settings": {"names": ["7"], "pause": True}},
    }
    links = [["eeg.signal", "lua.signal"], ["lua.first", "pause.events"]]
    content = {
        "flowbox": 1,
        "variables": {"script": {"help": "It was C:/s.lua."}},
        "boxes": boxes,
        "links": links,
    }
    (folder / "s.json").write_text(json.dumps(content))
    return folder / "s.json"


def test_a_missing_file_is_asked_for_and_a_script_needs_a_yes_and_may_pause(user, tmp_path, monkeypatch):
    pytest.importorskip("lupa")
    buttons = QMessageBox.StandardButton
    answers = iter([buttons.Cancel, buttons.Open, buttons.No, buttons.Yes])
    monkeypatch.setattr(
        user.window, "ask", lambda icon, text, _: user.questions.append(text) or next(answers)
    )
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *arguments: (str(tmp_path / "s.lua"), ""))
    user.open(write_scripted(tmp_path))
    for _ in range(2):
        user.tab.play("fast")
        assert user.tab.player.speed is None
    assert user.document.variables["script"].default == "s.lua"
    assert "It was C:/s.lua" in user.questions[0] and "runs scripts" in user.questions[2]
    user.tab.play("fast")
    user.qtbot.waitUntil(lambda: user.tab.player.speed == "paused", timeout=60_000)
    assert user.tab.latest.elapsed < 600
    user.tab.play("fast")
    user.wait_for_the_end()
    assert (user.tab.latest.ending, len(user.questions)) == ("finished", 4)
