"""How the making of some rows differs from that of a model's."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from flowbox import SignalFormat
from flowbox.kit import Ancestor, Lineage, installed_boxes, listing
from flowbox_boxes.models.chain import LABELLING
from flowbox_boxes.models.steps import is_idle, leading_to, links_of, portable
from flowbox_boxes.settings_text import setting_text, with_settings

# What these change shows in the rows' format, which is checked apart.
_NEUTRAL = {*LABELLING, "pass-through", "select-channels", "merge-features", "resample"}
# These choose rows, and change none.
_CHOOSING = {"reject-epochs", "switch"}
_CHOOSING_SETTINGS = {
    "time-epochs": {"step", "fit_trials"},
    "event-epochs": {"names", "patterns", "label"},
    "calibrate": {"remainder"},
}


class Difference(NamedTuple):
    text: str
    changes_rows: bool = True


def is_traced(lineage: Lineage) -> bool:
    """Whether it goes back to a signal or to epochs, and not to features that came ready-made."""
    return any(step.formats for step in lineage)


def differences(given: Lineage, trained: Lineage) -> list[Difference]:
    if first_class := next((step for step in trained if step.type == "class-examples"), None):
        # Each class has a branch of its own, and all are meant to be alike.
        given, trained = _as_windows(given), _as_windows(leading_to(links_of(first_class), trained))
    here, then = _working(given), _working(trained)
    found = list(_of_units(given, trained))
    if not any(isinstance(f, SignalFormat) for step in _used(trained) for f in step.formats.values()):
        here = [step for step in here if step.type not in ("time-epochs", "event-epochs")]
    for step, twin in _pairs(here, then):
        if step and twin:
            found += _of_settings(step, twin, _spacing_matters(step, given))
        elif only := step or twin:
            told = (
                "is applied here, but was not in training"
                if step
                else "was applied in training, but is not here"
            )
            found.append(Difference(f"{with_settings(only.title, only)} {told}", only.type not in _CHOOSING))
    if not any(each.changes_rows for each in found) and _order(here, given) != _order(then, trained):
        found.append(Difference("the same boxes are linked in another order"))
    return list(dict.fromkeys(found))


def _as_windows(lineage: Lineage) -> Lineage:
    """Parts of trials, which training takes, are windows like those of a running signal."""
    split = {link for step in lineage if step.type == "split-epochs" for link in links_of(step)}
    steps = []
    for step in lineage:
        if step.type in ("split-epochs", "time-epochs"):
            settings = {name: step.settings[name] for name in ("duration", "step")}
            steps.append(step._replace(type="time-epochs", title="Time epochs", settings=settings))
        elif step.type == "switch" or (step.type == "event-epochs" and f"{step.box}.epochs" in split):
            steps.append(step._replace(type="pass-through"))
        elif step.type == "event-epochs":  # each class has its own event
            steps.append(step._replace(settings={**step.settings, "names": []}))
        else:
            steps.append(step)
    return tuple(steps)


def _used(lineage: Lineage) -> Iterator[Ancestor]:
    """Each step with the formats of those outputs alone that another takes."""
    links = {link for step in lineage for link in links_of(step)}
    for step in lineage:
        formats = {port: f for port, f in step.formats.items() if f"{step.box}.{port}" in links}
        yield step._replace(formats=formats)


def _working(lineage: Lineage) -> list[Ancestor]:
    return [
        step._replace(settings=portable(step.settings))
        for step in lineage
        if links_of(step)
        and step.type not in _NEUTRAL
        and set(step.outputs.values()) != {"Events"}
        and not is_idle(step)
    ]


def _pairs(here: list[Ancestor], then: list[Ancestor]) -> list[tuple[Ancestor | None, Ancestor | None]]:
    """Boxes of one type: first those that are set alike, then the rest in their order."""
    pairs: list[tuple[Ancestor | None, Ancestor | None]] = []
    left, free = list(here), list(then)
    for must_be_alike in (True, False):
        for step in list(left):
            twins = (
                t for t in free if t.type == step.type and (t.settings == step.settings or not must_be_alike)
            )
            if twin := next(twins, None):
                pairs.append((step, twin))
                left.remove(step)
                free.remove(twin)
    return [*pairs, *((step, None) for step in left), *((None, twin) for twin in free)]


def _of_settings(step: Ancestor, twin: Ancestor, spacing_matters: bool) -> Iterator[Difference]:
    for name, value in step.settings.items():
        if value != twin.settings.get(name):
            only_chooses = step.type in _CHOOSING or name in _CHOOSING_SETTINGS.get(step.type, ())
            yield Difference(
                f"{step.title} has {name} {setting_text(step, name)}, not {setting_text(twin, name)}",
                not only_chooses or (name == "step" and spacing_matters),
            )
    if step.type == "reference" and not (step.settings["channels"] or twin.settings.get("channels")):
        now, before = ({c.lower(): c for f in s.formats.values() for c in f.channels} for s in (step, twin))
        if odd := [name for key, name in (now | before).items() if (key in now) != (key in before)]:
            yield Difference(f"the average reference is of other channels: {listing(odd, 6)}")


def _spacing_matters(step: Ancestor, lineage: Lineage) -> bool:
    """Whether a later box joins rows, as a moving average does."""
    kinds = installed_boxes()
    joining = [
        later
        for later in _working(lineage)
        if later.type not in (*_CHOOSING, "calibrate")
        and not (later.type in kinds and kinds[later.type].row_by_row)
    ]
    links = [link for later in joining for link in links_of(later)]
    return step.box in {earlier.box for earlier in leading_to(links, lineage)}


def _of_units(given: Lineage, trained: Lineage) -> Iterator[Difference]:
    now, before = (
        {f.unit for step in each for f in step.formats.values() if isinstance(f, SignalFormat)}
        or {SignalFormat.unit}
        for each in (given, trained)
    )
    if now != before:
        yield Difference(f"the signal's unit is {listing(sorted(now))}, not {listing(sorted(before))}")
    # Another file may need another `unit`. If it is the wrong one, the values show it.
    here, then = (
        [setting_text(step, "unit") for step in each if not links_of(step) and "unit" in step.settings]
        for each in (given, trained)
    )
    if here and then and here != then:
        yield Difference(f"the source has unit {listing(here)}, not {listing(then)}", changes_rows=False)


def _order(working: list[Ancestor], lineage: Lineage) -> Counter[tuple[str, frozenset[str]]]:
    """Each box's type, with those of the boxes before it."""
    changing = {step.box: step.type for step in working if step.type not in _CHOOSING}
    return Counter(
        (
            step.type,
            frozenset(changing[s.box] for s in leading_to(links_of(step), lineage) if s.box in changing),
        )
        for step in working
        if step.box in changing
    )
