"""A lineage in words: the methods paragraph, and what to cite."""

from flowbox import Table, __version__
from flowbox.kit import Ancestor, Lineage
from flowbox_boxes.settings_text import setting_text, with_settings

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
    sentences += _of_learners([step for step in lineage if _is_learner(step)])
    return " ".join(dict.fromkeys([*sentences, _sentence(last), statistics])).strip()


def _feeders(step: Ancestor, port: str) -> list[str]:
    return [link.rpartition(".")[0] for link in step.inputs.get(port, ())]


def _of_learners(steps: list[Ancestor]) -> list[str]:
    """Plain chains are told as such. Where they branch or join, each step says what it follows."""
    feeders = [box for step in steps for port in step.inputs for box in _feeders(step, port)]
    if len(feeders) == len(set(feeders)) and all(
        len(_feeders(s, "before")) == _count_of_links(s) <= 1 for s in steps
    ):
        chains: dict[str, list[str]] = {}
        for step in steps:
            earlier = [text for box in _feeders(step, "before") for text in chains.pop(box, ())]
            chains[step.box] = [*earlier, _named(step)]
        told = [" then ".join(chain) for chain in chains.values()]
        return (
            [f"The {'learners were' if told[1:] else 'learner was'}: {'; and '.join(told)}."] if told else []
        )
    sentences = [
        "The learners were built from these steps, where “or” marks alternatives that were each tried."
    ]
    for step in steps:
        before, members = ([f"“{box}”" for box in _feeders(step, port)] for port in ("before", "members"))
        of = f" of {' and '.join(members)}" if members else ""
        after = f", after {' or '.join(before)}" if before else ""
        sentences.append(f"“{step.box}” was {_named(step)}{of}{after}.")
    return sentences


def _count_of_links(step: Ancestor) -> int:
    return sum(map(len, step.inputs.values()))


def _sentence(step: Ancestor) -> str:
    return with_settings(step.phrase or f"The box “{step.title}” was applied", step) + "."


def _named(step: Ancestor) -> str:
    return with_settings(step.title, step)


def settings_table(lineage: Lineage) -> Table:
    rows = tuple(
        (step.box, step.title, name, setting_text(step, name)) for step in lineage for name in step.settings
    )
    return Table("Every setting", "Empty is off, or automatic.", ("Box", "Type", "Setting", "Value"), rows)


def citations(lineage: Lineage) -> list[str]:
    own = f"Flowbox {__version__}: visual dataflow for EEG and brain-computer interfaces. Software."
    library = [_SCIKIT_LEARN] if any(map(_is_learner, lineage)) else []
    return list(dict.fromkeys([own, *(step.cite for step in lineage if step.cite), *library]))
