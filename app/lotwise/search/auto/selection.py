"""Ranking and selection finds the best of some policies, by screening under SBM or by sequential elimination."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.plant.policy import Policy
from lotwise.search.budget_rules import Costs, FullReplications, Sbm, as_ruled, best_of, in_full
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator, Candidate, NextJobs
from lotwise.search.options import SearchOptions
from lotwise.simulation.evaluator import Job
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION, TIMED_REPLICATIONS
from lotwise.stats.intervals import half_width

_SCREENED_IN_FULL = 2
_ROUND = 2  # replications between two eliminations
_MIN_TO_ELIMINATE = 4

# These are ranges of quantiles of the plant's level of demand.
ANY = (0.0, 1.0)
BUSY = (0.7, 0.9)
PEAK = (0.9, 1.0)

Left = Callable[[], int]  # returns the replications that a stage may still take


class BudgetSpentError(Exception):
    """The budget or the time has ended before the search did."""


@dataclass(eq=False)
class PolicySelection:
    """All of `auto`'s replications are spent here. The `incumbent` is the answer if the search has to stop now.

    The run's first replications are kept for the final selection. Before that, each batch gets new common random
    numbers, so that the search can't overfit one year's customers. Where a shop's demand is uncertain, `level_of`
    returns the quantile of a replication's level of demand.
    """

    budgeted: BudgetedEvaluator
    options: SearchOptions
    replications: int
    is_eligible: Callable[[Policy], bool]
    level_of: Callable[[int], float] | None = None

    def __post_init__(self) -> None:
        self.incumbent: Candidate | None = None
        self._first_unseen = self._next_unseen = self.replications + TIMED_REPLICATIONS + 1

    def offer(self, candidate: Candidate) -> None:
        """Make the candidate the incumbent, if it is eligible or there is none."""
        if self.incumbent is None or self.is_eligible(candidate.policy):
            self.incumbent = candidate

    def probe(
        self, policies: Sequence[Policy], levels: tuple[float, float] = ANY, *, then: Sequence[Policy] = ()
    ) -> Batch:
        """Simulate each policy once, on the same new replication, whose demand is among these levels.

        The caller may promise to probe other policies `then`, at any level, so that they can be begun early.
        """

        def once(batch: Batch) -> list[Job]:
            jobs = [job for each in batch if not each.outcomes for job in each.jobs(1)]
            if jobs and then:
                numbered = enumerate(then, batch[-1].number + 1)
                following = tuple(Job(policy, self._first_of_unseen(1), number) for number, policy in numbered)
                jobs[-1] = jobs[-1]._replace(followed_by=following)
            return jobs

        replication = self._unseen(1)
        while self.level_of and not levels[0] <= self.level_of(replication) <= levels[1]:
            replication = self._unseen(1)
        return self._run(policies, once, replication, probing=True)

    def peak_costs(self, policies: Sequence[Policy], budget: int, scores: Costs) -> Floats:
        """Return what the highest levels of demand add to each mean cost. The final selection meets too few of them."""
        rounds = min(budget // len(policies), self.replications) if self.level_of and len(policies) > 1 else 0
        costs = np.zeros(len(policies))
        for _ in range(rounds):
            costs += [scores(each)[0] / rounds for each in self.probe(policies, PEAK)]
        return (PEAK[1] - PEAK[0]) * costs

    def measure(self, policy: Policy, count: int) -> list[Outcome]:
        """Return the policy's outcomes on new replications."""
        count = min(count, self.replications)
        (candidate,) = self._run([policy], in_full(count), self._unseen(count))
        return candidate.outcomes

    def flow_days(self, policy: Policy, count: int) -> Floats:
        """Return each item's mean days from firm order to stock, or NaN where no order arrived."""
        count = min(count, TIMED_REPLICATIONS, self.replications)
        (candidate,) = self._run([policy], in_full(count), self.replications + 1)
        details = [each.items for outcome in candidate.outcomes if (each := outcome.details())]
        minutes, arrivals = (np.sum([each[name] for each in details], axis=0) for name in ("flow", "arrivals"))
        days: Floats = minutes / np.where(arrivals > 0, arrivals, np.nan) / MINUTES_PER_DAY
        return days

    def screen(self, policies: Sequence[Policy], budget: int, scores: Costs) -> Policy:
        """Return the policy with the lowest mean. SBM stops the others early, to take about `budget` replications."""
        policies = distinct(policies)
        if len(policies) == 1 and self.incumbent:
            return policies[0]
        return self.screened(policies, budget, scores)[0].policy

    def screened(self, policies: Sequence[Policy], budget: int, scores: Costs) -> list[Candidate]:
        """Screen distinct policies, and return their candidates with the best one first."""
        count = min(max(1, (3 * budget // 2 if self.options.sbm else budget) // len(policies)), self.replications)
        bounds = self.options.sbm
        first = self._unseen(count)
        size = self.options.batch_size
        rule = (
            Sbm(count, *bounds, full=_SCREENED_IN_FULL, minimum=1 + count // 6) if bounds else FullReplications(count)
        )
        tried = self._run(policies[:_SCREENED_IN_FULL], as_ruled(rule, count, scores), first)
        # SBM sets a mean of few replications against means of all, so each replication's common effect is removed.
        common_effect = np.array(min(map(scores, tried), key=fmean))
        common_effect -= common_effect.mean()

        def centred(candidate: Candidate) -> list[float]:
            return list(scores(candidate) - common_effect[: len(candidate.outcomes)])

        batch = tried
        waiting = policies[_SCREENED_IN_FULL:]
        while True:
            best = best_of(tried, scores)
            assert best is not None
            self.offer(best)
            if not waiting:
                return sorted(tried, key=lambda each: each is not best)
            for candidate in batch:
                rule.ended(fmean(centred(candidate)))
            batch = self._run(waiting[:size], as_ruled(rule, count, centred), first)
            waiting = waiting[size:]
            tried = tried + batch

    def select_best(self, policies: Sequence[Policy], budget: int, scores: Costs) -> None:
        """Eliminate each policy once it is significantly behind the best, and offer the best survivor."""
        policies = distinct(policies)[:budget]
        running: Batch = []

        def next_round(batch: Batch) -> list[Job]:
            running[:] = _survivors(running, scores) if running else batch
            room = (budget - sum(len(each.outcomes) for each in batch)) // len(running)
            more = min(_ROUND, self.replications - len(running[0].outcomes), room)
            return sorted((job for each in running for job in each.jobs(more)), key=lambda job: job.replication)

        if policies:
            self._run(policies, next_round, 1)
            self.offer(min(running, key=lambda each: fmean(scores(each))))

    def _run(self, policies: Sequence[Policy], next_jobs: NextJobs, first: int, *, probing: bool = False) -> Batch:
        batch = self.budgeted.run(policies, next_jobs, first, probing=probing)
        if batch and self.incumbent is None:
            self.incumbent = batch[0]
        if len(batch) < len(policies) or self.budgeted.out_of_time or (not self.budgeted.left and next_jobs(batch)):
            raise BudgetSpentError
        return batch

    def _unseen(self, count: int) -> int:
        first = self._first_of_unseen(count)
        self._next_unseen = first + count
        return first

    def _first_of_unseen(self, count: int) -> int:
        return self._next_unseen if self._next_unseen + count < FIRST_FRESH_REPLICATION else self._first_unseen


def distinct(policies: Sequence[Policy]) -> list[Policy]:
    kept: list[Policy] = []
    for policy in policies:
        if all(policy.differences(other).any() for other in kept):
            kept.append(policy)
    return kept


def _survivors(running: Batch, scores: Costs) -> Batch:
    if len(running[0].outcomes) < _MIN_TO_ELIMINATE:
        return running
    table = np.array([scores(each) for each in running])
    gaps = table - table[table.mean(axis=1).argmin()]
    return [each for each, gap in zip(running, gaps, strict=True) if gap.mean() <= half_width(gap.tolist())]
