"""The main window's questions and complaints."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QLabel, QMainWindow, QMessageBox

from flowbox.errors import FlowboxError, InputError

SCENARIO_FILTER = "Scenarios (*.json);;All files (*)"
Button = QMessageBox.StandardButton


class AskingWindow(QMainWindow):
    def ask(self, icon: QMessageBox.Icon, text: str, buttons: QMessageBox.StandardButton) -> int:
        box = QMessageBox(icon, "Flowbox", text, buttons, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(Button.No)  # where there is one, Enter gives no leave
        return box.exec()

    def confirm(self, question: str) -> bool:
        return self.ask(QMessageBox.Icon.Warning, question, Button.Yes | Button.No) == Button.Yes

    def attempt(self, act: Callable[[], object]) -> object:
        """Do what the user asked, or say why it cannot be done."""
        try:
            return act()
        except (FlowboxError, OSError) as error:
            self.ask(QMessageBox.Icon.Warning, str(error), Button.Ok)
            return None

    def ask_value(self, question: str, files_from: Path | None) -> str | None:
        """A file, if there is a folder to look from; else any text. None if the user gives none."""
        if files_from is not None:
            answer = self.ask(QMessageBox.Icon.Question, question, Button.Open | Button.Cancel)
            if answer != Button.Open:
                return None
            return QFileDialog.getOpenFileName(self, "Choose the file", str(files_from))[0] or None
        dialog = QInputDialog(self)
        dialog.setWindowTitle("Flowbox")
        dialog.setLabelText(question)
        for label in dialog.findChildren(QLabel):
            label.setTextFormat(Qt.TextFormat.PlainText)
        return (dialog.textValue() or None) if dialog.exec() else None

    def may_drop(self, what: str, save: Callable[[], object]) -> bool:
        """Offer to save unsaved work. `save` gives something true if it did."""
        buttons = Button.Save | Button.Discard | Button.Cancel
        answer = self.ask(QMessageBox.Icon.Question, f"Save the changes to {what}?", buttons)
        return answer == Button.Discard or (answer == Button.Save and bool(self.attempt(save)))

    def ask_path(self, title: str, suggestion: Path) -> Path | None:
        name = QFileDialog.getSaveFileName(self, title, str(suggestion), SCENARIO_FILTER)[0]
        if not name or Path(name).suffix:
            return Path(name) if name else None
        # The dialog has not asked about replacing this name.
        if (path := Path(f"{name}.json")).exists():
            raise InputError(f"{path} exists. To replace it, choose it by its full name.")
        return path
