"""Metaboxes, opened in place."""

import pytest
from PySide6.QtCore import Qt

from flowbox import Flow
from flowbox.scenario.file import SHIPPED, load_scenario
from support import write_scenario


@pytest.fixture
def outer(tmp_path):
    def write(file, settings=None):
        boxes = {"g": ("signal-generator", {"waveform": "noise", "duration": 12})}
        boxes |= {"m": {"type": "metabox", "file": file, "settings": settings or {}}, "t": "write-table"}
        return write_scenario(
            tmp_path / "s.json", boxes, [["g.signal", "m.signal"], ["m.features", "t.data"]]
        )

    boxes = {"cut": ("time-epochs", {"step": "${step}"}), "stats": "time-statistics"}
    ports = {"inputs": {"signal": ["cut.signal"]}, "outputs": {"features": "stats.features"}}
    links = [["cut.epochs", "stats.epochs"]]
    write_scenario(tmp_path / "parts/own.json", boxes, links, variables={"step": {"default": 1}}, **ports)
    return write


def enter(user, box):
    user.double_click(box)
    user.settle()


def test_a_metabox_opens_in_place_with_its_formats_and_its_data_and_a_way_back(user, outer):
    tab = user.open(outer("parts/own.json"))
    user.press("F5")
    user.wait_for_the_end()
    enter(user, "m")
    assert (
        len(user.window.tabs) == 1
        and tab.drawing.links["cut.epochs", "stats.epochs"].text == "Epochs 4 × 256"
    )
    user.click(("cut.epochs", "stats.epochs"))
    assert type(tab.link_dock.view).__name__ == "EpochView"
    user.qtbot.mouseClick(tab.workshop.steps_back[0], Qt.MouseButton.LeftButton)
    assert list(tab.drawing.boxes) == ["g", "m", "t"] and not tab.editor.modified


def test_an_unsaved_edit_of_ones_own_metabox_is_run_saved_and_undone(user, outer, tmp_path):
    tab = user.open(outer("parts/own.json"))
    enter(user, "m")
    user.click("cut")
    user.fill("duration", "3")
    user.press("F5")
    user.wait_for_the_end()

    def on_disk():
        return load_scenario(tmp_path / "parts/own.json").document.boxes["cut"].settings.get("duration")

    assert (tab.player.frames["m.features"].total, on_disk()) == (10, None)
    user.press("Ctrl+S")
    assert on_disk() == 3 and load_scenario(tmp_path / "s.json").document.boxes["m"].content is None
    user.press("Ctrl+Z")
    user.press("Ctrl+S")
    assert on_disk() is None


def test_saving_a_metabox_in_another_tab_puts_the_results_out_of_date(user, outer, tmp_path):
    tab = user.open(outer("parts/own.json"))
    user.press("F5")
    user.wait_for_the_end()
    user.click(("m.features", "t.data"))
    assert "Out of date" not in tab.link_dock.caption.text()
    user.open(tmp_path / "parts/own.json")
    user.click("cut")
    user.fill("duration", "3")
    user.press("Ctrl+S")
    assert "Out of date" in tab.link_dock.caption.text()


def test_an_edit_makes_a_shipped_metabox_the_scenarios_own(user, outer, tmp_path):
    shipped = (SHIPPED / "metaboxes/drowsiness-features.json").read_bytes()
    user.open(outer("drowsiness-features"))
    enter(user, "m")
    user.click("patterns")
    user.fill("length", "2")
    user.press("Ctrl+S")
    assert Flow(tmp_path / "s.json").run()["m.features"].data.shape == (5, 4 * 4 * 2)
    assert (SHIPPED / "metaboxes/drowsiness-features.json").read_bytes() == shipped


@pytest.mark.parametrize(("file", "settings"), [("parts/own.json", {"step": 2}), ("alcohol-features", {})])
def test_ungrouping_changes_no_number(user, outer, tmp_path, file, settings):
    Flow(path := outer(file, settings)).run()
    before = (tmp_path / "table.csv").read_text()
    tab = user.open(path)
    user.click("m")
    user.press("Ctrl+Shift+G")
    user.press("Ctrl+S")
    (tmp_path / "table.csv").unlink()
    Flow(path).run()
    assert "m" not in user.document.boxes and (tmp_path / "table.csv").read_text() == before
    assert not user.has_overlaps(tab)
