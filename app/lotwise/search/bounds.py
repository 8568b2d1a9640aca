"""The limits on every parameter as arrays, for the methods that work out values and need no range."""

import math
from typing import NamedTuple, Self

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.model import SMALLEST, Plant
from lotwise.plant.policy import Mask, Policy
from lotwise.search.tunable import Tunable, steps_within, tunables

_DOWN = 1e-9
_UP = 1 - 1e-9


class Bounds(NamedTuple):
    """Shaped like a policy's values. `home` is today's value, unless the planner's limit forbids that."""

    low: Floats
    high: Floats
    step: Floats
    home: Floats
    has_stated_min: Mask
    has_stated_max: Mask
    is_decimal: Mask  # a quantity that is kept to two significant digits, as no pack rounds it otherwise

    @classmethod
    def of(cls, plant: Plant, max_change: float | None = None) -> Self:
        today = Policy.of(plant).values
        bounds = cls(today.copy(), today.copy(), np.ones_like(today), today.copy(), *np.zeros((3, *today.shape), bool))
        of_the_erp = {(each.item, "lead_time"): each.min_lead_time for each in plant.erp_limits if each.min_lead_time}
        for tunable in tunables(plant, max_change):
            cell, (low, high, step) = tunable.cell, _grid(tunable)
            bounds.low[cell], bounds.high[cell], bounds.step[cell] = low, high, step
            stated = tunable.stated
            bounds.has_stated_min[cell] = stated.min not in (None, of_the_erp.get((stated.item, stated.parameter)))
            bounds.has_stated_max[cell] = stated.max is not None
            bounds.is_decimal[cell] = stated.parameter != "lead_time" and round(math.log10(step), 9).is_integer()
            if not _is_allowed_today(tunable):
                bounds.home[cell] = min(max(round(round(tunable.today / step) * step, 9), low), high)
        return bounds._with_round_ends()

    @property
    def free(self) -> Mask:
        return self.low < self.high

    def snap(self, values: Floats, dither: Floats | float = 0.5) -> Floats:
        """The nearest that are allowed. With a uniform `dither`, the step above or below, and right on average."""
        return np.clip(self._on_the_grid(values, dither), self.low, self.high) + 0.0

    def allows(self, cell: tuple[int, int], value: float) -> bool:
        alone = Bounds._make(each[cell] for each in self)
        return bool(abs(alone.snap(np.array(value)) - value) < 1e-9)

    def narrowed(self, low: Floats, high: Floats) -> Self:
        """As far as the limits allow, and never so far that today's value is shut out."""
        low = self.snap(np.where(self.home < self.low, low, np.minimum(low, self.home)), _DOWN)
        return self._replace(low=low, high=np.maximum(low, self.snap(np.maximum(high, self.home), _UP)))

    def held(self, cells: Mask | np.bool_, values: Floats) -> Self:
        return self._replace(low=np.where(cells, values, self.low), high=np.where(cells, values, self.high))

    def _with_round_ends(self) -> Self:
        low, high = self._on_the_grid(self.low, _UP), self._on_the_grid(self.high, _DOWN)
        return self._replace(low=np.where(low < high, low, self.low), high=np.where(low < high, high, self.high))

    def _on_the_grid(self, values: Floats, dither: Floats | float) -> Floats:
        second_digit = 10.0 ** (np.floor(np.log10(np.maximum(values, SMALLEST))) - 1)
        step = np.where(self.is_decimal, np.maximum(self.step, second_digit), self.step)
        rounded: Floats = np.round(np.floor(values / step + dither) * step, 9)
        return rounded


def _grid(tunable: Tunable) -> tuple[float, float, float]:
    """Where no step is given, one that is fine enough for small values."""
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
