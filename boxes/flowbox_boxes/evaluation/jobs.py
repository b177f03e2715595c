"""Fits as jobs that can run anywhere, and running many of them."""

import os
import time
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import ThreadpoolController

from flowbox import Context, Floats, InputError
from flowbox.kit import end_with_parent
from flowbox_boxes.evaluation.splits import Indices
from flowbox_boxes.methods.chains import fit_chains, probabilities
from flowbox_boxes.methods.columns import chosen_columns

# Starting other processes takes about this long, so less work than that is done here.
_WORTH_SECONDS = 6.0
_MOST_A_CORE = 2


class Job(NamedTuple):
    """Fit some chains on the `train` rows. The result is their answers to `test`, or without it themselves."""

    names: list[str]
    chains: list[list[Any]]
    targets: Indices
    groups: Indices
    train: Indices
    test: Indices | None
    seed: int


class Answers(NamedTuple):
    probabilities: Floats
    chosen: list[int]


class Done(NamedTuple):
    results: list[Any]
    warnings: list[str]
    unconverged: bool


@cache
def _libraries() -> Any:
    return ThreadpoolController()


def work(job: Job, data: Floats) -> Done:
    results: list[Any] = []
    held = None if job.test is None else data[job.test]
    # One thread each, since the order of sums must not depend on the number of jobs.
    with warnings.catch_warnings(record=True) as caught, _libraries().limit(limits=1):
        warnings.simplefilter("always")
        try:
            for pipeline, rows in fit_chains(
                job.chains, data[job.train], job.targets[job.train], job.groups[job.train], job.seed, held
            ):
                if rows is None:
                    results.append(pipeline)
                else:
                    chosen = chosen_columns([step for _, step in pipeline.steps], data.shape[1])
                    results.append(Answers(probabilities(pipeline[-1], rows, job.targets.max() + 1), chosen))
        except (ValueError, np.linalg.LinAlgError) as error:
            raise InputError(
                f"{job.names[len(results)]} cannot learn from these {len(job.train):,} rows: {error}"
            ) from error
    ignored = ConvergenceWarning | DeprecationWarning | FutureWarning | ResourceWarning
    said = [
        str(each.message).strip().splitlines()[0] for each in caught if not issubclass(each.category, ignored)
    ]
    return Done(results, said, any(each.category is ConvergenceWarning for each in caught))


def run_jobs(
    jobs: Sequence[Job], data: Floats, workers: int | None, task: str, context: Context
) -> list[list[Any]]:
    results = []
    context.progress(task, 0, len(jobs))
    for done in _in_order(jobs, data, effective_n_jobs(workers or -1), forced=workers is not None):
        results.append(done.results)
        context.progress(task, len(results), len(jobs))
        for text in done.warnings:
            context.warn(f"While fitting: {text}")
        if done.unconverged:
            context.note("Some fits stopped at their limit of iterations.")
    return results


def _in_order(jobs: Sequence[Job], data: Floats, workers: int, forced: bool) -> Iterator[Done]:
    """Here, until the pace so far shows that other processes would pay."""
    began = time.monotonic()
    for count, job in enumerate(jobs):
        left = len(jobs) - count
        if (
            workers > 1
            and left > 1
            and (forced or (count and (time.monotonic() - began) / count * left > _WORTH_SECONDS))
        ):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="joblib")  # on tasks that a stop cuts off
                pool = Parallel(
                    min(workers, left, _MOST_A_CORE * effective_n_jobs(-1)),
                    return_as="generator",
                    initializer=end_with_parent,
                    initargs=(os.getpid(),),
                )
                yield from pool(delayed(work)(each, data) for each in jobs[count:])
            return
        yield work(job, data)
