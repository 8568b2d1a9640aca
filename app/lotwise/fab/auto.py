"""Our own RVNS: from the ACF plan, with moves side by side, on common random numbers and under SBM.

A week's cost depends only on the releases of the last lead time. So a move changes several stretches of weeks at once,
each stretch is judged by itself, and the best of each are joined into a challenger.
"""

from itertools import islice
from statistics import fmean

import numpy as np
from numpy.random import Generator

from lotwise.fab.arena import Arena
from lotwise.fab.judging import Judge
from lotwise.fab.moves import Mover, Stretches, lots_from
from lotwise.plant.distributions import Floats
from lotwise.search.budget_rules import Sbm
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator, Candidate
from lotwise.search.methods import as_ruled
from lotwise.simulation.fab import Lots

_MIN_REPLICATIONS = 2
_MAX_REPLICATIONS = 8
_LOTS_IN_A_JUDGEMENT = 10_000  # A fab with more lots varies less, and needs fewer replications.
_MIN_JUDGEMENTS = 40  # A small budget must last for so many.
_BUDGET_BEFORE_DOUBLING = 120  # It is a multiple of a move's replications.
_SBM_PERCENTILES = 0.2, 0.6
_MAX_DRAWS = 400  # The limit is for one batch of moves.


def improve(
    judge: Judge, start: Floats, lead_weeks: Floats, batch_size: int, bench: BudgetedEvaluator, chance: Generator
) -> Lots:
    """Return the best plan found from `start`. Each round has new replications, which no challenger was picked on."""
    mover, arena = Mover(judge.fab, lead_weeks, chance), Arena(judge, bench)
    incumbent = challenger = first_plan = judge.fab.in_lots(start)
    enough = min(_LOTS_IN_A_JUDGEMENT // max(int(incumbent.sum()), 1), bench.budget // _MIN_JUDGEMENTS)
    replications = min(max(enough, _MIN_REPLICATIONS), _MAX_REPLICATIONS)
    rule = _sbm(replications, batch_size)
    while arena.has_room_for((batch_size + 2) * replications):
        incumbent, winner = arena.best_of([incumbent, challenger], replications)
        if winner is None or not bench.left:
            break
        stretches = mover.stretches()
        drawn = islice(mover.moves(incumbent, judge.mean_weekly(winner.outcomes), stretches), _MAX_DRAWS)
        moves = list(islice((lots for lots in drawn if (lots != incumbent).any()), batch_size))
        against = _Against(judge, winner, stretches)
        if not (batch := arena.run(moves, as_ruled(rule, replications, against.savings))):
            break
        for candidate in batch:
            rule.ended(fmean(against.savings(candidate)))
        challenger = against.joined([incumbent, *moves], batch)
        arena.first += replications
        if bench.spent > _BUDGET_BEFORE_DOUBLING * replications:  # The gains that are left are smaller.
            replications *= 2
            rule = _sbm(replications, batch_size)
    # Lucky wins, and gains in the extra weeks, can hide that the planned weeks got worse than in the first plan.
    return arena.final([incumbent, challenger, first_plan])


def _sbm(replications: int, batch_size: int) -> Sbm:
    low, high = _SBM_PERCENTILES
    return Sbm(replications, low, high, full=batch_size, least=replications // 4 or 1)


class _Against:
    """Candidates' costs less the incumbent's, on the same replications and block by block."""

    def __init__(self, judge: Judge, incumbent: Candidate, stretches: Stretches) -> None:
        self._judge, self._stretches = judge, stretches
        self._incumbent = self._costs(incumbent)

    def savings(self, candidate: Candidate) -> list[float]:
        """Return the differences that SBM goes by, where lower is better. Of several blocks, only gains count."""
        if not candidate.outcomes:
            return []
        differences = self._differences(candidate)
        savings: list[float] = (differences @ ((differences.mean(axis=0) < 0) | (self._stretches.total == 1))).tolist()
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
        best = np.argmin([np.zeros(self._stretches.total), *bounds], axis=0)[self._stretches.number]
        return lots_from(np.cumsum(plans, axis=2)[best, :, np.arange(len(best))].T)

    def _differences(self, candidate: Candidate) -> Floats:
        return self._costs(candidate) - self._incumbent[: len(candidate.outcomes)]

    def _costs(self, candidate: Candidate) -> Floats:
        return self._stretches.sums(self._judge.by_week(candidate.outcomes).sum(axis=1))
