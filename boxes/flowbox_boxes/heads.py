"""When channels can be drawn on a head."""

from collections.abc import Iterable

from flowbox.kit import electrode_position

HOW_TO_READ = "Seen from above, with the nose at the top. Grey is far from any electrode."
_FEWEST_ELECTRODES = 3


def can_be_mapped(channels: Iterable[str]) -> bool:
    """Whether enough of them have a known place for a scalp map."""
    placed = [name for name in channels if electrode_position(name)]
    return len(placed) >= _FEWEST_ELECTRODES
