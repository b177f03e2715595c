"""One production of a grammar: its infix tokens checked, and turned into steps for the mapper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from flowbox import InputError

from .language import FUNCTION, OPERATORS, TIGHTEST, Op, Operator, Type


class Action(IntEnum):
    """What the mapper does at one step of a production."""

    EXPAND = 0  # choose a production of the rule that the argument numbers
    RETURN = 1  # the production ends
    EMIT = 2  # emit the operator in the argument
    HOLD = 3  # an operator is chosen where it is written, before its last operand...
    RELEASE = 4  # ...and emitted after that operand
    FEATURE = 5
    LOG_FEATURE = 6
    CONSTANT = 7
    DIGIT = 8
    POINT = 9
    END_NUMBER = 10


Step = tuple[Action, int]

BUILT_IN = {
    "<feature>": Action.FEATURE,
    "<log_feature>": Action.LOG_FEATURE,
    "<constant>": Action.CONSTANT,
}


@dataclass
class Nonterminals:
    """The number of each nonterminal, and what it is known to stand for."""

    numbers: Mapping[str, int]
    digits: set[str]
    operators: Mapping[str, Operator]
    types: dict[str, Type] = field(default_factory=dict)

    def spell(self, token: str) -> list[Step]:
        """The steps for a part of a decimal number."""
        if token in self.digits:
            return [(Action.EXPAND, self.numbers[token])]
        return [(Action.POINT, 0)] if token == "." else [(Action.DIGIT, int(digit)) for digit in token]


class Production:
    """A parsed expression. A nonterminal in it is one operand, as if it stood in brackets."""

    def __init__(self, tokens: Sequence[str], nonterminals: Nonterminals) -> None:
        self._ahead = ["", *reversed(tokens)]
        self._known = nonterminals
        self._operators = {**OPERATORS, **nonterminals.operators}
        self.steps: list[Step] = []
        self.type = self._expression()
        if self._ahead[-1]:
            raise InputError(f"expected an operator between two operands, but found '{self._ahead[-1]}'.")

    def _expression(self, tighter_than: int = 0) -> Type:
        result = self._operand()
        while operator := self._operators.get(self._ahead[-1]):
            if operator.signature.arity != 2 or operator.precedence <= tighter_than:
                break
            token = self._ahead.pop()
            _check_operand(token, operator, result)
            result = self._apply(token, operator)
        return result

    def _apply(self, token: str, operator: Operator) -> Type:
        """Parse the operator's last operand, then emit the operator."""
        chosen = token in self._known.operators
        if chosen:
            self.steps.append((Action.EXPAND, self._known.numbers[token]))
        _check_operand(token, operator, self._expression(operator.precedence))
        self.steps.append((Action.RELEASE, 0) if chosen else (Action.EMIT, operator.op))
        return operator.signature.gives

    def _operand(self) -> Type:
        if self._in_number():
            return self._number()
        token = self._ahead.pop()
        if token == "(":
            result = self._expression()
            if self._ahead.pop() != ")":
                raise InputError("""a '(' is not closed. If a | inside it means "or", put it in quotes.""")
            return result
        if token == "-":
            return self._apply(token, Operator(Op.NEGATE, FUNCTION, TIGHTEST))
        if (operator := self._operators.get(token)) and operator.signature.arity == 1:
            return self._apply(token, operator)
        if token in BUILT_IN:
            self.steps.append((BUILT_IN[token], 0))
            return Type.NUMBER
        if token in self._known.types:
            self.steps.append((Action.EXPAND, self._known.numbers[token]))
            return self._known.types[token]
        raise InputError(f"an operand is missing {f'before {token!r}' if token else 'at the end'}.")

    def _in_number(self) -> bool:
        token = self._ahead[-1]
        return token == "." or token.isdecimal() or token in self._known.digits

    def _number(self) -> Type:
        parts = []
        while self._in_number():
            parts.append(self._ahead.pop())
        if parts == ["."] or parts.count(".") > 1:
            raise InputError(f"'{''.join(parts)}' is not a number.")
        self.steps += [step for part in parts for step in self._known.spell(part)]
        self.steps.append((Action.END_NUMBER, 0))
        return Type.NUMBER


def _check_operand(token: str, operator: Operator, given: Type) -> None:
    if given is not operator.signature.takes:
        raise InputError(f"'{token}' takes {operator.signature.takes.value}, but is given {given.value}.")
