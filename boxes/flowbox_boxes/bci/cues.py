"""What the boxes that show cues share."""

from typing import Literal

from flowbox.stimuli import Arrow

ARROWS: dict[str, tuple[Literal["left", "right", "up", "down"], float, float]] = {
    "left": ("left", -0.5, 0),
    "right": ("right", 0.5, 0),
    "up": ("up", 0, 0.5),
    "down": ("down", 0, -0.5),
    "feet": ("down", 0, -0.5),
}
PICTURES = (".png", ".jpg", ".jpeg", ".bmp", ".gif")


def arrow(name: str) -> Arrow:
    direction, x, y = ARROWS[name]
    return Arrow(direction, x=x, y=y)
