"""SPSA (Spall, 1992) perturbs every item at once, and estimates each one's gradient from its family's costs."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import (
    COLUMNS,
    IN_DAYS,
    LEAD_TIME,
    LOT_SIZE,
    SAFETY_STOCK,
    SAFETY_TIME,
    Mask,
    Policy,
    for_each_parameter,
)
from lotwise.search.auto.lagrangian import Lagrangian
from lotwise.search.auto.search_space import SearchSpace
from lotwise.search.auto.selection import Left, PolicySelection
from lotwise.search.credit_assignment import Families, ItemCosts, Spillover, part_differences
from lotwise.search.plant_statistics import PlantStatistics

# A pair of probes moves one kind of parameter, since new lot sizes reshuffle every queue and would drown the rest.
# Lot sizes have every second turn. A maximum goes as a lot size, and a reorder point as a safety stock.
_TURNS = [LOT_SIZE, SAFETY_STOCK, LOT_SIZE, LEAD_TIME, SAFETY_TIME]
# In a large part of the plant, any move reshuffles the queues. So there, each pair moves every kind.
_LARGE_GAIN = 0.8
_POOLING = 2.0  # There, an item also follows its tier's mean signal, which has next to no noise, with this weight.
_PERTURBATION = for_each_parameter(0.15, safety_stock=0.2)
# Parameters that no item has both of, or that never move together, can share their random rounding.
_DITHER_OF = for_each_parameter(
    LEAD_TIME, lot_size=LOT_SIZE, max_stock=LOT_SIZE, safety_stock=SAFETY_STOCK, reorder_point=SAFETY_STOCK
).astype(int)
# These cap the perturbation of a safety stock, in standard deviations of usage.
_MAX_END_ITEM_PERTURBATION = 0.3
_MAX_COMPONENT_PERTURBATION = 0.8
_STEP_SIZE = for_each_parameter(0.04, safety_stock=0.06, reorder_point=0.06)
_MAX_UNITS_TO_STEP_BY = 5.0  # A site's buffer steps by a share of its value, but of no more than so many units.
_UNCERTAIN_GAIN = 0.55
_MANY_ITEMS = 20
_MEDIAN_DEVIATION = 0.67  # of a standard normal
_NARROWING = 0.25
_STEADY_STEPS = 50
_PULL = 0.15  # a pull towards the start, without which a value that hardly matters would drift
_QUEUEING = 1.0
# Lateness comes in rare bursts. A short memory or a tight clip would play them down, and leave too little stock.
_MEMORY = 0.01
_MAX_SIGNAL = 6.0
_AVERAGING = 8  # the average of the iterates weighs step t by t to this power
_STEPS_BETWEEN_INCUMBENTS = 5


class _Pair(NamedTuple):
    """Two probes on either side of a point. `moved` says for each kind of parameter which items have it moved."""

    up: Policy
    down: Policy
    moved: dict[int, Mask]


class _Step(NamedTuple):
    """A step's probes, and its gain. The `center` is the point itself, which only some steps simulate."""

    pairs: list[_Pair]
    center: list[Policy]
    gain: float

    @property
    def policies(self) -> list[Policy]:
        return [policy for pair in self.pairs for policy in (pair.up, pair.down)] + self.center


@dataclass(eq=False)
class Spsa:
    """Simultaneous perturbation stochastic approximation, with `pairs` pairs of probes in each step.

    `normalize` makes a policy fit to be the answer. A shop whose demand is uncertain has a `busy_level`. Queues cost
    most at that level, so lots are judged by the queues there.
    """

    selection: PolicySelection
    objective: Lagrangian
    stats: PlantStatistics
    tier: np.ndarray
    stream: Generator
    pairs: int
    normalize: Callable[[Policy], Policy]
    busy_level: float | None

    def __post_init__(self) -> None:
        self.families = Families(self.stats, by_share=self.stats.in_large_part)
        self._by_tier = (np.arange(self.tier.max() + 1)[:, None] == self.tier) * self.stats.holding_cost
        nothing = np.zeros(len(self._by_tier))
        self._spillovers = [Spillover(nothing) for _ in COLUMNS]
        self._spillovers[LOT_SIZE] = Spillover(np.append(nothing, [_QUEUEING] * 2))
        # An end item's safety stock changes no order, so it affects only the item's own stock and customers.
        # That of an item which only other sites take affects them too, and nothing else.
        stays = ~self.stats.transferred
        self._is_end_item = (self.families.served @ stays) == stays  # No ancestor but a transfer takes it.
        widest = np.where(
            self._is_end_item | self.stats.in_network, _MAX_END_ITEM_PERTURBATION, _MAX_COMPONENT_PERTURBATION
        )
        self._widest = widest / _PERTURBATION[SAFETY_STOCK]
        self._cells = {kind: np.broadcast_to(kind == COLUMNS, self.stats.buffers.shape) for kind in _TURNS}
        self._cells |= {LOT_SIZE: self.stats.lot_cells, SAFETY_STOCK: self.stats.buffers}
        self._squares, self._seen = np.zeros((2, len(COLUMNS), len(self.tier)))

    def minimize(self, space: SearchSpace, start: Policy, left: Left, gain: float = 1.0) -> Policy:
        """Take steps while replications are left, and return the weighted average of the later iterates.

        A step's probes are made before those of the step before have results, so no core waits for the search.
        """
        low, high = space.ends(space.point(start))
        free = low < high
        origin = point = mean = np.clip(space.point(start), low, high)
        turns = self._turns([kind for kind in _TURNS if free[self._cells[kind]].any()])
        began = self.selection.budgeted.spent
        if self.busy_level:
            gain *= _UNCERTAIN_GAIN

        def planned(number: int, unspent: int) -> _Step | None:
            if not free.any() or unspent <= 2 * self.pairs:
                return None
            # The multipliers must follow the point itself, since its probes give worse service on average.
            is_due = self.objective.goals.all or number % _STEPS_BETWEEN_INCUMBENTS == 1
            center = [self.normalize(space.policy(point))] if is_due else []
            ahead = unspent / (left() + self.selection.budgeted.spent - began)
            step_gain = gain * (0.1 + 0.9 * ahead) / math.sqrt(max(1.0, number / _STEADY_STEPS))
            # A wide probe sees further through the noise, but favours the safe side of a steep slope.
            pairs = [self._pair(space, point, moved, step_gain**_NARROWING) for moved in islice(turns, self.pairs)]
            return _Step(pairs, center, step_gain)

        taken = 0
        step = planned(1, left())
        while step:
            taken += 1
            following = planned(taken + 1, left() - len(step.policies))
            gradient = self._gradient(space, step, following) + _PULL * step.gain * (point - origin)
            point = point - step.gain * _STEP_SIZE * gradient * self._shortening(point)
            point = np.clip(point, *space.ends(point))
            mean = mean + (point - mean) * (_AVERAGING + 1) / (taken + _AVERAGING)
            step = following
        return space.policy(mean) if taken else start

    def _turns(self, kinds: list[int]) -> Iterator[dict[int, Mask]]:
        """Return, for one pair after another, the items that have each kind of parameter moved."""
        large = self.stats.in_large_part
        always = dict.fromkeys(kinds, large) if large.any() else {}
        return cycle([always | {kind: np.ones_like(large)} for kind in kinds])

    def _shortening(self, point: Floats) -> Floats:
        """Return a factor for each step. A site's buffer that is many times its unit would step over its optimum."""
        is_site_buffer = self.stats.buffers & self.stats.in_network[:, None]
        return np.where(is_site_buffer, np.minimum(1.0, _MAX_UNITS_TO_STEP_BY * np.exp(-point)), 1.0)

    def _gradient(self, space: SearchSpace, step: _Step, following: _Step | None) -> Floats:
        """Estimate the gradient in units of each parameter's usual signal, so cheap and dear items move alike."""
        batch = self.selection.probe(step.policies, then=following.policies if following else ())
        outcomes = [candidate.outcomes[0] for candidate in batch]
        sums, counts = np.zeros((2, *self._squares.shape))
        for place, pair in enumerate(step.pairs):
            up, down = map(self.objective.item_costs, outcomes[2 * place : 2 * place + 2])
            for kind, signal in self._signals(space, pair, up, down):
                sums[kind] += self._standardized(self._damped(signal, kind), kind, pair.moved[kind])
                counts[kind] += pair.moved[kind]
        gradient = np.zeros(self.stats.buffers.shape)
        for kind in np.flatnonzero(counts.any(axis=1)).tolist():
            gradient[self._cells[kind]] += sums[kind] / np.sqrt(np.maximum(counts[kind], 1))
        if step.center:
            self.selection.offer(batch[-1])
            self.objective.observe(outcomes[-1:])
        return gradient

    def _standardized(self, signal: Floats, kind: int, moved: Mask) -> Floats:
        """Return the signal in units of its usual size. In a large part, the tier's mean is added."""
        seen = self._seen[kind]
        squares = self._squares[kind]
        seen += moved
        squares += moved * np.maximum(1 / np.maximum(seen, 1), _MEMORY) * (signal**2 - squares)
        own = np.clip(signal / np.sqrt(np.where(signal != 0, squares, 1.0)), -_MAX_SIGNAL, _MAX_SIGNAL)
        large = self.stats.in_large_part
        pooled = np.bincount(self.tier, own * large) / np.bincount(self.tier, own * large != 0).clip(_MANY_ITEMS)
        return np.where(large, _LARGE_GAIN * own + _POOLING * pooled[self.tier], own)

    def _damped(self, signal: Floats, kind: int) -> Floats:
        """Scale down a replication whose queues shook all items at once. One item's rare burst keeps its weight."""
        known = (self._squares[kind] > 0) & (signal != 0) & ~self.stats.is_alone
        if not self.busy_level or known.sum() < _MANY_ITEMS:
            return signal
        common_noise = np.median(np.abs(signal[known]) / np.sqrt(self._squares[kind, known])) / _MEDIAN_DEVIATION
        return np.where(self.stats.is_alone, signal, signal / max(1.0, float(common_noise)))

    def _pair(self, space: SearchSpace, point: Floats, moved: dict[int, Mask], width: float) -> _Pair:
        shift = np.zeros_like(point)
        dither = self.stream.random((len(point), _DITHER_OF.max() + 1))[:, _DITHER_OF]
        for kind, items in moved.items():
            cells = self._cells[kind]
            shifts = items * np.where(self.stream.random(len(point)) < 0.5, -width, width) * _PERTURBATION[kind]
            # A stock that is many times its unit would be probed far past the point of interest.
            if kind == SAFETY_STOCK:
                shifts *= np.minimum(1.0, self._widest * np.exp(-point[cells]))
            shift[cells] = shifts
        return _Pair(space.policy(point + shift, dither), space.policy(point - shift, dither), moved)

    def _signals(self, space: SearchSpace, pair: _Pair, up: ItemCosts, down: ItemCosts) -> Iterator[tuple[int, Floats]]:
        """Yield each kind of parameter that the pair moved, with what a move up has cost each item."""
        local = self.families.difference(up, down)
        outside = part_differences(self.stats.part, up, down) - local
        all_moves = space.relative(pair.up) - space.relative(pair.down)
        for kind, items in pair.moved.items():
            moves = all_moves[self._cells[kind]] * items
            if kind == LOT_SIZE:
                features = self._lot_features(self.stats.lots(pair.up), self.stats.lots(pair.down))
            else:
                features = self._by_tier * moves * (self.stats.usage if IN_DAYS[kind] else 1.0)
            features[:, ~items | self.stats.is_alone] = 0.0
            credit = local + self._spillovers[kind].estimate(features, outside)
            if kind == SAFETY_STOCK:
                downstream = self.families.served @ (up.own - down.own + up.lateness - down.lateness)
                credit = np.where(self._is_end_item, downstream, credit)
            yield kind, np.sign(moves) * credit

    def _lot_features(self, lots: Floats, other_lots: Floats) -> Floats:
        shop = self.stats.shop
        one = self.stats.orders(lots)
        other = self.stats.orders(other_lots)
        day_costs = self.stats.usage * self.stats.holding_cost
        queues = shop.queues((one + other) / 2, self.busy_level or 1.0)
        burdens = shop.burdens(one, queues, day_costs) - shop.burdens(other, queues, day_costs)
        return np.vstack([self._by_tier * (lots - other_lots), burdens])
