"""The limits on every parameter as arrays, for the methods that work out values and need no range."""

import math
from typing import NamedTuple, Self

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.model import SMALLEST, Plant
from lotwise.plant.policy import Mask, Policy
from lotwise.search.tunable import Tunable, steps_within, tunables


class Bounds(NamedTuple):
    """Shaped like a policy's values. `home` is today's value, unless the planner's limit forbids that."""

    low: Floats
    high: Floats
    step: Floats
    home: Floats
    has_stated_min: Mask

    @classmethod
    def of(cls, plant: Plant, max_change: float | None = None) -> Self:
        today = Policy.of(plant).values
        bounds = cls(today.copy(), today.copy(), np.ones_like(today), today.copy(), np.zeros(today.shape, bool))
        for tunable in tunables(plant, max_change):
            cell, (low, high, step) = tunable.cell, _grid(tunable)
            bounds.low[cell], bounds.high[cell], bounds.step[cell] = low, high, step
            bounds.has_stated_min[cell] = tunable.stated.min is not None
            if not _is_allowed_today(tunable):
                bounds.home[cell] = min(max(round(round(tunable.today / step) * step, 9), low), high)
        return bounds

    @property
    def free(self) -> Mask:
        return self.low < self.high

    def snap(self, values: Floats, dither: Floats | float = 0.5) -> Floats:
        """The nearest that are allowed. With a uniform `dither`, the step above or below, and right on average."""
        return np.clip(np.round(np.floor(values / self.step + dither) * self.step, 9), self.low, self.high) + 0.0

    def narrowed(self, low: Floats, high: Floats) -> Self:
        """As far as the limits allow, and never so far that today's value is shut out."""
        low = self.snap(np.where(self.home < self.low, low, np.minimum(low, self.home)), 0.0)
        return self._replace(low=low, high=np.maximum(low, self.snap(np.maximum(high, self.home), 1 - 1e-9)))

    def held(self, cells: Mask | np.bool_, values: Floats) -> Self:
        return self._replace(low=np.where(cells, values, self.low), high=np.where(cells, values, self.high))


def _grid(tunable: Tunable) -> tuple[float, float, float]:
    """Where no step is given, one that leaves three or four digits."""
    floor, ceiling = tunable.ends
    if floor == ceiling and not tunable.step:
        return floor, ceiling, 1.0
    size = min(tunable.useful_stock or tunable.today or 1.0, max(ceiling - floor, SMALLEST))
    step = tunable.step or max(SMALLEST, 10.0 ** math.floor(math.log10(size) - 2))
    first, last = steps_within(floor, ceiling, 0.0, step)
    first = max(first, floor > 0)
    if first > last:
        raise tunable.without_a_value()
    return round(first * step, 9), round(last * step, 9), step


def _is_allowed_today(tunable: Tunable) -> bool:
    today, stated = tunable.today, tunable.stated
    first, last = steps_within(today, today, 0.0, stated.step) if stated.step else (0, 0)
    return first == last and (stated.min or 0.0) <= today <= (math.inf if stated.max is None else stated.max)
