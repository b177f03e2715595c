"""The form for what is selected: a box, a comment, or else the scenario and its variables."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QLineEdit, QPushButton

from flowbox.errors import InputError
from flowbox.plugins.descriptions import Setting
from flowbox.scenario.build import migrated
from flowbox.scenario.document import Comment, Document, Variable, split_port
from flowbox_gui.canvas.scene import Scene
from flowbox_gui.editing import edits
from flowbox_gui.editing.checker import Checker, owner
from flowbox_gui.editing.interfaces import untyped_setting
from flowbox_gui.editing.paths import typed_like, typed_settings, variable_uses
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
    def __init__(self, drawing: Scene, checker: Checker) -> None:
        super().__init__()
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._drawing, self._editor, self._checker = drawing, drawing.editor, checker
        self._rows: dict[str, _Row] = {}
        self._subject: edits.Key | None = None
        self._shape: object = None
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
        editor = self.field(key or next((name for name in self._rows if name != NAME), NAME)).editor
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
        self._faults = label(error=True)
        if isinstance(self._subject, str):
            self._build_box(self._subject)
        elif self._subject is None:
            self._build_scenario()
        else:
            self._build_comment(self._subject)
        self._column.addStretch(1)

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
        self._rows[key] = _Row(field, read)
        self._column.addWidget(field)
        return field

    def _offered(self, setting: Setting) -> list[str]:
        return setting.suggest() if setting.kind == "choice" else self._channels()

    def _channels(self) -> list[str]:
        """Those that arrive at the box; for a source or a variable, those that the sources give."""
        formats = self._checker.findings.formats
        arriving = [
            source for source, target in self._editor.document.links if split_port(target)[0] == self._subject
        ]
        own = [port for port in formats if self._subject in (None, split_port(port)[0])]
        return [name for port in arriving or own for name in getattr(formats.get(port), "channels", ())]

    def _build_box(self, name: str) -> None:
        face, entry = self._drawing.boxes[name].face, self._editor.document.boxes[name]
        self._column.addWidget(label(face.title, bold=True, scale=1.2))
        help = "\n\n".join(" ".join(paragraph.split()) for paragraph in face.help.split("\n\n"))
        self._column.addWidget(label(help, muted=True))
        self._column.addWidget(self._faults)
        self._add(NAME, _text_setting("box"), lambda document: name, partial(self._rename, name))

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
        for setting in settings:
            read = partial(
                lambda setting, document: stored(document).get(setting.name, setting.default), setting
            )
            self._add(setting.name, setting, read, partial(write, setting))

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
        others = [
            fault.message if fault.box == subject else str(fault)
            for fault in faults
            if fault not in at_fields
        ]
        self._faults.setText("\n".join(others[:8]))
        self._faults.setVisible(bool(others) and self._faults.parent() is not None)
