"""Rules for the boxes that make, pick or obey stimulations."""

from flowbox_boxes.openvibe_import.translation import Translation, Unsupported

_MOST_CODES = 1000
_SELECTS = {"select": True, "reject": False}


def clock(box: Translation) -> None:
    box.give("clock", {"interval": box.amount(0), "name": box.event(1), "duration": box.duration})


def player_controller(box: Translation) -> None:
    box.choice(1, {"stop": True})
    box.add("stop-on-event", {"names": [box.event(0)]}, events=box.input())
    if box.only_files and (events := box.input()) and events.only_timeout:
        # A timeout is known as soon as its file ends, which would cut longer files short.
        box.disable()
        box.notes.append("it is disabled, as the run ends with its files.")


def timeout(box: Translation) -> None:
    box.give("timeout", {"seconds": box.amount(0), "name": box.event(1)}, data=box.input())
    box.amend(only_timeout=True)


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
    if box.number(1) != box.number(2):
        raise Unsupported("a range of time has no counterpart")
    usual = box.choice(0, _SELECTS)
    selected: dict[int, bool] = {}
    for rule in range(3, box.count, 3):
        low, high = sorted(int(box.event(rule + offset)) for offset in (1, 2))
        if high - low > _MOST_CODES:
            raise Unsupported(f"a rule spans more than {_MOST_CODES} codes")
        selected |= dict.fromkeys(range(low, high + 1), box.choice(rule, _SELECTS))
    exceptions = [str(code) for code, passes in selected.items() if passes != usual]
    if not exceptions:
        raise Unsupported("its rules change nothing")
    box.give("filter-events", {"names": exceptions, "drop": usual}, events=box.input())


def sign_change_detector(box: Translation) -> None:
    settings = {"rising": box.event(0), "falling": box.event(1), "channel": box.amount(2)}
    box.give("sign-changes", settings, signal=box.signal(box.input()))
