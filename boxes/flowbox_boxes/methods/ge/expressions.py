"""Rules as trees: evaluated with NumPy, and stored as postfix text such as "x3 log 0.5 * 1.2 >".

The stored text needs neither the grammar nor compiled code, and is checked as it is read.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from flowbox import InputError

from .arrays import Doubles
from .language import OPERATORS, Type

MAX_DEPTH = 200


@dataclass(frozen=True)
class Feature:
    index: int


@dataclass(frozen=True)
class Node:
    operator: str
    operands: tuple["Expression", ...]


Expression: TypeAlias = Node | Feature | float | bool

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "|": np.logical_or,
    "&": np.logical_and,
    "!": np.logical_not,
    ">": np.greater,
    ">=": np.greater_equal,
    "<": np.less,
    "<=": np.less_equal,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "sin": np.sin,
    "cos": np.cos,
    "exp": np.exp,
    "log": lambda x: np.log(np.maximum(x, 0.0)),
}


def evaluate(expression: Expression, X: Doubles) -> Any:
    """A value for each row, or one for all if the expression uses no feature."""
    with np.errstate(all="ignore"):
        return _evaluate(expression, X)


def _evaluate(expression: Expression, X: Doubles) -> Any:
    if isinstance(expression, Node):
        return FUNCTIONS[expression.operator](*[_evaluate(operand, X) for operand in expression.operands])
    return X[:, expression.index] if isinstance(expression, Feature) else expression


def replace_leaves(expression: Expression, replace: Callable[[Expression], Expression]) -> Expression:
    if isinstance(expression, Node):
        return Node(expression.operator, tuple(replace_leaves(part, replace) for part in expression.operands))
    return replace(expression)


def rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")


def round_numbers(expression: Expression, digits: int) -> Expression:
    return replace_leaves(expression, lambda leaf: rounded(leaf, digits) if isinstance(leaf, float) else leaf)


def to_postfix(expression: Expression) -> str:
    if isinstance(expression, Node):
        return " ".join([*map(to_postfix, expression.operands), expression.operator])
    return f"x{expression.index}" if isinstance(expression, Feature) else str(expression).lower()


@lru_cache(maxsize=256)
def from_postfix(text: str, features: int) -> Expression:
    """Read a stored condition over this many features."""
    stack: list[tuple[Expression, Type, int]] = []
    for token in text.split():
        if token not in OPERATORS:
            leaf = _leaf(token, features)
            stack.append((leaf, Type.CONDITION if isinstance(leaf, bool) else Type.NUMBER, 1))
            continue
        arity, takes, gives = OPERATORS[token].signature
        if [given for _, given, _ in stack[-arity:]] != [takes] * arity:
            raise damaged(f"'{token}' has the wrong operands")
        operands, _, depths = zip(*stack[-arity:], strict=True)
        if max(depths) >= MAX_DEPTH:
            raise damaged(f"a rule is nested more than {MAX_DEPTH} deep")
        stack[-arity:] = [(Node(token, operands), gives, max(depths) + 1)]
    if [given for _, given, _ in stack] != [Type.CONDITION]:
        raise damaged("a rule is not one condition")
    return stack[0][0]


def _leaf(token: str, features: int) -> Expression:
    if token in ("true", "false"):
        return token == "true"
    if re.fullmatch("x[0-9]{1,9}", token) and int(token[1:]) < features:
        return Feature(int(token[1:]))
    try:
        return float(token)
    except ValueError:
        raise damaged(f"'{token[:40]}' is not an operator, a number or one of its features") from None


def damaged(cause: str) -> InputError:
    return InputError(f"The Grammatical Evolution model is damaged: {cause}. Train it again.")
