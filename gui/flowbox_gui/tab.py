"""One scenario's tab: its canvas, its run, and the docks that show the run."""

from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QByteArray, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QMainWindow

from flowbox.box.display import Display
from flowbox.engine.file_plan import files_outside
from flowbox.errors import Fault
from flowbox.plugins.registry import Registry
from flowbox.scenario.build import build_graph
from flowbox.scenario.document import BoxEntry
from flowbox.scenario.file import Scenario
from flowbox_gui.canvas.box_item import PortItem
from flowbox_gui.canvas.commands import Commands
from flowbox_gui.canvas.scene import Scene
from flowbox_gui.canvas.view import Canvas
from flowbox_gui.editing.checker import Checker, meaning, owner
from flowbox_gui.editing.editor import Editor
from flowbox_gui.editing.edits import Key
from flowbox_gui.editing.recovery import SafetyCopy
from flowbox_gui.forms.inspector import Inspector
from flowbox_gui.log import LogDock
from flowbox_gui.palette import QuickAdd, offers
from flowbox_gui.running.player import Player
from flowbox_gui.running.worker import Speed, Update
from flowbox_gui.views.dock import DataDock

_BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea
_LOAD_INTERVAL = 10
_MOST_SIDE_BY_SIDE = 2
_MOST_NAMED = 12


class ScenarioTab(QMainWindow):
    scenario_wanted = Signal(object)

    def __init__(
        self, scenario: Scenario, registry: Registry, recovery_folder: Path, confirm: Callable[[str], bool]
    ) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockNestingEnabled(True)
        self.editor = Editor(scenario, registry, self)
        self.safety_copy = SafetyCopy(self.editor, recovery_folder)
        self.drawing = Scene(self.editor)
        self.checker = Checker(self.editor)
        self.canvas = Canvas(self.drawing)
        self.commands = Commands(self.drawing)
        self.inspector = Inspector(self.drawing, self.checker)
        self.player = Player(self._watched, self)
        self.status = ""
        self.displays: dict[str, DataDock] = {}
        self._ran: object = None
        self._run_faults: tuple[Fault, ...] = ()
        self._updates = 0
        self._confirm = confirm
        self._allowed: set[Path] = set()

        self.setCentralWidget(self.canvas)
        self.log = LogDock()
        self.link_dock = DataDock("link", "Link", "Click a link to see its data.")
        self.addDockWidget(_BOTTOM, self.log)
        self.tabifyDockWidget(self.log, self.link_dock)
        self.log.raise_()
        self._follow_displays()
        self.resizeDocks([self.log], [250], Qt.Orientation.Vertical)
        docks = [self.log, *self.displays.values()]
        self.resizeDocks(docks, [400] * len(docks), Qt.Orientation.Horizontal)
        self.restoreState(QByteArray.fromBase64(scenario.document.docks.encode()))
        self._docks_moved = False

        self.canvas.box_wanted.connect(self.offer_boxes)
        self.canvas.box_dropped.connect(self.add_box)
        self.canvas.opened.connect(self._open)
        self.drawing.selectionChanged.connect(self._follow_selection)
        self.editor.changed.connect(self._follow_edit)
        self.checker.checked.connect(self._follow_check)
        self.player.started.connect(self._begin_run)
        self.player.updated.connect(self._follow_run)

    @property
    def title(self) -> str:
        return self.editor.scenario.name + (" •" if self.editor.modified else "")

    def add_box(self, entry: str, at: QPointF, linked_to: PortItem | None = None) -> None:
        self.commands.add_box(BoxEntry.model_validate_json(entry), at, linked_to)
        self.canvas.setFocus()

    def offer_boxes(self, at: QPointF, port: PortItem | None = None) -> None:
        """Pop up the boxes that fit `port`, or all."""
        offered = [
            offer
            for offer in offers(self.editor.faces)
            if not port
            or any(map(port.face.fits, (offer.face.outputs if port.is_input else offer.face.inputs).values()))
        ]
        corner = self.canvas.viewport().mapToGlobal(self.canvas.mapFromScene(at))
        QuickAdd(offered, self, corner, lambda entry: self.add_box(entry, at, port))

    def _open(self, key: Key) -> None:
        if isinstance(key, str) and (inner := self.drawing.boxes[key].face.metabox):
            self.scenario_wanted.emit(inner)
        elif isinstance(key, str) and key in self.displays:
            self.displays[key].show()
            self.displays[key].raise_()
        else:
            self.inspector.focus()

    def save(self, path: Path) -> None:
        self.inspector.commit()
        # Docks shift with the window's size, which alone should not change the file.
        keep_docks = self.displays and (self.editor.modified or self._docks_moved)
        self.editor.save(path, bytes(self.saveState().toBase64().data()).decode() if keep_docks else None)
        self._docks_moved = False
        self.safety_copy.discard()

    def shut_down(self) -> None:
        self.drawing.blockSignals(True)
        self.player.shut_down()
        self.safety_copy.discard()

    def play(self, speed: Speed) -> None:
        self.inspector.commit()
        if self.player.speed is not None or self._may_write_outside():
            self.player.play(self.editor.scenario, speed)

    def _may_write_outside(self) -> bool:
        """The user is asked once for each file."""
        graph = build_graph(self.editor.scenario, registry=self.editor.faces.registry)
        paths = [path for path in files_outside(graph) if path not in self._allowed]
        names = "\n".join(map(str, paths[:_MOST_NAMED])) + ("\n…" if len(paths) > _MOST_NAMED else "")
        question = f"This scenario writes outside its output folder, {graph.out}:\n\n{names}\n\nRun it?"
        if paths and not self._confirm(question):
            return False
        self._allowed.update(paths)
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Keys that no widget wanted are markers."""
        if event.text().isprintable() and event.text() and not event.isAutoRepeat():
            self.player.press(event.text())

    def restyle(self) -> None:
        for item in self.drawing.items():
            item.update()
        self.log.redraw()
        for dock in self._data_docks():
            dock.clear()
        self._draw_data()

    def show_docks(self) -> None:
        for dock in (self.log, *self._data_docks()):
            dock.show()

    def _data_docks(self) -> list[DataDock]:
        return [self.link_dock, *self.displays.values()]

    def _watched(self) -> Iterator[str]:
        return (
            port for dock in self._data_docks() if not dock.visibleRegion().isEmpty() for port in dock.ports
        )

    def _follow_selection(self) -> None:
        if len(links := self.drawing.selected_links()) == 1 and not self.drawing.selected_keys():
            self.link_dock.watch([links[0][0]])
            self.link_dock.show()
            self.link_dock.raise_()
            self._draw_data()

    def _follow_edit(self) -> None:
        if self._stale:
            self._run_faults = ()
        self._follow_check()

    def _follow_check(self) -> None:
        self.drawing.show_findings(self.checker.findings, self._run_faults)
        self._follow_displays()
        self._draw_data()

    def _follow_displays(self) -> None:
        document = self.editor.document
        wanted = {
            name: box
            for name, item in self.drawing.boxes.items()
            if (box := item.face.box) and issubclass(box, Display) and not document.boxes[name].disabled
        }
        for name in self.displays.keys() - wanted.keys():
            self.removeDockWidget(self.displays[name])
            self.displays.pop(name).deleteLater()
        for name, box in wanted.items():
            if name not in self.displays:
                last = next(reversed(self.displays.values()), None)
                self.displays[name] = dock = DataDock(f"display:{name}", name, "Link this display's input.")
                self.addDockWidget(_BOTTOM, dock, Qt.Orientation.Horizontal)
                if last and len(self.displays) > _MOST_SIDE_BY_SIDE:
                    self.tabifyDockWidget(last, dock)
                dock.topLevelChanged.connect(self._note_docks_moved)
                dock.dockLocationChanged.connect(self._note_docks_moved)
            ports = [
                source
                for port in box.spec.inputs
                for source, target in document.links
                if target == f"{name}.{port}"
            ]
            dock = self.displays[name]
            dock.watch(ports, box, self.checker.findings.settings.get(name, dock.settings))

    def _note_docks_moved(self) -> None:
        self._docks_moved = True

    @property
    def _stale(self) -> bool:
        return self._ran is not None and self._ran != meaning(self.editor.document)

    def _draw_data(self) -> None:
        stale = self._stale
        for dock in self._data_docks():
            dock.draw(self.player.frames, stale)

    def _begin_run(self) -> None:
        self._ran, self._run_faults, self.status = meaning(self.editor.document), (), "Starting"
        self.log.add("note", "Run started.")
        for dock in self._data_docks():
            dock.clear()
        self._follow_check()

    def _follow_run(self, update: Update) -> None:
        for box, level, text in update.messages:
            self.log.add(level, f"{box}: {text}")
        self._draw_data()
        self._updates += 1
        for (source, _), link in self.drawing.links.items() if update.formats else ():
            link.set_text(update.formats.get(source, ""))
        if update.ending or self._updates % _LOAD_INTERVAL == 0:  # faster than this, figures cannot be read
            self.drawing.show_loads(update.loads, {} if update.ending else update.progress)
        minutes, seconds = divmod(update.elapsed, 60)
        state = update.ending or {"fast": "running", "realtime": "playing"}.get(
            self.player.speed or "", "paused"
        )
        self.status = f"{state.capitalize()}: {minutes:.0f}:{seconds:05.2f} of data"
        if update.ending:
            self._end_run(update)

    def _end_run(self, update: Update) -> None:
        for fault in update.faults:
            self.log.add("error", str(fault))
        self.log.add("note", f"Run {update.ending}.")
        self._run_faults = update.faults
        self._follow_check()
        if update.faults:
            self.log.show()
            self.log.raise_()
            if (box := owner(update.faults[0].box)) in self.drawing.boxes:
                self.drawing.select([box])
                self.canvas.ensureVisible(self.drawing.boxes[box])
