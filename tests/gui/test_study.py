"""From a folder of recordings to a report."""

import csv
import json
import shutil

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QLineEdit, QMessageBox

from flowbox.scenario.file import shipped_scenarios
from flowbox_boxes.sources.name_guess import guess_pattern
from flowbox_gui.study.table import FILE, LABEL, LENGTH, PROBLEMS
from flowbox_gui.tab import RESULTS
from support import write_scenario, write_study

LEFT = Qt.MouseButton.LeftButton
NO, YES = QMessageBox.StandardButton.No, QMessageBox.StandardButton.Yes


def manifest(folder):
    return list(csv.reader((folder / "manifest.csv").read_text("utf-8-sig").splitlines()))


@pytest.fixture
def folder(tmp_path):
    write_study(tmp_path / "study", seconds=4, subjects=2).unlink()
    return tmp_path / "study"


def opened(user, folder):
    user.window.open_study(folder)
    study = user.window.pages.currentWidget()
    user.qtbot.waitUntil(lambda: len(study.table.facts) == study.table.rowCount(), timeout=30_000)
    user.qtbot.wait(60)
    return study


def click_cell(user, table, row, column, modifier=Qt.KeyboardModifier.NoModifier):
    user.qtbot.mouseClick(
        table.viewport(), LEFT, modifier, table.visualItemRect(table.item(row, column)).center()
    )


def test_from_the_start_page_to_an_open_report_in_five_actions(user, data, tmp_path):
    folder = tmp_path / "muse"
    folder.mkdir()
    for file in (data / "muse-mental-state").glob("subject*"):
        shutil.copyfile(file, folder / file.name)
    user.window.resize(1366, 700)

    def type_the_folder():
        dialog = QApplication.activeModalWidget()
        assert isinstance(dialog, QFileDialog)
        line = dialog.findChild(QLineEdit, "fileNameEdit")
        user.qtbot.keyClicks(line, str(folder))  # 2
        user.qtbot.keyClick(line, Qt.Key.Key_Return)  # 3

    user.soon(type_the_folder)
    user.qtbot.mouseClick(user.window.start_page.own, LEFT)  # 1
    user.qtbot.mouseClick(user.window.pages.currentWidget().run, LEFT)  # 4
    user.wait_for_the_end()
    assert user.tab.page == RESULTS and user.tab.results.open_report.isVisible()
    user.qtbot.mouseClick(user.tab.results.open_report, LEFT)  # 5
    [page] = user.opened_outside
    report = json.loads(page.with_suffix(".json").read_text())
    assert (report["run"]["name"], report["data"]["subjects"], user.questions) == ("mental-state", 4, [])
    assert (
        report["data"]["classes"] == ["concentrating", "neutral", "relaxed"] and len(manifest(folder)) == 25
    )
    assert report["verdict"][0] in [label.text() for label in user.tab.results.findChildren(QLabel)]


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        (
            "sub-01_task-rest_eeg.edf sub-01_task-math_eeg.edf sub-02_task-rest_eeg.edf",
            "sub-{subject}_task-{label}_eeg.*",
        ),
        ("rest/anna.csv rest/ben.csv rest/cem.csv task/anna.csv", "{label}/{subject}.*"),
        ("P1_run1_easy.csv P1_run2_hard.csv P2_run1_easy.csv", "{subject}_*_{label}.*"),
        ("awake_1.csv awake_2.csv drowsy_1.csv drowsy_2_bad.csv", "{label}_{subject}.*"),
        ("2024-01-05.csv 2024-01-06.csv", ""),
        ("one.csv", ""),
    ],
)
def test_a_pattern_is_guessed_from_the_names(names, pattern):
    assert guess_pattern(names.split()) == pattern


def test_the_table_follows_the_pattern_and_the_user_and_says_what_is_missing(user, folder):
    (folder / "drowsy1.csv").write_text((folder / "drowsy1.csv").read_text() + "4,1,2\n4.1,1,2,3,4\n")
    study = opened(user, folder)
    table = study.table
    assert table.item(0, LENGTH).text() == "0:04" and "has 3 cells" in table.item(3, PROBLEMS).text()
    study.pattern.selectAll()
    user.qtbot.keyClicks(study.pattern, "awake{subject}.csv")
    assert study.fit.text().startswith("2 of 4 names fit") and table.rows()["awake1.csv"]["subject"] == "1"
    user.answer = NO
    user.qtbot.mouseClick(study.run, LEFT)
    assert all(
        text in user.questions[0]
        for text in ("Cannot be read: drowsy1.csv", "no label for", "no subject for")
    )
    assert user.tab is None and not (folder / "manifest.csv").exists()

    click_cell(user, table, 0, LABEL)
    click_cell(user, table, 1, LABEL, Qt.KeyboardModifier.ShiftModifier)
    user.qtbot.keyClick(table, "=")
    user.qtbot.keyClicks(table.findChild(QLineEdit), "calm")
    table.item(3, FILE).setCheckState(Qt.CheckState.Unchecked)
    user.qtbot.mouseClick(study.save_button, LEFT)
    assert [row[:2] for row in manifest(folder)[1:3]] == [["awake0.csv", "'=calm"], ["awake1.csv", "'=calm"]]
    assert len(manifest(folder)) == 4 and not study.modified


def test_a_manifest_that_is_there_is_shown_kept_and_replaced_only_with_leave(user, folder):
    text = "file;label;subject;tlx\nawake0.csv;calm;a;31\ndrowsy0.csv;tired;a;70\n"
    (folder / "manifest.csv").write_text(text)
    study = opened(user, folder)
    assert list(study.table.rows()) == ["awake0.csv", "drowsy0.csv"] and study.table.rowCount() == 4
    assert study.save() == folder and user.questions == []
    study.table.item(0, LABEL).setText("rested")
    user.answer = NO
    assert study.save() is None and (folder / "manifest.csv").read_text() == text
    user.answer = YES
    study.save()
    assert manifest(folder)[1] == ["awake0.csv", "rested", "a", "31"]
    assert [file.read_text() for file in folder.glob(".flowbox-history/*/manifest.csv")] == [text]


def test_a_dropped_folder_opens_and_unsaved_labels_are_asked_about(user, folder):
    (dropped := QMimeData()).setUrls([QUrl.fromLocalFile(folder)])
    user.window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, dropped, LEFT, Qt.KeyboardModifier.NoModifier)
    )
    user.window.pages.currentWidget().table.item(0, LABEL).setText("calm")
    user.answer = QMessageBox.StandardButton.Cancel
    user.press("Ctrl+W")
    assert user.questions == ["Save the changes to the labels of study?"] and len(user.window.open_pages) == 1


def test_the_start_page_lists_every_scenario_under_a_purpose(user):
    page = user.window.start_page
    assert page.cards.keys() == shipped_scenarios().keys() and next(iter(page.cards)) == "mental-state"
    assert {"Live, step by step", "The papers' tables"} <= {
        label.text() for label in page.findChildren(QLabel)
    }


def test_earlier_runs_stand_side_by_side_with_what_differed(user, tmp_path):
    write_study(tmp_path / "study", seconds=4, subjects=2)
    boxes = {"eeg": ("recordings", {"path": "study"}), "f": {"type": "metabox", "file": "alcohol-features"}}
    boxes |= {"lda": "lda", "e": ("evaluate", {"folds": 2}), "r": "write-report"}
    links = [
        ["eeg.signal", "f.signal"],
        ["f.features", "e.rows"],
        ["lda.learner", "e.learners"],
        ["e.report", "r.report"],
    ]
    tab = user.open(write_scenario(tmp_path / "s.json", boxes, links))
    user.press("F5")
    user.wait_for_the_end()
    user.press("Ctrl+1")
    user.click("lda")
    user.fill("shrinkage", "0.5")
    user.press("F5")
    user.wait_for_the_end()
    table = tab.results.table
    rows = {
        table.verticalHeaderItem(r).text(): [table.item(r, c).text() for c in range(2)]
        for r in range(table.rowCount())
    }
    assert {key: cells for key, cells in rows.items() if "Differed" in key} == {
        "Differed: lda.shrinkage": ["0.5", "(default)"]
    }
    assert rows["Rows"] == ["28", "28"]
    click_cell(user, table, 0, 1)
    for button in (tab.results.open_report, tab.results.open_folder):
        user.qtbot.mouseClick(button, LEFT)
    earlier, folder = user.opened_outside
    assert earlier.is_file() and ".flowbox-history" in earlier.parts and folder == tmp_path


def test_a_pattern_leaves_typed_cells_alone(user, folder):
    study = opened(user, folder)
    study.table.item(0, LABEL).setText("asleep")
    study.pattern.clear()
    user.qtbot.keyClicks(study.pattern, "{label}0.csv")
    assert [cells["label"] for cells in study.table.rows().values()] == ["asleep", "", "drowsy", ""]


def test_results_outlast_a_save_and_say_when_they_are_of_other_settings(user, tmp_path):
    tab = user.open("mental-state")
    tab.inspector._set_variable("data", str(write_study(tmp_path / "study", seconds=6, subjects=2)))
    user.press("F5")
    user.wait_for_the_end()
    assert len(tab.results.runs) == 1 and tab.results.outdated.isHidden()
    assert tab.results.runs[0].figures()["Split"] == "A new person"
    user.press("Ctrl+1")
    tab.save(tmp_path / "mine.json")
    user.click("filter")
    user.fill("low", "8")
    user.press("Ctrl+3")
    assert len(tab.results.runs) == 1 and tab.results.outdated.isVisible()
    assert tab.results.outdated.text().endswith("They differ in filter.low.")
