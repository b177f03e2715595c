"""A dock that shows the data of some links."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDockWidget, QVBoxLayout, QWidget

from flowbox.box.display import Display
from flowbox.errors import InputError
from flowbox.streams.chunks import stream_type
from flowbox_gui.running.recent import Frame
from flowbox_gui.views.controls import SPAN
from flowbox_gui.widgets import one_line, row_of, tool_button

if TYPE_CHECKING:
    from flowbox_gui.views.base import View


class _Panel(QWidget):
    def sizeHint(self) -> QSize:
        return QSize(420, 230)


class DataDock(QDockWidget):
    """Shows the first of its `ports` as a display of its `kind` does, or else in the view that fits."""

    def __init__(self, name: str, title: str, hint: str) -> None:
        super().__init__(title)
        self.setObjectName(name)
        self.ports: list[str] = []
        self.view: View | None = None
        self.frames_drawn = 0
        self._kind: type[Display] | None = None
        self.settings: Any = None
        self._drawn: list[Frame] = []
        self._hint = hint
        self._chosen: dict[str, Any] = {}
        self.caption = one_line(hint)
        self.freeze = tool_button("Freeze", "Hold the picture. The run goes on.")
        self.freeze.setCheckable(True)
        self.freeze.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.freeze.toggled.connect(lambda: self.draw(*self._latest))
        self._latest: tuple[Mapping[str, Frame], bool] = {}, False
        self._column = QVBoxLayout(panel := _Panel())
        self._column.setContentsMargins(4, 2, 4, 2)
        self._column.addLayout(row_of(self.caption, self.freeze))
        self._column.addStretch()
        self.setWidget(panel)

    def watch(self, ports: list[str], kind: type[Display] | None = None, settings: Any = None) -> None:
        if (ports, kind, settings) != (self.ports, self._kind, self.settings):
            self._chosen = {}
            self.ports, self._kind, self.settings = ports, kind, settings
            self.clear()

    @property
    def wanted(self) -> dict[str, float]:
        """For each of its ports, the seconds of signal that it shows; 0 if it does not mind."""
        return dict.fromkeys(self.ports, self._chosen.get(SPAN, 0.0))

    def clear(self) -> None:
        if self.view:
            self.view.hide()
            self.view.deleteLater()
        self.view, self._drawn, self._latest = None, [], ({}, False)
        self.freeze.setChecked(False)
        self.caption.setText(f"{self.ports[0]}: no data yet" if self.ports else self._hint)

    def draw(self, frames: Mapping[str, Frame], stale: bool) -> None:
        self._latest = frames, stale
        current = [frames[port] for port in self.ports if port in frames]
        if not current or self.ports[0] not in frames or current[0].content is None:
            return
        frame = current[0]
        facts = [self.ports[0], str(frame.format), frame.origin.recording if frame.origin else ""]
        flags = {
            "Frozen": self.freeze.isChecked(),
            "Out of date": stale,
            "Simulated": frame.origin and frame.origin.simulated,
        }
        marks = [word for word, is_set in flags.items() if is_set]
        self.caption.setText("  ·  ".join(filter(None, marks + facts)))
        # After an edit, the view's settings or even the link's type may no longer suit the old data.
        if self._kind and not (self.view or self._suits(frame)):
            return
        if (self.view and self.freeze.isChecked()) or list(map(id, current)) == list(map(id, self._drawn)):
            return
        if self.view is None:
            from flowbox_gui.views.view_kinds import view_class

            self.view = view_class(self._kind.view if self._kind else None, frame.format)(
                self._kind and self._kind(self.settings), self._chosen
            )
            self.view.adjusted.connect(self._redraw)
            self._column.addWidget(self.view, 1)
        self._drawn = current
        self._redraw()
        self.frames_drawn += 1

    def _suits(self, frame: Frame) -> bool:
        """Whether the display, as it is set now, takes that frame."""
        assert self._kind
        (first, port), *others = self._kind.spec.inputs.items()
        if stream_type(frame.format) not in port.types:
            return False
        try:
            self._kind(self.settings).configure(**{first: frame.format}, **dict.fromkeys(dict(others)))
        except InputError:
            return False
        except (AttributeError, TypeError):  # it needs its other inputs too
            return not self._latest[1]
        return True

    def _redraw(self) -> None:
        if self.view and self._drawn:
            self.view.draw(self._drawn[0], self._drawn[1:])
