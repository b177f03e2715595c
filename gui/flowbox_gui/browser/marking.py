"""The marks of one data set. Each change is saved at once, and can be undone."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from flowbox.errors import InputError
from flowbox.files import write_whole

_DECIMALS = 3


class Marking(QObject):
    # The marks of this recording have changed.
    changed = Signal(str)

    def __init__(
        self, data_set: Any, attempt: Callable[[Callable[[], object]], object], parent: QObject
    ) -> None:
        super().__init__(parent)
        self.history = QUndoStack(self)
        self._data_set, self.attempt = data_set, attempt

    def of(self, recording: str) -> Any:
        return self._data_set.marks(recording)

    def toggle_channel(self, recording: str, channel: str) -> None:
        old = self.of(recording)
        others = [name for name in old.bad_channels if name.lower() != channel.lower()]
        channels = [*others, channel] if len(others) == len(old.bad_channels) else others
        self._change(f"Mark {channel}", recording, channels, old.bad_stretches)

    def add_stretch(self, recording: str, start: float, end: float) -> None:
        old, new = self.of(recording), (round(max(0, start), _DECIMALS), round(end, _DECIMALS))
        if new[0] < new[1]:
            self._change("Mark a stretch", recording, old.bad_channels, [*old.bad_stretches, new])

    def remove_stretch(self, recording: str, time: float) -> None:
        old = self.of(recording)
        others = [(start, end) for start, end in old.bad_stretches if not start <= time <= end]
        if len(others) < len(old.bad_stretches):
            self._change("Remove a mark", recording, old.bad_channels, others)

    def _change(self, name: str, recording: str, channels: Sequence[str], stretches: Sequence[Any]) -> None:
        before, after = self.of(recording), self._data_set.new_marks(channels, stretches)
        self.write(recording, after)
        self.history.push(_Change(self, name, recording, before, after))

    def write(self, recording: str, marks: Any) -> None:
        path = self._data_set.marks_file(recording)
        if path is None:
            raise InputError(
                "Marks are kept beside a recording's file, and this one is simulated or in an archive."
            )
        if marks == self.of(recording):
            return
        try:
            if marks.bad_channels or marks.bad_stretches:
                write_whole(path, marks.text().encode())
            else:
                path.unlink()
        except OSError as error:
            raise InputError(
                f"The mark was not made, as {path} cannot be written: {error.strerror}."
            ) from error
        self.changed.emit(recording)


class _Change(QUndoCommand):
    def __init__(self, marking: Marking, name: str, recording: str, before: Any, after: Any) -> None:
        super().__init__(name)
        self._marking, self._recording, self._before, self._after = marking, recording, before, after

    def redo(self) -> None:
        self._marking.attempt(lambda: self._marking.write(self._recording, self._after))

    def undo(self) -> None:
        self._marking.attempt(lambda: self._marking.write(self._recording, self._before))
