"""Use my recordings: label a folder's files, look through them, and run a scenario on them."""

import os
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QVBoxLayout, QWidget

from flowbox.errors import InputError, counted, listing
from flowbox.outputs.planned import PlannedFile
from flowbox.outputs.service import writing
from flowbox.providers import provided
from flowbox.scenario.file import RESULTS_FOLDER, Scenario, load_scenario, shipped_scenarios
from flowbox_gui.editing import edits
from flowbox_gui.study.table import FILE, LENGTH, PROBLEMS, StudyTable
from flowbox_gui.widgets import Choice, Dialogues, Page, button, label, one_line, row_of

# The variables by which shipped scenarios take a data set, and the label that calibrates.
DATA, BASELINE = "data", "baseline"
_SUMMARY_MS = 30
_HOW = (
    "{label} and {subject} stand for parts of the names, and * for anything. "
    "You can also type in the table, into one cell or into all that are selected; what you type stays."
)


def scenarios_for_a_study() -> list[Scenario]:
    """Those that only evaluate a data set. The general ones come first."""
    scenarios = [load_scenario(name) for name in shipped_scenarios()]
    fitting = [
        each for each in scenarios if DATA in each.document.variables and "Live" not in each.document.purpose
    ]
    return sorted(fitting, key=lambda each: "paper" in each.document.purpose)


class StudyTab(Page):
    run_wanted = Signal(object)
    # A file's name within the folder.
    browser_wanted = Signal(str)
    changed = Signal()
    _looked = Signal(str, object)

    def __init__(self, folder: Path, dialogues: Dialogues) -> None:
        super().__init__()
        self.folder, self._dialogues = folder, dialogues
        self._study = provided("study-folder")(folder)
        self._closed = threading.Event()
        self._scenarios = scenarios_for_a_study()
        self.table = StudyTable(self._study.names)
        self._lay_out()
        self._soon = QTimer(self, singleShot=True, interval=_SUMMARY_MS)
        self._soon.timeout.connect(self._sum_up)
        self.table.edited.connect(lambda: self._soon.isActive() or self._soon.start())
        self.table.cellDoubleClicked.connect(self._open_cell)
        self.pattern.textEdited.connect(self._read_pattern)
        self.scenario.currentIndexChanged.connect(self._sum_up)
        self._looked.connect(self.table.take_facts)
        self._begin()
        threading.Thread(target=self._look, daemon=True).start()

    def _lay_out(self) -> None:
        self.pattern = QLineEdit(placeholderText="{subject}-{label}*.edf")
        self.pattern.setAccessibleName("Pattern of the file names")
        self.fit, self.summary, self.lacking, self.about = (
            label(muted=True),
            label(),
            label(error=True),
            one_line(),
        )
        self.scenario, self.baseline = Choice(), Choice()
        self.scenario.addItems([each.document.title for each in self._scenarios])
        attempt = self._dialogues.attempt
        self.browse = button(
            "Browse", self._browse, "Look through the chosen recording, and mark what is bad"
        )
        self.save_button = button("Save manifest", lambda: attempt(self.save))
        self.run = button("Run", lambda: attempt(self._run), "Save the manifest, and run the scenario on it")
        self.run.setDefault(True)
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 10, 16, 10)
        column.addLayout(row_of(_heading("1. Label the files"), one_line(f"  {self.folder}")))
        column.addLayout(row := row_of(label("Their names read"), self.pattern))
        row.setStretch(1, 1)
        column.addWidget(self.fit)
        column.addWidget(self.table, 1)
        column.addLayout(row := row_of(self.summary, self.browse, self.save_button))
        row.setStretch(0, 1)
        column.addWidget(self.lacking)
        column.addWidget(_heading("2. Choose a scenario"))
        column.addLayout(row_of(self.scenario, self.baseline, None, self.run))
        column.addWidget(self.about)

    def _begin(self) -> None:
        study = self._study
        if study.listed:
            self.table.fill(study.listed, tick=True)
            self.fit.setText(f"The labels are those that the folder has. For others, type a pattern. {_HOW}")
        else:
            self.pattern.setText(study.guess())
            self._read_pattern()
        # What is on disk, and what the user has not touched.
        self._saved = self.table.rows() if study.listed else None
        self._untouched = self.table.rows()
        self._sum_up()

    @property
    def title(self) -> str:
        return self.folder.name + (" •" if self.modified else "")

    @property
    def modified(self) -> bool:
        return self.table.rows() != self._untouched

    def shut_down(self) -> None:
        self._closed.set()

    def restyle(self) -> None:
        self.table.restyle()

    def _look(self) -> None:
        for name in self._study.names:
            if self._closed.is_set():
                return
            try:
                facts = self._study.look_at(name)
            except Exception as error:  # a plugin's reader may fail in any way
                facts = {"error": f"{type(error).__name__}: {error}"}
            with suppress(RuntimeError):  # the tab was closed meanwhile
                self._looked.emit(name, facts)

    def _read_pattern(self) -> None:
        text, names = self.pattern.text().strip(), self._study.names
        try:
            cells = self._study.read(text) if text else {}
        except InputError as error:
            self.fit.setText(f"{str(error)[:1].upper()}{str(error)[1:]}")
            return
        if cells:
            self.table.fill(cells)
        fit = f"{len(cells)} of {counted(len(names), 'name')} fit. " if text else ""
        self.fit.setText(fit + _HOW)

    def _values(self, key: str) -> dict[str, str]:
        return {name: self.table.value(name, cells, key) for name, cells in self.table.rows().items()}

    def troubles(self) -> list[str]:
        """What would spoil a run, or stop it."""
        labels, found = self._values("label"), []
        if self._study.trouble and self._saved is None:
            found.append(f"The folder's manifest cannot be read: {self._study.trouble}")
        if broken := [name for name in labels if "error" in self.table.facts.get(name, {})]:
            found.append(
                f"Cannot be read: {listing(broken, most=3)}. Untick {'them' if broken[1:] else 'it'}."
            )
        for key, values in (("label", labels), ("subject", self._values("subject"))):
            if lacking := [name for name, value in values.items() if not value]:
                which = "any file" if len(lacking) == len(values) else listing(lacking, most=3)
                found.append(f"There is no {key} for {which}.")
        if len(classes := set(labels.values()) - {""}) == 1 and "," not in classes.pop():
            found.append("All files have one label, and a scenario needs two or more to tell apart.")
        return found

    def _sum_up(self) -> None:
        labels = Counter(filter(None, self._values("label").values()))
        people = set(self._values("subject").values()) - {""}
        each = listing((f"{name} × {count}" for name, count in sorted(labels.items())), most=8) or "none"
        used = counted(len(self.table.rows()), "recording")
        self.summary.setText(f"{used} of {counted(len(people), 'subject')}. Labels: {each}.")
        self.lacking.setText(text := "\n".join(self.troubles()))
        self.lacking.setVisible(bool(text))
        document = self._scenarios[self.scenario.currentIndex()].document
        self.about.setText(document.description)
        self.baseline.setVisible(BASELINE in document.variables)
        if [self.baseline.itemData(at) for at in range(self.baseline.count())] != ["", *sorted(labels)]:
            chosen = self.baseline.currentData()
            self.baseline.clear()
            for name in ("", *sorted(labels)):
                self.baseline.addItem(f"Baseline: {name}" if name else "No baseline", name)
            self.baseline.setCurrentIndex(max(0, self.baseline.findData(chosen)))
        self.changed.emit()

    def _open_cell(self, row: int, column: int) -> None:
        if column in (FILE, LENGTH, PROBLEMS):
            self._browse()

    def _browse(self) -> None:
        self.browser_wanted.emit(self.table.names[max(0, self.table.currentRow())])

    def save(self) -> Path | None:
        """Gives the data set that has the table's labels; None if the user declined."""
        self.table.end_edit()
        rows, path = self.table.rows(), self._study.manifest
        if not rows:
            raise InputError("Tick at least one file.")
        if rows == self._saved:
            return (
                self.folder
                if os.access(self.folder, os.W_OK) or rows == self._study.listed
                else self._elsewhere()
            )
        written: dict[str, Any] = rows
        if not os.access(self.folder, os.W_OK):
            path, written = (
                self._elsewhere(),
                {str(self.folder / name): cells for name, cells in rows.items()},
            )
            self.fit.setText(f"The folder cannot be written, so the manifest is {path}.")
        elif path.exists() and not self._dialogues.confirm(
            f"Replace {path}? The old one is kept in the folder's history."
        ):
            return None
        with writing(PlannedFile(path, manner="save", marked=self._study.is_manifest)) as file:
            text = self._study.manifest_text(written)
            # Excel reads UTF-8 only behind a byte-order mark.
            file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig", "surrogateescape"))
        self._saved = self._untouched = rows
        self._sum_up()
        return self.folder if path.parent == self.folder else path

    def _elsewhere(self) -> Path:
        return Path.cwd() / RESULTS_FOLDER / f"{self.folder.name}-manifest.csv"

    def _run(self) -> None:
        self.table.end_edit()
        if (troubles := self.troubles()) and not self._dialogues.confirm(
            "\n".join([*troubles, "", "Run all the same?"])
        ):
            return
        if (data := self.save()) is None:
            return
        scenario = self._scenarios[self.scenario.currentIndex()]
        document = scenario.document
        for name, value in ((DATA, data.as_posix()), (BASELINE, self.baseline.currentData())):
            if old := document.variables.get(name):
                document = edits.set_variable(document, name, old.model_copy(update={"default": value}))
        self.run_wanted.emit(replace(scenario, document=document, path=None))


def _heading(text: str) -> QWidget:
    heading = label(text, bold=True, scale=1.2)
    heading.setWordWrap(False)
    return heading
