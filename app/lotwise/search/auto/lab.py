"""The ways in which `auto` spends replications: probes, a measurement, a screening under SBM, and a race."""

from collections.abc import Callable, Sequence
from statistics import fmean

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.plant.policy import Policy
from lotwise.search.budget_rules import FullReplications, Sbm
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator, Candidate, NextJobs
from lotwise.search.comparison import FIRST_FRESH_REPLICATION
from lotwise.search.methods import Costs, as_ruled, plain_costs
from lotwise.search.options import SearchOptions
from lotwise.simulation.evaluator import Job
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import TIMED_REPLICATIONS
from lotwise.stats.intervals import half_width

_SCREENED_IN_FULL = 2
_ROUND = 2  # replications between two looks at a race
_MIN_FOR_A_VERDICT = 4

# Parts of the range of the plant's level of demand.
ANY, BUSY, PEAK = (0.0, 1.0), (0.7, 0.9), (0.9, 1.0)


class SpentError(Exception):
    """The budget or the time has ended before the search did."""


class Lab:
    """`leader` is the answer if the search is cut off now. Only a policy that `may_lead` becomes that.

    The run's first replications are kept for the race. Before it, each batch meets new ones, so that the search
    can't fit itself to one year's customers. Where a shop's demand is uncertain, `level_of` ranks a replication's.
    """

    def __init__(
        self,
        bench: BudgetedEvaluator,
        options: SearchOptions,
        replications: int,
        may_lead: Callable[[Policy], bool],
        level_of: Callable[[int], float] | None = None,
    ):
        self._level_of = level_of
        self.bench, self._options, self.replications, self._may_lead = bench, options, replications, may_lead
        self.leader: Candidate | None = None
        self._first_unseen = self._next_unseen = replications + TIMED_REPLICATIONS + 1

    def lead(self, candidate: Candidate) -> None:
        if self.leader is None or self._may_lead(candidate.policy):
            self.leader = candidate

    def probe(self, policies: Sequence[Policy], levels: tuple[float, float] = ANY) -> Batch:
        """Each once, on the same new replication, whose demand is among these levels."""

        def once(batch: Batch) -> list[Job]:
            return [job for each in batch if not each.outcomes for job in each.jobs(1)]

        replication = self._unseen(1)
        while self._level_of and not levels[0] <= self._level_of(replication) <= levels[1]:
            replication = self._unseen(1)
        return self._run(policies, once, replication, probing=True)

    def peak_costs(self, policies: Sequence[Policy], budget: int, scores: Costs) -> Floats:
        """Return what the highest levels of demand add to each one's mean cost. A race meets too few of them."""
        rounds = min(budget // len(policies), self.replications) if self._level_of and len(policies) > 1 else 0
        costs = np.zeros(len(policies))
        for _ in range(rounds):
            costs += [scores(each)[0] / rounds for each in self.probe(policies, PEAK)]
        return (PEAK[1] - PEAK[0]) * costs

    def measure(self, policy: Policy, count: int) -> list[Outcome]:
        """On new replications."""
        count = min(count, self.replications)
        (candidate,) = self._run([policy], as_ruled(FullReplications(count), count, plain_costs), self._unseen(count))
        return candidate.outcomes

    def flow_days(self, policy: Policy, count: int) -> Floats:
        """Return each item's mean days from firm order to stock, or NaN where no order arrived."""
        count = min(count, TIMED_REPLICATIONS, self.replications)
        (candidate,) = self._run([policy], as_ruled(FullReplications(count), count, plain_costs), self.replications + 1)
        details = [each.items for outcome in candidate.outcomes if (each := outcome.details())]
        minutes, arrivals = (np.sum([each[name] for each in details], axis=0) for name in ("flow", "arrivals"))
        days: Floats = minutes / np.where(arrivals > 0, arrivals, np.nan) / MINUTES_PER_DAY
        return days

    def screen(self, policies: Sequence[Policy], budget: int, scores: Costs) -> Policy:
        """The best by its mean. SBM stops the others early, so that it takes about `budget` replications."""
        policies = distinct(policies)
        if len(policies) == 1 and self.leader:
            return policies[0]
        most = min(max(1, (3 * budget // 2 if self._options.sbm else budget) // len(policies)), self.replications)
        bounds, first, size = self._options.sbm, self._unseen(most), self._options.batch_size
        rule = Sbm(most, *bounds, full=_SCREENED_IN_FULL, least=1 + most // 6) if bounds else FullReplications(most)
        tried = self._run(policies[:_SCREENED_IN_FULL], as_ruled(rule, most, scores), first)
        # SBM sets a mean of few replications against means of all, so each replication's luck is taken out first.
        luck = np.array(min(map(scores, tried), key=fmean))
        luck -= luck.mean()

        def steadied(candidate: Candidate) -> list[float]:
            return list(scores(candidate) - luck[: len(candidate.outcomes)])

        batch, waiting = tried, policies[_SCREENED_IN_FULL:]
        while True:
            best = min(tried, key=lambda each: (-len(each.outcomes), fmean(scores(each))))
            self.lead(best)
            if not waiting:
                return best.policy
            for candidate in batch:
                rule.ended(fmean(steadied(candidate)))
            batch, waiting = self._run(waiting[:size], as_ruled(rule, most, steadied), first), waiting[size:]
            tried = tried + batch

    def race(self, policies: Sequence[Policy], budget: int, scores: Costs) -> None:
        """Side by side, each until it is behind the best by more than chance. The last one in it is the leader."""
        policies = distinct(policies)[:budget]
        running: Batch = []

        def next_round(batch: Batch) -> list[Job]:
            running[:] = _still_in(running, scores) if running else batch
            room = (budget - sum(len(each.outcomes) for each in batch)) // len(running)
            more = min(_ROUND, self.replications - len(running[0].outcomes), room)
            return sorted((job for each in running for job in each.jobs(more)), key=lambda job: job.replication)

        if policies:
            self._run(policies, next_round, 1)
            self.lead(min(running, key=lambda each: fmean(scores(each))))

    def _run(self, policies: Sequence[Policy], next_jobs: NextJobs, first: int, *, probing: bool = False) -> Batch:
        batch = self.bench.run(policies, next_jobs, first, probing=probing)
        if batch and self.leader is None:
            self.leader = batch[0]
        if len(batch) < len(policies) or self.bench.out_of_time or (not self.bench.left and next_jobs(batch)):
            raise SpentError
        return batch

    def _unseen(self, count: int) -> int:
        first = self._next_unseen if self._next_unseen + count < FIRST_FRESH_REPLICATION else self._first_unseen
        self._next_unseen = first + count
        return first


def distinct(policies: Sequence[Policy]) -> list[Policy]:
    kept: list[Policy] = []
    for policy in policies:
        if all(policy.differences(other).any() for other in kept):
            kept.append(policy)
    return kept


def _still_in(running: Batch, scores: Costs) -> Batch:
    if len(running[0].outcomes) < _MIN_FOR_A_VERDICT:
        return running
    table = np.array([scores(each) for each in running])
    gaps = table - table[table.mean(axis=1).argmin()]
    return [each for each, gap in zip(running, gaps, strict=True) if gap.mean() <= half_width(gap.tolist())]
