"""The evolutionary loop. Random choices are drawn per child, so the thread count cannot change the result."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbox_boxes.compiled import compiled_in_place

from .arrays import Codons, Doubles, Flags, Integers, Singles
from .machine import Machine, errors, loss, new_machine, pack_positive, run
from .mapping import CODON_VALUES, INVALID, Program, Tables, derive, empty_program
from .population import Population, inherit, rows_right
from .problem import Problem
from .tuning import Tuner, new_tuner, tune
from .variation import Breeder, cross_blindly, first_change, new_breeder, vary

_NO_MATE = -1
_FIRST_FREE_CODONS = 20
# For a generation with less work than this, waking other threads costs more than it saves.
_WORTH_THREADS_SECONDS = 0.0003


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
        parents = Population(*map(np.empty_like, population))
        members, work_seconds = self._problem.members, 0.0
        with ThreadPoolExecutor(threads) as pool:
            for generation in range(self._settings.generations):
                if generation > 0:
                    parents, population = population, parents
                    jobs = self._offspring(parents, population)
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
                history[generation] = rows_right(population, members)
        return population.codons[np.argmin(population.costs.sum(axis=1))], history / self._problem.rows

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
        return Population(codons, np.zeros(shape), fired, np.zeros(shape, np.int64)), jobs

    def _offspring(self, parents: Population, room: Population) -> Jobs:
        """Fill `room` with the next generation."""
        size, rules = parents.costs.shape
        elite = min(max(round(self._settings.elite * size), 1), size - 1)
        ranking = np.argsort(parents.costs.sum(axis=1), kind="stable")
        entrants = self._rng.integers(size, size=(self._settings.tournament, 2, size - elite))
        mothers, fathers = ranking[entrants.min(axis=0)]
        changed = self._rng.integers(rules, size=size - elite)
        inherit(parents, ranking[:elite], mothers, fathers, changed, room)
        free = np.full(size - elite, self._settings.codons)
        return self._jobs(np.arange(elite, size), changed, fathers, free)

    def _jobs(self, genomes: Integers, rules: Integers, mates: Integers, free: Integers) -> Jobs:
        tuned = self._rng.random(len(genomes)) < self._settings.tuning
        return Jobs(genomes, rules, mates, free, tuned, self._rng.bit_generator.random_raw(len(genomes)))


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
                changed_from = 0 if jobs.tuned[job] else first_change(codons, breeder)
        if (
            changed_from >= population.used[genome, rule] > 0
        ):  # the rule is its mother's, and so are its results
            continue
        length, used = derive(tables, codons, program, int(np.int64(0)), jobs.free[job])
        population.used[genome, rule] = len(codons) if length == INVALID else used
        if length == INVALID:
            population.costs[genome, rule] = np.inf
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
