"""What a search makes of a candidate's replications."""

from collections.abc import Sequence

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.release.options import Objective
from lotwise.simulation.fab import Fab, Weekly
from lotwise.simulation.outcome import Outcome


class Judge:
    """Over all periods, the extra ones included. Lower is better."""

    def __init__(self, fab: Fab, objective: Objective) -> None:
        self.fab, self.for_profit = fab, objective == "profit"

    def weekly(self, outcomes: Sequence[Outcome]) -> Weekly:
        """With a first axis for the replications."""
        return Weekly(*np.stack([Weekly.of(outcome, len(self.fab.products)) for outcome in outcomes], axis=1))

    def mean_weekly(self, outcomes: Sequence[Outcome]) -> Weekly:
        return Weekly(*np.mean(self.weekly(outcomes), axis=1))

    def by_week(self, outcomes: Sequence[Outcome]) -> Floats:
        """For each replication, product and week."""
        wip, inventory, backlog, revenue = self.fab.money(self.weekly(outcomes))
        return wip + inventory + backlog - revenue * self.for_profit

    def values(self, outcomes: Sequence[Outcome]) -> list[float]:
        values: list[float] = self.by_week(outcomes).sum(axis=(1, 2)).tolist() if outcomes else []
        return values
