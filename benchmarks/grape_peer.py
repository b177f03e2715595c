"""The paper's GE in GRAPE (pip install grape-bds), which evaluates each rule as Python text."""

import contextlib
import io
import random
import tempfile
import time
from pathlib import Path

import numpy as np

GRAMMAR = """\
<rule> ::= <test> | np.logical_not(<rule>) | np.<join>(<test>, <rule>)
<test> ::= <feature><compare>(<expr>)
<compare> ::= .__gt__ | .__ge__ | .__lt__ | .__le__
<join> ::= logical_and | logical_or
<expr> ::= np.<operator>(<expr>, <expr>) | np.<function>(<expr>) | <terminal>
<operator> ::= add | subtract | multiply | divide
<function> ::= sin | cos | exp | log
<terminal> ::= <feature> | <digits>.<digits> | (-<digits>.<digits>)
<digits> ::= <digit> | <digit><digit> | <digit><digit><digit>
<digit> ::= 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9
"""


def error(rule: str, table: np.ndarray) -> float:
    with np.errstate(all="ignore"):
        return float(np.mean(eval(rule, {"np": np, "x": table.T}) != table[:, -1]))


def grape_run(train: np.ndarray, test: np.ndarray, seed: int) -> tuple[float, float]:
    """Seconds, and the test error."""
    import grape
    from deap import base, creator, tools

    with tempfile.TemporaryDirectory() as folder:
        features = " | ".join(f"x[{column}]" for column in range(train.shape[1] - 1))
        Path(folder, "g.bnf").write_text(f"{GRAMMAR}<feature> ::= {features}\n")
        grammar = grape.Grammar(str(Path(folder, "g.bnf")))
    if not hasattr(creator, "Genome"):
        creator.create("Error", base.Fitness, weights=(-1.0,))
        creator.create("Genome", grape.Individual, fitness=creator.Error)
    toolbox, best = base.Toolbox(), tools.HallOfFame(50)
    toolbox.register(
        "evaluate", lambda genome, _: (np.nan if genome.invalid else error(genome.phenotype, train),)
    )
    toolbox.register("select", tools.selTournament, tournsize=4)
    toolbox.register("mate", grape.crossover_onepoint)
    toolbox.register("mutate", grape.mutation_int_flip_per_codon)
    statistics = tools.Statistics(lambda genome: genome.fitness.values)
    for name, summary in (("avg", np.nanmean), ("std", np.nanstd), ("min", np.nanmin), ("max", np.nanmax)):
        statistics.register(name, summary)
    random.seed(seed)
    began = time.perf_counter()
    genomes = grape.random_initialisation(creator.Genome, 500, grammar, 100, 100, 30, 255, "eager", "list")
    with contextlib.redirect_stdout(io.StringIO()):
        grape.ge_eaSimpleWithElitism(
            genomes, toolbox, 1.0, 0.05, 199, 50, grammar, 255, 30, 200, points_train=[train],
            report_items=["gen"], stats=statistics, halloffame=best, verbose=False,
        )  # fmt: skip
    return time.perf_counter() - began, error(best[0].phenotype, test)
