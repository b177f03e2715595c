"""Changing the codons of one rule.

A codon's meaning depends on all before it, so a blind cut scrambles the rest of a rule. Except for point
mutation, these changes swap whole runs of codons that derive from the same nonterminal.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox_boxes.compiled import compiled_in_place

from .arrays import Codons
from .mapping import CODON_VALUES, INVALID, NO_CODON, Program, Tables, derive, empty_program

# Of all changes, the shares of crossover, growth and pruning. The rest are point mutations.
_CROSSOVER, _GROWTH, _PRUNING = 0.2, 0.35, 0.1
_GROWTH_TRIES = 8


class Breeder(NamedTuple):
    """One thread's room for breeding."""

    random_state: NDArray[np.uint64]  # seeded anew for each child, whichever thread gets it
    parent: Codons
    parent_program: Program
    donor: Codons
    donor_program: Program


def new_breeder(codons: int) -> Breeder:
    parent, donor = np.zeros((2, codons), np.uint16)
    return Breeder(np.zeros(1, np.uint64), parent, empty_program(codons), donor, empty_program(codons))


@compiled_in_place
def uniform(state: NDArray[np.uint64]) -> float:
    """A random number in [0, 1), by SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@compiled_in_place
def vary(tables: Tables, codons: Codons, mate: Codons, mutation: float, breeder: Breeder) -> None:
    """Change codons in place, in one of four ways."""
    state, parent, program, donor, donor_program = breeder
    start = int(np.int64(0))  # for a literal, numba would compile its callees a second time
    length, used = derive(tables, codons, program, start, len(codons))
    _append(parent, start, codons)
    if used == 0:
        return
    at = int(uniform(state) * used)
    symbol, end = program.symbols[at], program.ends[at]
    way = uniform(state) if length != INVALID else 1.0

    if way < _CROSSOVER:
        mate_length, mate_used = derive(tables, mate, donor_program, start, len(mate))
        cut = _find(donor_program, symbol, start, mate_used, state)
        if mate_length != INVALID and cut != NO_CODON:
            _append(codons, _append(codons, at, mate[cut : donor_program.ends[cut]]), parent[end:])
            return
    elif way < _CROSSOVER + _GROWTH:
        # A small random derivation of the same nonterminal takes the old run in as one of its parts.
        for _ in range(_GROWTH_TRIES):
            at = int(uniform(state) * used)
            symbol, end = program.symbols[at], program.ends[at]
            if symbol < 0:
                continue
            for i in range(len(donor)):
                donor[i] = int(uniform(state) * CODON_VALUES)
            _, grown = derive(tables, donor, donor_program, symbol, 1 + int(uniform(state) * 4))
            cut = _find(donor_program, symbol, start + 1, grown, state)
            if cut != NO_CODON and grown < len(donor):
                filled = _append(codons, _append(codons, at, donor[:cut]), parent[at:end])
                filled = _append(codons, filled, donor[donor_program.ends[cut] : grown])
                _append(codons, filled, parent[end:])
                return
    elif way < _CROSSOVER + _GROWTH + _PRUNING:
        for shift in range(used):
            outer = (at + shift) % used
            end = program.ends[outer]
            cut = _find(program, program.symbols[outer], outer + 1, end, state)
            if cut != NO_CODON:
                _append(codons, _append(codons, outer, parent[cut : program.ends[cut]]), parent[end:])
                return

    for i in range(used):
        if i == at or uniform(state) < mutation:
            codons[i] = int(uniform(state) * CODON_VALUES)


@compiled_in_place
def first_change(codons: Codons, breeder: Breeder) -> int:
    """The first codon that `vary` has changed."""
    for at in range(len(codons)):
        if codons[at] != breeder.parent[at]:
            return at
    return len(codons)


@compiled_in_place
def cross_blindly(codons: Codons, mate: Codons, mutation: float, breeder: Breeder) -> int:
    """The paper's way: one-point crossover, then each codon mutates by chance. Returns the first that changed."""
    state, changed = breeder.random_state, len(codons)
    for i in range(int(uniform(state) * len(codons)), len(codons)):
        changed = i if codons[i] != mate[i] and i < changed else changed
        codons[i] = mate[i]
    # The distances between mutations are drawn, which is quicker than a draw for each codon.
    at, scale = -1.0, 1 / np.log1p(-mutation)
    while mutation > 0:
        at = np.floor(at + 1 + scale * np.log(1 - uniform(state)))
        if at >= len(codons):
            break
        codons[int(at)] = int(uniform(state) * CODON_VALUES)
        changed = min(changed, int(at))
    return changed


@compiled_in_place
def _find(program: Program, symbol: int, start: int, stop: int, state: NDArray[np.uint64]) -> int:
    """A random one of the codons in a range that chose for this symbol, or NO_CODON."""
    found, seen = NO_CODON, 0
    for at in range(start, stop):
        if program.symbols[at] == symbol:
            seen += 1
            if uniform(state) * seen < 1:
                found = at
    return found


@compiled_in_place
def _append(codons: Codons, filled: int, more: Codons) -> int:
    """Write as many more codons as fit after the first `filled`, and return the new count."""
    count = min(len(more), len(codons) - filled)
    rest = codons[filled:]
    for i in range(count):
        rest[i] = more[i]
    return filled + count
