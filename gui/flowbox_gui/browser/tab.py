"""The recording browser."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QScrollBar, QSplitter, QVBoxLayout

from flowbox.errors import InputError, counted
from flowbox.providers import provided
from flowbox.scenario.graph import Graph
from flowbox_gui.browser.loading import Loaded, Loader, links_after
from flowbox_gui.browser.marking import Marking
from flowbox_gui.browser.pane import Pane
from flowbox_gui.browser.tracks import Track
from flowbox_gui.views.controls import ChannelPicker, Options
from flowbox_gui.widgets import Choice, Page, clock_text, one_line, row_of, tool_button, tooltip

_USUAL_SECONDS, _SHORTEST_SECONDS = 10.0, 0.05
_BAR_STEPS = 1 << 24
_LANES = {"Rows that fit": 0, "8 rows": 8, "16 rows": 16, "32 rows": 32, "64 rows": 64, "128 rows": 128}
_HINT = (
    "Drag to mark a stretch as bad, and right-click to unmark it. "
    "Click a channel's name to leave it out of all recordings. The wheel scrolls, and with Ctrl it zooms."
)
_Key = Qt.Key


class BrowserTab(Page):
    """`graph` gives the scenario as it is now, and `source` is its box that reads recordings."""

    def __init__(
        self, graph: Callable[[], Graph], source: str, attempt: Callable[[Callable[[], object]], object]
    ) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.source, self._graph_now, self._graph, self._attempt = source, graph, graph(), attempt
        settings: Any = self._graph.nodes[source].settings
        if settings is None:
            raise InputError(f"Give '{source}' a recording first.")
        self.path = settings.path
        data_set = provided("data-set")(settings.path, settings.encoding)
        self.marking = Marking(data_set, attempt, self)
        self.history = self.marking.history
        self.start, self.seconds, self.gain = 0.0, _USUAL_SECONDS, 1.0
        self._hidden: frozenset[str] = frozenset()
        self._most_lanes = 0
        self._marks = data_set.new_marks((), ())
        self.raw = Pane()
        self.made = Pane(beside=self.raw)
        self._raw_loader, self._made_loader = Loader(self), Loader(self)
        self._lay_out(data_set.names)
        self._connect()
        self._offer_links()
        self._load()

    def _lay_out(self, names: list[str]) -> None:
        self.files, self.links = Choice(), Choice()
        self.files.addItems(names)
        self.files.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.files.setMinimumContentsLength(min(36, max(map(len, names))))
        self.picker = ChannelPicker(self._hide)
        self.rows = Options("Rows", _LANES, 0, self._show_lanes)
        self.status, self.remarks = one_line(), one_line(_HINT)
        self.time_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.buttons = {}
        for text, tip, act in (
            ("←", "The recording before (Page Up)", partial(self._turn, -1)),
            ("→", "The next recording (Page Down)", partial(self._turn, 1)),
            ("Zoom in", "Show less time (Home)", partial(self.zoom, 0.5)),
            ("Zoom out", "Show more time (End)", partial(self.zoom, 2)),
            ("Whole", "Show the whole recording (W)", self.show_whole),
            ("Gain +", "Taller lines (+)", partial(self.amplify, 2)),
            ("Gain −", "Flatter lines (−)", partial(self.amplify, 0.5)),
        ):
            self.buttons[text] = tool_button(text, tip)
            self.buttons[text].clicked.connect(lambda _=False, act=act: act())
        back, on, *scales = self.buttons.values()
        controls = (
            back,
            self.files,
            on,
            *scales,
            self.picker,
            self.rows,
            self.links,
        )
        for control in controls:
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        panes = QSplitter(Qt.Orientation.Vertical)
        for pane in (self.raw, self.made):
            panes.addWidget(pane)
        panes.setSizes([500, 500])
        column = QVBoxLayout(self)
        column.addLayout(row_of(*controls, None))
        column.addWidget(self.status)
        column.addWidget(panes, 1)
        column.addWidget(self.time_bar)
        column.addWidget(self.remarks)

    def _connect(self) -> None:
        self.files.currentIndexChanged.connect(self._load)
        self.links.currentIndexChanged.connect(self._load_link)
        self.time_bar.valueChanged.connect(self._follow_bar)
        self._raw_loader.done.connect(self._take_raw)
        self._made_loader.done.connect(self._take_made)
        self.marking.changed.connect(self._follow_marks)
        marking = self.marking
        self.raw.surface.name_clicked.connect(partial(self._mark, marking.toggle_channel))
        for pane in (self.raw, self.made):
            pane.changed.connect(self.draw)
            pane.surface.scrolled.connect(self.move_by)
            pane.surface.zoomed.connect(self.zoom)
            pane.surface.dragged.connect(lambda start, end: self._mark(marking.add_stretch, start, end))
            pane.surface.right_clicked.connect(lambda time: self._mark(marking.remove_stretch, time))

    @property
    def title(self) -> str:
        return f"Browse {self.path.name}"

    @property
    def recording(self) -> str:
        return self.files.currentText()

    @property
    def busy(self) -> bool:
        return self._raw_loader.busy or self._made_loader.busy

    def _mark(self, act: Callable[..., None], *arguments: object) -> None:
        if self.raw.track.end:
            self._attempt(lambda: act(self.recording, *arguments))

    def shut_down(self) -> None:
        for loader in (self._raw_loader, self._made_loader):
            loader.cancel()

    def showEvent(self, event: QShowEvent) -> None:
        """The scenario may have been edited meanwhile. Another data set gets another browser."""
        self.setFocus()
        graph = self._graph_now()
        node = graph.nodes.get(self.source)
        if graph.nodes != self._graph.nodes and node and getattr(node.settings, "path", None) == self.path:
            self._graph = graph
            self._offer_links()
            self._load()

    def _offer_links(self) -> None:
        chosen = self.links.currentData()
        self.links.blockSignals(True)
        self.links.clear()
        self.links.addItem("Beside it: nothing", "")
        for port in links_after(self._graph, self.source):
            self.links.addItem(f"Beside it: {port}", port)
        self.links.setCurrentIndex(max(0, self.links.findData(chosen)))
        self.links.blockSignals(False)
        self.links.setVisible(self.links.count() > 1)

    def _turn(self, by: int) -> None:
        self.files.setCurrentIndex(max(0, min(self.files.count() - 1, self.files.currentIndex() + by)))

    def _load(self) -> None:
        self.raw.track = Track()
        self.status.setText("Reading…")
        self._raw_loader.load(
            self._graph, self.source, self.recording, [f"{self.source}.signal", f"{self.source}.events"]
        )
        self._load_link()

    def _load_link(self) -> None:
        self.made.track, self._made_note = Track(), "working…"
        self.made.setVisible(bool(port := self.links.currentData()))
        if port:
            self._made_loader.load(self._graph, self.source, self.recording, [port])
        else:
            self._made_loader.cancel()
        self.draw()

    def _take_raw(self, loaded: Loaded) -> None:
        if loaded.error:
            self.status.setText(loaded.error)
            return
        signal, events = loaded.tracks.values()
        signal.events, self.raw.track = events.events, signal
        facts = [clock_text(signal.end - signal.start), counted(len(signal.names), "channel")]
        facts += [
            f"{getattr(signal, 'rate', 0):g} Hz",
            counted(len(signal.events), "event"),
            counted(len(signal.gaps), "gap"),
        ]
        facts += ["simulated"] if str(self.path).startswith("simulated:") else []
        self.status.setText("  ·  ".join([*facts, *loaded.warnings]))
        self.status.setToolTip(tooltip(*loaded.warnings))
        self._attempt(self._read_marks)
        self._go_to(0, self.seconds)

    def _take_made(self, loaded: Loaded) -> None:
        self.made.track = next(iter(loaded.tracks.values()), Track())
        is_empty = not (self.made.track.end or self.made.track.events)
        self._made_note = loaded.error or ("nothing of this recording passes here" if is_empty else "")
        self.draw()

    def _read_marks(self) -> None:
        self._marks = self.marking.of(self.recording)

    def _follow_marks(self, recording: str) -> None:
        if recording != self.recording:
            self.files.setCurrentText(recording)
            return
        self._read_marks()
        self._load_link()

    def _hide(self, channels: frozenset[str]) -> None:
        self._hidden = channels
        self.draw()

    def _show_lanes(self, most: int) -> None:
        self._most_lanes = most
        self.draw()

    def move_by(self, pages: float) -> None:
        self._go_to(self.start + pages * self.seconds, self.seconds)

    def zoom(self, factor: float, around: float | None = None) -> None:
        if not self.raw.track.end:
            return
        around = self.start + self.seconds / 2 if around is None else around
        seconds = max(
            _SHORTEST_SECONDS, min(self.seconds * factor, self.raw.track.end - self.raw.track.start)
        )
        self._go_to(around - (around - self.start) * seconds / self.seconds, seconds)

    def show_whole(self) -> None:
        if self.raw.track.end:
            self._go_to(0, max(_SHORTEST_SECONDS, self.raw.track.end - self.raw.track.start))

    def amplify(self, factor: float) -> None:
        self.gain = max(2.0**-20, min(2.0**20, self.gain * factor))
        self.draw()

    def _go_to(self, start: float, seconds: float) -> None:
        track = self.raw.track
        self.start, self.seconds = max(track.start, min(start, track.end - seconds)), seconds
        steps = _BAR_STEPS / max(track.end - track.start, seconds)
        self.time_bar.blockSignals(True)
        self.time_bar.setRange(0, _BAR_STEPS - round(seconds * steps))
        self.time_bar.setPageStep(round(seconds * steps))
        self.time_bar.setSingleStep(round(seconds * steps / 4))
        self.time_bar.setValue(round((self.start - track.start) * steps))
        self.time_bar.blockSignals(False)
        self.draw()

    def _follow_bar(self, value: int) -> None:
        track = self.raw.track
        self.start = track.start + value / _BAR_STEPS * (track.end - track.start)
        self.draw()

    def draw(self) -> None:
        self.picker.offer(self.raw.track.names, self._hidden)
        marked = {name.lower() for name in self._marks.bad_channels}
        for pane in (self.raw, self.made) if not self.made.isHidden() else (self.raw,):
            picture = pane.picture(
                self.start, self.start + self.seconds, self.gain, self._hidden, self._most_lanes
            )
            picture.bad_stretches = self._marks.bad_stretches if self.raw.track.end else ()
            picture.bad_lanes = [name for name in picture.names if name.lower() in marked]
            if pane is self.made:
                picture.scale = f"{self.links.currentData()}: {self._made_note or picture.scale}"
            pane.surface.show_picture(picture)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        far = 4 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
        acts: dict[int, Callable[[], object]] = {
            _Key.Key_Left: partial(self.move_by, -far / 4),
            _Key.Key_Right: partial(self.move_by, far / 4),
            _Key.Key_Up: partial(self.raw.surface.lanes_scrolled.emit, -far),
            _Key.Key_Down: partial(self.raw.surface.lanes_scrolled.emit, far),
            _Key.Key_PageUp: partial(self._turn, -1),
            _Key.Key_PageDown: partial(self._turn, 1),
            _Key.Key_Home: partial(self.zoom, 0.5),
            _Key.Key_End: partial(self.zoom, 2),
            _Key.Key_W: self.show_whole,
            _Key.Key_Minus: partial(self.amplify, 0.5),
            **dict.fromkeys((_Key.Key_Plus, _Key.Key_Equal), partial(self.amplify, 2)),
        }
        acts.get(event.key(), event.ignore)()
