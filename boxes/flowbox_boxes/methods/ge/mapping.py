"""From codons to a program: the leftmost derivation, each choice made by `codon mod choices`."""

from typing import NamedTuple

import numpy as np

from flowbox_boxes.compiled import compiled_in_place

from .arrays import Codons, Doubles, Integers
from .grammar import Grammar
from .language import Op
from .productions import Action

CODON_VALUES = 2**16
LARGEST_CONSTANT = 16.0
INVALID = 0  # the length of the program of codons that run out
NO_CODON = -1

# Rules without a choice use no codons, so only these limits stop a grammar from blowing up.
_INSTRUCTIONS_PER_CODON = 4
_SPARE_INSTRUCTIONS = 100
_STEPS_PER_INSTRUCTION = 16


class Tables(NamedTuple):
    """A grammar as flat arrays."""

    steps: Integers  # step -> action, argument
    starts: Integers  # rule, production -> its first step
    choices: Integers  # rule -> how many productions it has
    shortest: Integers  # rule -> the production that ends it soonest
    features: int


class Program(NamedTuple):
    """Room for a program in postfix order, and for the derivation that gave it."""

    ops: Integers
    columns: Integers  # instruction -> the column that a COLUMN reads
    numbers: Doubles  # instruction -> the value of a NUMBER
    sources: Integers  # instruction -> the codon of a <constant>, else NO_CODON
    lefts: Integers  # instruction -> its first operand; the last is always the instruction before
    symbols: Integers  # codon -> the rule that it chose for, or minus the action of a built-in
    ends: Integers  # codon -> the end of the run of codons that derive from its choice
    calls: Integers  # the mapper's stack: the step to return to, and the codon that chose
    held: Integers
    operands: Integers


def tabulate(grammar: Grammar, features: int) -> Tables:
    choices = np.array([len(rule.productions) for rule in grammar.rules], np.int64)
    starts = np.zeros((len(choices), choices.max()), np.int64)
    # Step 2 * n expands rule n and stops, so that a derivation can begin at any rule.
    steps = [step for n in range(len(choices)) for step in ((Action.EXPAND, n), (Action.RETURN, 0))]
    for number, rule in enumerate(grammar.rules):
        for index, production in enumerate(rule.productions):
            starts[number, index] = len(steps)
            steps += [*production, (Action.RETURN, 0)]
    shortest = np.array([rule.shortest for rule in grammar.rules], np.int64)
    return Tables(np.array(steps, np.int64), starts, choices, shortest, features)


def empty_program(codons: int) -> Program:
    room = _INSTRUCTIONS_PER_CODON * codons + _SPARE_INSTRUCTIONS
    ops, columns, sources, lefts, held, operands = np.zeros((6, room), np.int64)
    symbols, ends = np.zeros((2, codons), np.int64)
    calls = np.zeros((room, 2), np.int64)
    return Program(ops, columns, np.zeros(room), sources, lefts, symbols, ends, calls, held, operands)


@compiled_in_place
def constant_of(codon: int) -> float:
    """The value of a <constant>. The fifth power makes most of them small, as suits standardised features."""
    return LARGEST_CONSTANT * ((codon + 0.5) * (2 / CODON_VALUES) - 1) ** 5


@compiled_in_place
def codon_of(constant: float) -> int:
    root = np.copysign(min(abs(constant) / LARGEST_CONSTANT, 1.0) ** 0.2, constant)
    return min(int((root + 1) * (CODON_VALUES / 2)), CODON_VALUES - 1)


@compiled_in_place
def derive(tables: Tables, codons: Codons, program: Program, rule: int, free: int) -> tuple[int, int]:
    """Map codons to a program, starting at a rule. Returns its length (or INVALID) and the codons used.

    Codons after the first `free` are rewritten to end the derivation as soon as possible, which turns random
    codons into a valid genome. To map a genome as it is, leave them all free.
    """
    room = len(program.ops)
    step = 2 * rule
    length = used = depth = held = operands = 0
    digits, divisor, fractional = 0.0, 1.0, False
    for _ in range(_STEPS_PER_INSTRUCTION * room):
        action, argument = tables.steps[step, 0], tables.steps[step, 1]
        step += 1
        if max(length, depth, held) == room:
            break
        if action == Action.EXPAND:
            program.calls[depth, 0], program.calls[depth, 1] = step, NO_CODON
            choice = 0
            if tables.choices[argument] > 1:
                if used == len(codons):
                    break
                if used >= free:
                    codons[used] = tables.shortest[argument]
                choice = int(codons[used]) % tables.choices[argument]
                program.symbols[used], program.calls[depth, 1] = argument, used
                used += 1
            step = tables.starts[argument, choice]
            depth += 1
        elif action == Action.RETURN:
            if depth == 0:
                return length, used
            depth -= 1
            step = program.calls[depth, 0]
            if program.calls[depth, 1] != NO_CODON:
                program.ends[program.calls[depth, 1]] = used
        elif action == Action.HOLD:
            program.held[held] = argument
            held += 1
        elif action == Action.DIGIT:
            digits = 10 * digits + argument
            divisor *= 10 if fractional else 1
        elif action == Action.POINT:
            fractional = True
        elif action == Action.EMIT or action == Action.RELEASE:
            if action == Action.RELEASE:
                held -= 1
                argument = program.held[held]
            if argument >= Op.ADD:
                operands -= 1
            program.ops[length], program.sources[length] = argument, NO_CODON
            program.lefts[length] = program.operands[operands - 1]
            program.operands[operands - 1] = length
            length += 1
        else:
            program.ops[length], program.sources[length] = Op.NUMBER.value, NO_CODON
            if action == Action.END_NUMBER:
                program.numbers[length] = digits / divisor
                digits, divisor, fractional = 0.0, 1.0, False
            elif used == len(codons):
                break
            else:
                if action == Action.CONSTANT:
                    program.numbers[length], program.sources[length] = constant_of(codons[used]), used
                else:
                    feature = int(codons[used]) % tables.features
                    program.ops[length] = Op.COLUMN.value
                    program.columns[length] = feature + tables.features * (action == Action.LOG_FEATURE)
                program.symbols[used], program.ends[used] = -action, used + 1
                used += 1
            program.operands[operands] = length
            operands += 1
            length += 1
    return INVALID, used
