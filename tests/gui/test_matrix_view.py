"""The view of the Matrix display."""

import numpy as np

from flowbox import Features, Origin, Rows
from flowbox_boxes.displays import MatrixDisplay
from flowbox_boxes.matrix_format import matrix_format
from flowbox_gui.running.recent import Frame
from flowbox_gui.views.tables import TableView
from flowbox_gui.views.view_kinds import view_class

FORMAT = matrix_format([("left", "right"), ("left", "right", "rest")], None, None)


def drawn(qtbot, *rows, **settings):
    display = MatrixDisplay(MatrixDisplay.Settings(**settings))
    view = view_class(display.view, FORMAT)(display)
    qtbot.addWidget(view)
    for row in rows:
        chunk = Features(np.array([row], float), Rows.within(Origin("r"), [0], [1]))
        view.draw(Frame(FORMAT, chunk, None, 1), [])
    return view


def test_each_cell_has_its_number_on_a_scale_that_holds_all_so_far(qtbot):
    view = drawn(qtbot, [np.nan] * 6, [-9] * 6, [1, 2, 3, 4, 5, np.inf], rescale=False, symmetric=True)
    cells = {(item.pos().x(), item.pos().y()): item.toPlainText() for item in view.items}
    assert (cells[2.5, 0.5], cells[0.5, 1.5]) == ("3", "4")
    assert view.bar.levels() == (-9, 9)


def test_bars_lines_and_links(qtbot):
    assert drawn(qtbot, range(6), style="bars").items[0].opts["height"].tolist() == [*range(6)]
    assert drawn(qtbot, range(6), style="lines").items[1].yData.tolist() == [3, 4, 5]
    assert view_class(None, FORMAT) is TableView
