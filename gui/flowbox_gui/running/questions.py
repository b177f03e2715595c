"""What the user is asked before a run: for values that it lacks, and for leave."""

from pathlib import Path

from flowbox.box.settings import Role
from flowbox.engine.file_plan import files_outside
from flowbox.engine.plan import scripts_in
from flowbox.scenario.build import build_graph
from flowbox.scenario.document import Variable
from flowbox.scenario.graph import Graph
from flowbox_gui.editing import edits
from flowbox_gui.editing.editor import Editor
from flowbox_gui.editing.paths import stored_path, variable_uses
from flowbox_gui.widgets import Dialogues

_MOST_NAMED = 12


def _lines(paths: list[Path]) -> str:
    return "\n".join(map(str, paths[:_MOST_NAMED])) + ("\n…" if len(paths) > _MOST_NAMED else "")


class RunQuestions:
    def __init__(self, editor: Editor, dialogues: Dialogues) -> None:
        self._editor, self._dialogues = editor, dialogues
        self._allowed: set[Path] = set()
        # For the run that was asked about last.
        self.allows_scripts = False

    def may_run(self) -> bool:
        self.allows_scripts = False
        if not all(map(self._ask_for, self._unset_variables())):
            return False
        graph = build_graph(self._editor.root, registry=self._editor.faces.registry)
        return self._may_write_outside(graph) and self._may_run_scripts(graph)

    def _unset_variables(self) -> list[str]:
        document = self._editor.root.document
        enabled = (entry for entry in document.boxes.values() if not entry.disabled)
        used = {name for entry in enabled for name in edits.variables_in(entry.settings)}
        return [name for name, each in document.variables.items() if each.default is None and name in used]

    def _ask_for(self, name: str) -> bool:
        editor = self._editor
        editor.go_to(())
        help, use = (
            editor.document.variables[name].help,
            variable_uses(editor.document, editor.faces).get(name),
        )
        folder = editor.root.folder if use and use.kind == Role.INPUT_PATH.value else None
        value = self._dialogues.ask_value(f"The variable '{name}' needs a value.\n\n{help}".strip(), folder)
        if value is None:
            return False
        variable = Variable(default=stored_path(value, folder) if folder else value, help=help)
        editor.edit(f"Set {name}", edits.set_variable(editor.document, name, variable))
        return True

    def _may_write_outside(self, graph: Graph) -> bool:
        """The user is asked once for each file."""
        paths = [path for path in files_outside(graph) if path not in self._allowed]
        question = (
            f"This scenario writes outside its output folder, {graph.out}:\n\n{_lines(paths)}\n\nRun it?"
        )
        if paths and not self._dialogues.confirm(question):
            return False
        self._allowed.update(paths)
        return True

    def _may_run_scripts(self, graph: Graph) -> bool:
        """The user is asked for every run, since a script may have changed."""
        paths = list(dict.fromkeys(path for paths in scripts_in(graph).values() for path in paths))
        if not paths:
            return True
        self.allows_scripts = self._dialogues.confirm(
            f"This scenario runs scripts:\n\n{_lines(paths)}\n\n"
            "They can read and write files in the scenario's folder. Do you trust them?"
        )
        return self.allows_scripts
