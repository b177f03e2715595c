"""What tells the results of an evaluation apart, and the selectors that name it.

A selector is `learner`, `split`, `group`, `evaluation`, a box, or `BOX.SETTING`. * is anything, and | means "or".
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, TypeAlias

from flowbox import InputError
from flowbox.kit import Ancestor, Lineage, suggest
from flowbox_boxes.evaluation.splits import SPLITS

LEARNER, SPLIT, GROUP, EVALUATION = "learner", "split", "group", "evaluation"
EVERYONE, STRICTEST = "everyone", "strictest"
# A box and one of its settings; with no setting, the box itself.
Key: TypeAlias = tuple[str, str]


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {as_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(as_text, value))
    return "empty" if value is None else str(value)


def _selects(selector: str, key: Key) -> bool:
    box, _, setting = selector.strip().partition(".")
    return fnmatchcase(key[0], box) and setting == key[1]


def _is_same(value: str, wanted: str) -> bool:
    spelt = {"true": "yes", "false": "no"}.get(wanted := wanted.strip().lower(), wanted)
    return value.lower() in (wanted, spelt)


@dataclass(frozen=True)
class Result:
    """One entry of `results` in report.json, with the value of every factor that it has."""

    figures: Mapping[str, Any]
    factors: Mapping[Key, str]
    is_strictest: bool

    def value(self, selector: str) -> str:
        """Empty if this learner has no such box."""
        keys = (key for each in selector.split("|") for key in self.factors if _selects(each, key))
        return next((self.factors[key] for key in keys), "")

    def meets(self, condition: str) -> bool:
        """A condition is a selector, which may end in =VALUE."""
        for each in filter(None, condition.split("|")):
            selector, has_value, wanted = each.partition("=")
            value = self.value(selector)
            if selector.strip() == SPLIT and _is_same(STRICTEST, wanted) and self.is_strictest:
                return True
            if value and (not has_value or _is_same(value, wanted)):
                return True
        return False


def evaluation_in(lineage: Lineage) -> Lineage:
    """The boxes up to the Evaluate whose report this is, which comes last. Empty if it is another box's."""
    steps = {step.box: step for step in lineage}
    last = lineage[-1]
    while "report" in last.inputs:
        last = steps[last.inputs["report"][0].rpartition(".")[0]]
    if last.type != "evaluate":
        return ()
    needed = {last.box}
    for step in reversed(lineage):
        if step.box in needed:
            needed.update(link.rpartition(".")[0] for links in step.inputs.values() for link in links)
    return tuple(step for step in lineage if step.box in needed)


def _factors_of(step: Ancestor, name: str = "", varied: Mapping[str, Any] | None = None) -> dict[Key, str]:
    settings = {**step.settings, **(varied or {})}
    return {(step.box, ""): name or step.box} | {(step.box, key): as_text(v) for key, v in settings.items()}


def results_of(facts: Mapping[str, Any], evaluation: Lineage) -> Iterator[Result]:
    steps = {step.box: step for step in evaluation}
    shared: dict[Key, str] = {}
    for step in evaluation:
        if "learner" not in step.outputs:
            shared |= _factors_of(step)
    shared[EVALUATION, ""] = evaluation[-1].box
    for group, part in {EVERYONE: facts, **facts["groups"]}.items():
        for figures in part["results"]:
            own: dict[Key, str] = {}
            for used in figures["steps"]:
                own |= _factors_of(steps[used["box"]], used["name"], used["varied"])
            general = {(LEARNER, ""): figures["learner"], (SPLIT, ""): figures["split"], (GROUP, ""): group}
            yield Result(figures, own | shared | general, figures["split"] == part["headline"]["split"])


def require_known(condition: str, steps: Sequence[Ancestor], setting: str) -> None:
    """Some of its alternatives must name a box that is there, as others may have been switched off."""
    # None where the values are only known after the run.
    known: dict[Key, list[str] | None] = {}
    for step in steps:
        known[step.box, ""] = None
        for key, value in step.settings.items():
            values = step.settings.get("vary", {}).get(key, [value])
            known[step.box, key] = list(map(as_text, values))
    known |= {
        (LEARNER, ""): None,
        (GROUP, ""): None,
        (EVALUATION, ""): None,
        (SPLIT, ""): [*SPLITS, STRICTEST],
    }
    faults = [_fault(each, known) for each in condition.split("|")]
    if all(faults):
        raise InputError(faults[0], setting)


def _fault(condition: str, known: Mapping[Key, list[str] | None]) -> str:
    selector, has_value, wanted = (part.strip() for part in condition.partition("="))
    matches = [values for key, values in known.items() if _selects(selector, key)]
    if not matches:
        names = [".".join(filter(None, key)) for key in known if bool(key[1]) == ("." in selector)]
        return f"nothing that leads to Evaluate is called '{selector}'. {suggest(selector, names)}"
    taken = [value for values in matches for value in values or ()]
    if has_value and None not in matches and not any(_is_same(value, wanted) for value in taken):
        return f"'{selector}' is never '{wanted}'. {suggest(wanted, taken)}"
    return ""
