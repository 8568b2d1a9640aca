"""Sparsification keeps the list of changes short, since each one must be worth a planner's time."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import COLUMNS, Mask, Policy
from lotwise.search.auto.lagrangian import Lagrangian
from lotwise.search.auto.search_space import SearchSpace
from lotwise.search.auto.selection import PolicySelection
from lotwise.search.credit_assignment import Families, part_differences

_MAX_PROBES_A_SWEEP = 12
_MIN_SWEEPS = 3
_MAX_SWEEPS = 40
_SURE = 2.5  # standard errors

# A changed item must save this share of an average item's cost. In a small plant, it need not save more than the cap.
_ITEM_SHARE = 0.04
_MAX_OF_THE_TOTAL = 0.005
_VALUES_TO_AN_ITEM = 5
_MARGINS = (2.0, 0.7, -0.7, -2.0)  # standard errors
_SLIGHT = 0.05


class Moves(NamedTuple):
    """A set of changes. Each is of one item, given by its row in a policy, and of one parameter or more."""

    rows: np.ndarray
    columns: Mask

    @classmethod
    def of_items(cls, cells: Mask) -> Self:
        rows = np.flatnonzero(cells.any(axis=1))
        return cls(rows, cells[rows])

    @classmethod
    def of_cells(cls, cells: Mask) -> Self:
        rows, columns = np.nonzero(cells)
        return cls(rows, np.eye(len(COLUMNS), dtype=bool)[columns])

    def made(self, which: np.ndarray, base: Policy, other: Policy) -> Policy:
        """Return the base with the other policy's values for the chosen moves."""
        cells = np.zeros(base.values.shape, bool)
        np.logical_or.at(cells, self.rows[which], self.columns[which])
        return base.taking(cells, other)


class Effects(NamedTuple):
    """Each move's cost and its standard error, which is infinite before one sweep and equals the cost before two."""

    cost: Floats
    error: Floats


class EffectEstimator(NamedTuple):
    """An effect estimator finds what each of many changes would cost alone, from probes that make several at a time."""

    selection: PolicySelection
    objective: Lagrangian
    families: Families
    stream: Generator

    def effects(self, base: Policy, other: Policy, moves: Moves, budget: int, above: float = np.inf) -> Effects:
        """Return the effects of taking the other's values. A move that surely costs over `above` is probed no more."""
        sums, squares, sweeps = np.zeros((3, len(moves.rows)))
        effects = Effects(sums, np.full_like(sums, np.inf))
        parts = self.families.part[moves.rows]
        for sweep in range(_MAX_SWEEPS):
            open_ = np.flatnonzero((sweep < _MIN_SWEEPS) | (effects.cost - _SURE * effects.error <= above))
            in_a_part = np.bincount(parts[open_]).max(initial=0)  # Each part of the plant takes its own turns.
            one_by_one = in_a_part <= min(_MAX_PROBES_A_SWEEP, budget - 1)
            affordable = budget // max(1, _MIN_SWEEPS - sweep) - 1
            probes = in_a_part if one_by_one else min(in_a_part, _MAX_PROBES_A_SWEEP, affordable)
            if probes < min(in_a_part, 2) or not len(open_):
                break
            budget -= probes + 1
            shuffled = self.stream.permutation(open_)
            by_part = shuffled[np.argsort(parts[shuffled], stable=True)]
            seen = self._sweep(base, other, moves, [by_part[first::probes] for first in range(probes)])[open_]
            sums[open_] += seen
            squares[open_] += seen**2
            sweeps[open_] += 1
            variance = np.maximum(squares - sums**2 / sweeps, 0.0) / np.maximum(sweeps - 1, 1)
            effects = Effects(sums / sweeps, np.where(sweeps > 1, np.sqrt(variance / sweeps), np.abs(sums)))
        return effects

    def _sweep(self, base: Policy, other: Policy, moves: Moves, groups: list[np.ndarray]) -> Floats:
        batch = self.selection.probe([base, *(moves.made(group, base, other) for group in groups)])
        unmoved, *item_costs = (self.objective.item_costs(candidate.outcomes[0]) for candidate in batch)
        local = np.array([self.families.difference(each, unmoved)[moves.rows] for each in item_costs])
        seen = np.zeros(len(moves.rows))
        for place, group in enumerate(groups):
            rows = moves.rows[group]
            seen[group] = part_differences(self.families.part, item_costs[place], unmoved)[rows]
            parts = self.families.part[rows]
            # Where a probe makes several moves in a part, the other probes show what the rest do to a family.
            if len(mixed := group[np.bincount(parts)[parts] > 1]):
                seen[mixed] = local[place, mixed] - np.median(np.delete(local[:, mixed], place, axis=0), axis=0)
        return seen


class Sparsifier:
    """A sparsifier takes back the changes that save less than a fixed penalty for each."""

    def __init__(self, estimator: EffectEstimator, baseline: Policy, total_cost: float, items: int) -> None:
        self._estimator = estimator
        self._baseline = baseline
        self._item_penalty = total_cost * min(_ITEM_SHARE / max(items, 1), _MAX_OF_THE_TOTAL)

    def penalty(self, policy: Policy, known: Policy | None = None) -> float:
        """Return the penalty for differing from the baseline, or from a proposal that the planner knows."""
        cells = policy.differences(known or self._baseline)
        return float(self._item_penalty * (cells.any(axis=1).sum() + cells.sum() / _VALUES_TO_AN_ITEM))

    def without_items(self, policy: Policy, budget: int) -> list[Policy]:
        """Return the policy, and versions of it with more and more items back at the baseline."""
        return self._path(policy, Moves.of_items(policy.differences(self._baseline)), budget, self._item_penalty)

    def without_values(self, policy: Policy, space: SearchSpace, budget: int) -> list[Policy]:
        """Return such versions for single values. A slight change of a free value is taken back without a probe."""
        cells = policy.differences(self._baseline)
        slight = space.bounds.free & (np.abs(space.point(policy) - space.point(self._baseline)) < _SLIGHT)
        if policy.rules is not None and self._baseline.rules is not None:
            slight &= (policy.rules == self._baseline.rules)[:, None]
        rounded = policy.taking(slight, self._baseline)
        moves = Moves.of_cells(cells & ~slight)
        return [policy, *self._path(rounded, moves, budget, self._item_penalty / _VALUES_TO_AN_ITEM)]

    def _path(self, policy: Policy, moves: Moves, budget: int, threshold: float) -> list[Policy]:
        cost, error = self._estimator.effects(policy, self._baseline, moves, budget, above=threshold)
        known = np.isfinite(error)
        steps = (known & (cost + margin * np.where(known, error, 0.0) <= threshold) for margin in _MARGINS)
        return [policy, *(moves.made(step, policy, self._baseline) for step in steps)]


def best_items(
    estimator: EffectEstimator,
    baseline: Policy,
    policy: Policy,
    max_items: int,
    budget: int,
    guess: Callable[[Policy], np.ndarray],
) -> Policy:
    """Return the policy with only the `max_items` changed items that save most. `guess` breaks ties."""
    moves = Moves.of_items(policy.differences(baseline))
    if len(moves.rows) <= max_items:
        return policy
    if len(moves.rows) > 2 * max_items:  # the result is nearer to the baseline, so the gains are measured there
        gains = -estimator.effects(baseline, policy, moves, budget).cost
    else:
        gains = estimator.effects(policy, baseline, moves, budget).cost
    return moves.made(np.lexsort((-guess(policy)[moves.rows], -gains))[:max_items], baseline, policy)
