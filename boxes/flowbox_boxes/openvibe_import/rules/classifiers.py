"""Rules for the classifier trainer and processor."""

import os
from dataclasses import replace
from typing import Any

from flowbox import InputError
from flowbox_boxes.openvibe.lda import read_lda
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported
from flowbox_boxes.reading.formats.openvibe.stimulations import TRAIN_COMPLETED

_MODEL_SUFFIX = ".flowbox"


def _learner(box: Translation) -> tuple[str, dict[str, Any]]:
    algorithm = box.fixed(box.named("algorithm to use"))
    if "LDA" in algorithm:
        if not box.flag(box.named("use shrinkage")):
            return "lda", {"shrinkage": 0}
        shrinkage = box.number(box.named("shrinkage coefficient"))
        return "lda", {} if shrinkage < 0 else {"shrinkage": shrinkage}
    if "SVM" in algorithm or "perceptron" in algorithm.lower():
        box.notes.append("the algorithm's own options were not carried over.")
        return "svm" if "SVM" in algorithm else "mlp", {}
    raise Unsupported(f"the algorithm '{algorithm[:60]}' has no counterpart")


def trainer(box: Translation) -> None:
    rows = earlier = None
    for number, wire in enumerate(box.inputs[1:], 1):
        label = box.named(f"class {number} label")
        name = box.event(label) if label < box.count else str(0x8100 + number)
        rows, earlier = box.add("class-examples", {"label": name}, features=wire, earlier=earlier)
    [learner] = box.add(*_learner(box))
    [model] = box.add("train", rows=rows, learner=learner)
    box.add("save-model", {"path": box.path(box.named("filename"), _MODEL_SUFFIX)}, model=model)
    box.give("model-event", {"name": TRAIN_COMPLETED}, rows=rows, model=model)
    partitions = box.named("number of partitions")
    if partitions < box.count and (folds := box.number(partitions)) >= 2:
        [report] = box.add("evaluate", {"folds": folds}, rows=rows, learners=[learner])
        box.add("results-display", report=report)
    box.notes.append("it trains when the data ends, not on a trigger, and saves a Flowbox model.")


def processor(box: Translation) -> None:
    if any(wire for wire in box.inputs[1:]):
        box.notes.append("the model is read once, and not again on a stimulation.")
    features, scores = box.input(), None
    if _holds_lda(box):
        predictions, scores = box.add("openvibe-lda", {"path": box.path(0)}, features=features)
    else:
        path = box.path(0, _MODEL_SUFFIX)
        [model] = box.add("load-model", {"path": path})
        [predictions] = box.add("classify", rows=features, model=model)
        box.notes.append(f"it needs {path}, which the imported training scenario writes.")
    events, probabilities, logarithms = box.add("decisions", predictions=predictions)
    if scores is None and 1 in box.used_outputs:
        box.notes.append("its scores are log probabilities, which differ from OpenViBE's by an offset a row.")
    wires = (events, scores or logarithms, probabilities)
    box.outputs |= {index: replace(wire, unbroken=False) for index, wire in enumerate(wires)}


def _holds_lda(box: Translation) -> bool:
    if not os.path.isfile(box.file(0)):
        return False
    try:
        read_lda(box.file(0))
    except InputError as error:
        box.notes.append(str(error))
        return False
    return True
