"""Reduced variable neighbourhood search, as in Sekiya and Mönch: one move after another, from the demand."""

from collections.abc import Sequence
from statistics import fmean

from numpy.random import Generator

from lotwise.fab.judging import PlanObjective
from lotwise.fab.neighbourhoods import NEIGHBOURHOODS, shake
from lotwise.plant.distributions import Floats
from lotwise.plant.policy import Policy
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator
from lotwise.simulation.evaluator import Job
from lotwise.simulation.fab import Lots

REPLICATIONS = {"rvns-s": 1, "rvns-m": 5}
MAX_REPEATS = 50 * NEIGHBOURHOODS  # The search ends after so many moves in a row to plans already tried.


def rvns(
    objective: PlanObjective,
    start: Floats,
    lead_times: Sequence[int],
    replications: int,
    budgeted: BudgetedEvaluator,
    stream: Generator,
) -> Lots:
    """Return the best plan found. A move gets its further replications only if its first beats the incumbent's."""
    fab, best = objective.fab, list[float]()

    def next_jobs(batch: Batch) -> list[Job]:
        values = objective.values(batch[0].outcomes)
        if values and best and values[0] >= best[0]:
            return []
        return batch[0].jobs(replications - len(values) if values else 1)

    incumbent = move = start
    seen, tried = None, set()
    k = repeats = 0
    while budgeted.left and repeats < MAX_REPEATS:
        lots, repeats, k = fab.in_lots(move), repeats + 1, k % NEIGHBOURHOODS + 1
        if lots.tobytes() not in tried:
            tried.add(lots.tobytes())
            repeats = 0
            for candidate in budgeted.run([Policy.releasing(lots)], next_jobs):
                values = objective.values(candidate.outcomes)
                if not best or (len(values) == replications and fmean(values) < fmean(best)):
                    incumbent, best, seen, k = move, values, objective.mean_weekly(candidate.outcomes), 1
        if seen is not None:
            move = shake(fab, lead_times, k, incumbent, seen, stream)
    return fab.in_lots(incumbent)
