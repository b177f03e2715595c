"""Formulas in the language of OpenViBE's Simple DSP, parsed into functions of arrays. Nothing is executed."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from flowbox import InputError
from flowbox.kit import suggest

MOST_CHARACTERS, MOST_DEPTH = 2000, 30
INPUTS = "abcdefghijklmnop"


class Scope(NamedTuple):
    """`random` gives uniform values from 0 to 1 for the n-th `rand` of the formula."""

    inputs: Sequence[Any]
    random: Callable[[int], Any]


_Term: TypeAlias = Callable[[Scope], Any]

_TOKEN = re.compile(
    r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|[a-z_][a-z0-9_]*|<=|>=|==|!=|<>|&&|\|\||\S)"
)
# From the loosest to the tightest.
_LEVELS: tuple[dict[str, Callable[[Any, Any], Any]], ...] = (
    {"|": np.logical_or, "||": np.logical_or},
    {"^": np.not_equal, "~": np.not_equal},
    {"&": np.logical_and, "&&": np.logical_and},
    {"==": np.equal, "!=": np.not_equal, "<>": np.not_equal},
    {"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal},
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, "/": np.divide},
)
_SIGNS: dict[str, Callable[[Any], Any]] = {"-": np.negative, "+": np.positive, "!": np.logical_not}
_NAMES = (
    "abs",
    "acos",
    "asin",
    "atan",
    "ceil",
    "cos",
    "exp",
    "floor",
    "log",
    "log10",
    "sin",
    "sqrt",
    "tan",
    "pow",
)
_FUNCTIONS = {name: getattr(np, name) for name in _NAMES}
_CONSTANTS = {
    "m_pi": np.pi, "m_pi_2": np.pi / 2, "m_pi_4": np.pi / 4, "m_1_pi": 1 / np.pi, "m_2_pi": 2 / np.pi,
    "m_2_sqrt": 2 / np.sqrt(np.pi), "m_sqrt2": np.sqrt(2), "m_sqrt1_2": np.sqrt(0.5), "m_e": np.e,
    "m_log2e": 1 / np.log(2), "m_log10e": 1 / np.log(10), "m_ln": np.log(2), "m_ln10": np.log(10),
}  # fmt: skip


def _call(function: Callable[..., Any], terms: Sequence[_Term], scope: Scope) -> Any:
    return np.asarray(function(*(term(scope) for term in terms)), float)


class Formula:
    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise InputError(
                f"the formula is longer than the limit of {MOST_CHARACTERS:,} characters.", "formula"
            )
        self._tokens = ["", *_TOKEN.findall(text.lower())[::-1]]
        # How many inputs it names, and how many times it draws.
        self.inputs = self.draws = 0
        self._term = self._choice(0)
        self._expect("")

    def __call__(self, scope: Scope) -> Any:
        with np.errstate(all="ignore"):
            return self._term(scope)

    def _expect(self, token: str) -> None:
        if (found := self._tokens[-1]) != token:
            wanted, got = (f"'{each}'" if each else "the end" for each in (token, found))
            raise InputError(f"the formula has {got} where {wanted} should be.", "formula")
        self._tokens.pop()

    def _choice(self, depth: int) -> _Term:
        condition = self._level(0, depth)
        if self._tokens[-1] != "?":
            return condition
        self._tokens.pop()
        yes = self._choice(depth + 1)
        self._expect(":")
        return partial(_call, np.where, (condition, yes, self._choice(depth + 1)))

    def _level(self, level: int, depth: int) -> _Term:
        if level == len(_LEVELS):
            return self._atom(depth)
        first, rest = self._level(level + 1, depth), []
        while self._tokens[-1] in _LEVELS[level]:
            rest.append((_LEVELS[level][self._tokens.pop()], self._level(level + 1, depth)))

        def chain(scope: Scope) -> Any:
            value = first(scope)
            for operator, term in rest:
                value = np.asarray(operator(value, term(scope)), float)
            return value

        return chain if rest else first

    def _atom(self, depth: int) -> _Term:
        if depth > MOST_DEPTH:
            raise InputError(f"the formula is nested deeper than the limit of {MOST_DEPTH}.", "formula")
        if not (token := self._tokens.pop()):
            raise InputError("the formula ends too early.", "formula")
        if token in _SIGNS:
            return partial(_call, _SIGNS[token], (self._atom(depth + 1),))
        if token == "(":
            return self._arguments(1, depth)[0]
        if token in _FUNCTIONS or token == "rand":
            self._expect("(")
            terms = self._arguments(2 if token == "pow" else 1, depth)
            if token != "rand":
                return partial(_call, _FUNCTIONS[token], terms)
            draw, self.draws = self.draws, self.draws + 1
            return lambda scope: terms[0](scope) * scope.random(draw)
        if token in (*INPUTS, "x"):
            index = max(0, INPUTS.find(token))
            self.inputs = max(self.inputs, index + 1)
            return lambda scope: scope.inputs[index]
        if token in _CONSTANTS or re.match(r"\.?[0-9]", token):
            number = np.float64(_CONSTANTS.get(token, token))
            return lambda scope: number
        raise InputError(
            f"the formula has '{token}', which is unknown. {suggest(token, [*_FUNCTIONS, *_CONSTANTS])}",
            "formula",
        )

    def _arguments(self, count: int, depth: int) -> list[_Term]:
        terms = []
        for closer in [","] * (count - 1) + [")"]:
            terms.append(self._choice(depth + 1))
            self._expect(closer)
        return terms
