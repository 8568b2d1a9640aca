"""Rounding and taking back can spoil a goal that the descent had met. Safety stock puts that right."""

import numpy as np

from lotwise.plant.policy import SAFETY_STOCK, Policy
from lotwise.search.auto.lab import Lab
from lotwise.search.auto.objective import Objective
from lotwise.search.auto.terrain import Terrain

_ROUNDS = 2
_UP = 1 - 1e-9
# In standard deviations of usage.
_TO_CUT_LATENESS_BY_E = 0.6
_LARGEST_SHIFT = 1.0
_TRIED_SHIFTS = (0.15, 0.4)


def mended(lab: Lab, objective: Objective, terrain: Terrain, policy: Policy, budget: int) -> list[Policy]:
    """With more stock where a floor is in danger. Then with more still, or with less under a cap."""
    goals, stocks = objective.goals, terrain.bounds.free & (np.arange(3) == SAFETY_STOCK)

    def shifted(by: np.ndarray) -> Policy:
        values = policy.values + by[:, None] * terrain.unit
        return policy.taking(stocks & (by != 0)[:, None], terrain.fitted(values, _UP if by.sum() > 0 else 0.0))

    for _ in range(_ROUNDS if budget >= _ROUNDS else 0):
        ratios, aims = goals.ratios(lab.measure(policy, budget // _ROUNDS)).mean(axis=0), objective.aims
        in_danger = ~goals.on_stock & (ratios > (aims + goals.allowed) / 2)
        if not in_danger.any():
            break
        overshoot = np.where(in_danger, ratios / np.maximum(aims, goals.scale / 2), 1.0)
        policy = shifted(goals.highest(np.clip(_TO_CUT_LATENESS_BY_E * np.log(overshoot), 0.0, _LARGEST_SHIFT)))
    ways = (goals.item_floors() > 0) * 1.0, np.full(len(stocks), -1.0 * goals.on_stock.any())
    return [policy, *(shifted(shift * way) for way in ways for shift in _TRIED_SHIFTS)]
