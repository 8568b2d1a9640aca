"""The evaluator protocol, the evaluator on this machine's cores, and a policy's cost over several replications."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile
from statistics import fmean
from typing import NamedTuple, Protocol

import numpy as np
from msgspec import Struct

from lotwise.interrupts import held_interrupts
from lotwise.notices import Notice, option
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.options import RunOptions
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import MAX_KEPT_BYTES, Plan, Replicator, compile_engine
from lotwise.simulation.threads import Once, ThreadPool
from lotwise.stats.intervals import MIN_TO_STOP_ON, further_replications, half_width
from lotwise.stats.ratios import pooled_ratios
from lotwise.text import percent

TODAY = 0  # Today's policy has this candidate number.


class OutcomeKey(NamedTuple):
    """The identity of an outcome within a run."""

    candidate: int
    replication: int


class Job(NamedTuple):
    """One replication of one policy.

    So that workers can run ahead, it says which replication its candidate will likely, and may at most, reach.
    The last job of a batch may say which jobs it is `followed_by`, so that they can run while the search thinks.
    """

    policy: Plan
    replication: int
    candidate: int = TODAY
    likely_reach: int = 0
    may_reach: int = 0
    followed_by: tuple["Job", ...] = ()

    @property
    def key(self) -> OutcomeKey:
        return OutcomeKey(self.candidate, self.replication)


class Evaluator(Protocol):
    def __call__(self, jobs: Iterable[Job], /) -> list[Outcome]:
        """Return the outcomes in the jobs' order. When time is up, return those of the first jobs alone."""


def leading_outcomes(jobs: Iterable[Job], known: Mapping[OutcomeKey, Outcome]) -> list[Outcome]:
    """Return the outcomes up to the first job whose outcome is not known."""
    return [known[key] for key in takewhile(known.__contains__, (job.key for job in jobs))]


def one_at_a_time(evaluator: Evaluator) -> Evaluator:
    """Return an evaluator with the same outcomes, which simulates nothing side by side or ahead of time."""

    def evaluate(jobs: Iterable[Job]) -> list[Outcome]:
        each = (evaluator([Job(job.policy, job.replication, job.candidate)]) for job in jobs)
        return [outcome for (outcome,) in takewhile(bool, each)]

    return evaluate


@contextmanager
def local_evaluator(
    plant: Plant, options: RunOptions, *, keep_draws: bool = False, time_is_up: Callable[[], bool] = lambda: False
) -> Iterator[Evaluator]:
    """Open an evaluator with a thread for each core. `keep_draws` caches the scenarios, for a search.

    While it is open, Ctrl-C takes effect as the next replication begins.
    """
    replicator = Replicator(plant, options, MAX_KEPT_BYTES if keep_draws else 0)
    if options.extra_weeks is None:  # A release run's trial runs have compiled it.
        compile_engine(plant, options.engine, options.as_of)

    # SimPy holds the interpreter's lock, so more threads would only slow it.
    others = usable_cores() - 1 if options.engine == "compiled" else 0
    with held_interrupts() as stop_if_interrupted, closing(ThreadPool(others)) as pool:

        def should_stop() -> bool:
            stop_if_interrupted()
            return time_is_up()

        yield _LocalEvaluator(replicator, pool, others, should_stop)


@dataclass(eq=False)
class _LocalEvaluator:
    """An evaluator whose other threads simulate what the search will likely ask for next, while the search thinks."""

    replicator: Replicator
    pool: ThreadPool
    others: int
    should_stop: Callable[[], bool]
    begun: dict[tuple[Plan, int], Once[Outcome]] = field(default_factory=dict)

    def __call__(self, jobs: Iterable[Job], /) -> list[Outcome]:
        jobs = list(jobs)
        wanted = [(job.policy, job.replication) for job in jobs]
        if self.others and len(jobs) > 1 and all(job.replication == jobs[0].replication for job in jobs):
            self._draw_ahead(jobs[0].replication + 1)
        following = [(each.policy, each.replication) for job in jobs for each in job.followed_by]
        self._begin(wanted + self._likely_next(jobs) + following)
        works = [self.begun[key] for key in wanted]
        for work in works:
            while not work.is_done:
                if self.should_stop():
                    return self._cut_short(works)
                if not self.pool.help():
                    work.do()
            work.result()  # The first failure ends the call.
        return [work.result() for work in works]

    def _draw_ahead(self, replication: int) -> None:
        if self.replicator.scenarios.lacks(replication):
            self.pool.add(partial(self.replicator.scenarios.get, replication))

    def _likely_next(self, jobs: list[Job]) -> list[tuple[Plan, int]]:
        last = {job.policy: job for job in jobs if job.likely_reach}.values()
        steps = range(1, 2 * self.others + 1)
        return [
            (job.policy, job.replication + n) for n in steps for job in last if job.replication + n <= job.likely_reach
        ]

    def _begin(self, keys: list[tuple[Plan, int]]) -> None:
        before = self.begun
        self.begun = {}
        for key in dict.fromkeys(keys):
            self.begun[key] = before.pop(key) if key in before else self.pool.add(partial(self.replicator, *key))
        for work in before.values():
            work.is_dropped = True

    def _cut_short(self, works: list[Once[Outcome]]) -> list[Outcome]:
        """Drop the replications that have not begun, and return the first outcomes. The others can't be stopped."""
        self._begin([])
        for work in works:
            work.do()
        return [work.result() for work in takewhile(lambda work: work.is_done, works)]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cost(Struct, frozen=True):
    """The mean costs per day. `cash` is inventory and ordering, and `half_width` is the total's.

    One replication has no half widths.
    """

    inventory: float
    tardiness: float
    ordering: float
    total: float
    half_width: float | None
    cash: float
    cash_half_width: float | None
    tardiness_half_width: float | None


class Summary(Struct, frozen=True):
    """`service_level` is the share of orders on time, and `fill_rate` that of units, or None if none counted them."""

    replications: int
    seconds: float
    service_level: float
    cost: Cost
    service_half_width: float | None
    fill_rate: float | None
    fill_rate_half_width: float | None


class Evaluation(NamedTuple):
    """A policy's outcomes by replication, and the seconds that they took."""

    outcomes: dict[int, Outcome]
    seconds: float

    @property
    def is_itemized(self) -> bool:
        return all(outcome.by_item for outcome in self.outcomes.values())

    def joined(self, later: "Evaluation") -> "Evaluation":
        return Evaluation(self.outcomes | later.outcomes, self.seconds + later.seconds)

    def service_levels(self) -> list[float]:
        """Return a value for each replication, whose mean is the service level of all together."""
        return _shares_on_time([(each.orders_on_time, each.orders_due) for each in self.outcomes.values()])

    def fill_rates(self) -> list[float]:
        """Return the same for the fill rate, or nothing unless every replication counted its units."""
        units = [(each.units_on_time, each.units_due) for each in self.outcomes.values()]
        counted = [(on_time, due) for on_time, due in units if on_time is not None and due is not None]
        return _shares_on_time(counted) if len(counted) == len(units) else []

    def further_costs(self) -> dict[str, float]:
        """Return the parts of the mean cost that only some plants have, if the outcomes have results by item."""
        results = [outcome.item_results() for outcome in self.outcomes.values() if outcome.by_item]
        names = ("write_off", "overtime", "price") if results else ()
        return {name: fmean(getattr(each, f"{name}_cost").sum() for each in results) for name in names}

    def summary(self) -> Summary:
        outcomes = self.outcomes.values()
        totals = [outcome.total_cost for outcome in outcomes]
        cash = [outcome.cash_cost for outcome in outcomes]
        tardiness = [outcome.tardiness_cost for outcome in outcomes]
        due = sum(outcome.orders_due for outcome in outcomes)
        fill_rates = self.fill_rates()
        return Summary(
            replications=len(outcomes),
            seconds=self.seconds,
            service_level=sum(outcome.orders_on_time for outcome in outcomes) / due if due else 1.0,
            cost=Cost(
                inventory=fmean(outcome.inventory_cost for outcome in outcomes),
                tardiness=fmean(tardiness),
                ordering=fmean(outcome.ordering_cost for outcome in outcomes),
                total=fmean(totals),
                half_width=_half_width(totals),
                cash=fmean(cash),
                cash_half_width=_half_width(cash),
                tardiness_half_width=_half_width(tardiness),
            ),
            service_half_width=_half_width(self.service_levels()),
            fill_rate=min(max(fmean(fill_rates), 0.0), 1.0) if fill_rates else None,
            fill_rate_half_width=_half_width(fill_rates),
        )


def _shares_on_time(counts: list[tuple[float, float]]) -> list[float]:
    on_time, due = np.array(counts, float).T
    return list((1 - pooled_ratios(due - on_time, due)).tolist())


def _half_width(values: list[float]) -> float | None:
    return half_width(values) if len(values) > 1 else None


def evaluate(evaluator: Evaluator, policy: Policy, replications: range) -> Evaluation:
    started = time.perf_counter()
    outcomes = evaluator(Job(policy, replication) for replication in replications)
    return Evaluation(dict(zip(replications, outcomes, strict=True)), time.perf_counter() - started)


def evaluate_to_precision(
    evaluator: Evaluator, policy: Policy, min_count: int, precision: float | None, max_count: int
) -> tuple[Evaluation, list[Notice]]:
    """Evaluate from replication 1 on until the precision is reached. Warn if the replications run out first."""
    count = max(min_count, min(MIN_TO_STOP_ON, max_count)) if precision else min_count
    evaluation = evaluate(evaluator, policy, range(1, count + 1))
    while precision:
        cost = evaluation.summary().cost
        if not (further := further_replications(count, cost.half_width or 0.0, precision * cost.total)):
            break
        if count >= max_count:
            reached = (cost.half_width or 0) / cost.total
            message = (
                f"After {count:,} replications the interval is ±{reached:.2%} of the cost, and not "
                f"±{percent(precision)}. Raise {option('max_replications')} or {option('days')}."
            )
            notice = Notice(
                "precision_not_reached", message, "warning", replications=count, reached=reached, precision=precision
            )
            return evaluation, [notice]
        before = count
        count = min(count + further, max_count)
        evaluation = evaluation.joined(evaluate(evaluator, policy, range(before + 1, count + 1)))
    return evaluation, []
