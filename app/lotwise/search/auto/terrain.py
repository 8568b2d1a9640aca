"""Coordinates in which a step means about as much for every parameter of every item."""

from typing import NamedTuple, Self

import numpy as np
from msgspec.structs import replace

from lotwise.plant.distributions import Floats
from lotwise.plant.model import LOT_RULES, Plant
from lotwise.plant.policy import LEAD_TIME, LOT_SIZE, SAFETY_STOCK, Mask, Policy, Rules
from lotwise.plant.profiles import profile_of
from lotwise.search.anatomy import Anatomy
from lotwise.search.bounds import Bounds
from lotwise.search.formula import Textbook

_YEAR = 365
_MOST_SEPARATE_LOTS_A_DAY = 2


class Terrain(NamedTuple):
    """A coordinate is log(1 + value / unit): it moves a large value by a share, and still reaches 0."""

    bounds: Bounds
    unit: Floats
    rules: Rules | None

    @classmethod
    def of(cls, plant: Plant, anatomy: Anatomy, book: Textbook, max_change: float | None, rules: Rules | None) -> Self:
        """Under these lot rules, or else the plant's."""
        ruled = anatomy.rules if rules is None else rules
        bounds = Bounds.of(plant if rules is None else _with_rules(plant, rules), max_change)
        usage, days = anatomy.usage, book.flow_days / anatomy.stretch
        lot_unit = anatomy.lot_sizes(np.maximum(0.3 * book.lots, usage), ruled)
        unit = np.column_stack([lot_unit, np.maximum(book.spread, usage / 2), np.maximum(days / 2, 3)])

        low, high = np.zeros_like(unit), np.zeros_like(unit)
        high[:, LOT_SIZE] = anatomy.lot_sizes(usage * _YEAR, ruled)
        high[:, SAFETY_STOCK] = usage * _YEAR + 10 * book.spread
        high[:, LEAD_TIME] = 2.5 * days + 4
        if profile_of(plant).separate_fixed_lots:
            low[:, LOT_SIZE] = anatomy.lot_sizes(usage / _MOST_SEPARATE_LOTS_A_DAY, ruled)
        # Stock can make up for a lead time that no supplier keeps, but then each purchase order is born overdue.
        low[:, LEAD_TIME] = np.where(anatomy.made, 0.0, np.rint(anatomy.supply_days))
        bounds = bounds.narrowed(np.where(bounds.has_stated_min, 0.0, low), high)
        return cls(bounds, np.maximum(unit, bounds.step), rules)

    @property
    def ends(self) -> tuple[Floats, Floats]:
        return np.log1p(self.bounds.low / self.unit), np.log1p(self.bounds.high / self.unit)

    def point(self, policy: Policy) -> Floats:
        point: Floats = np.log1p(policy.values / self.unit)
        return point

    def policy(self, point: Floats, dither: Floats | float = 0.5) -> Policy:
        return self.fitted(self.unit * np.expm1(np.minimum(point, 50)), dither)

    def fitted(self, values: Floats, dither: Floats | float = 0.5) -> Policy:
        return Policy(self.bounds.snap(values, dither), self.rules)

    def holding(self, cells: Mask | np.bool_, policy: Policy) -> Self:
        """With these cells fixed at the policy's values, and under its lot rules."""
        rules = Policy(policy.values, self.rules).taking(np.broadcast_to(cells, policy.values.shape), policy).rules
        return self._replace(bounds=self.bounds.held(cells, policy.values), rules=rules)


def _with_rules(plant: Plant, rules: Rules) -> Plant:
    chosen = {item.code: LOT_RULES[rule] for item, rule in zip(plant.planned_items, rules, strict=True)}
    switched = {item.code for item in plant.items if chosen.get(item.code, item.lot_rule) != item.lot_rule}
    items = (replace(i, lot_rule=chosen[i.code], lot_size=0.0) if i.code in switched else i for i in plant.items)
    return replace(plant, items=tuple(items))
