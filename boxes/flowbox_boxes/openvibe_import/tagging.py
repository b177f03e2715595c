"""Which displays put their stimulations into the acquired stream.

From OpenViBE 1.2 on, a display sends what it shows to the Acquisition Server, and the Acquisition client gets it
back. Flowbox has no such loop: the display's events are merged with the client's.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from flowbox_boxes.openvibe_import.flattening import Flattened
from flowbox_boxes.openvibe_import.mapping import ACQUISITION_CLIENT, Known
from flowbox_boxes.openvibe_import.scenario import STIMULATIONS, End

_FIRST_RELEASE = (1, 2)


class Tagging(NamedTuple):
    """The client's output of stimulations, the boxes that take it, and the displays that add to it."""

    output: End | None = None
    takers: tuple[str, ...] = ()
    displays: tuple[str, ...] = ()


def find_tagging(scenario: Flattened, links: list[tuple[str, str]], known: Callable[[str], Known]) -> Tagging:
    """`links` are the pairs of boxes of which the second waits for the first."""
    playing = {key: box.stored for key, box in scenario.boxes.items() if not box.stored.disabled}
    outputs = (
        End(key, index)
        for key, box in playing.items()
        if box.class_id == ACQUISITION_CLIENT
        for index, port in enumerate(box.outputs)
        if port.stream == STIMULATIONS
    )
    output = next(outputs, None)
    if output is None or scenario.scenario.release < _FIRST_RELEASE:
        return Tagging()
    takers = tuple(target.box for target, source in scenario.feeds.items() if source == output)
    # What these show has come from the server already.
    echoes = _reached_from(takers, links)
    displays = tuple(key for key in playing if known(key).tags and key not in echoes)
    return Tagging(output, takers, displays) if takers and displays else Tagging()


def _reached_from(boxes: Iterable[str], links: list[tuple[str, str]]) -> set[str]:
    fed: dict[str, list[str]] = {}
    for source, target in links:
        fed.setdefault(source, []).append(target)
    reached, waiting = set(), list(boxes)
    while waiting:
        if (box := waiting.pop()) not in reached:
            reached.add(box)
            waiting += fed.get(box, ())
    return reached
