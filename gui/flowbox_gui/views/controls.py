"""The controls above a view. They take no keyboard focus, as keys may be markers."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu, QToolButton, QWidgetAction

from flowbox_gui.widgets import Choice

# The control whose choice the run must know of, as it holds the signal.
SPAN = "Time span"
_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class Options(Choice):
    def __init__(
        self, name: str, options: Mapping[str, Any], value: Any, choose: Callable[[Any], None]
    ) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName(name)
        self.setToolTip(name)
        values = list(options.values())
        self.addItems(list(options))
        self.setCurrentIndex(values.index(value) if value in values else 0)
        self.currentIndexChanged.connect(lambda index: choose(values[index]))


class ChannelPicker(QToolButton):
    """Gives the names of the channels to hide."""

    def __init__(self, hide: Callable[[frozenset[str]], None]) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._channels: Sequence[str] = ()
        self._hidden: frozenset[str] = frozenset()
        self._hide = hide
        self.shown: list[int] = []
        self.ticks = QListWidget()
        self.ticks.itemChanged.connect(self._tick)
        self.setMenu(menu := QMenu(self))
        menu.addAction("All", lambda: hide(frozenset()))
        menu.addAction("Only the first", lambda: hide(frozenset(self._channels[1:])))
        (action := QWidgetAction(menu)).setDefaultWidget(self.ticks)
        menu.addAction(action)
        menu.aboutToShow.connect(self.fill)

    def offer(self, channels: Sequence[str], hidden: Collection[str]) -> None:
        if (channels, frozenset(hidden)) != (self._channels, self._hidden):
            self._channels, self._hidden = channels, frozenset(hidden)
            self.shown = [place for place, name in enumerate(channels) if name not in hidden] or [0]
            count = len(self.shown)
            self.setText(
                "Channels: all  " if count == len(channels) else f"Channels: {count} of {len(channels)}  "
            )

    def fill(self) -> None:
        self.ticks.clear()
        for name in self._channels:
            (item := QListWidgetItem(name)).setCheckState(_UNTICKED if name in self._hidden else _TICKED)
            self.ticks.addItem(item)

    def _tick(self, item: QListWidgetItem) -> None:
        name = {item.text()}
        self._hide(self._hidden - name if item.checkState() == _TICKED else self._hidden | name)
