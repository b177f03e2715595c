from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PySide6.QtCore import QPointF

from flowbox.plugins.registry import installed
from flowbox.scenario.document import BoxEntry, Variable
from flowbox.scenario.file import dumps, parse, shipped_scenarios
from flowbox_gui.editing import edits


def random_edit(tab, draw, folder):
    commands, drawing, editor = tab.commands, tab.drawing, tab.editor
    document, at = editor.document, QPointF(draw(st.integers(-500, 500)), 300)

    def some(items):
        return list(items)[draw(st.integers(0, 999)) % len(items)]

    keys = list(drawing.positions())
    drawing.select([some(keys) for _ in range(some(range(4)))] if keys else [])
    moves = [
        lambda: commands.add_box(BoxEntry(type=some(installed().boxes)), at),
        lambda: commands.add_comment(at),
        lambda: editor.edit("", edits.set_variable(document, "data", some([None, Variable(default=3)]))),
        commands.delete,
        commands.duplicate,
        commands.toggle_disabled,
        commands.arrange,
        editor.history.undo,
        editor.history.redo,
    ]
    if box := next(iter(commands.selected_boxes), None):
        moves += [
            lambda: (commands.cut(), commands.paste(at)),
            lambda: commands.group(folder / f"group{len(list(folder.iterdir()))}.json"),
            lambda: editor.edit("", edits.rename(document, {box: edits.free_name("new", document.boxes)})),
            lambda: editor.edit("", edits.move(document, {box: (at.x(), 0)})),
            lambda: editor.edit(
                "",
                edits.set_setting(
                    document, box, some(["path", "folds"]), some([edits.DEFAULT, 3, "${x}", None])
                ),
            ),
        ]
    if drawing.inputs and drawing.outputs:
        moves += [
            lambda: editor.edit(
                "", edits.link(document, some(drawing.outputs), some(drawing.inputs), some([True, False]))
            ),
            lambda: editor.edit("", edits.toggle_exposed(document, some(drawing.inputs), True)),
        ]
    some(moves)()


def test_any_edits_fully_undone_give_back_the_original_file(user, tmp_path):
    original = shipped_scenarios()["alcohol-dose"].read_text("utf-8")
    (tmp_path / "s.json").write_text(original, "utf-8")
    tab = user.open(tmp_path / "s.json")
    history = tab.editor.history

    @settings(
        max_examples=30,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.data())
    def edit_and_undo(data):
        history.setIndex(0)
        history.clear()
        for _ in range(data.draw(st.integers(1, 12))):
            random_edit(tab, data.draw, tmp_path)
            assert parse(dumps(user.document), "edited") == user.document
            assert tab.drawing.boxes.keys() == user.document.boxes.keys()
        edited, index = user.document, history.index()
        history.setIndex(0)
        assert dumps(user.document) == original
        assert tab.drawing.links.keys() == set(user.document.links)
        history.setIndex(index)
        assert user.document == edited

    edit_and_undo()
