"""Chooses each item's lot rule, among those that the plant's ERP has."""

from collections.abc import Callable

import numpy as np

from lotwise.plant.model import LOT_RULES, Limit, Plant, Range
from lotwise.plant.policy import LOT_SIZE, Policy, Rules
from lotwise.plant.profiles import profile_of
from lotwise.search.anatomy import Anatomy
from lotwise.search.auto.effects import Moves, Prober
from lotwise.search.auto.terrain import Terrain
from lotwise.search.formula import fitting_lots

_DOUBTS = (2.0, 1.0)  # standard errors


def with_other_rules(
    prober: Prober, plant: Plant, anatomy: Anatomy, terrain_of: Callable[[Rules], Terrain], policy: Policy, budget: int
) -> list[Policy]:
    """Candidates: each item under the rule that did best for it, and all items under each rule."""
    others = _under_each_rule(plant, anatomy, terrain_of, policy)
    best, chosen = np.zeros((len(_DOUBTS), len(policy.values))), [policy] * len(_DOUBTS)
    for other in others:
        moves = Moves.of_items(policy.differences(other))
        cost, error = prober.effects(policy, other, moves, budget // len(others), above=0.0)
        for place, doubt in enumerate(_DOUBTS):
            at_worst = cost + doubt * error
            better = at_worst < best[place, moves.rows]
            best[place, moves.rows[better]] = at_worst[better]
            chosen[place] = moves.made(better, chosen[place], other)
    return [policy, *chosen, *others]


def _under_each_rule(
    plant: Plant, anatomy: Anatomy, terrain_of: Callable[[Rules], Terrain], policy: Policy
) -> list[Policy]:
    """A limit or a range on a lot size is in the units of the item's rule, so that item keeps it."""
    stated: list[Limit | Range] = [*plant.limits, *plant.ranges]
    pinned = {row.item for row in stated if row.parameter == "lot_size"}
    free = np.array([item.code not in pinned for item in plant.planned_items]) & (anatomy.usage > 0)
    lots, found = anatomy.lots(policy), []
    lots = np.where(lots > 0, lots, fitting_lots(anatomy))
    for name in profile_of(plant).lot_rules:
        rules = np.where(free, LOT_RULES.index(name), anatomy.rules)
        values = policy.values.copy()
        values[:, LOT_SIZE] = anatomy.lot_sizes(lots, rules)
        switched = (rules != anatomy.rules)[:, None] & (np.arange(3) == LOT_SIZE)
        if switched.any():
            found.append(policy.taking(switched, terrain_of(rules).fitted(values)))
    return found
