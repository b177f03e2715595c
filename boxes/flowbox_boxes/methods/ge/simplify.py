"""Algebra that makes a rule shorter without changing its answers: `(x - 3) / 2 > 0.5` becomes `x > 4`."""

import math
from dataclasses import dataclass, field

import numpy as np

from .expressions import FUNCTIONS, Expression, Feature, Node

_MIRRORED = {">": "<", ">=": "<=", "<": ">", "<=": ">="}
_OPPOSITE = {">": "<=", ">=": "<", "<": ">=", "<=": ">"}
_NEGLIGIBLE = 1e-12  # a sum this small beside its parts is rounding error


@dataclass(frozen=True)
class _Sum:
    """A constant plus weighted terms."""

    constant: float = 0.0
    terms: dict[Expression, float] = field(default_factory=dict)

    def times(self, factor: float) -> "_Sum":
        return _Sum(self.constant * factor, {term: weight * factor for term, weight in self.terms.items()})

    def plus(self, other: "_Sum") -> "_Sum":
        terms = {
            term: weight
            for term in self.terms | other.terms
            if (weight := _add(self.terms.get(term, 0.0), other.terms.get(term, 0.0)))
        }
        return _Sum(_add(self.constant, other.constant), terms)

    def factorised(self) -> tuple[float, "_Sum"]:
        """The first weight, and the sum divided by it."""
        lead = next(iter(self.terms.values()), 0.0)
        if lead == 0 or not math.isfinite(lead):
            return 1.0, self
        return lead, _Sum(self.constant / lead, {term: weight / lead for term, weight in self.terms.items()})

    def expression(self) -> Expression:
        result: Expression | None = None
        for term, weight in self.terms.items():
            if result is None:
                result = _weighted(weight, term)
            else:
                result = Node("-" if weight < 0 else "+", (result, _weighted(abs(weight), term)))
        if result is None:
            return self.constant
        if self.constant == 0:
            return result
        return Node("-" if self.constant < 0 else "+", (result, abs(self.constant)))


def simplify(condition: Expression) -> Expression:
    match condition:
        case Node("!", (operand,)):
            return _negation(simplify(operand))
        case Node("&" | "|" as operator, (left, right)):
            return _connection(operator, simplify(left), simplify(right))
        case Node(operator, (left, right)):
            return _comparison(operator, _sum(left).plus(_sum(right).times(-1.0)))
    return condition


def _negation(condition: Expression) -> Expression:
    match condition:
        case bool():
            return not condition
        case Node("!", (operand,)):
            return operand
        # Anything more than a feature might be NaN, which fails a comparison and its opposite alike.
        case Node(operator, (Feature(), float()) as operands):
            return Node(_OPPOSITE[operator], operands)
    return Node("!", (condition,))


def _connection(operator: str, left: Expression, right: Expression) -> Expression:
    for one, other in ((left, right), (right, left)):
        if isinstance(one, bool):
            return one if one == (operator == "|") else other
    return left if left == right else Node(operator, (left, right))


def _comparison(operator: str, difference: _Sum) -> Expression:
    """`difference operator 0`, with the terms on the left and a threshold on the right."""
    if not difference.terms:
        return bool(_fold(operator, difference.constant, 0.0))
    lead, difference = difference.factorised()
    operator = _MIRRORED[operator] if lead < 0 else operator
    left, threshold = _Sum(0.0, difference.terms).expression(), 0.0 - difference.constant
    if isinstance(left, Node) and left.operator == "log" and 0 < _fold("exp", threshold) < math.inf:
        return _comparison(operator, _sum(left.operands[0]).plus(_Sum(-math.exp(threshold))))
    return Node(operator, (left, threshold))


def _sum(expression: Expression) -> _Sum:
    if not isinstance(expression, Node):
        return _Sum(0.0, {expression: 1.0}) if isinstance(expression, Feature) else _Sum(expression)
    operands = [_sum(operand) for operand in expression.operands]
    if not any(operand.terms for operand in operands):
        return _Sum(_fold(expression.operator, *(operand.constant for operand in operands)))
    match expression.operator, operands:
        case "+", [left, right]:
            return left.plus(right)
        case "-", [left, right]:
            return left.plus(right.times(-1.0))
        case "*", [factor, other] if _is_factor(factor):
            return other.times(factor.constant)
        case "*", [other, factor] if _is_factor(factor):
            return other.times(factor.constant)
        case "/", [other, divisor] if _is_factor(divisor):
            return other.times(1 / divisor.constant)
        case "*" | "/", [left, right]:
            (p, left), (q, right) = left.factorised(), right.factorised()
            term = Node(expression.operator, (left.expression(), right.expression()))
            return _Sum(0.0, {term: _fold(expression.operator, p, q)})
        case "log", [operand]:
            lead, unit = operand.factorised()
            term = Node("log", (unit.times(math.copysign(1.0, lead)).expression(),))
            return _Sum(math.log(abs(lead)), {term: 1.0})
    return _Sum(0.0, {Node(expression.operator, (operands[0].expression(),)): 1.0})


def _is_factor(value: _Sum) -> bool:
    """Whether it is a number that can be multiplied out: 0 or infinity could make or hide a NaN."""
    return not value.terms and value.constant != 0 and math.isfinite(value.constant)


def _weighted(weight: float, term: Expression) -> Expression:
    return term if weight == 1 else Node("*", (weight, term))


def _add(a: float, b: float) -> float:
    return 0.0 if abs(a + b) < _NEGLIGIBLE * abs(a) else a + b


def _fold(operator: str, *numbers: float) -> float:
    with np.errstate(all="ignore"):
        return float(FUNCTIONS[operator](*numbers))
