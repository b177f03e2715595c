"""Rules for scripts, and for the boxes that show or play stimuli."""

import os
from pathlib import Path
from xml.etree.ElementTree import Element

from flowbox import Events, Features, InputError
from flowbox_boxes.events.lua.box import OUTPUTS
from flowbox_boxes.openvibe_import.paths import nearby, relative
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported
from flowbox_boxes.reading.formats.openvibe.stimulations import event_for
from flowbox_boxes.reading.formats.openvibe.xml_files import read_xml

_USUAL_GRID = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "567890"]
_ARROWS = ("Left", "Right", "Up", "Down")


def lua_stimulator(box: Translation) -> None:
    count, path = len(box.output_kinds), box.scenario.scenario.path
    if count > len(OUTPUTS):
        raise Unsupported(f"a script can have {len(OUTPUTS)} outputs, and this has {count}")
    scope, here = box.played.scope, path.parent.as_posix()
    tokens = {name: scope.expand(value) for name, value in scope.configuration.items()} | scope.settings
    linked = {number: wire for number, wire in enumerate(box.inputs, 1) if wire}
    settings = {
        "script": box.source(0),
        # The script's files start from that folder, wherever it is moved.
        "values": [box.text(index).replace(here, ".") for index in range(1, box.count)],
        "inputs": list(linked),
        "outputs": count,
        "tokens": {name: text.replace(here, ".") for name, text in tokens.items() if text != here},
        "scenario": relative(path, box.folder),
    }
    wires = box.add("lua-script", settings, signal=box.clock(), events=list(linked.values()))
    box.outputs |= dict(enumerate(wires[:count]))
    box.notes.append("its script runs only with --allow-scripts, or your yes in the designer.")


def graz(box: Translation) -> None:
    shows_arrows, shows_bar = box.count == 0 or box.flag(0), box.flag(1)
    cues = {event_for("GDF_Cross_On_Screen"): "cross"}
    cues |= {event_for(f"GDF_{side}"): side.lower() if shows_arrows else "cross" for side in _ARROWS}
    cues[event_for("GDF_Feedback_Continuous")] = "bar" if shows_bar and not box.flag(2) else "cross"
    cues[event_for("GDF_End_Of_Trial")] = "bar" if shows_bar and box.flag(2) else ""
    cues[event_for("GDF_End_Of_Session")] = ""
    [box.shown] = box.add("cue-screen", {"cues": cues}, signal=box.clock(), events=box.input())
    if box.flag(3):
        box.notes.append("it shows no accuracy. Score answers gives one.")


def graz_feedback(box: Translation) -> None:
    if scores := box.rows(box.input(1)):
        count = int(box.number(4)) if box.count > 4 else 1
        if count > 1:
            [scores] = box.add("average-epochs", {"mode": "immediate", "count": count}, data=scores)
        if scores.kind is not Features:
            [scores] = box.add("flatten", data=[scores])
        box.add("show-feedback", {"contrast": True}, data=scores)


def cue_image(box: Translation) -> None:
    # Releases differ in the flags that come first. Pairs of a picture and its stimulation follow this one.
    clear = box.named("clear screen")
    cues = {box.event(clear): ""}
    for index in range(clear + 1, box.count - 1, 2):
        cues.setdefault(box.event(index + 1), box.source(index))
    [box.shown] = box.add("cue-screen", {"cues": cues}, signal=box.clock(), events=box.input())
    box.outputs[0] = box.shown


def sound_player(box: Translation) -> None:
    is_beep = box.text(2).endswith("ov_beep.wav")
    settings = {"play_on": box.event(0), "stop_on": box.event(1), "loop": box.flag(3)}
    box.give("play-sound", settings | {"path": None if is_beep else box.source(2)}, events=box.input())
    box.shown = box.outputs[0]


def old_sound_player(box: Translation) -> None:
    """It has a stimulation and a file for each sound."""
    for index in range(0, box.count - 1, 2):
        is_beep = box.text(index + 1).endswith("ov_beep.wav")
        settings = {"play_on": box.event(index), "path": None if is_beep else box.source(index + 1)}
        box.add("play-sound", settings, events=box.input())


def speller_stimulator(box: Translation) -> None:
    amounts = (
        "rows",
        "columns",
        "repetitions",
        "letters",
        "flash",
        "dark",
        "between_repetitions",
        "between_letters",
    )
    settings = {"start_on": box.event(0), "first_row": int(box.event(1)), "first_column": int(box.event(2))}
    settings |= {name: box.amount(index) for index, name in enumerate(amounts, 3)}
    box.give("flash-sequence", settings, signal=box.clock(), events=box.input())


def speller_display(box: Translation) -> None:
    settings = {"grid": _grid(box), "first_row": int(box.event(1)), "first_column": int(box.event(2))}
    [box.shown] = box.add(
        "speller-screen", settings, signal=box.clock(), events=box.input(), targets=box.input(1)
    )
    if box.used_outputs:
        flags = {"names": [event_for("Target"), event_for("NonTarget")], "drop": False}
        box.give("filter-events", flags, events=box.shown)


def speller_feedback(box: Translation) -> None:
    if chosen := [wire for wire in box.inputs[2:] if wire and wire.kind is Events]:
        box.add("show-feedback", data=box.add("merge-events", events=chosen)[0])


def _grid(box: Translation) -> list[str]:
    """The letters of the window's description, which is GTK's."""
    file = box.file(0)
    found = file if os.path.isfile(file) else nearby(file.as_posix(), box.scenario.scenario.path.parent)
    if found is None:
        box.notes.append(f"{file.name} was not found, so the grid is the usual one, from A to 0.")
        return _USUAL_GRID
    letters = _letters_in(found)
    rows, columns = (1 + max((place[axis] for place in letters), default=0) for axis in (0, 1))
    if len(letters) != rows * columns or any(len(letter) != 1 for letter in letters.values()):
        raise Unsupported(f"the grid of {found.name} does not hold one letter in each place")
    return ["".join(letters[row, column] for column in range(columns)) for row in range(rows)]


def _letters_in(path: Path) -> dict[tuple[int, int], str]:
    def place(cell: Element, side: str) -> int:
        return int(cell.findtext(f"packing/property[@name='{side}_attach']") or 0)

    try:
        cells = read_xml(path, "interface").iterfind(".//object[@id='p300-speller-table']/child")
        return {
            (place(cell, "top"), place(cell, "left")): (
                cell.findtext(".//property[@name='label']") or ""
            ).strip()
            for cell in cells
        }
    except (InputError, ValueError) as error:
        raise Unsupported(f"its grid cannot be read: {error}") from error
