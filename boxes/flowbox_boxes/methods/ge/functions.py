"""sin, cos, exp and log over rows, to about six digits. As series they vectorise; library calls would not."""

import numpy as np

from flowbox_boxes.compiled import compiled_in_place

from .arrays import Singles

F = np.float32


@compiled_in_place
def sine(factor: np.float32, values: Singles, quarter_turns: float, out: Singles) -> None:
    """sin(factor * values), or with one quarter turn the cosine."""
    for i in range(len(out)):
        turns = factor * values[i] * F(0.5 / np.pi) + F(quarter_turns / 4)
        turns -= np.rint(turns)
        x = F(2 * np.pi) * np.copysign(min(abs(turns), F(0.5) - abs(turns)), turns)
        y = x * x
        out[i] = x * (
            F(1)
            - y
            * (F(1 / 6) - y * (F(1 / 120) - y * (F(1 / 5040) - y * (F(1 / 362880) - y * F(1 / 39916800)))))
        )


@compiled_in_place
def exponential(factor: np.float32, values: Singles, out: Singles) -> None:
    """As the 64th power of a short series; beyond the range of single precision it gives 0 or infinity."""
    for i in range(len(out)):
        x = factor * values[i] * F(1 / 64)
        x = F(-1.7) if x < F(-1.7) else x
        tail = F(1 / 120) + x * (F(1 / 720) + x * (F(1 / 5040) + x * F(1 / 40320)))
        power = F(1) + x * (F(1) + x * (F(1 / 2) + x * (F(1 / 6) + x * (F(1 / 24) + x * tail))))
        for _ in range(6):
            power *= power
        out[i] = power


@compiled_in_place
def logarithm(factor: np.float32, values: Singles, out: Singles) -> None:
    """From the exponent's bits and a series for the rest; minus infinity from zero down."""
    for i in range(len(out)):
        x = factor * values[i]
        bits = F(x).view(np.int32)
        rest = np.int32((bits & 0x007FFFFF) | 0x3F800000).view(F)
        s = (rest - F(1)) / (rest + F(1))
        y = s * s
        series = s * (
            F(2) + y * (F(2 / 3) + y * (F(2 / 5) + y * (F(2 / 7) + y * (F(2 / 9) + y * F(2 / 11)))))
        )
        usual = F(np.int32((bits >> 23) - 127)) * F(np.log(2)) + series
        out[i] = F(-np.inf) if x <= F(0) else usual if x < F(np.inf) else x
