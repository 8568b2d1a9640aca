"""The samplers STR, ERR and BSBR: Seiringer et al., Algorithms 15(2):40, Algorithm 1.

Which tried point becomes the base, around which the simheuristic draws.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import Policy
from lotwise.search.space import Space


class Tried(NamedTuple):
    cost: float
    point: Floats


class Greedy:
    """The cheapest so far. Line 16 of the paper's Algorithm 1 has this comparison reversed."""

    def __init__(self, start: Floats) -> None:
        self.base = Tried(math.inf, start)

    def consider(self, current: Tried) -> None:
        if current.cost < self.base.cost:
            self.base = current


class Annealing:
    """Seiringer et al., Algorithms 15(2):40, Algorithm 2: a gain is credit that pays for one step uphill."""

    RESET_AFTER = 5

    def __init__(self, start: Floats) -> None:
        self.base = self._best = Tried(math.inf, start)
        self._credit = 0.0
        self._until_reset = self.RESET_AFTER

    def consider(self, current: Tried) -> None:
        gain = self.base.cost - current.cost
        if gain > 0:
            self.base, self._credit = current, gain if math.isfinite(gain) else 0.0
        elif -gain <= self._credit:
            self.base, self._credit = current, 0.0

        # The printed algorithm compares after updating the best, so it would count a new best as a failure.
        if current.cost < self._best.cost:
            self._best = current
        else:
            self._until_reset -= 1
        if self._until_reset == 0:
            self.base, self._until_reset = self._best, self.RESET_AFTER


OPENING_CANDIDATES = 50


class StaticRange:
    """STR: triangular draws within the starting ranges, with the base as their mode.

    The other two begin the same way, and differ only in their later ranges.
    """

    def __init__(self, space: Space, stream: Generator, acceptance: Greedy | Annealing) -> None:
        self._space, self._stream, self._acceptance = space, stream, acceptance
        self._asked: list[Floats] = []
        self._drawn = 0

    def ask(self, count: int) -> list[Policy]:
        self._asked = [self._draw() for _ in range(count)]
        return [self._space.policy(point) for point in self._asked]

    def tell(self, costs: Sequence[float]) -> None:
        for cost, point in zip(costs, self._asked, strict=True):
            self._learn(Tried(cost, point))

    def _learn(self, tried: Tried) -> None:
        self._acceptance.consider(tried)

    def _later_range(self) -> tuple[Floats, Floats]:
        return self._space.low, self._space.high

    def _draw(self) -> Floats:
        self._drawn += 1
        if self._drawn == 1:
            return np.array(self._space.start)
        low, high = self._later_range() if self._drawn > OPENING_CANDIDATES else (self._space.low, self._space.high)
        low, high = np.maximum(low, self._space.least), np.minimum(high, self._space.most)
        mode = np.clip(self._acceptance.base.point, low, high)
        point: Floats = mode.copy()
        wide = low < high
        point[wide] = np.rint(self._stream.triangular(low[wide], mode[wide], high[wide]))
        return point


class ExponentialRangeReduction(StaticRange):
    """ERR: a shrinking range centred on the base. It may leave the starting range, but not the limits."""

    ALPHA = 0.0025  # the value of the paper's section 5; its Algorithm 1 prints 0.025

    def _later_range(self) -> tuple[Floats, Floats]:
        width = self._space.high - self._space.low
        # Half a step either way would always round back to the base.
        opening_reach = np.where(width == 1, 1.0, width / 2)
        reach = opening_reach * (1 - self.ALPHA) ** (self._drawn - OPENING_CANDIDATES)
        return self._acceptance.base.point - reach, self._acceptance.base.point + reach


class BestSetRange(StaticRange):
    """BSBR: the range that the best few points span."""

    BEST = 7
    _best: Sequence[Tried] = ()

    def _learn(self, tried: Tried) -> None:
        super()._learn(tried)
        self._best = sorted([*self._best, tried], key=lambda tried: tried.cost)[: self.BEST]

    def _later_range(self) -> tuple[Floats, Floats]:
        if not self._best:  # the first batch is larger than the opening
            return super()._later_range()
        points = np.array([tried.point for tried in self._best])
        return points.min(axis=0), points.max(axis=0)
