"""A lineage in words: the methods paragraph, and what to cite."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from flowbox import Table, __version__
from flowbox.kit import Ancestor, Lineage

# They change no result.
_UNSAID = ("name", "jobs", "timed", "training_scores", "explain")
_MOST_IN_A_SENTENCE = 40
_SCIKIT_LEARN = (
    "Pedregosa and others (2011). Scikit-learn: machine learning in Python. "
    "Journal of Machine Learning Research 12, 2825-2830."
)


def _is_learner(step: Ancestor) -> bool:
    return "learner" in step.outputs


def methods_paragraph(lineage: Lineage, statistics: str = "") -> str:
    """The boxes that make the rows, then the learners, then the box that made the report."""
    *earlier, last = lineage
    sentences = [f"The analysis was run with Flowbox {__version__}."]
    sentences += [_sentence(step) for step in earlier if not _is_learner(step)]
    chains = [" then ".join(map(_named, chain)) for chain in _chains(lineage, last)]
    if chains:
        sentences.append(
            f"The {'learners were' if len(chains) > 1 else 'learner was'}: {'; and '.join(chains)}."
        )
    return " ".join(dict.fromkeys([*sentences, _sentence(last), statistics])).strip()


def _chains(lineage: Lineage, taker: Ancestor) -> list[list[Ancestor]]:
    """For each learner box that is linked to `taker`, the learner boxes that lead to it."""
    learners = {step.box: step for step in lineage if _is_learner(step)}

    def feeders(step: Ancestor) -> list[str]:
        boxes = (link.rpartition(".")[0] for links in step.inputs.values() for link in links)
        return [box for box in boxes if box in learners]

    ends = dict.fromkeys(
        box for step in lineage if not _is_learner(step) or step is taker for box in feeders(step)
    )
    chains = []
    for end in ends:
        members = {end}
        for step in reversed(learners.values()):
            if step.box in members:
                members.update(feeders(step))
        chains.append([step for step in learners.values() if step.box in members])
    return chains


def _sentence(step: Ancestor) -> str:
    return f"{step.phrase or f'The box “{step.title}” was applied'}{_settings(step)}."


def _named(step: Ancestor) -> str:
    return f"{step.title}{_settings(step)}"


def _settings(step: Ancestor) -> str:
    """What is empty is off or automatic, and stands only in the table."""
    said = [
        f"{name.replace('_', ' ')}: {_value(step, name)}"
        for name, value in step.settings.items()
        if name not in (*_UNSAID, *step.settings.get("vary", ())) and value not in (None, "", [], {})
    ]
    return f" ({'; '.join(said)})" if said else ""


def _value(step: Ancestor, name: str) -> str:
    value, unit = step.settings[name], step.units.get(name, "")
    if value in (None, "", [], {}):
        return "empty"
    return f"{_text(value, is_range=bool(unit))} {unit}".strip()


def _text(value: Any, is_range: bool = False) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_text(item, is_range)}" for key, item in value.items())
    if isinstance(value, list):
        joint = "–" if is_range and len(value) == 2 else ", "
        more = f" and {len(value) - _MOST_IN_A_SENTENCE} more" if len(value) > _MOST_IN_A_SENTENCE else ""
        return joint.join(map(_text, value[:_MOST_IN_A_SENTENCE])) + more
    # The folders above a file say nothing to a reader, and may name its author.
    path = PureWindowsPath(str(value))
    return "/".join(path.parts[1:][-2 if path.stem == "manifest" else -1 :]) if path.root else str(value)


def settings_table(lineage: Lineage) -> Table:
    rows = tuple(
        (step.box, step.title, name, _value(step, name)) for step in lineage for name in step.settings
    )
    return Table("Every setting", "Empty is off, or automatic.", ("Box", "Type", "Setting", "Value"), rows)


def citations(lineage: Lineage) -> list[str]:
    own = f"Flowbox {__version__}: visual dataflow for EEG and brain-computer interfaces. Software."
    library = [_SCIKIT_LEARN] if any(map(_is_learner, lineage)) else []
    return list(dict.fromkeys([own, *(step.cite for step in lineage if step.cite), *library]))
