"""Budget rules decide how many replications each candidate gets."""

from collections.abc import Callable, Container, Iterable, Sequence
from statistics import fmean
from typing import Protocol

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.search.budgeted_evaluator import Batch, Candidate, NextJobs
from lotwise.search.options import SearchOptions
from lotwise.simulation.evaluator import Job, OutcomeKey

Costs = Callable[[Candidate], list[float]]


class BudgetRule(Protocol):
    """A rule knows nothing of the search, so any rule goes with any search."""

    def more(self, costs: Sequence[float]) -> int:
        """Return how many more replications a candidate with these costs gets before the rule is asked again."""

    def likely(self, costs: Sequence[float]) -> int:
        """Return how many it would get in all if its mean stayed the same. Workers use this to run ahead."""

    def ended(self, mean_cost: float) -> None:
        """Record the mean cost of a candidate that has had its last replication."""


class FullReplications:
    def __init__(self, replications: int) -> None:
        self._replications = replications

    def more(self, costs: Sequence[float]) -> int:
        return self._replications - len(costs)

    def likely(self, costs: Sequence[float]) -> int:
        return self._replications

    def ended(self, mean_cost: float) -> None:
        pass


class Sbm:
    """Simulation budget management, from Seiringer et al., Winter Simulation Conference 2022, Algorithm 1.

    A candidate stops once its running mean is above a percentile of the earlier candidates' means. The percentile falls
    from `upper` at the first replication to `lower` at the last. The first `full` candidates get all replications, and
    every other one gets `minimum` or more.
    """

    FULL_CANDIDATES = 5
    MIN_REPLICATIONS = 3

    def __init__(
        self,
        replications: int,
        lower: float,
        upper: float,
        full: int = FULL_CANDIDATES,
        minimum: int = MIN_REPLICATIONS,
    ) -> None:
        self._full = full
        self._minimum = minimum
        self._percentiles = np.linspace(upper, lower, replications)
        self._means: list[float] = []
        self._thresholds: Floats | None = None

    def more(self, costs: Sequence[float]) -> int:
        left = len(self._percentiles) - len(costs)
        if left == 0 or len(self._means) < self._full:
            return left
        if len(costs) < self._minimum:
            return min(left, self._minimum - len(costs))
        return 0 if fmean(costs) > self._current_thresholds()[len(costs) - 1] else 1

    def likely(self, costs: Sequence[float]) -> int:
        if len(self._means) < self._full or len(costs) < self._minimum:
            return len(costs) + self.more(costs)
        return len(costs) + int(np.count_nonzero(self._current_thresholds()[len(costs) - 1 : -1] >= fmean(costs)))

    def ended(self, mean_cost: float) -> None:
        # A mean counts once for each candidate. The printed algorithm adds it inside its loop, which is a slip.
        self._means.append(mean_cost)
        self._thresholds = None

    def _current_thresholds(self) -> Floats:
        if self._thresholds is None:
            self._thresholds = np.quantile(self._means, self._percentiles)
        return self._thresholds


def plain_costs(candidate: Candidate) -> list[float]:
    return candidate.costs


def as_ruled(rule: BudgetRule, replications: int, costs: Costs, at_hand: Container[OutcomeKey] = ()) -> NextJobs:
    """Return the job source that follows the rule.

    Outcomes that are `at_hand` are used before any is waited for. Within a batch, the order changes no result.
    """

    def next_jobs(batch: Batch) -> list[Job]:
        steps = []
        for candidate in batch:
            so_far = costs(candidate)
            if more := rule.more(so_far):
                steps.append(candidate.jobs(more, rule.likely(so_far), replications))
        ready = [step for step in steps if all(job.key in at_hand for job in step)]
        return [job for step in ready or steps for job in step]

    return next_jobs


def in_full(replications: int) -> NextJobs:
    """Return the job source that gives every candidate that many replications."""
    return as_ruled(FullReplications(replications), replications, plain_costs)


def best_of(candidates: Iterable[Candidate], costs: Costs = plain_costs) -> Candidate | None:
    """Return the cheapest of the candidates with the most replications, since a mean of few may be luck."""
    return min(candidates, key=lambda each: (-len(each.outcomes), fmean(costs(each))), default=None)


def make_budget_rule(options: SearchOptions, replications: int) -> BudgetRule:
    return Sbm(replications, *options.sbm) if options.sbm else FullReplications(replications)
