"""Reading and checking a BNF grammar. Imports nothing heavy, so that checking a scenario stays quick."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from typing import Literal, NamedTuple

from flowbox import InputError
from flowbox.kit import suggest

from .language import OPERATORS, Operator, Type
from .productions import BUILT_IN, Action, Nonterminals, Production, Step

MAX_CHARACTERS = 50_000
MAX_RULES = 100
MAX_CHOICES = 256
MAX_TOKENS = 100

_NONTERMINAL = re.compile(r"<[A-Za-z][\w-]*>")
_TOKEN = re.compile(rf"""{_NONTERMINAL.pattern}|::=|"[^"]+"|'[^']+'|[<>]=|[0-9]+|[A-Za-z_]\w*|\S""")


@dataclass(frozen=True)
class Rule:
    name: str
    productions: tuple[tuple[Step, ...], ...]
    fewest_codons: int
    shortest: int  # the production that ends a derivation in those fewest codons


@dataclass(frozen=True)
class Grammar:
    """A checked grammar, whose first rule is the start."""

    rules: tuple[Rule, ...]


class _Choice(NamedTuple):
    line: int
    tokens: list[str]


_Source = dict[str, list[_Choice]]


def shipped_grammar(name: Literal["default", "genclass"] = "default") -> str:
    """The BNF text of a grammar that comes with Flowbox."""
    return files(__package__).joinpath(f"{name}.bnf").read_text(encoding="utf-8")


def parse_grammar(text: str) -> Grammar:
    """Check BNF text, or raise an InputError that names the line and the cause."""
    source = _read(text)
    _check_tokens(source)
    shortest = _shortest_derivations(source)
    numbers = {name: number for number, name in enumerate(source)}
    known = Nonterminals(numbers, _digit_rules(source), _operator_rules(source))
    # In this order, the shortest production of a rule uses only rules whose type is settled.
    for name, (_, index) in shortest.items():
        if name not in known.digits and name not in known.operators:
            known.types[name] = _parse(source[name][index], known).type
    rules = tuple(
        Rule(name, tuple(_steps(name, choice, known) for choice in choices), *shortest[name])
        for name, choices in source.items()
    )
    start = rules[0].name
    if known.types.get(start) is not Type.CONDITION:
        raise _fault(source[start][0].line, f"the first rule, {start}, must be a condition, such as a > b.")
    return Grammar(rules)


def _fault(line: int, cause: str) -> InputError:
    return InputError(f"Grammar line {line}: {cause}", setting="grammar")


def _read(text: str) -> _Source:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"A grammar may have at most {MAX_CHARACTERS:,} characters.", setting="grammar")
    source: _Source = {}
    choices: list[_Choice] = []
    for line, tokens in _lines(text):
        if tokens[1:2] == ["::="]:
            _check_new_rule(tokens[0], line, source)
            choices = source[tokens[0]] = []
            tokens = ["|", *tokens[2:]]
        elif not source:
            raise _fault(line, "expected a rule, as in <name> ::= one choice | another.")
        for token in tokens:
            if token == "|":
                choices.append(_Choice(line, []))
            else:
                choices[-1].tokens.append(token[1:-1] if len(token) > 2 and token[0] in "\"'" else token)
        if len(choices) > MAX_CHOICES:
            raise _fault(line, f"a rule may have at most {MAX_CHOICES} choices.")
    if not source:
        raise InputError("The grammar has no rules.", setting="grammar")
    return source


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.removeprefix("\ufeff").splitlines(), start=1):
        if tokens := _TOKEN.findall(line.partition("#")[0]):
            yield number, tokens


def _check_new_rule(name: str, line: int, source: _Source) -> None:
    if not _NONTERMINAL.fullmatch(name):
        raise _fault(line, f"a rule's name goes in angle brackets, as in <name>; found '{name}'.")
    if name in BUILT_IN:
        raise _fault(line, f"{name} is built in. Give this rule another name.")
    if name in source:
        raise _fault(line, f"{name} is already defined on line {source[name][0].line}.")
    if len(source) == MAX_RULES:
        raise _fault(line, f"a grammar may have at most {MAX_RULES} rules.")


def _check_tokens(source: _Source) -> None:
    allowed = {*source, *BUILT_IN, *OPERATORS, "(", ")", "."}
    for line, tokens in (choice for choices in source.values() for choice in choices):
        if not tokens:
            raise _fault(line, """a choice is empty. The operator "or" is written in quotes: "|".""")
        if len(tokens) > MAX_TOKENS:
            raise _fault(line, f"a choice may have at most {MAX_TOKENS} symbols.")
        for token in tokens:
            if token in allowed or token.isdecimal():
                continue
            if _NONTERMINAL.fullmatch(token):
                raise _fault(line, f"{token} is not defined. {suggest(token, [*source, *BUILT_IN])}")
            raise _fault(line, f"unknown operator '{token}'. The operators are {' '.join(OPERATORS)}")


def _shortest_derivations(source: _Source) -> dict[str, tuple[int, int]]:
    """Per rule, the fewest codons that finish it and the production that does so; cheapest rule first."""
    codons = dict.fromkeys(BUILT_IN, 1)
    shortest: dict[str, tuple[int, int]] = {}
    while pending := [name for name in source if name not in shortest]:
        finishing = [
            (int(len(source[name]) > 1) + sum(codons.get(token, 0) for token in choice.tokens), index, name)
            for name in pending
            for index, choice in enumerate(source[name])
            if all(token in codons or token not in source for token in choice.tokens)
        ]
        if not finishing:
            name = pending[-1]
            raise _fault(source[name][0].line, f"{name} never ends: each choice leads to an endless rule.")
        fewest, index, name = min(finishing)
        codons[name], shortest[name] = fewest, (fewest, index)
    return shortest


def _digit_rules(source: _Source) -> set[str]:
    """The rules that can only spell a run of digits."""
    words = {
        name: {token for choice in choices for token in choice.tokens if not token.isdecimal()}
        for name, choices in source.items()
    }
    digits = set(source)
    while others := {name for name in digits if not words[name] <= digits}:
        digits -= others
    return digits


def _operator_rules(source: _Source) -> dict[str, Operator]:
    """The rules that choose an operator. Each binds as loosely as the loosest of its choices."""
    rules = {}
    for name, choices in source.items():
        if all(len(tokens) == 1 and tokens[0] in OPERATORS for _, tokens in choices):
            operators = [OPERATORS[tokens[0]] for _, tokens in choices]
            if len({operator.signature for operator in operators}) > 1:
                raise _fault(choices[0].line, f"{name} mixes operators that take or give different types.")
            rules[name] = min(operators, key=lambda operator: operator.precedence)
    return rules


def _parse(choice: _Choice, known: Nonterminals) -> Production:
    try:
        return Production(choice.tokens, known)
    except InputError as error:
        raise _fault(choice.line, str(error)) from None


def _steps(name: str, choice: _Choice, known: Nonterminals) -> tuple[Step, ...]:
    if name in known.digits:
        return tuple(step for token in choice.tokens for step in known.spell(token))
    if name in known.operators:
        return ((Action.HOLD, OPERATORS[choice.tokens[0]].op),)
    production = _parse(choice, known)
    if production.type is not known.types[name]:
        cause = f"this choice of {name} is {production.type.value}, but another is {known.types[name].value}."
        raise _fault(choice.line, cause)
    return tuple(production.steps)
