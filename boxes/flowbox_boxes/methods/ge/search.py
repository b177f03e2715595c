"""The evolutionary loop. Random choices are drawn per child, so the thread count cannot change the result."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox_boxes.compiled import compiled_in_place

from .arrays import Bits, Codons, Doubles, Flags, Integers, Singles
from .machine import Machine, errors, loss, new_machine, pack_positive, run
from .mapping import CODON_VALUES, INVALID, Program, Tables, derive, empty_program
from .problem import Problem
from .tuning import Tuner, new_tuner, tune
from .variation import Breeder, cross_blindly, new_breeder, vary

_NO_MATE = -1
_FIRST_FREE_CODONS = 20
# For a generation with less work than this, waking other threads costs more than it saves.
_WORTH_THREADS_SECONDS = 0.002


@dataclass(frozen=True)
class Settings:
    population: int
    generations: int
    codons: int
    elite: float
    mutation: float
    tournament: int
    tuning: float
    size_penalty: float
    plain: bool


class Population(NamedTuple):
    """Arrays by genome and rule. A rule's results travel with it, so it is evaluated only when it changes."""

    codons: Codons
    costs: Doubles  # infinite for an invalid rule
    fired: Bits


class Jobs(NamedTuple):
    """The rules to change and evaluate in one generation."""

    genomes: Integers
    rules: Integers
    mates: Integers  # a genome of the generation before, or _NO_MATE to keep the codons
    free: Integers  # see `derive`
    tuned: Flags
    seeds: NDArray[np.uint64]


class Workspace(NamedTuple):
    program: Program
    machine: Machine
    tuner: Tuner
    breeder: Breeder


class Search:
    def __init__(self, tables: Tables, problem: Problem, settings: Settings, seed: int) -> None:
        self._tables, self._problem, self._settings = tables, problem, settings
        self._rng = np.random.default_rng(seed)

    def evolve(self, threads: int) -> tuple[Codons, Doubles]:
        """The fittest genome, by rule and codon, and the best and mean accuracy of each generation."""
        own, *others = [self._workspace() for _ in range(threads)]
        history = np.zeros((self._settings.generations, 2))
        population, jobs = self._founders()
        parents, work_seconds = population, 0.0
        with ThreadPoolExecutor(threads) as pool:
            for generation in range(self._settings.generations):
                if generation > 0:
                    parents = population
                    population, jobs = self._offspring(parents)
                task = (self._tables, self._problem.targets, self._problem.firsts, parents.codons, population)
                rates = (
                    float(self._settings.mutation),
                    float(self._settings.size_penalty),
                    self._settings.plain,
                )
                used = threads if work_seconds > _WORTH_THREADS_SECONDS else 1
                shares = [
                    pool.submit(_work, *task, jobs, *rates, workspace, index, used)
                    for index, workspace in enumerate(others[: used - 1], start=1)
                ]
                began = perf_counter()
                _work(*task, jobs, *rates, own, 0, used)
                work_seconds += ((perf_counter() - began) * used - work_seconds) / 4
                for share in shares:
                    share.result()
                if len(accuracies := self._accuracies(population)):
                    history[generation] = accuracies.max(), accuracies.mean()
        return population.codons[np.argmin(population.costs.sum(axis=1))], history

    def _workspace(self) -> Workspace:
        codons = self._settings.codons
        program = empty_program(codons)
        machine = new_machine(self._problem.columns, program)
        return Workspace(program, machine, new_tuner(machine, codons), new_breeder(codons))

    def _founders(self) -> tuple[Population, Jobs]:
        """Random genomes, steered to rules that range from the shortest possible to a modest size."""
        shape = (self._settings.population, len(self._problem.targets))
        codons = self._rng.integers(CODON_VALUES, size=(*shape, self._settings.codons), dtype=np.uint16)
        fired = np.zeros((*shape, self._problem.members.shape[1]), np.uint8)
        genomes, rules = np.indices(shape).reshape(2, -1)
        free = (
            np.full_like(genomes, self._settings.codons)
            if self._settings.plain
            else genomes % _FIRST_FREE_CODONS
        )
        jobs = self._jobs(genomes, rules, np.full_like(genomes, _NO_MATE), free)
        return Population(codons, np.zeros(shape), fired), jobs

    def _offspring(self, parents: Population) -> tuple[Population, Jobs]:
        """The elite, then children. One rule of a child will change; each other is its better parent's."""
        size, rules = parents.costs.shape
        elite = min(max(round(self._settings.elite * size), 1), size - 1)
        children = np.arange(elite, size)
        ranking = np.argsort(parents.costs.sum(axis=1), kind="stable")
        entrants = self._rng.integers(size, size=(self._settings.tournament, 2, len(children)))
        mothers, fathers = ranking[entrants.min(axis=0)]
        changed = self._rng.integers(rules, size=len(children))

        sources = np.repeat(ranking[:, np.newaxis], rules, axis=1)
        from_father = parents.costs[fathers] < parents.costs[mothers]
        sources[elite:] = np.where(from_father, fathers[:, np.newaxis], mothers[:, np.newaxis])
        sources[children, changed] = mothers
        chosen = sources, np.arange(rules)
        population = Population(parents.codons[chosen], parents.costs[chosen], parents.fired[chosen])
        free = np.full_like(children, self._settings.codons)
        return population, self._jobs(children, changed, fathers, free)

    def _jobs(self, genomes: Integers, rules: Integers, mates: Integers, free: Integers) -> Jobs:
        tuned = self._rng.random(len(genomes)) < self._settings.tuning
        return Jobs(genomes, rules, mates, free, tuned, self._rng.bit_generator.random_raw(len(genomes)))

    def _accuracies(self, population: Population) -> Doubles:
        """The training accuracy of each valid genome."""
        fired = population.fired.view(np.uint64)[np.isfinite(population.costs).all(axis=1)]
        members = self._problem.members.view(np.uint64)
        taken, correct = np.zeros_like(fired[:, 0]), np.zeros_like(fired[:, 0])
        for rule in range(fired.shape[1]):
            correct |= fired[:, rule] & ~taken & members[rule]
            taken |= fired[:, rule]
        correct |= ~taken & members[-1]
        return np.asarray(np.bitwise_count(correct).sum(axis=1) / self._problem.rows)


@compiled_in_place
def _work(
    tables: Tables,
    targets: Singles,
    firsts: Integers,
    parents: Codons,
    population: Population,
    jobs: Jobs,
    mutation: float,
    size_penalty: float,
    plain: bool,
    workspace: Workspace,
    thread: int,
    threads: int,
) -> None:
    """Do one thread's share of the jobs."""
    program, machine, tuner, breeder = workspace
    count = len(jobs.genomes)
    for job in range(count * thread // threads, count * (thread + 1) // threads):
        genome, rule = jobs.genomes[job], jobs.rules[job]
        codons, first = population.codons[genome, rule], firsts[rule]
        changed_from = 0
        if jobs.mates[job] != _NO_MATE:
            breeder.random_state[0] = jobs.seeds[job]
            if plain:
                changed_from = cross_blindly(codons, parents[jobs.mates[job], rule], mutation, breeder)
            else:
                vary(tables, codons, parents[jobs.mates[job], rule], mutation, breeder)
        length, used = derive(tables, codons, program, int(np.int64(0)), jobs.free[job])
        if length == INVALID:
            population.costs[genome, rule] = np.inf
            continue
        if changed_from >= used > 0:  # the rule is its mother's, and so are its results
            continue
        run(program, length, machine, first)
        if jobs.tuned[job]:
            tune(codons, program, length, machine, tuner, targets[rule], first)
        margins = machine.registers[length - 1]
        judged, wanted = margins[first:], targets[rule, first:]
        population.costs[genome, rule] = (
            errors(judged, wanted) if plain else loss(judged, wanted) + size_penalty * used
        )
        pack_positive(margins, population.fired[genome, rule])
