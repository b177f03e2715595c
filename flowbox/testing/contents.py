"""What a stream holds, in a form that does not show how it was cut, and comparing two such forms."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from flowbox.streams.chunks import Events, Learner, Model, RowChunk, Signal
from flowbox.streams.formats import FeaturesFormat


def contents(chunks: Sequence[Any]) -> dict[str, Any]:
    filled = [chunk for chunk in chunks if len(chunk)]
    if not filled:
        return {}
    last = filled[-1]
    if isinstance(last, Signal):
        return {
            "recordings": np.concatenate([np.full(len(chunk), chunk.origin.recording) for chunk in filled]),
            "sample numbers": np.concatenate([np.arange(chunk.start, chunk.stop) for chunk in filled]),
            "values": np.concatenate([chunk.data.T for chunk in filled]),
        }
    if isinstance(last, RowChunk):
        whole = RowChunk.join(filled)
        rows = whole.rows
        times = np.stack([rows.start, rows.end], axis=1)
        return {"recordings": rows.recording, "times": times, "labels": rows.label, "values": whole.data}
    if isinstance(last, Events):
        events = [(chunk.origin.recording, event) for chunk in filled for event in chunk.items]
        return {
            "recordings": np.array([recording for recording, _ in events]),
            "times": np.array([(event.time, event.duration) for _, event in events]),
            "names": np.array([event.name for _, event in events]),
        }
    if isinstance(last, Learner):
        return {recipe.name: repr(recipe.steps) for recipe in last.recipes}
    if isinstance(last, Model):
        taken = last.format.rows
        shape = (
            (len(taken.columns),)
            if isinstance(taken, FeaturesFormat)
            else (len(taken.channels), taken.samples)
        )
        answers = last.pipeline.predict(np.random.default_rng(0).normal(10, 3, (32, *shape)))
        return {"format": repr(last.format), "answers": answers}
    return {"verdict": repr(last.verdict), "figures": repr(last.facts)}


def file_contents(path: Path) -> dict[str, Any]:
    """A text file's text. Other files may hold the time of writing, so they only have to exist."""
    try:
        return {"text": path.read_text("utf-8")}
    except UnicodeDecodeError:
        return {"existence": path.stat().st_size > 0}


def first_difference(found: dict[str, Any], expected: dict[str, Any]) -> str | None:
    """The name of the first part that differs by more than rounding."""
    if found.keys() != expected.keys():
        return "amount of data"
    for part, wanted in expected.items():
        got, wanted = np.asarray(found[part]), np.asarray(wanted)
        if got.shape != wanted.shape:
            return "amount of data"
        inexact = wanted.dtype.kind == "f"
        if not (
            np.allclose(got, wanted, 1e-9, 1e-9, equal_nan=True) if inexact else np.array_equal(got, wanted)
        ):
            return part
    return None
