"""When a scenario stops by the player's clock."""

from collections.abc import Iterator

from flowbox_boxes.openvibe_import.class_ids import PLAYER_CONTROLLER
from flowbox_boxes.openvibe_import.flattening import Flattened
from flowbox_boxes.openvibe_import.mapping import BOXES, CLOCK, TIMEOUT
from flowbox_boxes.openvibe_import.numeric_settings import number_of
from flowbox_boxes.openvibe_import.scenario import End
from flowbox_boxes.reading.formats.openvibe.stimulations import TRAIN_COMPLETED, code_of


def stopping_time(scenario: Flattened) -> float | None:
    """The seconds after which a clock, or a Timeout that waits for nothing, stops the player."""
    return min(_stopping_times(scenario), default=None)


def _stopping_times(scenario: Flattened) -> Iterator[float]:
    def values(key: str) -> list[str]:
        box = scenario.boxes[key]
        return [
            scenario.variables.filled(box.scope.expand(value)).strip() for _, value in box.stored.settings[:2]
        ]

    for target, source in scenario.feeds.items():
        player = scenario.boxes[target.box].stored
        if player.class_id != PLAYER_CONTROLLER or player.disabled or values(target.box)[1:] != ["Stop"]:
            continue
        awaited = code_of(values(target.box)[0])
        # A trainer passes its trigger on, as the event that it is done.
        giver = BOXES.get(scenario.boxes[source.box].stored.class_id)
        if (
            giver
            and giver.trains
            and str(awaited) == TRAIN_COMPLETED
            and End(source.box, 0) in scenario.feeds
        ):
            awaited = code_of(next(iter(values(source.box)), ""))
            source = scenario.feeds[End(source.box, 0)]
        timer = scenario.boxes[source.box].stored
        is_timer = timer.class_id == CLOCK or (
            timer.class_id == TIMEOUT and End(source.box, 0) not in scenario.feeds
        )
        if is_timer and not timer.disabled and len(timer.settings) >= 2:
            seconds, event = values(source.box)
            if code_of(event) == awaited and (time := number_of(seconds) or 0) > 0:
                yield time
