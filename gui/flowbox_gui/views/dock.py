"""A dock that shows the data of some links."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDockWidget, QSizePolicy, QVBoxLayout, QWidget

from flowbox.box.display import Display
from flowbox_gui.running.recent import Frame
from flowbox_gui.widgets import label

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
        self.caption = label(hint, muted=True)
        self.caption.setWordWrap(False)
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._column = QVBoxLayout(panel := _Panel())
        self._column.setContentsMargins(4, 2, 4, 2)
        self._column.addWidget(self.caption, 0, Qt.AlignmentFlag.AlignTop)
        self.setWidget(panel)

    def watch(self, ports: list[str], kind: type[Display] | None = None, settings: Any = None) -> None:
        if (ports, kind, settings) != (self.ports, self._kind, self.settings):
            self.ports, self._kind, self.settings = ports, kind, settings
            self.clear()

    def clear(self) -> None:
        if self.view:
            self.view.hide()
            self.view.deleteLater()
        self.view, self._drawn = None, []
        self.caption.setText(f"{self.ports[0]}: no data yet" if self.ports else self._hint)

    def draw(self, frames: Mapping[str, Frame], stale: bool) -> None:
        current = [frames[port] for port in self.ports if port in frames]
        if not current or self.ports[0] not in frames or current[0].content is None:
            return
        frame = current[0]
        facts = [self.ports[0], str(frame.format), frame.origin.recording if frame.origin else ""]
        marks = ["Out of date"] * stale + ["Simulated"] * bool(frame.origin and frame.origin.simulated)
        self.caption.setText("  ·  ".join(filter(None, marks + facts)))
        # After an edit, the view's settings or even the link's type may no longer suit the old data.
        if (stale and self._kind and not self.view) or list(map(id, current)) == list(map(id, self._drawn)):
            return
        if self.view is None:
            from flowbox_gui.views.view_kinds import view_class

            self.view = view_class(self._kind.view if self._kind else None, frame.format)(
                self._kind and self._kind(self.settings)
            )
            self._column.addWidget(self.view, 1)
        self._drawn = current
        self.view.draw(frame, current[1:])
        self.frames_drawn += 1
