"""Runs replications on this machine's cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import NamedTuple, Protocol

from lotwise.interrupts import held_interrupts
from lotwise.jit import Records
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.layout import Layout
from lotwise.simulation.options import EngineName, RunOptions
from lotwise.simulation.outcome import Outcome, price
from lotwise.simulation.scenario import Scenario, draw_scenario

Engine = Callable[[Layout, Policy, Scenario], Records]

_MOST_KEPT_BYTES = 1_000_000_000


class Job(NamedTuple):
    policy: Policy
    replication: int


class Evaluator(Protocol):
    def __call__(self, jobs: Iterable[Job], /) -> list[Outcome]:
        """The outcomes, in the jobs' order."""


def load_engine(name: EngineName) -> Engine:
    package = {"compiled": "compiled", "simpy": "reference"}[name]
    engine: Engine = import_module(f"lotwise.simulation.{package}.engine").simulate
    return engine


@contextmanager
def local_evaluator(plant: Plant, options: RunOptions, *, keep_draws: bool = False) -> Iterator[Evaluator]:
    """`keep_draws` is for searches, whose candidates all meet the same replications.

    While it is open, Ctrl-C takes effect as the next replication begins.
    """
    layout, engine = Layout(plant, options.days, options.warmup), load_engine(options.engine)
    kept: dict[int, Scenario] = {}

    def replicate(job: Job) -> Outcome:
        stop_if_interrupted()
        scenario = kept.get(job.replication) or draw_scenario(layout, options.seed, job.replication)
        if keep_draws and (len(kept) + 1) * sum(array.nbytes for array in scenario) <= _MOST_KEPT_BYTES:
            kept[job.replication] = scenario
        return price(layout, engine(layout, job.policy, scenario))

    # Compile now, so that no timing includes it.
    one_day = Layout(plant, days=1, warmup=0)
    engine(one_day, Policy.of(plant), draw_scenario(one_day, options.seed, 0))

    # SimPy holds the interpreter's lock, so more threads would only slow it.
    pool = ThreadPoolExecutor(_usable_cores() if options.engine == "compiled" else 1)
    with held_interrupts() as stop_if_interrupted:
        try:
            yield lambda jobs: list(pool.map(replicate, jobs))
        finally:
            pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
