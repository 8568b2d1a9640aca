"""What each of many changes would cost by itself, from probes that make several at a time."""

from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import Mask, Policy
from lotwise.search.auto.lab import Lab
from lotwise.search.auto.objective import Objective
from lotwise.search.credit_assignment import Families

_MAX_PROBES_A_SWEEP = 12
_MIN_SWEEPS = 3
_MAX_SWEEPS = 40
_SURE = 2.5  # standard errors


class Moves(NamedTuple):
    """Each is of one item, in its row of a policy, and of one parameter or more."""

    rows: np.ndarray
    columns: Mask

    @classmethod
    def of_items(cls, cells: Mask) -> Self:
        rows = np.flatnonzero(cells.any(axis=1))
        return cls(rows, cells[rows])

    @classmethod
    def of_cells(cls, cells: Mask) -> Self:
        rows, columns = np.nonzero(cells)
        return cls(rows, np.eye(3, dtype=bool)[columns])

    def made(self, which: np.ndarray, base: Policy, other: Policy) -> Policy:
        cells = np.zeros(base.values.shape, bool)
        np.logical_or.at(cells, self.rows[which], self.columns[which])
        return base.taking(cells, other)


class Effects(NamedTuple):
    """For each move. The error is infinite before the first sweep, and as large as the cost before the second."""

    cost: Floats
    error: Floats


class Prober(NamedTuple):
    lab: Lab
    objective: Objective
    families: Families
    stream: Generator

    def effects(self, base: Policy, other: Policy, moves: Moves, budget: int, above: float = np.inf) -> Effects:
        """Of taking the other's values. A move that surely costs `above` that is left out of the later sweeps."""
        sums, squares, sweeps = np.zeros((3, len(moves.rows)))
        effects = Effects(sums, np.full_like(sums, np.inf))
        for sweep in range(_MAX_SWEEPS):
            open_ = np.flatnonzero((sweep < _MIN_SWEEPS) | (effects.cost - _SURE * effects.error <= above))
            one_by_one = len(open_) <= min(_MAX_PROBES_A_SWEEP, budget - 1)
            affordable = budget // max(1, _MIN_SWEEPS - sweep) - 1
            probes = len(open_) if one_by_one else min(len(open_), _MAX_PROBES_A_SWEEP, affordable)
            if probes < min(len(open_), 2) or not len(open_):
                break
            budget -= probes + 1
            seen = self._sweep(base, other, moves, np.array_split(self.stream.permutation(open_), probes))[open_]
            sums[open_], squares[open_], sweeps[open_] = sums[open_] + seen, squares[open_] + seen**2, sweeps[open_] + 1
            variance = np.maximum(squares - sums**2 / sweeps, 0.0) / np.maximum(sweeps - 1, 1)
            effects = Effects(sums / sweeps, np.where(sweeps > 1, np.sqrt(variance / sweeps), np.abs(sums)))
        return effects

    def _sweep(self, base: Policy, other: Policy, moves: Moves, groups: list[np.ndarray]) -> Floats:
        batch = self.lab.probe([base, *(moves.made(group, base, other) for group in groups)])
        unmoved, *charges = (self.objective.charges(candidate.outcomes[0]) for candidate in batch)
        local = np.array([self.families.difference(each, unmoved)[moves.rows] for each in charges])
        seen = np.zeros(len(moves.rows))
        for place, group in enumerate(groups):
            if len(group) == 1:
                seen[group] = charges[place].total - unmoved.total
            else:  # the other probes show what the rest of a group does to a family
                seen[group] = local[place, group] - np.median(np.delete(local, place, axis=0)[:, group], axis=0)
        return seen
