"""Fits as jobs that can run anywhere, and running many of them."""

import math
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
from flowbox_boxes.methods.chains import Fitted, fit_chains, probabilities
from flowbox_boxes.methods.columns import chosen_columns

# Starting other processes takes about this long, so they must save more.
_STARTING_SECONDS = 4.0
_MOST_A_CORE = 2


class Wanted(NamedTuple):
    """What costs time or memory, and so is given only if asked for."""

    training_accuracy: bool = False
    pipeline: bool = False


class Job(NamedTuple):
    """Fit some chains on the `train` rows. The result is their answers to `test`, or without it themselves."""

    names: list[str]
    chains: list[list[Any]]
    targets: Indices
    groups: Indices
    train: Indices
    test: Indices | None
    seed: int
    wanted: Wanted = Wanted()


class Fit(NamedTuple):
    """What is known of one fold's fit, besides its answers."""

    # The features that a selecting step kept, and how many the classifier got.
    chosen: list[int]
    features: int
    # Of fitting and answering: all steps, and the last alone.
    seconds: float
    classifier_seconds: float
    training_accuracy: float | None
    pipeline: Any


class Answers(NamedTuple):
    probabilities: Floats
    fit: Fit


class Done(NamedTuple):
    results: list[Any]
    warnings: list[str]
    unconverged: bool


@cache
def _libraries() -> Any:
    return ThreadpoolController()


def _answers(job: Job, fitted: Fitted, columns: int) -> Answers:
    assert fitted.held is not None
    classifier, classes = fitted.pipeline[-1], job.targets.max() + 1
    began = time.perf_counter()
    answers = probabilities(classifier, fitted.held, classes)
    answering = time.perf_counter() - began
    on_training = None
    if job.wanted.training_accuracy:
        said = probabilities(classifier, fitted.rows, classes).argmax(axis=1)
        on_training = float(np.mean(said == job.targets[job.train]))
    chosen = chosen_columns([step for _, step in fitted.pipeline.steps], columns)
    fit = Fit(
        chosen,
        math.prod(fitted.rows.shape[1:]),
        fitted.preparing + fitted.fitting + answering,
        fitted.fitting + answering,
        on_training,
        fitted.pipeline if job.wanted.pipeline else None,
    )
    return Answers(answers, fit)


def work(job: Job, data: Floats) -> Done:
    results: list[Any] = []
    held = None if job.test is None else data[job.test]
    # One thread each, since the order of sums must not depend on the number of jobs.
    with warnings.catch_warnings(record=True) as caught, _libraries().limit(limits=1):
        warnings.simplefilter("always")
        try:
            for fitted in fit_chains(
                job.chains, data[job.train], job.targets[job.train], job.groups[job.train], job.seed, held
            ):
                results.append(fitted.pipeline if held is None else _answers(job, fitted, data.shape[1]))
        except (ValueError, np.linalg.LinAlgError) as error:
            # Our own errors name their cure.
            cure = (
                ""
                if isinstance(error, InputError)
                else " Give it more rows or other settings, or take it out."
            )
            raise InputError(
                f"{job.names[len(results)]} cannot learn from these {len(job.train):,} rows: "
                f"{str(error).rstrip('.')}.{cure}"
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
    began, worked = time.monotonic(), time.process_time()
    for count, job in enumerate(jobs):
        left = len(jobs) - count
        # A method that has threads of its own leaves less for other processes to gain.
        spare = time.monotonic() - began - (time.process_time() - worked) / workers
        if workers > 1 and left > 1 and (forced or (count and spare / count * left > _STARTING_SECONDS)):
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
