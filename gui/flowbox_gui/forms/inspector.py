"""The form for what is selected: a box, a comment, or else the scenario and its variables."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QLineEdit, QPushButton

from flowbox.errors import Fault, InputError
from flowbox.plugins.descriptions import Setting
from flowbox.scenario.build import migrated
from flowbox.scenario.document import Comment, Document, Variable, split_port
from flowbox_gui.canvas.scene import Scene
from flowbox_gui.editing import edits
from flowbox_gui.editing.checker import Checker, check, owner
from flowbox_gui.editing.interfaces import untyped_setting
from flowbox_gui.editing.metaboxes import with_inner
from flowbox_gui.editing.paths import typed_like, typed_settings, variable_uses
from flowbox_gui.editing.wording import main_settings
from flowbox_gui.forms.field import Field
from flowbox_gui.widgets import Scroller, label, tool_button

# Keys of the fields that are no setting or variable; a real name cannot start so.
NAME, TEXT, TITLE, DESCRIPTION = ".name", ".text", ".title", ".description"


class _Row(NamedTuple):
    field: Field
    read: Callable[[Document], Any]


def _text_setting(name: str) -> Setting:
    return Setting(name, "", "", required=False, optional=False, default="", schema={"type": "string"})


class Inspector(Scroller):
    # The user pressed Enter in a field.
    confirmed = Signal()

    def __init__(self, drawing: Scene, checker: Checker) -> None:
        super().__init__()
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._drawing, self._editor, self._checker = drawing, drawing.editor, checker
        self._rows: dict[str, _Row] = {}
        self._subject: edits.Key | None = None
        self._shape: object = None
        self._is_running = False
        self._refusals: tuple[Fault, ...] = ()
        drawing.selectionChanged.connect(self._follow_selection)
        self._editor.changed.connect(self._follow)
        checker.checked.connect(self._show_faults)
        self._follow()

    def sizeHint(self) -> QSize:
        return QSize(270, 400)

    def field(self, key: str) -> Field:
        return self._rows[key].field

    def commit(self) -> None:
        """Take what is typed but not yet confirmed, as before a save or a run."""
        for row in list(self._rows.values()):
            row.field.commit()

    def focus(self, key: str | None = None) -> None:
        """Put the cursor in a field, by default the first setting."""
        field = self.field(key or next(iter(self._rows)))
        self._reveal(field)
        editor = field.editor
        editor.setFocus()
        getattr(editor, "selectAll", lambda: None)()

    def _follow_selection(self) -> None:
        self.commit()
        self._follow()

    def _follow(self) -> None:
        keys, document = self._drawing.selected_keys(), self._editor.document
        subject = keys[0] if len(keys) == 1 else None
        if isinstance(subject, str):
            entry = document.boxes[subject]
            known = {setting.name for setting in typed_settings(entry, self._editor.faces)}
            texts = {
                name for name, value in entry.settings.items() if isinstance(value, str) and "${" in value
            }
            shape: object = subject, self._drawing.boxes[subject].face, entry.settings.keys() - known, texts
        else:
            shape = subject, list(document.variables)
        shape = self._editor.level, shape
        if shape != self._shape:
            self._subject, self._shape = subject, shape
            self._build()
        for row in self._rows.values():
            row.field.set_value(row.read(document))
        self._show_faults()

    def _build(self) -> None:
        for row in self._rows.values():
            row.field.blockSignals(True)
        self._rows = {}
        self._column = self.new_page()
        self._column.setSpacing(4)
        self._faults, self._during_run = label(error=True), label(bold=True)
        self._folded: list[Field] = []
        self.more = tool_button("More settings", "Show or hide the other settings")
        self.more.setCheckable(True)
        self.more.setAutoRaise(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.clicked.connect(self._unfold)
        if isinstance(self._subject, str):
            self._build_box(self._subject)
        elif self._subject is None:
            self._build_scenario()
        else:
            self._build_comment(self._subject)
        self._column.addStretch(1)
        self.show_running(self._is_running, self._refusals)

    def _add(
        self,
        key: str,
        setting: Setting,
        read: Callable[[Document], Any],
        write: Callable[[Any], None],
        lines: bool = False,
    ) -> Field:
        field = Field(
            setting,
            read(self._editor.document),
            lambda: self._editor.scenario.folder,
            partial(self._offered, setting),
            lines,
        )
        field.edited.connect(write)
        if isinstance(field.editor, QLineEdit):
            field.editor.returnPressed.connect(self.confirmed)
        self._rows[key] = _Row(field, read)
        self._column.addWidget(field)
        return field

    def _offered(self, setting: Setting) -> list[str]:
        return setting.suggest() if setting.kind == "choice" else self._channels(setting.name)

    def _channels(self, setting: str) -> list[str]:
        """Those that arrive at the box; for a source or a variable, those that the sources give if none is chosen."""
        editor, subject = self._editor, self._subject
        document, formats = editor.document, self._checker.findings.formats
        ports = [source for source, target in document.links if split_port(target)[0] == subject]
        if not ports and setting in self._rows and self._rows[setting].read(document):
            if isinstance(subject, str):
                document = edits.set_setting(document, subject, setting, [])
            else:
                document = edits.set_variable(document, setting, Variable(default=[]))
            root = replace(editor.root, document=with_inner(editor.root, editor.level, document))
            formats = check(root, editor.faces.registry).within(editor.prefix).formats
        ports = ports or [port for port in formats if subject in (None, split_port(port)[0])]
        return [name for port in ports for name in getattr(formats.get(port), "channels", ())]

    def _build_box(self, name: str) -> None:
        face, entry = self._drawing.boxes[name].face, self._editor.document.boxes[name]
        self._column.addWidget(label(face.title, bold=True, scale=1.2))
        summary, *more_help = (" ".join(paragraph.split()) for paragraph in face.help.split("\n\n"))
        for widget in (label(summary, muted=True), self._faults, self._during_run):
            self._column.addWidget(widget)

        def stored(document: Document) -> dict[str, Any]:
            entry = document.boxes[name]
            return (
                migrated(face.box, entry) if face.box and entry.version < face.box.version else entry.settings
            )

        def write(setting: Setting, value: Any) -> None:
            document = self._editor.document
            version = max(document.boxes[name].version, face.box.version if face.box else 1)
            document = edits.change_box(document, name, settings=stored(document), version=version)
            usual = value == setting.default and not setting.required
            self._editor.edit(
                f"Set {setting.name}",
                edits.set_setting(document, name, setting.name, edits.DEFAULT if usual else value),
            )

        settings = typed_settings(entry, self._editor.faces)
        known = {setting.name for setting in settings}
        settings += [
            untyped_setting(key, "", None) for key in stored(self._editor.document) if key not in known
        ]

        def add(setting: Setting) -> Field:
            def read(document: Document) -> Any:
                return stored(document).get(setting.name, setting.default)

            return self._add(setting.name, setting, read, partial(write, setting))

        # What the user has set stays in sight.
        main = [*main_settings(face.box), *entry.settings] if face.box else [each.name for each in settings]
        for setting in sorted(
            (each for each in settings if each.name in main), key=lambda each: main.index(each.name)
        ):
            add(setting)
        self._column.addWidget(self.more)
        self._folded = [add(setting) for setting in settings if setting.name not in main]
        self._folded.append(
            self._add(NAME, _text_setting("name on the canvas"), lambda _: name, partial(self._rename, name))
        )
        for paragraph in more_help:
            self._column.addWidget(label(paragraph, muted=True, scale=0.9))
        self._unfold(False)

    def _unfold(self, is_open: bool) -> None:
        self.more.setChecked(is_open)
        self.more.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        for field in self._folded:
            field.setVisible(is_open)

    def _reveal(self, field: Field) -> None:
        if field in self._folded:
            self._unfold(True)

    def show_running(self, is_running: bool, refusals: tuple[Fault, ...] = ()) -> None:
        self._is_running, self._refusals = is_running, refusals
        box = self._drawing.boxes[self._subject].face.box if isinstance(self._subject, str) else None
        if box and is_running:
            at_once, later = "Changes take effect at once.", "This box cannot change during a run."
            name = f"{self._editor.prefix}{self._subject}"
            refused = " ".join(f"Not changed: {fault.message}" for fault in refusals if fault.box == name)
            self._during_run.setText((refused or at_once) if box.is_adjustable() else later)
        self._during_run.setVisible(bool(box and is_running))

    def _rename(self, old: str, new: str) -> None:
        document = self._editor.document
        try:
            edits.require_name(new, document.boxes.keys() - {old})
        except InputError as error:
            self.field(NAME).set_fault(str(error))
        else:
            self._editor.edit("Rename", edits.rename(document, {old: new}))
            self._drawing.select([new])

    def _build_comment(self, number: int) -> None:
        def write(text: str) -> None:
            document = self._editor.document
            if number < len(document.comments):
                comment = Comment(text=text, position=document.comments[number].position)
                self._editor.edit("Edit comment", edits.put_comment(document, number, comment))

        self._add(
            TEXT, _text_setting("comment"), lambda document: document.comments[number].text, write, lines=True
        )

    def _build_scenario(self) -> None:
        document = self._editor.document
        self._column.addWidget(self._faults)
        self._column.addWidget(label("Variables", bold=True, scale=1.2))
        uses = variable_uses(document, self._editor.faces)
        for name, variable in document.variables.items():
            setting = typed_like(untyped_setting(name, variable.help, None), uses.get(name))
            read = partial(lambda name, document: document.variables[name].default, name)
            field = self._add(name, setting, read, partial(self._set_variable, name))
            remove = tool_button("×", "Remove this variable")
            remove.setAutoRaise(True)
            remove.clicked.connect(partial(self._put_variable, "Remove variable", name, None))
            field.heading.addWidget(remove)
        self.new_variable = QLineEdit(placeholderText="Name of a new variable")
        self.new_variable.returnPressed.connect(self._add_variable)
        add = QPushButton("Add variable")
        add.clicked.connect(self._add_variable)
        hint = label("Write ${name} in a setting to use one.", muted=True, scale=0.9)
        for widget in (self.new_variable, add, hint, label("Scenario", bold=True, scale=1.2)):
            self._column.addWidget(widget)
        for key in (TITLE, DESCRIPTION):
            read = partial(lambda part, document: getattr(document, part), key[1:])
            self._add(
                key, _text_setting(key[1:]), read, partial(self._set_part, key[1:]), lines=key == DESCRIPTION
            )

    def _set_part(self, part: str, text: str) -> None:
        self._editor.edit(f"Set {part}", edits.changed(self._editor.document, **{part: text}))

    def _put_variable(self, action: str, name: str, variable: Variable | None) -> None:
        self._editor.edit(action, edits.set_variable(self._editor.document, name, variable))

    def _set_variable(self, name: str, value: Any) -> None:
        help = self._editor.document.variables[name].help
        self._put_variable(
            f"Set {name}", name, Variable(default="" if value is edits.DEFAULT else value, help=help)
        )

    def _add_variable(self) -> None:
        name = edits.free_name(
            self.new_variable.text().strip() or "variable", self._editor.document.variables
        )
        self._put_variable("Add variable", name, Variable(default=""))
        self.focus(name)

    def _show_faults(self) -> None:
        subject = self._subject
        faults = [fault for fault in self._checker.findings.faults if subject in (None, owner(fault.box))]
        at_fields = [
            fault for fault in faults if subject and fault.box == subject and fault.setting in self._rows
        ]
        for key, row in self._rows.items():
            row.field.set_fault(" ".join(fault.message for fault in at_fields if fault.setting == key))
        for fault in at_fields:
            self._reveal(self.field(str(fault.setting)))
        others = [
            fault.message if fault.box == subject else str(fault)
            for fault in faults
            if fault not in at_fields
        ]
        self._faults.setText("\n".join(others[:8]))
        self._faults.setVisible(bool(others) and self._faults.parent() is not None)
