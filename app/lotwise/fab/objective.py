"""The objective function of the searches for a release plan."""

from collections.abc import Sequence

import numpy as np

from lotwise.fab.options import Objective
from lotwise.plant.distributions import Floats
from lotwise.simulation.fab import Fab
from lotwise.simulation.outcome import Outcome, Weekly


def backlog_costs(fab: Fab, objective: Objective) -> Floats:
    """Return a unit's cost by product and period. For profit, backlog at the end of the plan also loses its price.

    Each week's own revenue would add up to the same, but its noise would drown the costs of a block of weeks. The
    extra weeks earn nothing, or the planned ones would hold stock for demand that is made up.
    """
    is_the_end = (np.arange(fab.periods) == fab.weeks - 1) & (objective == "profit")
    costs: Floats = fab.rates.backlog[:, None] + np.outer(fab.rates.revenue, is_the_end)
    return costs


class PlanObjective:
    """The cost of a plan over all periods, the extra ones included. Lower is better."""

    def __init__(self, fab: Fab, objective: Objective) -> None:
        self.fab = fab
        self._backlog_costs = backlog_costs(fab, objective)

    def mean_weekly(self, outcomes: Sequence[Outcome]) -> Weekly:
        return Weekly(*np.mean(self.fab.weekly(outcomes), axis=1))

    def by_week(self, outcomes: Sequence[Outcome]) -> Floats:
        """Return the cost of each replication, product and week."""
        weekly = self.fab.weekly(outcomes)
        money = self.fab.money(weekly)
        return money.wip + money.inventory + np.maximum(-weekly.stock, 0) * self._backlog_costs

    def values(self, outcomes: Sequence[Outcome]) -> list[float]:
        values: list[float] = self.by_week(outcomes).sum(axis=(1, 2)).tolist() if outcomes else []
        return values
