"""Runs replications on this machine's cores."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import takewhile
from typing import NamedTuple, Protocol

from lotwise.interrupts import held_interrupts
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.options import RunOptions
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import MOST_KEPT_BYTES, Replicator, compile_engine
from lotwise.simulation.replicator import load_engine as load_engine  # scripts import it from here

TODAY = 0  # the candidate number of today's policy
_LOOK_SECONDS = 0.1


class Key(NamedTuple):
    """Names an outcome within a run."""

    candidate: int
    replication: int


class Job(NamedTuple):
    """So that workers can run ahead, it says which replication its candidate will likely, and may at most, reach."""

    policy: Policy
    replication: int
    candidate: int = TODAY
    likely_reach: int = 0
    may_reach: int = 0

    @property
    def key(self) -> Key:
        return Key(self.candidate, self.replication)


class Evaluator(Protocol):
    def __call__(self, jobs: Iterable[Job], /) -> list[Outcome]:
        """The outcomes, in the jobs' order. When time is up, those of the first jobs alone."""


def leading_outcomes(jobs: Iterable[Job], known: Mapping[Key, Outcome]) -> list[Outcome]:
    """Up to the first job whose outcome is not known."""
    return [known[key] for key in takewhile(known.__contains__, (job.key for job in jobs))]


def one_at_a_time(evaluator: Evaluator) -> Evaluator:
    """The same outcomes, with nothing simulated side by side or ahead of time."""

    def evaluate(jobs: Iterable[Job]) -> list[Outcome]:
        each = (evaluator([job._replace(likely_reach=0, may_reach=0)]) for job in jobs)
        return [outcome for (outcome,) in takewhile(bool, each)]

    return evaluate


@contextmanager
def local_evaluator(
    plant: Plant, options: RunOptions, *, keep_draws: bool = False, time_is_up: Callable[[], bool] = lambda: False
) -> Iterator[Evaluator]:
    """`keep_draws` is for searches. While it is open, Ctrl-C takes effect as the next replication begins."""
    replicator = Replicator(plant, options, MOST_KEPT_BYTES if keep_draws else 0)
    if options.extra_weeks is None:  # else the runs that estimate lead times have done it
        compile_engine(plant, options.engine, options.as_of)

    def replicate(job: Job) -> Outcome:
        stop_if_interrupted()
        return replicator(job.policy, job.replication)

    def evaluate(jobs: Iterable[Job]) -> list[Outcome]:
        futures = [pool.submit(replicate, job) for job in jobs]
        if not all(_done_in_time(future, time_is_up) for future in futures):
            for future in reversed(futures):  # those that have begun can't be stopped, so they count
                future.cancel()
        return [future.result() for future in takewhile(lambda future: not future.cancelled(), futures)]

    # SimPy holds the interpreter's lock, so more threads would only slow it.
    pool = ThreadPoolExecutor(usable_cores() if options.engine == "compiled" else 1)
    with held_interrupts() as stop_if_interrupted:
        try:
            yield evaluate
        finally:
            pool.shutdown(cancel_futures=True)


def _done_in_time(future: Future[Outcome], time_is_up: Callable[[], bool]) -> bool:
    while not time_is_up():
        with suppress(TimeoutError):
            future.result(_LOOK_SECONDS)
            return True
    return False


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
