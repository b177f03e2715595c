"""What became of each recording's rows."""

from collections import Counter
from collections.abc import Callable

from flowbox import Origin, Table
from flowbox_boxes.evaluation.findings import Findings

_SCORED = "scored"


def kept_by_recording(found: Findings) -> Table:
    names = ("Recording", "Subject", "Label")
    return _kept(found, "What was kept of each recording", names, lambda o: (o.recording, o.subject, o.label))


def kept_by_label(found: Findings) -> Table:
    return _kept(found, "What was kept", ("Label",), lambda origin: (origin.label or "all",))


def _kept(
    found: Findings, title: str, names: tuple[str, ...], key: Callable[[Origin], tuple[str, ...]]
) -> Table:
    counts = Counter((origin, _SCORED) for origin in found.examples.rows.origin) + found.left_out
    reasons = list(dict.fromkeys(reason for _, reason in counts))
    groups: dict[tuple[str, ...], Counter[str]] = {}
    for (origin, reason), count in sorted(counts.items(), key=lambda item: item[0][0].index):
        groups.setdefault(key(origin), Counter())[reason] += count
    rows = tuple(
        (*group, *(str(own[reason]) for reason in reasons), f"{100 * own[_SCORED] / own.total():.0f} %")
        for group, own in groups.items()
    )
    note = f"Counted in rows: {len(found.examples.rows):,} of {counts.total():,} were scored."
    return Table(title, note, (*names, *(reason[0].upper() + reason[1:] for reason in reasons), "Kept"), rows)
