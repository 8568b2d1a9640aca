"""Coordinates in which a step means about as much for every parameter of every item."""

from typing import NamedTuple, Self

import numpy as np
from msgspec.structs import replace

from lotwise.plant.distributions import Floats
from lotwise.plant.model import LOT_RULES, MAX_PLANNED_DAYS, Plant, profile_of
from lotwise.plant.policy import LEAD_TIME, LOT_SIZE, SAFETY_STOCK, Mask, Policy, Rules
from lotwise.search.auto.lead_times import LeadTimes
from lotwise.search.formula import Textbook
from lotwise.search.plant_statistics import PlantStatistics
from lotwise.search.problem import Problem
from lotwise.search.tunable import Bounds

_YEAR = 365
_LULL = 1.25  # standard deviations of usage
_OTHER_ORDER = 5
_MAX_SEPARATE_LOTS_A_DAY = 2


class Terrain(NamedTuple):
    """A coordinate is log(1 + value / unit): it moves a large value by a share, and still reaches 0."""

    bounds: Bounds
    unit: Floats
    rules: Rules | None
    lead_times: LeadTimes

    @classmethod
    def of(cls, problem: Problem, book: Textbook, lead_times: LeadTimes, rules: Rules | None) -> Self:
        """Under these lot rules, or else the plant's."""
        plant, anatomy = problem.plant, problem.anatomy
        ruled = anatomy.rules if rules is None else rules
        bounds = Bounds.of(plant if rules is None else _with_rules(plant, rules), problem.requirements.max_change)
        usage, days = anatomy.usage, book.flow_days / anatomy.stretch
        lot_unit = anatomy.lot_sizes(np.maximum(0.3 * book.lots, usage), ruled)
        unit = np.column_stack([lot_unit, np.maximum(book.spread, usage / 2), np.maximum(days / 2, 3)])

        low, high = np.zeros_like(unit), np.zeros_like(unit)
        high[:, LOT_SIZE] = anatomy.lot_sizes(usage * _YEAR, ruled)
        high[:, SAFETY_STOCK] = usage * _YEAR + 10 * book.spread
        high[_never_holds_its_stock(anatomy, book, bounds), SAFETY_STOCK] = 0.0
        high[:, LEAD_TIME] = MAX_PLANNED_DAYS  # `fitted` narrows that to suit the lots
        if profile_of(plant).separate_fixed_lots:
            low[:, LOT_SIZE] = anatomy.lot_sizes(usage / _MAX_SEPARATE_LOTS_A_DAY, ruled)
        bounds = bounds.narrowed(np.where(bounds.has_stated_min, 0.0, low), high)
        return cls(bounds, np.maximum(unit, bounds.step), rules, lead_times)

    def ends(self, point: Floats) -> tuple[Floats, Floats]:
        """Return the lowest and the highest coordinates, under the point's lots."""
        low, high = self._value_ends(Policy(self.bounds.snap(self._values(point)), self.rules))
        return np.log1p(low / self.unit), np.log1p(high / self.unit)

    def point(self, policy: Policy) -> Floats:
        point: Floats = np.log1p(policy.values / self.unit)
        return point

    def policy(self, point: Floats, dither: Floats | float = 0.5) -> Policy:
        return self.fitted(self._values(point), dither)

    def fitted(self, values: Floats, dither: Floats | float = 0.5) -> Policy:
        return self.truthful(Policy(self.bounds.snap(values, dither), self.rules))

    def truthful(self, policy: Policy) -> Policy:
        """Return the policy with lead times that are true to its lots and suppliers."""
        values = policy.values.copy()
        values[:, LEAD_TIME] = np.clip(values, *self._value_ends(policy))[:, LEAD_TIME]
        return Policy(values, policy.rules)

    def holding(self, cells: Mask | np.bool_, policy: Policy) -> Self:
        """With these cells fixed at the policy's values, and under its lot rules."""
        rules = Policy(policy.values, self.rules).taking(np.broadcast_to(cells, policy.values.shape), policy).rules
        return self._replace(bounds=self.bounds.held(cells, policy.values), rules=rules)

    def _values(self, point: Floats) -> Floats:
        return self.unit * np.expm1(np.minimum(point, 50))

    def _value_ends(self, policy: Policy) -> tuple[Floats, Floats]:
        bounds = self.bounds
        low, high = bounds.low.copy(), bounds.high.copy()
        step = bounds.step[:, LEAD_TIME]
        for ends, days in zip((low, high), self.lead_times.ends(policy, bounds), strict=True):
            ends[:, LEAD_TIME] = np.clip(
                np.ceil(days / step) * step, bounds.low[:, LEAD_TIME], bounds.high[:, LEAD_TIME]
            )
        return low, np.maximum(low, high)


def _never_holds_its_stock(anatomy: PlantStatistics, book: Textbook, bounds: Bounds) -> Mask:
    """Return the components of which so much is always on order that their stock never climbs back to its target.

    A safety stock of that size would be a forecast in disguise. Where today's is of that order already, the planner
    means it so. A sold item has no other way to be there in time.
    """
    today = bounds.baseline[:, SAFETY_STOCK]
    is_ours = ~anatomy.sold & ~bounds.has_stated_max[:, SAFETY_STOCK]
    own_days = anatomy.shop.work_days(anatomy.orders(book.lots)) + anatomy.supply_days
    days = own_days
    for _ in range(anatomy.level.max(initial=0) + 1):
        on_order = anatomy.unforeseen_usage(days, np.ceil(own_days))
        never = on_order > np.maximum(book.lots + _LULL * book.spread, _OTHER_ORDER * today)
        days = own_days + anatomy.waits_for_components((never & is_ours) * (on_order - today))
    found: Mask = never & is_ours
    return found


def _with_rules(plant: Plant, rules: Rules) -> Plant:
    chosen = {item.code: LOT_RULES[rule] for item, rule in zip(plant.planned_items, rules, strict=True)}
    switched = {item.code for item in plant.items if chosen.get(item.code, item.lot_rule) != item.lot_rule}
    items = (replace(i, lot_rule=chosen[i.code], lot_size=0.0) if i.code in switched else i for i in plant.items)
    return replace(plant, items=tuple(items))
