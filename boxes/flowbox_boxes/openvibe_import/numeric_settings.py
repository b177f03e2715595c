"""The sums that OpenViBE allows in a numeric setting, such as `1/32`."""

import ast
import math
import operator
from collections.abc import Callable

_MOST_CHARACTERS = 200
_OPERATORS: dict[type[ast.operator], Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def number_of(text: str) -> float | None:
    """The finite value of a number or a sum, or None. The text is parsed, never run."""
    if len(text) > _MOST_CHARACTERS or not set(text) <= set("0123456789.eE+-*/() \t\n"):
        return None
    try:
        value = float(text)
    except ValueError:
        try:
            value = _value(ast.parse(text.strip(), mode="eval").body)
        except (SyntaxError, ValueError, ArithmeticError):
            return None
    if not math.isfinite(value):
        return None
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _value(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            return _value(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](_value(node.left), _value(node.right))
    raise ValueError("not a sum")
