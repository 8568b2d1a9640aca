"""Moves every item at once, by simultaneous perturbation (Spall, 1992) with the credit given family by family."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle, islice

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import LEAD_TIME, LOT_SIZE, SAFETY_STOCK, Policy
from lotwise.search.auto.lab import Lab
from lotwise.search.auto.objective import Charges, Objective
from lotwise.search.auto.shares import Left
from lotwise.search.auto.terrain import Terrain
from lotwise.search.credit_assignment import Families, Spillover
from lotwise.search.plant_statistics import PlantStatistics

# A pair of probes moves one kind of parameter. Other lots reshuffle every queue, and would drown the rest.
_TURNS = (LOT_SIZE, SAFETY_STOCK, LOT_SIZE, LEAD_TIME)
_PROBE = np.array([0.15, 0.2, 0.15])
_WIDEST_STOCK_PROBES = 0.3, 0.8  # in standard deviations of usage: for an item that stands alone, and another
_PACE = np.array([0.04, 0.06, 0.04])
_UNCERTAIN_PACE = 0.55
_MANY_ITEMS = 20
_MEDIAN_DEVIATION = 0.67  # of a standard normal
_NARROWING = 0.25
_STEADY_STEPS = 50
_PULL = 0.15  # towards the start, or a value that hardly matters would wander off
_QUEUEING = 1.0
# Lateness comes in rare bursts. A short memory or a tight clip would play them down, and leave too little stock.
_MEMORY = 0.01
_LARGEST_SIGNAL = 6.0
_AVERAGING = 8  # the mean weighs step t by t to this power
_STEPS_BETWEEN_LEADERS = 5

Pair = tuple[Policy, Policy]


class Descent:
    """A step takes `pairs` pairs of probes. `tidy` makes a policy fit to be the answer.

    A shop whose demand is uncertain has a `busy_level`. Queues cost most there, so lots are judged by those.
    """

    def __init__(
        self,
        lab: Lab,
        objective: Objective,
        anatomy: PlantStatistics,
        tier: np.ndarray,
        stream: Generator,
        pairs: int,
        tidy: Callable[[Policy], Policy],
        busy_level: float | None,
    ) -> None:
        self._busy_level = busy_level
        self._tidy = tidy
        self._lab, self._objective, self._anatomy, self._stream, self._pairs = lab, objective, anatomy, stream, pairs
        self.families = Families(anatomy)
        self._by_tier = (np.arange(tier.max() + 1)[:, None] == tier) * anatomy.holding_cost
        nothing = np.zeros(len(self._by_tier))
        self._spillovers = [Spillover(np.append(nothing, [_QUEUEING] * 2)), Spillover(nothing), Spillover(nothing)]
        # Its own safety stock changes no order, so it reaches only the item's own stock and customers.
        self._stands_alone = anatomy.parents == 0
        self._widest = np.where(self._stands_alone, *_WIDEST_STOCK_PROBES) / _PROBE[SAFETY_STOCK]
        self._squares, self._seen = np.zeros((len(tier), 3)), np.zeros(3)

    def descend(self, terrain: Terrain, start: Policy, left: Left, pace: float = 1.0) -> Policy:
        """The mean of its later points."""
        low, high = terrain.ends(terrain.point(start))
        free = low < high
        origin = point = mean = np.clip(terrain.point(start), low, high)
        turns, began = cycle([kind for kind in _TURNS if free[:, kind].any()]), self._lab.bench.spent
        step = 0
        if self._busy_level:
            pace *= _UNCERTAIN_PACE
        while free.any() and left() > 2 * self._pairs:
            step += 1
            # The prices must answer to the point itself: on average, its probes serve worse.
            is_due = self._objective.goals.all or step % _STEPS_BETWEEN_LEADERS == 1
            center = [self._tidy(terrain.policy(point))] if is_due else []
            ahead = left() / (left() + self._lab.bench.spent - began)
            slowing = pace * (0.1 + 0.9 * ahead) / math.sqrt(max(1.0, step / _STEADY_STEPS))
            # A wide probe sees further through the noise, but favours the safe side of a steep slope.
            pairs = [
                (kind, self._pair(terrain, point, kind, slowing**_NARROWING)) for kind in islice(turns, self._pairs)
            ]
            slope = self._slope(pairs, center) + _PULL * slowing * (point - origin)
            point = point - slowing * _PACE * slope
            point = np.clip(point, *terrain.ends(point))
            mean = mean + (point - mean) * (_AVERAGING + 1) / (step + _AVERAGING)
        return terrain.policy(mean) if step else start

    def _slope(self, turns: Sequence[tuple[int, Pair]], center: list[Policy]) -> Floats:
        """In units of each parameter's usual signal, so that a cheap item moves as fast as a dear one."""
        kinds, pairs = zip(*turns, strict=True)
        batch = self._lab.probe([policy for pair in pairs for policy in pair] + center)
        outcomes = [candidate.outcomes[0] for candidate in batch]
        charges, slope = [self._objective.charges(outcome) for outcome in outcomes], np.zeros_like(self._squares)
        for kind, pair, up, down in zip(kinds, pairs, charges[0::2], charges[1::2], strict=False):
            moves = (pair[0].values - pair[1].values)[:, kind]
            signal = np.sign(moves) * self._credit(kind, pair, moves, up, down)
            signal = self._calmed(signal, kind)
            self._seen[kind] += 1
            self._squares[:, kind] += max(1 / self._seen[kind], _MEMORY) * (signal**2 - self._squares[:, kind])
            usual = np.sqrt(np.where(signal != 0, self._squares[:, kind], 1.0))
            slope[:, kind] += np.clip(signal / usual, -_LARGEST_SIGNAL, _LARGEST_SIGNAL) / math.sqrt(kinds.count(kind))
        if center:
            self._lab.lead(batch[-1])
            self._objective.observe(outcomes[-1:])
        return slope

    def _calmed(self, signal: Floats, kind: int) -> Floats:
        """Scale down a replication whose queues shook all items at once. One item's rare burst keeps its weight."""
        known = (self._squares[:, kind] > 0) & (signal != 0)
        if not self._busy_level or known.sum() < _MANY_ITEMS:
            return signal
        shaking = np.median(np.abs(signal[known]) / np.sqrt(self._squares[known, kind])) / _MEDIAN_DEVIATION
        return signal / max(1.0, float(shaking))

    def _pair(self, terrain: Terrain, point: Floats, kind: int, width: float) -> Pair:
        shift, dither = np.zeros_like(point), self._stream.random(point.shape)
        shift[:, kind] = width * _PROBE[kind] * self._stream.choice((-1.0, 1.0), len(point))
        if kind == SAFETY_STOCK:  # a stock that is many times its unit would be probed far past the point of interest
            shift[:, kind] *= np.minimum(1.0, self._widest * np.exp(-point[:, kind]))
        return terrain.policy(point + shift, dither), terrain.policy(point - shift, dither)

    def _credit(self, kind: int, pair: Pair, moves: Floats, up: Charges, down: Charges) -> Floats:
        local = self.families.difference(up, down)
        if kind == LOT_SIZE:
            features = self._lot_features(*map(self._anatomy.lots, pair))
        else:
            features = self._by_tier * moves * (self._anatomy.usage if kind == LEAD_TIME else 1.0)
        credit = local + self._spillovers[kind].estimate(features, up.total - down.total - local)
        if kind == SAFETY_STOCK:
            return np.where(self._stands_alone, up.own - down.own + up.lateness - down.lateness, credit)
        return credit

    def _lot_features(self, lots: Floats, other_lots: Floats) -> Floats:
        anatomy, shop = self._anatomy, self._anatomy.shop
        one, other, day_costs = anatomy.orders(lots), anatomy.orders(other_lots), anatomy.usage * anatomy.holding_cost
        queues = shop.queues((one + other) / 2, self._busy_level or 1.0)
        burdens = shop.burdens(one, queues, day_costs) - shop.burdens(other, queues, day_costs)
        return np.vstack([self._by_tier * (lots - other_lots), burdens])
