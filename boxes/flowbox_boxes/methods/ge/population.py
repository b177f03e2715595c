"""A generation of genomes: passing it on to the next, and scoring it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox_boxes.compiled import compiled_in_place

from .arrays import Bits, Codons, Doubles, Integers


class Population(NamedTuple):
    """Arrays by genome and rule. A rule's results travel with it, so it is evaluated only when it changes."""

    codons: Codons
    costs: Doubles  # infinite for an invalid rule
    fired: Bits
    used: Integers  # how many codons the rule takes


@compiled_in_place
def inherit(
    parents: Population,
    elite: Integers,
    mothers: Integers,
    fathers: Integers,
    changed: Integers,
    to: Population,
) -> None:
    """The elite, then children. The rule that will change is the mother's; each other is the better parent's."""
    for genome in range(len(to.costs)):
        child = genome - len(elite)
        for rule in range(to.costs.shape[1]):
            source = elite[genome] if child < 0 else mothers[child]
            may_be_fathers = child >= 0 and rule != changed[child]
            if may_be_fathers and parents.costs[fathers[child], rule] < parents.costs[source, rule]:
                source = fathers[child]
            to.costs[genome, rule] = parents.costs[source, rule]
            to.used[genome, rule] = parents.used[source, rule]
            _copy(parents.codons[source, rule], to.codons[genome, rule])
            _copy(parents.fired[source, rule].view(np.uint64), to.fired[genome, rule].view(np.uint64))


@compiled_in_place
def _copy(source: NDArray[Any], to: NDArray[Any]) -> None:
    for at in range(len(to)):
        to[at] = source[at]


@compiled_in_place
def rows_right(population: Population, members: Bits) -> tuple[int, float]:
    """The most and the mean that the valid genomes get right."""
    fired, of_class = population.fired.view(np.uint64), members.view(np.uint64)
    genomes, rules, words = fired.shape
    most = total = valid = 0
    for genome in range(genomes):
        if population.costs[genome].sum() == np.inf:
            continue
        right = 0
        for word in range(words):
            taken = correct = np.uint64(0)
            for rule in range(rules):
                correct |= fired[genome, rule, word] & ~taken & of_class[rule, word]
                taken |= fired[genome, rule, word]
            right += _bit_count(correct | (~taken & of_class[rules, word]))
        most = max(most, right)
        total += right
        valid += 1
    return most, total / max(valid, 1)


@compiled_in_place
def _bit_count(bits: np.uint64) -> int:
    """The compiler knows this loop, and makes one instruction of it."""
    count = 0
    while bits:
        bits &= bits - np.uint64(1)
        count += 1
    return count
