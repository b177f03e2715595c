"""What must be seen at a glance during a run: that it records, lags or has lost its stream."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLabel, QWidget

from flowbox.errors import listing
from flowbox_gui import theme
from flowbox_gui.running.worker import Update
from flowbox_gui.widgets import label, one_line, row_of, tooltip

SILENT_SECONDS, _BEHIND_SECONDS = 2.0, 1.0
_NOTICE_MS = 8000


def is_silent(update: Update) -> bool:
    return any(seconds > SILENT_SECONDS for seconds in update.silences.values())


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.recording, self.lost, self.behind = (label(bold=True) for _ in range(3))
        self.notice = one_line(muted=False)
        row = row_of(self.recording, self.lost, self.behind, self.notice)
        row.setContentsMargins(0, 0, 0, 0)
        self.setLayout(row)
        self._fading = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._fading.timeout.connect(self.notice.clear)
        self.follow(Update())

    def follow(self, update: Update) -> None:
        colours = theme.current()
        silent = {name: seconds for name, seconds in update.silences.items() if seconds > SILENT_SECONDS}
        lost = f"No signal from {listing(silent)} for {max(silent.values()):.0f} s" if silent else ""
        recording = f"● Recording {listing(update.recording, most=1)}" if update.recording else ""
        _show(self.recording, recording, colours.error)
        _show(self.lost, lost, colours.warning)
        _show(
            self.behind, f"{update.lag:.0f} s behind" if update.lag > _BEHIND_SECONDS else "", colours.warning
        )

    def tell(self, text: str) -> None:
        self.notice.setText(text.partition("\n")[0])
        self.notice.setToolTip(tooltip(text))
        self._fading.start()


def _show(chip: QLabel, text: str, colour: str) -> None:
    if text != chip.text() or chip.isHidden() == bool(text):
        chip.setText(text)
        chip.setWordWrap(False)
        chip.setStyleSheet(
            f"background: {colour}; color: {theme.current().surface}; border-radius: 4px; padding: 3px 10px"
        )
    chip.setVisible(bool(text))
