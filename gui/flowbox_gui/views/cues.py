"""A cue, to be read from a distance."""

import math
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QProgressBar, QSizePolicy

from flowbox_gui.running.recent import Frame
from flowbox_gui.views.base import View
from flowbox_gui.widgets import clock_text, label

_STEPS = 1000


class CueView(View):
    def build(self) -> None:
        self.text, self.countdown = label(bold=True), label(muted=True)
        for each, stretch in ((self.text, 2), (self.countdown, 1)):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self.column.addWidget(each, stretch)
        self.left = QProgressBar(textVisible=False, maximum=_STEPS)
        self.column.addWidget(self.left)

    def resizeEvent(self, event: QResizeEvent) -> None:
        for each in (self.text, self.countdown):
            font = each.font()
            font.setPixelSize(max(14, min(self.width() // 9, self.height() // 5)))
            each.setFont(font)

    def draw(self, frame: Frame, others: Sequence[Frame]) -> None:
        cue = frame.content[-1]
        left = max(0.0, cue.time + cue.duration - frame.now)
        self.text.setText(cue.name)
        self.countdown.setText(clock_text(math.ceil(left)) if left else "")
        self.left.setVisible(bool(left))
        self.left.setValue(round(_STEPS * min(1, left / (cue.duration or 1))))
