"""Fitting the <constant>s of a rule by Gauss-Newton steps. The results are written back into its codons."""

from typing import NamedTuple

import numpy as np

from flowbox_boxes.compiled import compiled_in_place, compiled_sum

from .arrays import Codons, Doubles, Integers, Singles, aligned_zeros
from .language import Op
from .machine import ONE, TWO, ZERO, Machine, loss, run
from .mapping import NO_CODON, Program, codon_of, constant_of

_STEPS = 2
_FRACTIONS = (1.0, 0.4, 0.1)  # of a step, tried in turn: the whole one can overshoot
_RIDGE = 2.0  # pulls weights toward zero, and keeps the equations solvable when features are collinear


class Tuner(NamedTuple):
    """One thread's room for tuning."""

    slopes: Singles  # per row, the weighted derivative of the margin by the value of an instruction
    slope_rows: Integers  # instruction -> its row of slopes; the operands of a sum share one
    residuals: Singles
    constants: Integers  # the instructions being tuned
    eldest: Integers  # for each of those, the first one of its comparison
    equations: Doubles
    step: Doubles


def new_tuner(machine: Machine, codons: int) -> Tuner:
    room, rows = machine.registers.shape
    return Tuner(
        slopes=aligned_zeros(room, rows),
        slope_rows=np.zeros(room, np.int64),
        residuals=np.zeros(rows, np.float32),
        constants=np.zeros(codons, np.int64),
        eldest=np.zeros(codons, np.int64),
        equations=np.zeros((codons, codons)),
        step=np.zeros(codons),
    )


@compiled_in_place
def tune(
    codons: Codons,
    program: Program,
    length: int,
    machine: Machine,
    tuner: Tuner,
    targets: Singles,
    first: int,
) -> None:
    """Improve the constants of a program that has just been run, and leave it run with the best found."""
    count = eldest = 0
    for at in range(length):
        if program.sources[at] != NO_CODON:
            tuner.constants[count], tuner.eldest[count] = at, eldest
            count += 1
        elif Op.ABOVE <= program.ops[at] <= Op.AT_MOST:
            eldest = count
    if count == 0:
        return
    constants, step = tuner.constants[:count], tuner.step[:count]
    margins, targets = machine.registers[length - 1, first:], targets[first:]
    best = loss(margins, targets)
    for _ in range(_STEPS):
        _weigh_rows(margins, targets, tuner.slopes[length - 1, first:], tuner.residuals[first:])
        _differentiate(program, length, machine, tuner, first)
        for j, at in enumerate(constants):
            slope = tuner.slopes[tuner.slope_rows[at], first:]
            step[j] = _dot(slope, tuner.residuals[first:]) - _RIDGE * program.numbers[at]
            # One comparison decides each row, so the slopes of two never meet.
            for k in range(tuner.eldest[j]):
                tuner.equations[j, k] = 0
            for k in range(tuner.eldest[j], j + 1):
                tuner.equations[j, k] = _dot(slope, tuner.slopes[tuner.slope_rows[constants[k]], first:])
            tuner.equations[j, j] += _RIDGE
        if not _solve(tuner.equations, step):
            return
        for fraction in _FRACTIONS:
            for j, at in enumerate(constants):
                moved = constant_of(codons[program.sources[at]]) + fraction * step[j]
                program.numbers[at] = constant_of(codon_of(moved))
            run(program, length, machine, first)
            tuned = loss(margins, targets)
            if tuned < best:
                break
        else:
            for at in constants:
                program.numbers[at] = constant_of(codons[program.sources[at]])
            run(program, length, machine, first)
            return
        best = tuned
        for at in constants:
            codons[program.sources[at]] = codon_of(program.numbers[at])


@compiled_in_place
def _weigh_rows(margins: Singles, targets: Singles, weights: Singles, residuals: Singles) -> None:
    """Pose the Huber hinge as weighted least squares. Both outputs carry the root of a row's weight."""
    for i in range(len(margins)):
        shortfall = abs(targets[i]) - targets[i] * margins[i]
        weight = np.sqrt(TWO / (shortfall if shortfall > TWO else TWO))
        weights[i] = weight if shortfall > ZERO else ZERO
        residuals[i] = weights[i] * shortfall * targets[i]


@compiled_in_place
def _differentiate(program: Program, length: int, machine: Machine, tuner: Tuner, first: int) -> None:
    """Carry the slopes from the last instruction down to the constants, by the chain rule."""
    columns, registers, factors, places = machine
    tuner.slope_rows[length - 1] = length - 1
    for at in range(length - 1, 0, -1):
        op, left, right = program.ops[at], program.lefts[at], at - 1
        if op == Op.ADD:
            tuner.slope_rows[left] = tuner.slope_rows[right] = tuner.slope_rows[at]
        elif op == Op.MULTIPLY and program.ops[left] == Op.NUMBER and program.ops[right] == Op.COLUMN:
            # The usual term. Nothing needs the slope of a feature.
            tuner.slope_rows[left] = left
            slope = tuner.slopes[tuner.slope_rows[at], first:]
            _multiply(slope, columns[places[right], first:], tuner.slopes[left, first:])
        elif op != Op.COLUMN and op != Op.NUMBER:
            tuner.slope_rows[left], tuner.slope_rows[right] = left, right
            _chain(
                op,
                factors[left],
                (columns if places[left] < 0 else registers)[places[left], first:],
                factors[right],
                (columns if places[right] < 0 else registers)[places[right], first:],
                tuner.slopes[tuner.slope_rows[at], first:],
                tuner.slopes[left, first:],
                tuner.slopes[right, first:],
            )


@compiled_in_place
def _chain(
    op: int,
    p: np.float32,
    a: Singles,
    q: np.float32,
    b: Singles,
    slope: Singles,
    by_a: Singles,
    by_b: Singles,
) -> None:
    """The slopes of the operands, p * a and q * b, from the slope of the result."""
    rows = len(slope)
    if op == Op.MULTIPLY:
        for i in range(rows):
            by_a[i], by_b[i] = slope[i] * q * b[i], slope[i] * p * a[i]
    elif op == Op.DIVIDE:
        for i in range(rows):
            share = slope[i] / (q * b[i])
            by_a[i], by_b[i] = share, -share * (p * a[i]) / (q * b[i])
    elif op == Op.AND or op == Op.OR:
        for i in range(rows):
            share = slope[i] if (a[i] < b[i]) == (op == Op.AND) else ZERO
            by_a[i], by_b[i] = share, slope[i] - share
    elif op >= Op.ADD:
        sign = -ONE if op == Op.BELOW or op == Op.AT_MOST else ONE
        for i in range(rows):
            by_a[i], by_b[i] = sign * slope[i], -sign * slope[i]
    else:
        for i in range(rows):
            by_a[i] = slope[i] * _derivative(op, p * a[i])


@compiled_in_place
def _derivative(op: int, x: np.float32) -> np.float32:
    if op == Op.SIN:
        return np.float32(np.cos(x))
    if op == Op.COS:
        return np.float32(-np.sin(x))
    if op == Op.EXP:
        return np.float32(np.exp(x))
    if op == Op.LOG:
        return ONE / x if x > ZERO else ZERO
    return -ONE


@compiled_sum
def _dot(a: Singles, b: Singles) -> float:
    total = ZERO
    for i in range(len(a)):
        total += a[i] * b[i]
    return float(total)


@compiled_in_place
def _multiply(a: Singles, b: Singles, out: Singles) -> None:
    for i in range(len(out)):
        out[i] = a[i] * b[i]


@compiled_in_place
def _solve(lower: Doubles, x: Doubles) -> bool:
    """Solve symmetric equations in place by Cholesky's method; false if they have no stable solution."""
    for j in range(len(x)):
        for k in range(j + 1):
            rest = lower[j, k]
            for m in range(k):
                rest -= lower[j, m] * lower[k, m]
            lower[j, k] = rest / lower[k, k] if k < j else np.sqrt(rest)
        for k in range(j):
            x[j] -= lower[j, k] * x[k]
        x[j] /= lower[j, j]
    for j in range(len(x) - 1, -1, -1):
        for k in range(j + 1, len(x)):
            x[j] -= lower[k, j] * x[k]
        x[j] /= lower[j, j]
        if not np.isfinite(x[j]):
            return False
    return True
