"""`flowbox inspect MODEL`: what a model was trained on, how, and how well it did."""

from pathlib import Path
from typing import Any

from flowbox import InputError, Model, Report, Table
from flowbox.kit import counted, listing
from flowbox_boxes.models.chain import chain_of
from flowbox_boxes.models.facts import Evaluation, Training
from flowbox_boxes.models.file import is_model_file, read_header
from flowbox_boxes.models.steps import is_idle, links_of
from flowbox_boxes.settings_text import setting_text, with_settings

_NOT_EVALUATED = "No evaluation is stored. To store one, link Evaluate's report to Save model."
_SIMULATED = "The model was trained on simulated data: its answers say nothing about people."
_MOST_NAMES = 64


def inspect_model(path: Path) -> Report | None:
    """None if the file is not meant to be a model."""
    if not (path.is_file() and (path.suffix == ".flowbox" or is_model_file(path))):
        return None
    return describe(read_header(path).model(None))


def describe(model: Model) -> Report:
    """Its one table of `tables` has a title and a text in each row."""
    training: Training | None = model.facts.get("training")
    evaluation: Evaluation | None = model.facts.get("evaluation")
    needs = _needs(model)
    steps = model.format.rows.lineage
    facts = {
        "model": model.name,
        "classes": list(model.format.classes),
        "simulated": model.simulated,
        "rows": str(model.format.rows),
        "needs": needs,
        "lineage": [
            {"box": s.box, "type": s.type, "settings": s.settings, "inputs": s.inputs} for s in steps
        ],
        "training": training and training.model_dump(exclude={"usual"}),
        "evaluation": evaluation and evaluation.model_dump(),
        "versions": model.facts.get("versions", {}),
    }
    lines = {
        "model": [model.name],
        "classes": [listing(model.format.classes, _MOST_NAMES)],
        "needs": [needs.get("refusal") or _signal_text(needs)],
        "data": [setting_text(s, "path") for s in steps if not links_of(s) and "path" in s.settings],
        "trained": _training_text(training) if training else [],
        "steps": [with_settings(step.title, step) for step in steps if links_of(step) and not is_idle(step)],
        "rows": [str(model.format.rows)],
        "learner": training.learner if training else [],
        "versions": [listing(f"{name} {v}" for name, v in facts["versions"].items())]
        if facts["versions"]
        else [],
    }
    rows = tuple(
        (title if not at else "", text) for title, texts in lines.items() for at, text in enumerate(texts)
    )
    return Report(
        verdict=evaluation.verdict if evaluation else (_NOT_EVALUATED,),
        summary=evaluation.summary if evaluation else None,
        warnings=(*([_SIMULATED] if model.simulated else []), *(evaluation.warnings if evaluation else ())),
        sections=model.sections,
        facts=facts,
        tables=(Table("The model", "", ("", ""), rows),),
    )


def _needs(model: Model) -> dict[str, Any]:
    try:
        chain = chain_of(model.format)
    except InputError as error:
        return {"refusal": f"more than a signal: {error}"}
    takes = chain.takes
    baselines = [step.settings.get("baseline") for step in chain.steps if step.type == "calibrate"]
    return {
        "channels": list(takes.channels),
        "rate": takes.rate,
        "unit": takes.unit,
        "events": chain.events is not None,
        "baseline": next(filter(None, baselines), None),
    }


def _signal_text(needs: dict[str, Any]) -> str:
    text = f"{listing(needs['channels'], _MOST_NAMES)} at {needs['rate']:g} Hz, in {needs['unit']}"
    text += "; events" if needs["events"] else ""
    return text + (f"; a baseline of '{needs['baseline']}' from each person" if needs["baseline"] else "")


def _training_text(training: Training) -> list[str]:
    counts = listing(f"{name} × {count:,}" for name, count in training.rows_by_class.items())
    people = f" of {counted(training.people, 'subject')}" if training.people else ""
    return [
        f"on {training.date}, by the scenario {training.scenario} with seed {training.seed}",
        f"{counted(sum(training.rows_by_class.values()), 'row')} ({counts}) "
        f"from {counted(training.recordings, 'recording')}{people}",
    ]
