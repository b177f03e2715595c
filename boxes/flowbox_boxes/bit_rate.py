"""How much a brain-computer interface conveys."""

import math

PAUSE_SECONDS = 4.0  # counted between two letters of a speller


def bits_a_minute(accuracy: float, choices: int, seconds: float) -> float:
    """Wolpaw's rate, for one choice in so many seconds. It is nought at chance and below."""
    if accuracy <= 1 / choices or not seconds > 0:
        return 0.0
    bits = math.log2(choices) + accuracy * math.log2(accuracy)
    if accuracy < 1:
        bits += (1 - accuracy) * math.log2((1 - accuracy) / (choices - 1))
    return 60 * bits / seconds
