"""Moves every item at once, by simultaneous perturbation (Spall, 1992) with the credit given family by family."""

import math
from collections.abc import Callable, Sequence
from itertools import count, cycle, islice

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import LEAD_TIME, LOT_SIZE, SAFETY_STOCK, Policy
from lotwise.search.anatomy import Anatomy
from lotwise.search.auto.credit import Families, Spillover
from lotwise.search.auto.lab import Lab
from lotwise.search.auto.objective import Charges, Objective
from lotwise.search.auto.terrain import Terrain

# A pair of probes moves one kind of parameter. Other lots reshuffle every queue, and would drown the rest.
_TURNS = (LOT_SIZE, SAFETY_STOCK, LOT_SIZE, LEAD_TIME)
_PROBE = np.array([0.08, 0.12, 0.08])
_PACE = np.array([0.04, 0.06, 0.04])
_STEADY_STEPS = 300
_SHARED = 0.0
_ALPHA = 0.0
_SPILL = 1.0
_MEMORY = 0.03
_LARGEST_SIGNAL = 3.0
_AVERAGING = 8  # the mean weighs step t by t to this power
_STEPS_BETWEEN_LEADERS = 5


class Descent:
    """A step takes `pairs` pairs of probes."""

    def __init__(
        self, lab: Lab, objective: Objective, anatomy: Anatomy, tier: np.ndarray, stream: Generator, pairs: int
    ) -> None:
        self._lab, self._objective, self._anatomy, self._stream, self._pairs = lab, objective, anatomy, stream, pairs
        self.families, self._spillovers = Families(anatomy), [Spillover() for _ in range(3)]
        self._day_costs = anatomy.usage * anatomy.holding_cost
        self._tier = tier
        self._by_tier = (np.arange(tier.max() + 1)[:, None] == tier) * self._day_costs
        # Its own safety stock changes no order, so it reaches only the item's own stock and customers.
        self._stands_alone = anatomy.parents == 0
        self._squares, self._seen = np.zeros((len(tier), 3)), np.zeros(3)

    def descend(
        self, terrain: Terrain, start: Policy, budget: int, must_stop: Callable[[], bool], pace: float = 1.0
    ) -> Policy:
        """The mean of its later points."""
        (low, high), free = terrain.ends, terrain.bounds.free
        point = mean = np.clip(terrain.point(start), low, high)
        turns, ends_at = cycle([kind for kind in _TURNS if free[:, kind].any()]), self._lab.bench.spent + budget
        for step in count(1):
            left = ends_at - self._lab.bench.spent
            if not free.any() or left <= 2 * self._pairs or must_stop():
                return terrain.policy(mean) if step > 1 else start
            leader = [terrain.policy(mean)] if step % _STEPS_BETWEEN_LEADERS == 1 else []
            slope = self._slope(terrain, point, list(islice(turns, self._pairs)), leader)
            if _SHARED:
                for kind in range(3):
                    moving = (slope[:, kind] != 0) & (point[:, kind] > low[:, kind])
                    n = np.maximum(np.bincount(self._tier, moving), 1)
                    slope[:, kind] += _SHARED * (np.bincount(self._tier, slope[:, kind] * moving) / np.sqrt(n))[self._tier]
            slowing = (0.1 + 0.9 * left / budget) / math.sqrt(max(1.0, step / _STEADY_STEPS))
            point = np.clip(point - pace * slowing * _PACE * slope, low, high)
            mean = mean + (point - mean) * (_AVERAGING + 1) / (step + _AVERAGING)
        raise AssertionError

    def _slope(self, terrain: Terrain, point: Floats, kinds: Sequence[int], leader: list[Policy]) -> Floats:
        """In units of each parameter's usual signal, so that a cheap item moves as fast as a dear one."""
        pairs = [self._pair(terrain, point, kind) for kind in kinds]
        batch = self._lab.probe([policy for pair in pairs for policy in pair] + leader)
        if leader:
            self._lab.lead(batch[-1])
        outcomes = [candidate.outcomes[0] for candidate in batch]
        charges, slope = [self._objective.charges(outcome) for outcome in outcomes], np.zeros_like(point)
        for kind, pair, up, down in zip(kinds, pairs, charges[0::2], charges[1::2], strict=False):
            moves = (terrain.point(pair[0]) - terrain.point(pair[1]))[:, kind]
            signal = np.sign(moves) * self._credit(kind, pair, moves, up, down)
            self._seen[kind] += 1
            self._squares[:, kind] += max(1 / self._seen[kind], _MEMORY) * (signal**2 - self._squares[:, kind])
            usual = np.sqrt(np.where(signal != 0, self._squares[:, kind], 1.0))
            slope[:, kind] += np.clip(signal / usual, -_LARGEST_SIGNAL, _LARGEST_SIGNAL) / math.sqrt(kinds.count(kind))
        self._objective.observe(outcomes)
        return slope

    def _pair(self, terrain: Terrain, point: Floats, kind: int) -> tuple[Policy, Policy]:
        shift, dither = np.zeros_like(point), self._stream.random(point.shape)
        shift[:, kind] = _PROBE[kind] * self._stream.choice((-1.0, 1.0), len(point))
        return terrain.policy(point + shift, dither), terrain.policy(point - shift, dither)

    def _credit(self, kind: int, pair: tuple[Policy, Policy], moves: Floats, up: Charges, down: Charges) -> Floats:
        local, features = self.families.difference(up, down), self._by_tier * moves
        if kind == LOT_SIZE:
            features = np.vstack([features, self._burdens(pair)])
        credit = local + _SPILL * (1 - _ALPHA) * self._spillovers[kind].estimate(features, up.total - down.total - local) + _ALPHA * (up.total - down.total - local)
        if kind == SAFETY_STOCK:
            return np.where(self._stands_alone, up.own - down.own + up.lateness - down.lateness, credit)
        return credit

    def _burdens(self, pair: tuple[Policy, Policy]) -> Floats:
        shop, (one, other) = self._anatomy.shop, (self._anatomy.orders(self._anatomy.lots(each)) for each in pair)
        queues = shop.queues((one + other) / 2)
        return shop.burdens(one, queues, self._day_costs) - shop.burdens(other, queues, self._day_costs)
