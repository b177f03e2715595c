"""Rules for the classifier trainer and processor, and for the boxes that score them."""

from dataclasses import replace
from typing import Any

from flowbox_boxes.openvibe.trained_files import MODEL_SUFFIX
from flowbox_boxes.openvibe_import.class_ids import PLAYER_CONTROLLER
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported, Wire
from flowbox_boxes.reading.formats.openvibe.stimulations import TRAIN_COMPLETED


def _learner(box: Translation) -> tuple[str, dict[str, Any]]:
    index = min(box.named("algorithm to use"), box.named("classifier to use"))
    algorithm, settings = box.fixed(index), {"balanced": box.flag(box.named("balance"))}
    if "LDA" in algorithm:
        shrinkage = (
            box.number(box.named("shrinkage coefficient")) if box.flag(box.named("use shrinkage")) else 0
        )
        if box.flag(box.named("shrinkage: force")) or box.flag(box.named("force diagonal")):
            box.notes.append("the covariance is not forced to be diagonal.")
        return "lda", settings | {"covariance": "total", "shrinkage": None if shrinkage < 0 else shrinkage}
    if "SVM" in algorithm or "perceptron" in algorithm.lower():
        box.notes.append("the algorithm's own options were not carried over.")
        return ("svm", settings) if "SVM" in algorithm else ("mlp", {})
    raise Unsupported(f"the algorithm '{algorithm[:60]}' has no counterpart")


def gathered(box: Translation, classes: dict[str, Wire | None]) -> Wire | None:
    """The rows of all classes, labelled."""
    rows = earlier = None
    for name, wire in classes.items():
        rows, earlier = box.add("class-examples", {"label": name}, features=wire, earlier=earlier)
    return rows


def train_and_save(box: Translation, rows: Wire | None, learner: Wire, file: int) -> None:
    [model] = box.add("train", rows=rows, learner=learner)
    path = box.path(file, MODEL_SUFFIX)
    box.add("save-model", {"path": path}, model=model)
    box.give("model-event", {"name": TRAIN_COMPLETED}, rows=rows, model=model)
    box.notes.append(f"it trains when the data ends, and saves a model as {path}.")


def trainer(box: Translation) -> None:
    classes = {}
    for number, wire in enumerate(box.inputs[1:], 1):
        label = box.named(f"class {number} label")
        name = box.event(label) if label < box.count else str(0x8100 + number)
        if name in classes:
            raise Unsupported(f"two of its classes have the label {name}")
        classes[name] = wire
    rows = gathered(box, classes)
    [learner] = box.add(*_learner(box))
    train_and_save(box, rows, learner, box.named("filename"))
    partitions = box.named("number of partitions")
    if partitions < box.count and (folds := box.number(partitions)) >= 2:
        [report] = box.add("evaluate", {"folds": folds}, rows=rows, learners=[learner])
        box.add("results-display", report=report)
    if (
        (strategy := box.named("multiclass")) < box.count
        and len(classes) > 2
        and box.fixed(strategy) != "Native"
    ):
        box.notes.append("all classes are learnt at once, and not one against another.")


def trigger(box: Translation) -> None:
    """Where the player stops once training is done, data that has no end must end at the trigger."""
    stops = any(each.stored.class_id == PLAYER_CONTROLLER for each in box.takers())
    if stops and not box.only_files and box.input() and box.named("train trigger") < box.count:
        box.add("stop-on-event", {"names": [box.event(box.named("train trigger"))]}, events=box.input())


def processor(box: Translation) -> None:
    settings: dict[str, Any] = {"path": box.trained(box.text(0))}
    if box.is_linked(1):
        settings["trained_here"] = True
        box.notes.append("the model is read once, and not again on a stimulation.")
    predictions, scores = box.add("openvibe-lda", settings, features=box.input())
    clock = box.events_clock if 0 in box.used_outputs else None
    events, probabilities, _ = box.add("decisions", predictions=predictions, clock=clock)
    wires = (events, scores, probabilities)
    box.outputs |= {index: replace(wire, unbroken=False) for index, wire in enumerate(wires)}


def confusion_matrix(box: Translation) -> None:
    if box.flag(1):
        box.notes.append("its matrix has no sums.")
    settings = {"classes": [box.event(index) for index in range(2, box.count)], "shares": box.flag(0)}
    box.give("score-answers", settings, cues=box.input(0), answers=box.input(1))


def accuracy_measure(box: Translation) -> None:
    for answers in box.inputs[1:]:
        accuracy, report = box.add("score-answers", cues=box.input(0), answers=answers)
        box.add("bars-display", features=accuracy)
        box.add("results-display", report=report)
