"""Fitted rules as compiled code, for live use, where NumPy's cost for each operator would dominate."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from flowbox_boxes.compiled import compiled

from .arrays import Doubles, Integers
from .expressions import MAX_DEPTH, Expression, Feature, Node
from .language import OPERATORS, Op

# After each condition: stop here if it holds.
_TEST = -1


def _instructions(expression: Expression) -> Iterator[tuple[int, float]]:
    if isinstance(expression, Node):
        for operand in expression.operands:
            yield from _instructions(operand)
        yield OPERATORS[expression.operator].op, 0.0
    else:
        yield (Op.COLUMN, expression.index) if isinstance(expression, Feature) else (Op.NUMBER, expression)


class Branches:
    """For each row, the first condition that holds, or their number if none does."""

    def __init__(self, conditions: Sequence[Expression]) -> None:
        self._program = np.array(
            [step for each in conditions for step in (*_instructions(each), (_TEST, 0.0))], float
        )

    def __call__(self, rows: Doubles) -> Integers:
        return _run(self._program, rows)


@compiled
def _run(program: Doubles, rows: Doubles) -> Integers:
    branches, stack = np.zeros(len(rows), np.int64), np.empty(MAX_DEPTH + 1)
    for row in range(len(rows)):
        top = -1
        for step in range(len(program)):
            op, value = int(program[step, 0]), program[step, 1]
            if op == _TEST:
                if stack[top]:
                    break
                branches[row], top = branches[row] + 1, -1
            elif op <= Op.NUMBER:
                top += 1
                stack[top] = rows[row, int(value)] if op == Op.COLUMN else value
            elif op < Op.ADD:
                stack[top] = _of_one(op, stack[top])
            else:
                top -= 1
                stack[top] = _of_two(op, stack[top], stack[top + 1])
    return branches


@compiled
def _of_one(op: int, x: float) -> float:
    if op == Op.LOG:
        return math.log(0.0 if x < 0 else x)
    if op == Op.SIN:
        return math.sin(x)
    if op == Op.COS:
        return math.cos(x)
    if op == Op.EXP:
        return math.exp(x)
    return 1.0 if x == 0 else 0.0


@compiled
def _of_two(op: int, a: float, b: float) -> float:
    if op == Op.ADD:
        return a + b
    if op == Op.SUBTRACT:
        return a - b
    if op == Op.MULTIPLY:
        return a * b
    if op == Op.DIVIDE:
        return a / b
    return 1.0 if _holds(op, a, b) else 0.0


@compiled
def _holds(op: int, a: float, b: float) -> bool:
    if op == Op.ABOVE:
        return a > b
    if op == Op.AT_LEAST:
        return a >= b
    if op == Op.BELOW:
        return a < b
    if op == Op.AT_MOST:
        return a <= b
    if op == Op.AND:
        return a != 0 and b != 0
    return a != 0 or b != 0
