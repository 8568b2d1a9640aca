"""Sekiya and Mönch's reduced variable neighbourhood search (RVNS), and its 16 neighbourhoods.

Arrays have a row for each product and a column for each week.
"""

from collections.abc import Sequence
from statistics import fmean

import numpy as np
from numpy.random import Generator

from lotwise.fab.objective import PlanObjective
from lotwise.plant.distributions import Floats
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator
from lotwise.simulation.evaluator import Job
from lotwise.simulation.fab import Fab, Lots, WeeklyReleases
from lotwise.simulation.outcome import Weekly

# Their Table 1 has the probability that a release changes, and the interval of its scale, for two neighbourhoods each.
SETTINGS = (
    (0.1, 0.5, 1.0),
    (1.0, 0.1, 0.3),
    (0.25, 0.0, 0.5),
    (0.25, 0.5, 0.75),
    (0.5, 0.25, 0.5),
    (0.5, 0.5, 1.0),
    (1.0, 0.0, 0.5),
    (0.25, -0.25, 1.25),
)
NEIGHBOURHOODS = 2 * len(SETTINGS)

REPLICATIONS = {"rvns-s": 1, "rvns-m": 5}
MAX_REPEATS = 50 * NEIGHBOURHOODS  # The search ends after so many moves in a row to plans already tried.


def scales(k: int, shape: tuple[int, ...], stream: Generator) -> Floats:
    """Draw gamma for neighbourhood k, which is from 1 to 16."""
    share, low, high = SETTINGS[(k - 1) // 2]
    return (stream.random(shape) < share) * stream.uniform(low, high, shape)


def fixed_lead_time_move(releases: Floats, stock: Floats, lead_times: Sequence[int], gamma: Floats) -> Floats:
    """Apply equations 9 and 10: a release makes up for the stock or backlog of one lead time later.

    It stays at 0 or above, and later weeks reckon with the change that was really made.
    """
    moved = releases.copy()
    for product, lead_time in enumerate(lead_times):
        so_far = 0.0
        for week in range(releases.shape[1] - lead_time):
            change = max(-gamma[product, week] * (stock[product, week + lead_time] + so_far), -releases[product, week])
            moved[product, week] += change
            so_far += change
    return moved


def target_utilisation_move(releases: Floats, gap: Floats, unit_load: Floats, gamma: Floats) -> Floats:
    """Apply equation 13. `gap` is each week's target less its utilisation, and `unit_load` the paper's a."""
    units = np.divide(1, unit_load, out=np.zeros(len(unit_load)), where=unit_load > 0)
    return np.maximum(releases + gamma * gap * units[:, None], 0.0)


def shake(fab: Fab, lead_times: Sequence[int], k: int, releases: Floats, seen: Weekly, stream: Generator) -> Floats:
    """Apply equation 14. Every week's target is the demand's mean load, up to a full bottleneck."""
    gamma = scales(k, releases.shape, stream)
    if k % 2:
        return fixed_lead_time_move(releases, seen.stock / fab.yields[:, None], lead_times, gamma)
    gap = min(fab.loads.max(), 1.0) - seen.load.sum(axis=0)
    return target_utilisation_move(releases, gap, fab.unit_load, gamma)


def rvns(
    objective: PlanObjective,
    start: Floats,
    lead_times: Sequence[int],
    replications: int,
    budgeted: BudgetedEvaluator,
    stream: Generator,
) -> Lots:
    """Return the best plan found. A move gets its further replications only if its first beats the incumbent's."""
    fab = objective.fab
    best = list[float]()

    def next_jobs(batch: Batch) -> list[Job]:
        values = objective.values(batch[0].outcomes)
        if values and best and values[0] >= best[0]:
            return []
        return batch[0].jobs(replications - len(values) if values else 1)

    incumbent = move = start
    seen = None
    tried = set()
    k = repeats = 0
    while budgeted.left and repeats < MAX_REPEATS:
        lots = fab.in_lots(move)
        repeats += 1
        k = k % NEIGHBOURHOODS + 1
        if lots.tobytes() not in tried:
            tried.add(lots.tobytes())
            repeats = 0
            for candidate in budgeted.run([WeeklyReleases(lots)], next_jobs):
                values = objective.values(candidate.outcomes)
                if not best or (len(values) == replications and fmean(values) < fmean(best)):
                    incumbent = move
                    best = values
                    seen = objective.mean_weekly(candidate.outcomes)
                    k = 1
        if seen is not None:
            move = shake(fab, lead_times, k, incumbent, seen, stream)
    return fab.in_lots(incumbent)
