"""Rules for the boxes that make, pick or obey stimulations."""

import os
from itertools import pairwise
from pathlib import Path
from typing import Any

from flowbox import Events, InputError
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported
from flowbox_boxes.reading.formats.openvibe.stimulations import code_of, event_for
from flowbox_boxes.reading.formats.openvibe.xml_files import read_small_text

# The key map that comes with OpenViBE: the top row of a French keyboard.
_USUAL_KEY_MAP = "simple-keyboard-to-stimulations.txt"
_USUAL_KEYS = {key: event_for(f"Label_{number:02X}") for number, key in enumerate("azertyuiop", 1)}
_SELECTS = {"select": True, "reject": False}


def clock(box: Translation) -> None:
    box.give("clock", {"interval": box.amount(0), "name": box.event(1), "duration": box.duration})


def player_controller(box: Translation) -> None:
    action = box.choice(1, {name: name for name in ("stop", "pause", "play", "forward")})
    settings = {"names": [box.event(0)]} | ({"pause": True} if action == "pause" else {})
    box.add("stop-on-event", settings, events=box.input())
    if action in ("play", "forward"):
        box.disable()
        box.notes.append("it is disabled, as a run's speed is chosen with --realtime or in the designer.")
    elif box.only_files and (events := box.input()) and events.only_timeout:
        # A timeout is known as soon as its file ends, which would cut longer files short.
        box.disable()
        box.notes.append("it is disabled, as the run ends with its files.")


def timeout(box: Translation) -> None:
    if box.is_linked(0):
        box.give("timeout", {"seconds": box.amount(0), "name": box.event(1)}, data=box.input())
        box.amend(only_timeout=True)
    else:
        # Nothing ever comes, so it fires once, after its delay.
        seconds = box.number(0)
        box.give(
            "clock", {"interval": seconds, "name": box.event(1), "duration": seconds + min(seconds, 1) / 2}
        )


def keyboard(box: Translation) -> None:
    names = _USUAL_KEYS if box.text(0).endswith(_USUAL_KEY_MAP) else {}
    if os.path.isfile(box.file(0)):
        names = _key_map(box.file(0))
    if not names:
        box.notes.append("its key map was not found. Under 'names', give each key its stimulation's code.")
    box.give("keyboard-markers", {"names": names}, signal=box.clock())


def _key_map(path: Path) -> dict[str, str]:
    """Each line has a key, and the stimulations for pressing and for releasing it."""
    try:
        lines = [line.split() for line in read_small_text(path).splitlines()]
    except InputError as error:
        raise Unsupported(str(error)) from error
    codes = {words[0]: code_of(words[1]) for words in lines if len(words) == 3}
    return {" " if key == "space" else key: str(code) for key, code in codes.items() if code is not None}


def listener(box: Translation) -> None:
    box.add("log-events", events=[wire for wire in box.inputs if wire])


def multiplexer(box: Translation) -> None:
    box.give("merge-events", events=[wire for wire in box.inputs if wire])
    box.amend(only_timeout=False)


def stream_switch(box: Translation) -> None:
    outputs = len(box.output_kinds)
    first = box.count - outputs  # old releases have no "default to output 1"
    names = [box.event(first + index) for index in range(outputs)]
    for index, name in enumerate(names):
        settings = {
            "open_on": [name],
            "close_on": [other for other in names if other != name],
            "open": index == 0 and first > 0 and box.flag(0),
        }
        box.give("switch", settings, data=box.input(1), events=box.input(0))
        box.amend(unbroken=False)


def stimulation_filter(box: Translation) -> None:
    usual = box.choice(0, _SELECTS)
    rules = [
        (int(box.event(at + 1)), int(box.event(at + 2)), box.choice(at, _SELECTS))
        for at in range(3, box.count, 3)
    ]
    settings: dict[str, Any] = {"codes": _exceptions(rules, usual), "drop": usual}
    if box.number(1) != box.number(2):
        settings["during"] = [box.number(1), box.number(2)]
    box.give("filter-events", settings, events=box.input())


def _exceptions(rules: list[tuple[int, int, bool]], usual: bool) -> list[list[int]]:
    """The ranges of codes for which the last rule that holds says otherwise than `usual`."""
    edges = sorted({edge for low, high, _ in rules for edge in (low, high + 1)})
    ranges = []
    for first, beyond in pairwise(edges):
        verdicts = [passes for low, high, passes in rules if low <= first <= high]
        if verdicts and verdicts[-1] != usual:
            ranges.append([first, beyond - 1])
    return ranges


def sign_change_detector(box: Translation) -> None:
    first = box.count - 3  # from 3.3 on, a threshold comes first
    settings = {"rising": box.event(first), "falling": box.event(first + 1), "channel": box.amount(first + 2)}
    if first:
        settings["level"] = box.amount(0)
    box.give("sign-changes", settings, signal=box.signal(box.input()))


def stream_end_detector(box: Translation) -> None:
    data = box.input()
    if data and data.kind is Events:
        data = box.clock()
    box.give("timeout", {"seconds": 0, "name": box.event(0), "only_at_end": True}, data=data)
    box.amend(only_timeout=True)


def validator(box: Translation) -> None:
    [counted] = box.add("filter-events", {"names": [box.event(0)], "drop": False}, True, events=box.input())
    box.give("vote-events", {"votes": box.amount(1), "seconds": None}, events=counted)


def voter(box: Translation) -> None:
    settings = {
        "votes": box.amount(0),
        "seconds": box.amount(1),
        "clear": box.choice(2, {"after output": True, "when expires": False}),
        "abstain": "" if box.choice(5, {"yes": True, "no": False}) else box.event(4),
    }
    box.give("vote-events", settings, events=box.input())
    box.amend(only_timeout=False)
    box.notes.append("a tie goes to the latest stimulation, and the winner has the time of the last vote.")


def converter(box: Translation) -> None:
    codes = {"codes": [[int(box.event(1)), int(box.event(2))]]}
    box.give("filter-events", codes | {"drop": False, "rename": box.event(3)}, events=box.input())
    if box.flag(0):
        [others] = box.add("filter-events", codes, events=box.input())
        box.outputs[0] = box.add("merge-events", events=[box.outputs[0], others])[0]
