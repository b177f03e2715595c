"""Which of two classes is the one to detect."""

from collections.abc import Sequence

_BASELINE_LABELS = {
    "0",
    "alert",
    "awake",
    "baseline",
    "control",
    "false",
    "healthy",
    "low",
    "neutral",
    "no",
    "nontarget",
    "normal",
    "rest",
    "sober",
}


def usual_positive(classes: Sequence[str]) -> int:
    """Of two classes, the one to detect: not the one whose name sounds like a baseline."""
    return 0 if classes[-1].lower() in _BASELINE_LABELS else len(classes) - 1
