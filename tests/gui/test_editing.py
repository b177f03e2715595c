import json

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication, QMessageBox, QToolTip

from flowbox.plugins.registry import installed
from flowbox.scenario.file import load_scenario, shipped_metaboxes, shipped_scenarios
from flowbox_gui.forms.inspector import NAME
from flowbox_gui.forms.values import from_text, to_text
from flowbox_gui.window import Designer
from support import accuracies, invoke, plan_of, write_scenario, write_study

CTRL = Qt.KeyboardModifier.ControlModifier
EEG = ("recordings", {"path": "simulated:alcohol-dose"})


def test_the_alcohol_pipeline_built_by_hand_gives_the_numbers_of_flowbox_run(user, tmp_path):
    manifest = write_study(tmp_path / "study", seconds=8)
    user.press("Ctrl+N")
    outputs = lambda port: user.tab.drawing.outputs[port]  # noqa: E731

    user.double_click(QPoint(20, 40))
    user.choose("recordings")
    user.fill("path", "study/manifest.csv")
    for port, at, search in (
        ("recordings.signal", (260, 90), "time epochs"),
        ("time-epochs.epochs", (500, 90), "time stat"),
        ("time-epochs.epochs", (500, 220), "spectrum"),
        ("spectrum.spectra", (740, 220), "band"),
        ("time-statistics.features", (980, 90), "merge"),
        ("merge-features.merged", (700, 450), "evaluate"),
        ("evaluate.report", (950, 450), "write report"),
    ):
        user.drag(outputs(port), QPoint(*at))
        user.choose(search)
    user.link("band-features.features", "merge-features.features")
    user.drag(user.tab.drawing.inputs["evaluate.learners"], QPoint(560, 400))
    user.choose("grammatical")
    user.fill("population", "50")
    user.fill("generations", "8")
    user.double_click(QPoint(100, 500))
    user.choose("standardise")
    user.drag(outputs("standardise.learner"), QPoint(390, 550))
    user.choose("lda")
    user.drag(outputs("lda.learner"), "evaluate")
    user.settle()
    assert user.tab.checker.findings.faults == ()
    assert user.tab.drawing.links["time-epochs.epochs", "spectrum.epochs"].text == "Epochs 4 × 128"

    user.will_choose_file(tmp_path / "mine.json")
    user.press("Ctrl+S")
    user.press("F5")
    user.wait_for_the_end()
    _, in_designer = accuracies(tmp_path)
    invoke("run", tmp_path / "mine.json", "--out", "headless")
    quick = ("--set", "ge.population=50", "--set", "ge.generations=8")
    invoke("run", "alcohol-dose", "--set", f"data={manifest}", "--out", "shipped", *quick)
    assert len(in_designer) == 6
    assert in_designer == accuracies(tmp_path / "headless")[1] == accuracies(tmp_path / "shipped")[1]


def test_a_box_is_dragged_from_the_palette(user):
    tab, palette = user.window.new(), user.window.boxes
    user.qtbot.keyClicks(palette.search, "such as the mains")
    data = palette.tree.mimeData([palette.tree.currentItem()])
    drop = QDropEvent(
        QPointF(200, 200),
        Qt.DropAction.CopyAction,
        data,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    tab.canvas.dropEvent(drop)
    assert list(user.document.boxes) == ["notch-filter"]


def test_ports_that_fit_light_up_and_others_say_why_not(user):
    drawing = user.open("alcohol-dose").drawing
    before = user.document
    user.drag(drawing.outputs["eeg.signal"], drawing.inputs["evaluate.rows"], release=False)
    assert drawing.inputs["evaluate.rows"].mood == "unfit"
    assert "takes Features or Epochs, but eeg.signal gives Signal" in QToolTip.text()
    user.qtbot.mouseRelease(user.tab.canvas.viewport(), Qt.MouseButton.LeftButton, pos=user.spot("evaluate"))
    assert user.document == before
    user.drag(drawing.outputs["lda.learner"], QPoint(5, 5), release=False)
    assert [drawing.inputs[f"{box}.before"].mood for box in ("ge", "standardise")] == ["fits", "unfit"]
    user.qtbot.mouseRelease(user.tab.canvas.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(5, 5))
    popup = QApplication.activePopupWidget()
    offered = {offer.entry.type for offer in popup.offered}
    popup.close()
    assert "train" in offered and "spectrum" not in offered


def test_faults_show_at_their_box_and_setting_as_the_user_edits(user, tmp_path):
    boxes = {"eeg": EEG, "filter": "butterworth-filter", "pick": "select-channels"}
    tab = user.open(
        write_scenario(
            tmp_path / "s.json", boxes, [["eeg.signal", "filter.data"], ["filter.filtered", "pick.data"]]
        )
    )
    user.click("filter")
    user.fill("high", "70")
    user.settle()
    assert "70 Hz is above half of 128 Hz" in tab.drawing.boxes["filter"].faults[0]
    assert "70 Hz is above half" in tab.inspector.field("high").fault.text()
    user.press("Ctrl+Z")
    user.settle()
    assert (tab.drawing.boxes["filter"].faults, tab.inspector.field("high").editor.text()) == ([], "40")

    user.click("pick")
    keep = tab.inspector.field("keep")
    keep.picker.menu().aboutToShow.emit()
    assert keep.ticks.count() == 14
    keep.ticks.item(6).setCheckState(Qt.CheckState.Checked)
    assert user.document.boxes["pick"].settings == {"keep": ["O1"]}


@pytest.mark.parametrize("name", installed().boxes)
def test_every_default_survives_its_field(name):
    from flowbox.plugins.descriptions import settings_of

    settings = [setting for setting in settings_of(installed().boxes[name]) if not setting.required]
    assert [from_text(s, to_text(s, s.default)) for s in settings] == [s.default for s in settings]


def test_every_box_gets_a_form(user, tmp_path):
    tab = user.open(write_scenario(tmp_path / "s.json", {name: name for name in installed().boxes}))
    for name, box in installed().boxes.items():
        tab.drawing.select([name])
        assert all(tab.inspector.field(setting) for setting in box.Settings.model_fields)
    assert not tab.editor.modified


def test_rename_move_disable_comment_and_variables(user):
    tab = user.open("alcohol-dose")
    user.fill("data", "study")
    user.click("lda")
    user.fill(NAME, "ge")
    assert "taken" in tab.inspector.field(NAME).fault.text()
    user.fill(NAME, "linear")
    start = user.document.boxes["linear"].position
    user.drag("linear", user.spot("linear") + QPoint(0, 90))
    user.press("Ctrl+E")
    user.press("Ctrl+M")
    assert ("linear.learner", "evaluate.learners") in user.document.links
    assert user.document.boxes["linear"].position[1] > start[1] + 50
    assert user.document.boxes["linear"].disabled
    assert (user.document.variables["data"].default, len(user.document.comments)) == ("study", 3)


def test_copy_and_paste_between_tabs_keeps_links_variables_and_files(user, tmp_path):
    write_study(tmp_path / "a/study", seconds=2, subjects=1)
    boxes = {"eeg": ("recordings", {"path": "${data}"}), "cut": "time-epochs", "other": "lda"}
    user.open(
        write_scenario(
            tmp_path / "a/s.json",
            boxes,
            [["eeg.signal", "cut.signal"]],
            variables={"data": {"default": "study"}},
        )
    )
    user.click("eeg")
    user.click("cut", CTRL)
    user.press("Ctrl+C")
    user.press("Ctrl+N")
    user.press("Ctrl+V")
    user.press("Ctrl+V")
    user.settle()
    assert user.document.links == (("eeg.signal", "cut.signal"), ("eeg-2.signal", "cut-2.signal"))
    assert (user.document.variables["data"].default, user.tab.checker.findings.faults) == ("a/study", ())


def test_grouping_changes_no_result_and_the_metabox_opens(user, tmp_path):
    tab = user.open("alcohol-dose")
    tab.drawing.select(["eeg", "features", "lda"])
    user.will_choose_file(tmp_path / "parts/front.json")
    user.press("Ctrl+G")
    tab.save(tmp_path / "s.json")
    plan = plan_of(tmp_path / "s.json", {"channels": "O1"})
    assert plan.inputs["evaluate"] == {
        "rows": ["front/features/merge.merged"],
        "learners": ["ge.learner", "front/lda.learner"],
    }
    assert (plan.faults, str(plan.formats["front/features/merge.merged"])) == ([], "Features 11")
    user.double_click("front")
    user.settle()
    assert (list(user.document.boxes), user.tab.checker.findings.faults) == (["eeg", "features", "lda"], ())


def test_a_missing_box_keeps_its_settings_and_links_and_an_unchanged_file_keeps_its_bytes(user, tmp_path):
    boxes = {"eeg": EEG, "odd": ("from-a-plugin", {"depth": [1, {"a": 2}]}), "show": "signal-display"}
    path = write_scenario(tmp_path / "s.json", boxes, [["eeg.signal", "odd.in"], ["odd.out", "show.signal"]])
    path.write_bytes(original := path.read_text().encode("utf-16"))
    tab = user.open(path)
    assert tab.drawing.boxes["odd"].face.missing and len(tab.drawing.links) == 2
    user.click("odd")
    user.press("Ctrl+S")
    assert path.read_bytes() == original
    user.press("Ctrl+L")
    user.press("Ctrl+S")
    saved = json.loads(path.read_text())
    assert (saved["boxes"]["odd"]["settings"], len(saved["links"])) == ({"depth": [1, {"a": 2}]}, 2)


def test_saving_elsewhere_keeps_paths_pointing_at_the_same_files_even_after_undo(user, tmp_path):
    write_study(tmp_path / "study", seconds=2, subjects=1)
    tab = user.open(write_scenario(tmp_path / "s.json", {"eeg": ("recordings", {"path": "study"})}))
    user.press("Ctrl+L")
    user.will_choose_file(tmp_path / "deeper/copy")
    user.press("Ctrl+Shift+S")
    user.press("Ctrl+Z")
    assert tab.editor.scenario.path == tmp_path / "deeper/copy.json"
    assert user.document.boxes["eeg"].settings == {"path": "../study"}


def test_a_shipped_scenario_opens_as_a_copy_and_closing_asks(user, tmp_path):
    user.qtbot.mouseClick(user.window.start_page.cards["alcohol-dose"], Qt.MouseButton.LeftButton)
    assert user.tab.editor.scenario.path is None
    user.press("Ctrl+A")
    user.press("Del")
    user.answer = QMessageBox.StandardButton.Cancel
    assert not user.window.close()
    user.answer = QMessageBox.StandardButton.Save
    user.will_choose_file(tmp_path / "copy.json")
    user.press("Ctrl+W")
    assert (user.tab, load_scenario(tmp_path / "copy.json").document.boxes) == (None, {})
    assert user.window.recent == [str(tmp_path / "copy.json")]


def test_unsaved_work_is_recovered_only_once_its_designer_is_gone(user, tmp_path):
    tab = user.open("alcohol-dose")
    user.press("Ctrl+L")
    user.qtbot.waitUntil(lambda: any((tmp_path / "home/unsaved").glob("*.json")))
    second = Designer(tmp_path / "home")
    second.recover()
    assert second.tabs == []
    tab.safety_copy._lock.unlock()  # as the death of its process would
    second.recover()
    assert (second.tab.editor.document, second.tab.editor.modified) == (user.document, True)
    second.tab.shut_down()


@pytest.mark.parametrize("name", [*shipped_scenarios(), *shipped_metaboxes().values()], ids=str)
def test_nothing_overlaps_in_shipped_scenarios_nor_after_arranging(user, name):
    tab = user.open(name)
    assert not user.has_overlaps(tab)
    tab.commands.arrange(tries=5)
    assert not user.has_overlaps(tab)


def test_a_dropped_recording_gets_its_reader(user, tmp_path):
    write_study(tmp_path / "study", seconds=2, subjects=1)
    tab, dropped = user.window.new(), QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(tmp_path / "study/awake0.csv")])
    tab.canvas.dropEvent(
        QDropEvent(QPointF(90, 90), Qt.DropAction.CopyAction, dropped, Qt.MouseButton.LeftButton, CTRL)
    )
    user.settle()
    assert str(tab.checker.findings.formats["recordings.signal"]) == "Signal 4 ch, 128 Hz"


def test_openvibes_samples_open(user, data):
    """Every fourth, as the importer's own test takes them all."""
    files = [
        path
        for path in (data / "openvibe").glob("scenarios*/**/*")
        if path.suffix in (".xml", ".mxs", ".mxb")
    ]
    for path in sorted(files)[::4]:
        tab = user.open(path)
        assert tab.drawing.boxes.keys() == user.document.boxes.keys(), path
        assert not any("check failed" in fault.message for fault in tab.checker.findings.faults), path
        user.window.close_tab(tab)
    assert len(files) == 129
