"""From a genome to rules in the data's own units, and from those to text for a person."""

import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from flowbox import InputError

from .arrays import Codons, Doubles
from .expressions import MAX_DEPTH, Expression, Feature, Node, evaluate, replace_leaves, round_numbers
from .language import CONNECTIVE, OPERATORS, TIGHTEST, Op
from .mapping import INVALID, Tables, derive, empty_program
from .problem import Scaling
from .simplify import simplify

_WIDTH = 100
_GLUE = "\0"  # stands for a space at which a line must not break
_SYMBOLS = {operator.op: symbol for symbol, operator in OPERATORS.items()}


def express(tables: Tables, codons: Codons, scaling: Scaling) -> Expression:
    """The condition that one rule's codons stand for, over the original features."""
    program = empty_program(len(codons))
    length, _ = derive(tables, codons, program, 0, len(codons))
    if length == INVALID:
        raise InputError("No genome gave a whole rule. Allow more codons, or shorten the grammar.", "codons")
    values: list[Expression] = []
    depths: list[int] = []
    for at, op in enumerate(map(Op, program.ops[:length])):
        operands = [] if op <= Op.NUMBER else [at - 1] if op < Op.ADD else [program.lefts[at], at - 1]
        depths.append(1 + max((depths[operand] for operand in operands), default=0))
        if op == Op.COLUMN:
            values.append(scaling.expression(int(program.columns[at])))
        elif op == Op.NUMBER:
            values.append(float(program.numbers[at]))
        elif op == Op.NEGATE:
            values.append(Node("*", (-1.0, values[-1])))
        else:
            values.append(Node(_SYMBOLS[op], tuple(values[operand] for operand in operands)))
    if depths[-1] > MAX_DEPTH:
        raise InputError(f"A rule is nested more than {MAX_DEPTH} deep. Allow fewer codons.", "codons")
    return simplify(values[-1])


def drop_idle_parts(condition: Expression, X: Doubles) -> Expression:
    """Remove each side of an `&` or `|` that changes the answer for no row."""
    answers = evaluate(condition, X)
    for shorter in _without_one_part(condition):
        if np.all(evaluate(shorter, X) == answers):
            return drop_idle_parts(shorter, X)
    return condition


def _without_one_part(condition: Expression) -> Iterator[Expression]:
    match condition:
        case Node("!", (operand,)):
            yield from (Node("!", (shorter,)) for shorter in _without_one_part(operand))
        case Node("&" | "|" as operator, (left, right)):
            yield from (left, right)
            yield from (Node(operator, (shorter, right)) for shorter in _without_one_part(left))
            yield from (Node(operator, (left, shorter)) for shorter in _without_one_part(right))


def shorten_numbers(condition: Expression, X: Doubles) -> Expression:
    """Round to the fewest digits, from three, that leave the answer for every row as it is."""
    answers = evaluate(condition, X)
    candidates = (round_numbers(condition, digits) for digits in range(3, 17))
    return next((short for short in candidates if np.array_equal(evaluate(short, X), answers)), condition)


def unstandardise(condition: Expression, offset: Doubles, scale: Doubles) -> Expression:
    """Restate a condition on (x - offset) / scale as one on x."""
    used = []

    def standardised(leaf: Expression) -> Expression:
        if not isinstance(leaf, Feature):
            return leaf
        used.append(leaf.index)
        return Node("/", (Node("-", (leaf, float(offset[leaf.index]))), float(scale[leaf.index])))

    restated = simplify(replace_leaves(condition, standardised))
    # A feature far from zero, for its spread, needs that many more digits.
    distance = np.abs(offset[used] / scale[used]).max(initial=1.0)
    return round_numbers(restated, 6 + int(np.log10(distance)))


def describe(conditions: Sequence[Expression], classes: Sequence[str], names: Sequence[str]) -> str:
    """An if / else if / else over the classes, the last of which has no condition."""
    lines = []
    for index, condition in enumerate(conditions):
        text = ("else if " if index else "if ") + _infix(condition, names)
        lines += textwrap.wrap(
            text, _WIDTH, subsequent_indent=" " * 8, break_long_words=False, break_on_hyphens=False
        )
        lines.append(f"    then {classes[index]}")
    return "\n".join([*lines, f"else {classes[-1]}"]).replace(_GLUE, " ")


def _infix(expression: Expression, names: Sequence[str], tighter_than: int = 0) -> str:
    if isinstance(expression, Feature):
        return names[expression.index].replace(" ", _GLUE)
    if not isinstance(expression, Node):
        return str(expression).lower().removesuffix(".0")
    symbol = expression.operator
    _, signature, precedence = OPERATORS[symbol]
    if precedence == TIGHTEST:
        return f"{symbol}({_infix(expression.operands[0], names)})"
    left, right = expression.operands
    if signature == CONNECTIVE:
        # Brackets round every part, so that nobody need know whether & or | binds tighter.
        parts = [_infix(part, names, 0 if _is(part, symbol) else TIGHTEST) for part in (left, right)]
    else:
        parts = [_infix(left, names, precedence - 1), _infix(right, names, precedence)]
    text = (symbol if symbol in "*/" else f" {symbol}{_GLUE}").join(parts)
    return text if precedence > tighter_than else f"({text})"


def _is(expression: Expression, symbol: str) -> bool:
    return isinstance(expression, Node) and expression.operator == symbol
