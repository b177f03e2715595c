"""What people expect of an editor: finding boxes, reading them, inserting, arranging and asking for help."""

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QLabel

from flowbox.plugins.registry import installed
from flowbox.scenario.document import BoxEntry
from flowbox.scenario.file import shipped_scenarios
from support import write_scenario, write_study


def placed(kind, x, y, **settings):
    return {"type": kind, "position": [x, y], "settings": settings}


@pytest.fixture
def chain(user, tmp_path):
    boxes = {"g": placed("signal-generator", 0, 0), "cut": placed("time-epochs", 280, 0)}
    boxes["filter"] = placed("butterworth-filter", 0, 200)
    return user.open(write_scenario(tmp_path / "s.json", boxes, [["g.signal", "cut.signal"]]))


@pytest.mark.parametrize(
    ("query", "title"),
    [
        ("fft", "Spectrum"),
        ("psd", "Band features"),
        ("bandpass", "Butterworth filter"),
        ("Band-pass", "Butterworth filter"),
        ("topo", "Scalp display"),
        ("artifact", "Reject epochs"),
        ("temporal filter", "Butterworth filter"),
        ("Stimulation based epoching", "Event epochs"),
    ],
)
def test_search_knows_the_fields_terms(user, query, title):
    user.window.boxes.search.setText(query)
    assert user.window.boxes.tree.currentItem().text(0) == title


def test_main_settings_are_settings():
    assert all({*box.main_settings} <= box.Settings.model_fields.keys() for box in installed().boxes.values())


def test_a_box_that_is_dropped_on_a_link_goes_into_it(user, chain):
    old = "g.signal", "cut.signal"
    user.drag("filter", user.spot(old) - QPoint(0, 30))
    assert set(user.document.links) == {("g.signal", "filter.data"), ("filter.filtered", "cut.signal")}
    assert not user.has_overlaps(chain)
    user.press("Ctrl+Z")
    for kind in ("lda", "notch-filter"):
        chain.canvas.box_dropped.emit(
            BoxEntry(type=kind).model_dump_json(), chain.drawing.links[old].tag.center()
        )
    assert set(user.document.links) == {
        ("g.signal", "notch-filter.data"),
        ("notch-filter.filtered", "cut.signal"),
    }


def test_a_new_box_lands_in_sight_and_on_no_other(user, chain):
    for _ in range(8):
        user.window.boxes.chosen.emit(BoxEntry(type="lda").model_dump_json())
    newest = chain.drawing.boxes[chain.commands.selected_boxes[0]]
    seen = chain.canvas.mapToScene(chain.canvas.viewport().rect()).boundingRect()
    assert seen.contains(newest.sceneBoundingRect()) and not user.has_overlaps(chain)


def test_a_box_shows_its_key_settings_and_its_form_the_main_ones_in_words(user, chain):
    assert [chain.drawing.boxes[name].key_settings for name in ("filter", "cut")] == [
        "1–40 Hz",
        "1 s every 0.5 s",
    ]
    user.click("filter")
    QApplication.processEvents()
    shown = [
        label.text()
        for label in chain.inspector.findChildren(QLabel)
        if label.isVisible() and label.font().bold()
    ]
    assert shown == ["Butterworth filter", "Lower edge", "Upper edge", "Order"]
    user.qtbot.mouseClick(chain.inspector.more, Qt.MouseButton.LeftButton)
    choice = chain.inspector.field("start").editor
    turn = QWheelEvent(
        QPointF(), QPointF(), QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier,
        Qt.ScrollPhase.NoScrollPhase, False,
    )  # fmt: skip
    QApplication.sendEvent(choice, turn)
    assert choice.isVisible() and not chain.editor.modified


def test_the_channel_picker_keeps_those_that_are_not_ticked(user, tmp_path):
    write_study(tmp_path / "study", seconds=2, subjects=1)
    tab = user.open(
        write_scenario(tmp_path / "s.json", {"eeg": ("recordings", {"path": "study", "channels": ["O1"]})})
    )
    user.click("eeg")
    field = tab.inspector.field("channels")
    field.picker.menu().aboutToShow.emit()
    assert [field.ticks.item(row).text() for row in range(field.ticks.count())] == ["F3", "F4", "O1", "O2"]


def test_arrange_undoes_a_crossing(user, tmp_path):
    boxes = {
        "a": "signal-generator",
        "b": "signal-generator",
        "merge": "expression",
        "show": "signal-display",
    }
    boxes |= {"clock": "clock", "cut": "event-epochs", "other": "signal-display"}
    links = [["a.signal", "show.signal"], ["b.signal", "other.signal"], ["clock.events", "show.events"]]
    links += [["a.signal", "cut.signal"], ["b.signal", "clock.signal"]]
    tab = user.open(write_scenario(tmp_path / "s.json", boxes, links))
    assert sum(user.tangles(tab)) > 0
    user.press("Ctrl+L")
    assert user.tangles(tab) == (0, 0) and not user.has_overlaps(tab)


@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_shipped_scenario_is_readable_and_untangled_on_a_small_screen(user, name):
    user.window.resize(1366, 700)
    tab = user.open(name)
    crossings, behind_boxes = user.tangles(tab)
    assert tab.canvas.transform().m11() >= 0.5 and crossings <= 3 and behind_boxes == 0
    for link in (link for link in tab.drawing.links.values() if link.lines):
        assert (
            link.source.scenePos().x() <= link.tag.left() and link.tag.right() <= link.target.scenePos().x()
        )


def test_f1_opens_the_manual_at_the_selected_box(user, chain):
    user.click("cut")
    user.press("F1")
    manual = user.window.menus.manual
    assert manual.isVisible() and manual.text.textCursor().block().text() == "Time epochs (time-epochs)"
    assert manual.contents.count() > 10


def test_a_placeholder_says_what_it_is(user, tmp_path):
    tab = user.open(write_scenario(tmp_path / "s.json", {"lua": "openvibe:lua-stimulator"}))
    box = tab.drawing.boxes["lua"]
    assert (box.face.title, box.faults) == (
        "Not imported: lua stimulator",
        ["this box of OpenViBE's was not imported. Replace it, or disable it."],
    )
