"""The default search: RVNS from the ACF plan, with moves side by side, on common random numbers and under SBM.

A week's cost depends only on the releases of the last lead time. So a move changes several blocks of weeks at once,
each block is scored by itself, and the best of each are joined into a challenger.
"""

import math
from collections.abc import Iterator
from itertools import count, cycle, islice
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from lotwise.fab.objective import PlanObjective
from lotwise.fab.rvns import NEIGHBOURHOODS, shake
from lotwise.plant.distributions import Floats
from lotwise.search.budget_rules import Sbm, as_ruled, in_full
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator, Candidate, NextJobs
from lotwise.simulation.fab import Fab, Lots, WeeklyReleases
from lotwise.simulation.outcome import Weekly
from lotwise.simulation.variates import Ints

_WIDTHS = (1, 1, 1, 2, 3, 6)
_MIN_BLOCKS = 4  # If fewer blocks of one free week fit, a move is of the whole plan.
_LARGEST_SHIFT = 0.1  # It is a share of a week's lots.

_FINAL_SHARE = 0.1
_MAX_IN_THE_FINAL = 5000
_LAST_REPLICATION = 290_000  # Later ones are for the final, the trial runs and scoring.

_MIN_REPLICATIONS = 2
_MAX_REPLICATIONS = 8
_LOTS_IN_AN_EVALUATION = 10_000  # A fab with more lots varies less, and needs fewer replications.
_MIN_EVALUATIONS = 40  # A small budget must last for so many.
_BUDGET_BEFORE_DOUBLING = 120  # It is a multiple of a move's replications.
_SBM_PERCENTILES = 0.2, 0.6
_MAX_DRAWS = 400  # The limit is for one batch of moves.


class WeekBlocks(NamedTuple):
    """Blocks of weeks, each scored by itself. The last weeks of one are not `free`: a change dies down in them."""

    number: Ints
    free: Ints

    @classmethod
    def draw(cls, periods: int, lead_time: int, stream: Generator) -> Self:
        if periods < _MIN_BLOCKS * (lead_time + 2):
            return cls(np.zeros(periods, int), np.ones(periods, int))
        width = stream.choice(_WIDTHS)
        length = width + lead_time + 1
        number, place = np.divmod(np.arange(periods) + stream.integers(length), length)
        return cls(number, place < width)

    @property
    def total(self) -> int:
        return int(self.number[-1]) + 1

    def sums(self, by_week: Floats) -> Floats:
        return np.add.reduceat(by_week, self.number.searchsorted(np.arange(self.total)), axis=-1)


def _lots_from(so_far: Floats | Lots) -> Lots:
    """Return the plan with these running sums, or the nearest that takes no lot back."""
    lots: Lots = np.diff(np.maximum.accumulate(np.maximum(np.rint(so_far), 0), axis=1), prepend=0).astype(np.int64)
    return lots


class MoveGenerator:
    """The generator of moves. They change the running sum of the lots, so that later weeks can stay as they were."""

    def __init__(self, fab: Fab, lead_weeks: Floats, stream: Generator) -> None:
        self._fab = fab
        self._lead_weeks = lead_weeks
        self._stream = stream
        self.lead_times: list[int] = np.rint(lead_weeks).astype(int).tolist()
        self._weekly_lots = (fab.demand.mean(axis=1) / fab.lot_sizes)[:, None]
        self._neighbourhoods = cycle(range(1, NEIGHBOURHOODS + 1))

    def moves(self, lots: Lots, seen: Weekly, blocks: WeekBlocks) -> Iterator[Lots]:
        """Yield moves without end. Small shifts pay where there are many blocks, and steering where there is one."""
        so_far = lots.cumsum(axis=1)
        for number in count():
            if number % 4 == 3:
                change = self._shaken(lots, seen) - so_far
            elif blocks.total == 1 or number % 8 == 6:
                change = self._steered(so_far, seen) - so_far
            else:
                change = self._shifts(blocks)
            yield _lots_from(so_far + change * blocks.free)

    def _shaken(self, lots: Lots, seen: Weekly) -> Lots:
        fab = self._fab
        k = next(self._neighbourhoods)
        moved = shake(fab, self.lead_times, k, lots * fab.lot_sizes[:, None], seen, self._stream)
        return fab.in_lots(moved).cumsum(axis=1)

    def _shifts(self, blocks: WeekBlocks) -> Floats:
        """Return shifts by which a few lots of each product go earlier or later in each block."""
        sizes = np.maximum(self._weekly_lots * _LARGEST_SHIFT * self._stream.random(blocks.total) ** 2, 1.0)
        shifts: Floats = np.rint(self._stream.normal(0, sizes))[:, blocks.number]
        return shifts

    def _steered(self, so_far: Lots, seen: Weekly) -> Floats:
        """Return running sums that make up for part of the stock or backlog of a lead time later, with even weeks.

        The sum hardly changes, since a lot that ends too late to be sold only costs.
        """
        fab = self._fab
        stream = self._stream
        weeks = np.arange(fab.periods)
        stock = seen.stock / (fab.yields * fab.lot_sizes)[:, None]
        later = [np.interp(weeks + lead, weeks, row) for lead, row in zip(self._lead_weeks, stock, strict=True)]
        spare, more = stream.normal(0, [[[0.05]], [[0.2]]] * self._weekly_lots)
        aimed = so_far + stream.random(spare.shape) * (spare - later)
        releases = _lots_from(np.minimum(aimed, so_far[:, -1:] + more)).astype(float)
        evened: Floats = gaussian_filter1d(releases, stream.uniform(0.1, 1.0), axis=1).cumsum(axis=1)
        return evened


class RankingAndSelection:
    """Ranking and selection among release plans, on common random numbers from replication `first` on."""

    def __init__(self, objective: PlanObjective, budgeted: BudgetedEvaluator) -> None:
        self._objective = objective
        self._budgeted = budgeted
        self.first = 1

    @property
    def budget_left(self) -> int:
        return max(self._budgeted.planned() - self._budgeted.spent, 0)

    def has_budget_for(self, round_: int) -> bool:
        """Return whether the budget allows a round of so many replications, beside the final."""
        final = _FINAL_SHARE * self._budgeted.planned()
        return self.budget_left >= final + round_ / 2 and self.first + round_ < _LAST_REPLICATION

    def run(self, plans: list[Lots], jobs: NextJobs) -> Batch:
        """Simulate the plans replication by replication, so that each scenario is drawn once."""
        policies = [WeeklyReleases(lots) for lots in plans]
        return self._budgeted.run(
            policies, lambda batch: sorted(jobs(batch), key=attrgetter("replication")), self.first
        )

    def best_of(self, plans: list[Lots], replications: int, weeks: int | None = None) -> tuple[Lots, Candidate | None]:
        """Return the best plan on the replications that all of them got, or the first if time or budget left none."""
        plans = _distinct(plans)
        batch = self.run(plans, in_full(replications))
        if len(batch) < len(plans):
            return plans[0], None
        common = min(len(candidate.outcomes) for candidate in batch)
        best = int(np.argmin([self._objective.by_week(each.outcomes[:common])[..., :weeks].sum() for each in batch]))
        return plans[best], batch[best]

    def final(self, plans: list[Lots]) -> Lots:
        """Return the best plan over the planned weeks alone, with all the budget that is left."""
        if len(plans := _distinct(plans)) == 1:
            return plans[0]
        replications = min(math.ceil(self.budget_left / len(plans)), _MAX_IN_THE_FINAL)
        return self.best_of(plans, replications, self._objective.fab.weeks)[0]


def _distinct(plans: list[Lots]) -> list[Lots]:
    return list({lots.tobytes(): lots for lots in plans}.values())


def improve(
    objective: PlanObjective,
    start: Floats,
    lead_weeks: Floats,
    batch_size: int,
    budgeted: BudgetedEvaluator,
    stream: Generator,
) -> Lots:
    """Return the best plan found from `start`. Each round has new replications, which no challenger was picked on."""
    generator = MoveGenerator(objective.fab, lead_weeks, stream)
    selection = RankingAndSelection(objective, budgeted)
    incumbent = challenger = first_plan = objective.fab.in_lots(start)
    enough = min(_LOTS_IN_AN_EVALUATION // max(int(incumbent.sum()), 1), budgeted.budget // _MIN_EVALUATIONS)
    replications = min(max(enough, _MIN_REPLICATIONS), _MAX_REPLICATIONS)
    rule = _sbm(replications, batch_size)
    while selection.has_budget_for((batch_size + 2) * replications):
        incumbent, winner = selection.best_of([incumbent, challenger], replications)
        if winner is None or not budgeted.left:
            break
        blocks = WeekBlocks.draw(objective.fab.periods, max(generator.lead_times), stream)
        drawn = islice(generator.moves(incumbent, objective.mean_weekly(winner.outcomes), blocks), _MAX_DRAWS)
        moves = list(islice((lots for lots in drawn if (lots != incumbent).any()), batch_size))
        paired = _PairedCosts(objective, winner, blocks)
        if not (batch := selection.run(moves, as_ruled(rule, replications, paired.savings))):
            break
        for candidate in batch:
            rule.ended(fmean(paired.savings(candidate)))
        challenger = paired.joined([incumbent, *moves], batch)
        selection.first += replications
        if budgeted.spent > _BUDGET_BEFORE_DOUBLING * replications:  # The gains that are left are smaller.
            replications *= 2
            rule = _sbm(replications, batch_size)
    # Lucky wins, and gains in the extra weeks, can hide that the planned weeks got worse than in the first plan.
    return selection.final([incumbent, challenger, first_plan])


def _sbm(replications: int, batch_size: int) -> Sbm:
    low, high = _SBM_PERCENTILES
    return Sbm(replications, low, high, full=batch_size, minimum=replications // 4 or 1)


class _PairedCosts:
    """Candidates' costs less the incumbent's, on the same replications and block by block."""

    def __init__(self, objective: PlanObjective, incumbent: Candidate, blocks: WeekBlocks) -> None:
        self._objective = objective
        self._blocks = blocks
        self._incumbent = self._costs(incumbent)

    def savings(self, candidate: Candidate) -> list[float]:
        """Return the differences that SBM goes by, where lower is better. Of several blocks, only gains count."""
        if not candidate.outcomes:
            return []
        differences = self._differences(candidate)
        savings: list[float] = (differences @ ((differences.mean(axis=0) < 0) | (self._blocks.total == 1))).tolist()
        return savings

    def joined(self, plans: list[Lots], batch: Batch) -> Lots:
        """Join the best plan of each block, if it gains more than its standard error. `plans[0]` is the incumbent."""
        differences = [self._differences(candidate) for candidate in batch]
        # Few replications tell little of a variance, so the batch's counts as two more.
        usual = np.mean([each.var(axis=0, ddof=1) for each in differences if len(each) > 1] or [0.0], axis=0)
        bounds = [
            each.mean(axis=0) + np.sqrt((each.var(axis=0) + 2 * usual / len(each)) / (len(each) + 1))
            for each in differences
        ]
        best = np.argmin([np.zeros(self._blocks.total), *bounds], axis=0)[self._blocks.number]
        return _lots_from(np.cumsum(plans, axis=2)[best, :, np.arange(len(best))].T)

    def _differences(self, candidate: Candidate) -> Floats:
        return self._costs(candidate) - self._incumbent[: len(candidate.outcomes)]

    def _costs(self, candidate: Candidate) -> Floats:
        return self._blocks.sums(self._objective.by_week(candidate.outcomes).sum(axis=1))
