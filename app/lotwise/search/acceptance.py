"""Which tried point becomes the base, around which the simheuristic draws."""

import math
from typing import NamedTuple

from lotwise.plant.distributions import Floats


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
