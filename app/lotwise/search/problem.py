"""All that a search is given."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.model import PARAMETERS, Plant
from lotwise.plant.policy import LEAD_TIME, SAFETY_STOCK, Policy, Rules
from lotwise.search.formula import formula, newsvendor_service
from lotwise.search.goals import Goals
from lotwise.search.options import Requirements, SearchOptions
from lotwise.search.plant_statistics import PlantStatistics
from lotwise.search.space import Learned
from lotwise.search.tunable import Bounds
from lotwise.simulation.options import RunOptions


@dataclass(frozen=True)
class Problem:
    """`learned` is an earlier run's winner. Outcomes must come by item for `auto`, and wherever there are goals."""

    plant: Plant
    run: RunOptions
    options: SearchOptions
    requirements: Requirements = field(default_factory=Requirements)
    learned: Learned | None = None

    @cached_property
    def anatomy(self) -> PlantStatistics:
        return PlantStatistics(self.plant)

    @cached_property
    def goals(self) -> Goals:
        return Goals(self.plant, self.requirements)

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds.of(self.plant, self.requirements.max_change)

    @cached_property
    def baseline(self) -> Policy:
        """Where an unchanged item stands. Limits that forbid today's values don't use up a short list."""
        return Policy.of(self.plant) if self.requirements.max_items else Policy(self.bounds.baseline)

    def learned_policy(self, bounds: Bounds, rules: Rules | None) -> Policy | None:
        if not self.learned:
            return None
        baseline, items = self.baseline.values, self.plant.planned_items
        values = np.array([[self.learned.get((item.code, name), np.nan) for name in PARAMETERS] for item in items])
        stays = np.isnan(values) | (values == baseline)
        return Policy(np.where(stays, baseline, bounds.snap(np.where(stays, baseline, values))), rules)

    def textbook(self, bounds: Bounds, like: Policy, *, buffers_only: bool = False) -> Policy:
        service = newsvendor_service(self.anatomy, self.plant.settings.service_target)
        service = np.maximum(service, self.goals.item_floors())
        return formula(self.anatomy, bounds, service, like, buffers_only=buffers_only)

    def is_short_enough(self, policy: Policy) -> bool:
        most = self.requirements.max_items
        baseline = Policy(self.baseline.values, self.anatomy.rules)
        return most is None or policy.differences(baseline).any(axis=1).sum() <= most

    def weights(self, policy: Policy) -> Floats:
        """A guess at how much each item's changes matter: what the stock that they move costs to hold."""
        anatomy, moved = self.anatomy, np.abs(policy.values - self.baseline.values)
        lots = np.abs(anatomy.lots(policy) - anatomy.lots(self.baseline))
        weights: Floats = anatomy.holding_cost * (
            lots / 2 + moved[:, SAFETY_STOCK] + anatomy.usage * moved[:, LEAD_TIME]
        )
        return weights

    def shortened(self, policy: Policy) -> Policy:
        """With only the weightiest items changed, if there may be no more."""
        if self.requirements.max_items is None:
            return policy
        kept = np.zeros(policy.values.shape, bool)
        kept[np.argsort(-self.weights(policy), kind="stable")[: self.requirements.max_items]] = True
        return self.baseline.taking(kept, policy)
