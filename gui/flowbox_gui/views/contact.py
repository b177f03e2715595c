"""Contact quality, as a head with coloured electrodes."""

import math
from collections.abc import Sequence
from itertools import combinations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from flowbox.errors import listing
from flowbox.streams.scalp import electrode_position
from flowbox_gui import theme
from flowbox_gui.running.recent import Frame
from flowbox_gui.views.base import View
from flowbox_gui.widgets import label

GOOD, UNKNOWN = "good", "unknown"
_LARGEST, _MOST_BESIDE = 0.15, 6


def _places(channels: Sequence[str]) -> dict[str, tuple[float, float]]:
    """On a head of radius 1, with those of no known place beside it. If they are many, all stand in rows."""
    by_place = {place: name for name in channels if (place := electrode_position(name))}
    places = {name: place for place, name in by_place.items()}
    others = [name for name in channels if name not in places]
    if places and len(others) <= _MOST_BESIDE:
        return places | {name: (1.25, -0.9 + 0.35 * number) for number, name in enumerate(others)}
    side = math.ceil(math.sqrt(len(channels)))
    cells = (divmod(number, side) for number in range(len(channels)))
    return {
        name: ((2 * column + 1) / side - 1, 1 - (2 * row + 1) / side)
        for name, (row, column) in zip(channels, cells, strict=True)
    }


class _Head(QWidget):
    def __init__(self, channels: Sequence[str]) -> None:
        super().__init__()
        self.setMinimumSize(120, 120)
        self.states = dict.fromkeys(channels, UNKNOWN)
        self._places = _places(channels)
        self._is_on_a_head = any(electrode_position(name) == place for name, place in self._places.items())
        apart = (math.dist(one, other) for one, other in combinations(self._places.values(), 2))
        self._radius = min([_LARGEST, *(distance / 2 for distance in apart)])

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, size = theme.current(), min(self.width() / 2.9, self.height() / 2.35)
        middle = QRectF(self.rect()).center() + QPointF(0, size * 0.04)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(colours.surface))
            painter.setPen(QPen(QColor(colours.muted), 2))
            if self._is_on_a_head:
                painter.drawEllipse(middle, size, size)
                painter.drawPolyline(
                    [middle + QPointF(x, -y) * size for x, y in ((-0.1, 1), (0, 1.12), (0.1, 1))]
                )
            for name, (x, y) in self._places.items():
                self._paint_electrode(painter, name, middle + QPointF(x, -y) * size, size * self._radius)

    def _paint_electrode(self, painter: QPainter, name: str, at: QPointF, radius: float) -> None:
        """A poor one is square too, for those who cannot tell red from green."""
        colours, state = theme.current(), self.states[name]
        area = QRectF(at.x() - radius, at.y() - radius, 2 * radius, 2 * radius)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor({GOOD: colours.good, UNKNOWN: colours.muted}.get(state, colours.error)))
        corner = radius if state in (GOOD, UNKNOWN) else 2
        painter.drawRoundedRect(area, corner, corner)
        (font := QFont()).setPixelSize(100)
        font.setPixelSize(
            int(max(7, min(radius * 0.8, 170 * radius / QFontMetricsF(font).horizontalAdvance(name))))
        )
        painter.setFont(font)
        painter.setPen(QColor(colours.surface))
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, name)


class ContactView(View):
    """A channel's state is its measures that are 1. `poor`, which sums them up, is named only if no other is."""

    head: _Head | None = None

    def build(self) -> None:
        self.words = label()
        self.column.addWidget(self.words)
        self._states: dict[str, str] = {}
        self._is_silent = False

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        measures, latest = frame.format.by_measure(), frame.content.data[-1]
        for channel in next(iter(measures.values())):
            raised = [
                name
                for name, places in measures.items()
                if channel in places and latest[places[channel]] == 1
            ]
            self._states[channel] = ", ".join(raised[:-1] or raised) or GOOD
        if self.head is None:
            self.head = _Head(list(self._states))
            self.column.insertWidget(1, self.head, 1)
        self._show()

    def set_silent(self, is_silent: bool) -> None:
        if is_silent != self._is_silent:
            self._is_silent = is_silent
            self._show()

    def _show(self) -> None:
        if self.head:
            self.head.states = dict.fromkeys(self._states, UNKNOWN) if self._is_silent else self._states
            self.head.update()
        poor = (f"{name} ({state})" for name, state in self._states.items() if state != GOOD)
        said = f"Poor: {text}" if (text := listing(poor, most=6)) else "Every contact is good."
        self.words.setText("No signal, so the contacts are unknown." if self._is_silent else said)
