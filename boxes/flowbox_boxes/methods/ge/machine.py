"""Running a program over all training rows at once, and scoring it.

A condition is computed as a margin, positive where it holds: `a > b` is a - b, `&` the smaller margin and `|`
the larger. So the search can tell a near miss from a wide one, and constants have a gradient.
"""

from typing import NamedTuple

import numpy as np

from flowbox_boxes.compiled import compiled_in_place, compiled_sum

from .arrays import Bits, Integers, Singles, aligned_zeros
from .functions import exponential, logarithm, sine
from .language import Op
from .mapping import Program

ZERO, HALF, ONE, TWO = np.float32(0), np.float32(0.5), np.float32(1), np.float32(2)
_NARROWEST, _WIDEST = np.float32(1e-12), np.float32(1e3)
ONES = -1  # the last column holds ones


class Machine(NamedTuple):
    """The data, and one thread's registers. The value of an instruction is a factor times an array.

    That makes constants, features and products with a constant free: none of them touches the rows.
    """

    columns: Singles
    registers: Singles
    factors: Singles
    places: Integers  # instruction -> its register; or, if negative, its column counted from the end


def new_machine(columns: Singles, program: Program) -> Machine:
    room = len(program.ops)
    registers = aligned_zeros(room, columns.shape[1])
    return Machine(columns, registers, np.zeros(room, np.float32), np.zeros(room, np.int64))


@compiled_in_place
def run(program: Program, length: int, machine: Machine, first: int) -> None:
    """Leave the margins of the rows from `first` on in register `length - 1`."""
    columns, registers, factors, places = machine
    for at in range(length):
        op, left, right = program.ops[at], program.lefts[at], at - 1
        if op == Op.COLUMN:
            factors[at], places[at] = ONE, program.columns[at] - len(columns)
        elif op == Op.NUMBER:
            factors[at], places[at] = program.numbers[at], ONES
        elif op == Op.MULTIPLY and (places[left] == ONES or places[right] == ONES):
            factors[at] = factors[left] * factors[right]
            places[at] = places[right] if places[left] == ONES else places[left]
        elif op == Op.ADD and max(places[left], places[right]) >= 0:
            # A sum grows in the register that it began in, which so stays in the nearest cache.
            total, term = (left, right) if places[left] >= 0 else (right, left)
            addend = (columns if places[term] < 0 else registers)[places[term], first:]
            _add_to(factors[total], registers[places[total], first:], factors[term], addend)
            factors[at], places[at] = ONE, places[total]
        else:
            a = (columns if places[left] < 0 else registers)[places[left], first:]
            b = (columns if places[right] < 0 else registers)[places[right], first:]
            _apply(op, factors[left], a, factors[right], b, registers[at, first:])
            factors[at], places[at] = ONE, at


@compiled_in_place
def _add_to(p: np.float32, total: Singles, q: np.float32, term: Singles) -> None:
    for i in range(len(total)):
        total[i] = p * total[i] + q * term[i]


@compiled_in_place
def _apply(op: int, p: np.float32, a: Singles, q: np.float32, b: Singles, out: Singles) -> None:
    """Compute (p * a) op (q * b), or op (p * a). The branch is outside each loop so that it vectorises."""
    rows = len(out)
    if op == Op.SUBTRACT:
        q = -q
    elif op == Op.BELOW or op == Op.AT_MOST:
        p, q = -p, -q
    if op == Op.ADD or op == Op.SUBTRACT:
        for i in range(rows):
            out[i] = p * a[i] + q * b[i]
    elif Op.ABOVE <= op <= Op.AT_MOST:
        tie = _NARROWEST if op == Op.AT_LEAST or op == Op.AT_MOST else -_NARROWEST
        for i in range(rows):
            margin = p * a[i] - q * b[i]
            margin = margin if margin > -_WIDEST else -_WIDEST  # so a comparison with NaN is false
            margin = margin if margin < _WIDEST else _WIDEST
            out[i] = margin if margin != ZERO else tie
    elif op == Op.AND:
        for i in range(rows):
            out[i] = a[i] if a[i] < b[i] else b[i]
    elif op == Op.OR:
        for i in range(rows):
            out[i] = a[i] if a[i] > b[i] else b[i]
    elif op == Op.MULTIPLY:
        for i in range(rows):
            out[i] = (p * a[i]) * (q * b[i])
    elif op == Op.DIVIDE:
        for i in range(rows):
            out[i] = (p * a[i]) / (q * b[i])
    elif op == Op.NEGATE or op == Op.NOT:
        for i in range(rows):
            out[i] = -p * a[i]
    elif op == Op.SIN or op == Op.COS:
        sine(p, a, 1.0 if op == Op.COS else 0.0, out)
    elif op == Op.EXP:
        exponential(p, a, out)
    else:
        logarithm(p, a, out)


@compiled_sum
def loss(margins: Singles, targets: Singles) -> float:
    """The errors of a rule plus its Huber hinge loss. Targets are 1, -1, or 0 for a row that is ignored.

    The hinge charges each row for falling short of a margin of 1: by the square at first, then in
    proportion, so that an artefact cannot outweigh the rest.
    """
    total = ZERO
    for i in range(len(margins)):
        agreement = targets[i] * margins[i]
        shortfall = abs(targets[i]) - agreement
        shortfall = shortfall if shortfall > ZERO else ZERO
        capped = shortfall if shortfall < TWO else TWO
        total += capped * (shortfall - HALF * capped) + (HALF if agreement < ZERO else ZERO)
    return float(total)


@compiled_sum
def errors(margins: Singles, targets: Singles) -> float:
    """The number of rows on the wrong side."""
    total = ZERO
    for i in range(len(margins)):
        total += ONE if targets[i] * margins[i] < ZERO else ZERO
    return float(total)


@compiled_in_place
def pack_positive(values: Singles, bits: Bits) -> None:
    """Set a bit for each positive value. Byte j holds the j-th value of each eighth, which suits SIMD."""
    for j in range(len(bits)):
        bits[j] = 0
    for bit in range(8):
        eighth, mask = values[bit * len(bits) :], np.uint8(1 << bit)
        for j in range(len(bits)):
            bits[j] |= mask if eighth[j] > ZERO else np.uint8(0)
