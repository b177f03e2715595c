"""Rules for spatial filters and their trainers."""

import re

from flowbox import InputError
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported, numbers_in
from flowbox_boxes.reading.formats.openvibe.xml_files import read_small_text


def spatial_filter(box: Translation) -> None:
    weights: list[list[float]] = []
    problem = box.played.override_problem
    if box.count > 3 and box.text(3):
        try:
            weights = _matrix(read_small_text(box.file(3)))
        except InputError as error:
            problem = str(error)
            box.notes.append(problem)
    elif not problem:
        values, outputs, inputs = numbers_in(box.fixed(0)), int(box.number(1)), int(box.number(2))
        if inputs < 1 or len(values) != outputs * inputs:
            raise Unsupported(f"it has {len(values)} coefficients for {outputs} × {inputs} channels")
        weights = [values[at : at + inputs] for at in range(0, len(values), inputs)]
    if problem:
        # The stored coefficients only stand in for trained ones, and would give wrong numbers.
        variable = box.required("weights", "The trained weights, as a list of rows.")
        box.notes.append(f"a run must give its weights, as the variable {variable[2:-1]}.")
        box.give("spatial-filter", {"weights": variable}, data=box.input())
    else:
        names = [f"sFiltered {index}" for index in range(len(weights))]
        box.give("spatial-filter", {"weights": weights, "names": names}, data=box.input())


def _matrix(text: str) -> list[list[float]]:
    """The rows of a matrix file: its innermost brackets, less the header's quoted labels."""
    bare = re.sub(r"#.*", "", re.sub(r'"[^"]*"', '"', text))
    rows = [numbers_in(part) for part in re.findall(r"\[([^\[\]]*)\]", bare) if '"' not in part]
    if not rows:
        raise Unsupported("its matrix file holds no rows")
    return rows
