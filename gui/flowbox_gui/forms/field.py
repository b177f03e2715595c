"""One setting in a form: its name, an editor that suits it, its help and its fault."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPlainTextEdit,
    QToolButton,
    QVBoxLayout,
    QWidget,
    QWidgetAction,
)

from flowbox.plugins.descriptions import Setting
from flowbox_gui.editing.paths import stored_path
from flowbox_gui.editing.wording import title_of
from flowbox_gui.forms.values import from_text, to_text
from flowbox_gui.widgets import Choice, caption, label, tool_button, tooltip


class TextBox(QPlainTextEdit):
    """Several lines, which count as edited when the focus leaves, as a line edit's do."""

    editingFinished = Signal()

    def __init__(self) -> None:
        super().__init__(tabChangesFocus=True)
        self.setFixedHeight(6 * self.fontMetrics().lineSpacing() + 12)

    def text(self) -> str:
        return self.toPlainText()

    def setText(self, text: str) -> None:
        self.setPlainText(text)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.editingFinished.emit()


class Field(QWidget):
    edited = Signal(object)

    def __init__(
        self,
        setting: Setting,
        value: Any,
        folder: Callable[[], Path],
        offered: Callable[[], Sequence[str]] = tuple,
        lines: bool = False,
    ) -> None:
        """`offered` gives what a picker lists, such as the channels that arrive at the box."""
        super().__init__()
        self.setting, self._folder, self._offered = setting, folder, offered
        self.row, self.heading = QHBoxLayout(), QHBoxLayout()
        self.fault = label(error=True)
        self.fault.hide()
        self.editor = self._make_editor(value, lines)
        self.editor.setAccessibleName(setting.name)
        self.setToolTip(tooltip(f"In a scenario file and after --set: {setting.name}"))
        self.set_value(value)

        column = QVBoxLayout(self)
        column.setContentsMargins(0, 4, 0, 4)
        column.setSpacing(2)
        self.heading.addWidget(
            self.editor if isinstance(self.editor, QCheckBox) else label(title_of(setting), bold=True), 1
        )
        column.addLayout(self.heading)
        column.addLayout(self.row)
        column.addWidget(self.fault)
        limits = (
            f" ({setting.accepts})" if setting.kind in ("number", "integer") and not setting.choices else ""
        )
        if setting.help or limits:
            column.addWidget(label(setting.help + limits, muted=True, scale=0.9))

    def _make_editor(self, value: Any, lines: bool) -> QCheckBox | QComboBox | QLineEdit | TextBox:
        setting = self.setting
        if setting.kind == "boolean" and isinstance(value, bool):
            tick = QCheckBox(caption(title_of(setting)))
            tick.setFont(label(bold=True).font())
            tick.clicked.connect(lambda: self.edited.emit(tick.isChecked()))
            return tick
        options = [None] * setting.optional + setting.choices
        if setting.choices and setting.kind != "array" and value in options:
            choice = Choice()
            for option in options:
                choice.addItem("(empty)" if option is None else str(option).replace("_", " "), option)
            choice.activated.connect(lambda index: self.edited.emit(options[index]))
            self.row.addWidget(choice)
            return choice
        text = TextBox() if lines or setting.kind == "object" else QLineEdit(maxLength=1_000_000)
        text.editingFinished.connect(self.commit)
        self.row.addWidget(text)
        if setting.unit:
            self.row.addWidget(label(setting.unit))
        if setting.kind.endswith("-path"):
            self._add_path_picker()
        elif setting.kind == "channels" or (setting.kind == "array" and setting.choices):
            self._add_list_picker()
        elif setting.kind == "choice":
            self._add_value_picker()
        return text

    def set_value(self, value: Any) -> None:
        if isinstance(self.editor, QCheckBox):
            self.editor.setChecked(value is True)
        elif isinstance(self.editor, QComboBox):
            self.editor.setCurrentIndex(max(0, self.editor.findData(value)))
        elif (text := to_text(self.setting, value)) != getattr(self, "_shown", None):
            self._shown = text
            self.editor.setText(text)
            if isinstance(self.editor, QLineEdit):
                self.editor.setCursorPosition(0)

    def set_fault(self, text: str) -> None:
        self.fault.setText(text)
        self.fault.setVisible(bool(text))

    def commit(self) -> None:
        """Pass on what was typed, if anything was."""
        if isinstance(self.editor, QLineEdit | TextBox) and self.editor.text() != self._shown:
            self._shown = self.editor.text()
            self.edited.emit(from_text(self.setting, self._shown))

    def _add_button(self, tip: str) -> QMenu:
        self.picker = tool_button("…", tip)
        self.picker.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.picker.setMenu(menu := QMenu(self.picker))
        self.row.addWidget(self.picker)
        return menu

    def _add_path_picker(self) -> None:
        def pick(dialog: Callable[..., Any]) -> None:
            answer = dialog(self, self.setting.name, str(self._folder()))
            if path := answer if isinstance(answer, str) else answer[0]:
                self.edited.emit(stored_path(path, self._folder()))

        menu = self._add_button("Choose a file")
        if self.setting.kind == "output-path":
            menu.addAction("File…", lambda: pick(QFileDialog.getSaveFileName))
        else:
            menu.addAction("File…", lambda: pick(QFileDialog.getOpenFileName))
            menu.addAction("Folder…", lambda: pick(QFileDialog.getExistingDirectory))

    def _add_value_picker(self) -> None:
        def fill() -> None:
            menu.clear()
            for name in self._offered():
                menu.addAction(caption(name), partial(self.edited.emit, name))
            if menu.isEmpty():
                menu.addAction("Nothing was found").setEnabled(False)

        menu = self._add_button("Look for what there is")
        menu.aboutToShow.connect(fill)

    def _add_list_picker(self) -> None:
        menu, self.ticks = self._add_button("Choose from a list"), QListWidget()
        action = QWidgetAction(menu)
        action.setDefaultWidget(self.ticks)
        menu.addAction(action)
        menu.aboutToShow.connect(self._fill_ticks)
        self.ticks.itemChanged.connect(self._tick)

    def _chosen(self) -> list[str]:
        value = from_text(self.setting, self._shown)
        return list(map(str, value)) if isinstance(value, list) else []

    def _fill_ticks(self) -> None:
        self.ticks.clear()
        chosen = self._chosen()
        for name in dict.fromkeys([*map(str, self.setting.choices), *self._offered(), *chosen]):
            item = QListWidgetItem(name)
            item.setCheckState(Qt.CheckState.Checked if name in chosen else Qt.CheckState.Unchecked)
            self.ticks.addItem(item)
        if not self.ticks.count():
            self.ticks.addItem("Nothing arrives here yet.")

    def _tick(self, item: QListWidgetItem) -> None:
        others = [name for name in self._chosen() if name != item.text()]
        self.edited.emit(others + [item.text()] * (item.checkState() == Qt.CheckState.Checked))
