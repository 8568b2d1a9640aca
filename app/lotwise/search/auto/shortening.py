"""Keeps the list of changes short: each must be worth a planner's time."""

from collections.abc import Callable

import numpy as np

from lotwise.plant.policy import Policy
from lotwise.search.auto.effects import Moves, Prober
from lotwise.search.auto.terrain import Terrain

# A changed item must save this share of an average item's cost. In a small plant, it need not save more than the cap.
_ITEM_SHARE, _MAX_OF_THE_TOTAL = 0.04, 0.005
_VALUES_TO_AN_ITEM = 5
_DOUBTS = (2.0, 0.7, -0.7, -2.0)  # standard errors
_SLIGHT = 0.05


class Shortener:
    def __init__(self, prober: Prober, home: Policy, total_cost: float, items: int) -> None:
        self._prober, self._home = prober, home
        self._item_price = total_cost * min(_ITEM_SHARE / max(items, 1), _MAX_OF_THE_TOTAL)

    def handicap(self, policy: Policy, known: Policy | None = None) -> float:
        """For its differences from today's parameters, or from a proposal that the planner knows."""
        cells = policy.differences(known or self._home)
        return float(self._item_price * (cells.any(axis=1).sum() + cells.sum() / _VALUES_TO_AN_ITEM))

    def without_items(self, policy: Policy, budget: int) -> list[Policy]:
        """The policy, with more and more of its items as they are today."""
        return self._ladder(policy, Moves.of_items(policy.differences(self._home)), budget, self._item_price)

    def without_values(self, policy: Policy, terrain: Terrain, budget: int) -> list[Policy]:
        """The same for single values. A slight change that the terrain leaves free brings too little to probe."""
        cells = policy.differences(self._home)
        slight = terrain.bounds.free & (np.abs(terrain.point(policy) - terrain.point(self._home)) < _SLIGHT)
        if policy.rules is not None and self._home.rules is not None:
            slight &= (policy.rules == self._home.rules)[:, None]
        rounded, moves = policy.taking(slight, self._home), Moves.of_cells(cells & ~slight)
        return [policy, *self._ladder(rounded, moves, budget, self._item_price / _VALUES_TO_AN_ITEM)]

    def _ladder(self, policy: Policy, moves: Moves, budget: int, price: float) -> list[Policy]:
        cost, error = self._prober.effects(policy, self._home, moves, budget, above=price)
        known = np.isfinite(error)
        rungs = (known & (cost + doubt * np.where(known, error, 0.0) <= price) for doubt in _DOUBTS)
        return [policy, *(moves.made(rung, policy, self._home) for rung in rungs)]


def best_items(
    prober: Prober, home: Policy, policy: Policy, most: int, budget: int, guess: Callable[[Policy], np.ndarray]
) -> Policy:
    """With no more than so many items changed: those that bring most. Where probes can't tell, `guess` does."""
    moves = Moves.of_items(policy.differences(home))
    if len(moves.rows) <= most:
        return policy
    if len(moves.rows) > 2 * most:  # the result is nearer to today's policy, so the gains are measured there
        gains = -prober.effects(home, policy, moves, budget).cost
    else:
        gains = prober.effects(policy, home, moves, budget).cost
    return moves.made(np.lexsort((-guess(policy)[moves.rows], -gains))[:most], home, policy)
