"""The default search: RVNS from the ACF plan, with moves side by side, on common random numbers and under SBM.

A week's cost depends only on the releases of the last lead time. So a move changes several blocks of weeks at once,
each block is scored by itself, and the best of each are joined into a challenger.
"""

from itertools import islice
from statistics import fmean

import numpy as np
from numpy.random import Generator

from lotwise.fab.arena import RankingAndSelection
from lotwise.fab.judging import PlanObjective
from lotwise.fab.moves import MoveGenerator, WeekBlocks, lots_from
from lotwise.plant.distributions import Floats
from lotwise.search.budget_rules import Sbm
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator, Candidate
from lotwise.search.methods import as_ruled
from lotwise.simulation.fab import Lots

_MIN_REPLICATIONS = 2
_MAX_REPLICATIONS = 8
_LOTS_IN_AN_EVALUATION = 10_000  # A fab with more lots varies less, and needs fewer replications.
_MIN_EVALUATIONS = 40  # A small budget must last for so many.
_BUDGET_BEFORE_DOUBLING = 120  # It is a multiple of a move's replications.
_SBM_PERCENTILES = 0.2, 0.6
_MAX_DRAWS = 400  # The limit is for one batch of moves.


def improve(
    objective: PlanObjective,
    start: Floats,
    lead_weeks: Floats,
    batch_size: int,
    budgeted: BudgetedEvaluator,
    stream: Generator,
) -> Lots:
    """Return the best plan found from `start`. Each round has new replications, which no challenger was picked on."""
    generator, selection = MoveGenerator(objective.fab, lead_weeks, stream), RankingAndSelection(objective, budgeted)
    incumbent = challenger = first_plan = objective.fab.in_lots(start)
    enough = min(_LOTS_IN_AN_EVALUATION // max(int(incumbent.sum()), 1), budgeted.budget // _MIN_EVALUATIONS)
    replications = min(max(enough, _MIN_REPLICATIONS), _MAX_REPLICATIONS)
    rule = _sbm(replications, batch_size)
    while selection.has_budget_for((batch_size + 2) * replications):
        incumbent, winner = selection.best_of([incumbent, challenger], replications)
        if winner is None or not budgeted.left:
            break
        blocks = generator.blocks()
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
    return Sbm(replications, low, high, full=batch_size, least=replications // 4 or 1)


class _PairedCosts:
    """Candidates' costs less the incumbent's, on the same replications and block by block."""

    def __init__(self, objective: PlanObjective, incumbent: Candidate, blocks: WeekBlocks) -> None:
        self._objective, self._blocks = objective, blocks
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
        return lots_from(np.cumsum(plans, axis=2)[best, :, np.arange(len(best))].T)

    def _differences(self, candidate: Candidate) -> Floats:
        return self._costs(candidate) - self._incumbent[: len(candidate.outcomes)]

    def _costs(self, candidate: Candidate) -> Floats:
        return self._blocks.sums(self._objective.by_week(candidate.outcomes).sum(axis=1))
