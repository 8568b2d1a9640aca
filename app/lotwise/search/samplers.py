"""Samplers draw policies from a space: STR, ERR, BSBR, random search and grid search.

The first three are from Seiringer et al., Algorithms 15(2):40, Algorithm 1. They draw around a base, which an
acceptance rule picks among the points tried.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.plant.policy import Policy
from lotwise.search.space import Space

INITIAL_CANDIDATES = 50


class Tried(NamedTuple):
    cost: float
    point: Floats


class Greedy:
    """The base is the cheapest point so far. Line 16 of the paper's Algorithm 1 has this comparison reversed."""

    def __init__(self, start: Floats) -> None:
        self.base = Tried(math.inf, start)

    def consider(self, current: Tried) -> None:
        if current.cost < self.base.cost:
            self.base = current


class Annealing:
    """A gain is a credit that pays for one step uphill, as in the paper's Algorithm 2."""

    RESET_AFTER = 5

    def __init__(self, start: Floats) -> None:
        self.base = self._best = Tried(math.inf, start)
        self._credit = 0.0
        self._until_reset = self.RESET_AFTER

    def consider(self, current: Tried) -> None:
        gain = self.base.cost - current.cost
        if gain > 0:
            self.base = current
            self._credit = gain if math.isfinite(gain) else 0.0
        elif -gain <= self._credit:
            self.base = current
            self._credit = 0.0

        # The printed algorithm compares after updating the best, so it would count a new best as a failure.
        if current.cost < self._best.cost:
            self._best = current
        else:
            self._until_reset -= 1
        if self._until_reset == 0:
            self.base = self._best
            self._until_reset = self.RESET_AFTER


class StaticRange:
    """STR draws from triangular distributions over the starting ranges, with the base as their mode.

    ERR and BSBR begin the same way, and differ only in their later ranges.
    """

    def __init__(self, space: Space, stream: Generator, acceptance: Greedy | Annealing) -> None:
        self._space = space
        self._stream = stream
        self._acceptance = acceptance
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
        low, high = self._later_range() if self._drawn > INITIAL_CANDIDATES else (self._space.low, self._space.high)
        low = np.maximum(low, self._space.min)
        high = np.minimum(high, self._space.max)
        mode = np.clip(self._acceptance.base.point, low, high)
        point: Floats = mode.copy()
        wide = low < high
        point[wide] = np.rint(self._stream.triangular(low[wide], mode[wide], high[wide]))
        return point


class ExponentialRangeReduction(StaticRange):
    """ERR draws from a shrinking range around the base. It may leave the starting range, but not the limits."""

    ALPHA = 0.0025  # the value of the paper's section 5; its Algorithm 1 prints 0.025

    def _later_range(self) -> tuple[Floats, Floats]:
        width = self._space.high - self._space.low
        # Half a step either way would always round back to the base.
        initial_reach = np.where(width == 1, 1.0, width / 2)
        reach = initial_reach * (1 - self.ALPHA) ** (self._drawn - INITIAL_CANDIDATES)
        return self._acceptance.base.point - reach, self._acceptance.base.point + reach


class BestSetRange(StaticRange):
    """BSBR draws from the range that the best few points span."""

    BEST = 7
    _best: Sequence[Tried] = ()

    def _learn(self, tried: Tried) -> None:
        super()._learn(tried)
        self._best = sorted([*self._best, tried], key=lambda tried: tried.cost)[: self.BEST]

    def _later_range(self) -> tuple[Floats, Floats]:
        if not self._best:  # the first batch has more than INITIAL_CANDIDATES
            return super()._later_range()
        points = np.array([tried.point for tried in self._best])
        return points.min(axis=0), points.max(axis=0)


class Enumeration:
    """A search that tries the given points in turn, and learns nothing."""

    def __init__(self, space: Space, points: Iterator[Floats]) -> None:
        self._policies = map(space.policy, points)

    def ask(self, count: int) -> list[Policy]:
        return list(islice(self._policies, count))

    def tell(self, costs: Sequence[float]) -> None:
        pass


def random_points(space: Space, stream: Generator) -> Iterator[Floats]:
    sizes = _sizes(space)
    total = math.prod(sizes)
    seen: set[bytes] = set()
    while len(seen) < total:
        steps = stream.integers(sizes)
        if steps.tobytes() not in seen:
            seen.add(steps.tobytes())
            yield space.low + steps


def grid_points(space: Space) -> Iterator[Floats]:
    """Yield every point, in strides of the golden ratio, so that even a short budget varies each parameter."""
    sizes = _sizes(space)
    total = math.prod(sizes)
    golden = (math.isqrt(5 * total**2) - total) // 2
    stride = next(stride for stride in count(golden) if math.gcd(stride, total) == 1)
    for visit in range(total):
        rest = visit * stride % total
        steps = []
        for size in sizes:
            rest, step = divmod(rest, size)
            steps.append(step)
        yield space.low + np.array(steps)


def _sizes(space: Space) -> list[int]:
    return [int(size) for size in space.high - space.low + 1]
