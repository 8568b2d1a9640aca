"""Runs release plans against each other on common replications, and keeps room for a final."""

import math
from operator import attrgetter

import numpy as np

from lotwise.fab.judging import PlanObjective
from lotwise.plant.policy import Policy
from lotwise.search.budget_rules import FullReplications
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator, Candidate, NextJobs
from lotwise.search.methods import as_ruled, plain_costs
from lotwise.simulation.fab import Lots

_FINAL_SHARE, _MAX_IN_THE_FINAL = 0.1, 5000
_LAST_REPLICATION = 290_000  # Later ones are for the final, the trial runs and scoring.


class RankingAndSelection:
    """Ranking and selection among release plans, on common random numbers from replication `first` on."""

    def __init__(self, objective: PlanObjective, budgeted: BudgetedEvaluator) -> None:
        self._objective, self._budgeted, self.first = objective, budgeted, 1

    @property
    def budget_left(self) -> int:
        return max(self._budgeted.planned() - self._budgeted.spent, 0)

    def has_budget_for(self, round_: int) -> bool:
        """Return whether the budget allows a round of so many replications, beside the final."""
        final = _FINAL_SHARE * self._budgeted.planned()
        return self.budget_left >= final + round_ / 2 and self.first + round_ < _LAST_REPLICATION

    def run(self, plans: list[Lots], jobs: NextJobs) -> Batch:
        """Simulate the plans replication by replication, so that each scenario is drawn once."""
        policies = [Policy.releasing(lots) for lots in plans]
        return self._budgeted.run(
            policies, lambda batch: sorted(jobs(batch), key=attrgetter("replication")), self.first
        )

    def best_of(self, plans: list[Lots], replications: int, weeks: int | None = None) -> tuple[Lots, Candidate | None]:
        """Return the best plan on the replications that all of them got, or the first if time or budget left none."""
        plans = _distinct(plans)
        batch = self.run(plans, as_ruled(FullReplications(replications), replications, plain_costs))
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
