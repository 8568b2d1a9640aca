"""The values that a sampler may try. Each parameter is an axis of equal steps; a point counts steps."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.model import SMALLEST, Parameter, Plant
from lotwise.plant.policy import Policy
from lotwise.search.tunable import NothingToTuneError as NothingToTuneError
from lotwise.search.tunable import Tunable, steps_within, tunables

Learned = Mapping[tuple[str, Parameter], float]


class _Axis(NamedTuple):
    origin: float
    step: float
    least: int  # the limits
    most: int
    low: int  # the range
    high: int
    start: int  # the step in the range that is nearest to today's value


class Space:
    def __init__(self, plant: Plant, learned: Learned | None = None, max_change: float | None = None) -> None:
        """A search begins at what was `learned` for an item's parameter, and else at today's value."""
        self._today = Policy.of(plant)
        axes = {}
        for tunable in tunables(plant, max_change):
            known = (learned or {}).get((tunable.item.code, tunable.limit.parameter))
            axis = _axis(tunable, tunable.today if known is None else known)
            axes[tunable.cell] = axis if known is None else _reaching(axis, known)
        if not axes:
            raise NothingToTuneError
        self._cells = tuple(np.array(list(axes)).T)
        columns = np.array(list(axes.values()), float).T
        self._origin, self._step, self.least, self.most, self.low, self.high, self.start = columns

    def policy(self, point: Floats) -> Policy:
        values = self._today.values.copy()
        values[self._cells] = np.round(self._origin + point * self._step, 9) + 0.0  # no negative zero
        return Policy(values)


def _axis(tunable: Tunable, today: float) -> _Axis:
    limit, given, (floor, ceiling) = tunable.limit, tunable.given, tunable.ends

    # The first of these grids with a value inside the limits: the user's range, then one around today's value.
    grids = [(given.low, given.high, given.low, given.step)] if given else []
    center = min(max(today, floor), ceiling)
    if center > 0:
        grids.append((center / 2, center * 2, center, None))
    else:  # twice nothing is no range
        grids.append((0, 2 if limit.parameter == "lead_time" else tunable.useful_stock, 0, None))
    for low, high, origin, step in grids:
        if limit.step:
            origin, step = 0.0, limit.step
        elif tunable.item.is_whole(limit.parameter):
            origin, step = round(origin), step or 1.0
        elif not step:
            step = max(SMALLEST, 10.0 ** math.floor(math.log10(high - low or 1) - 2))
        least, most = steps_within(floor, ceiling, origin, step)
        if least <= most and low <= ceiling and high >= floor:
            first, last = sorted(min(max(end, least), most) for end in steps_within(low, high, origin, step))
            start = min(max(round((today - origin) / step), first), last)
            return _Axis(origin, step, least, most, first, last, start)
    raise tunable.without_a_value()


def _reaching(axis: _Axis, value: float) -> _Axis:
    """A search may have left the range that it was given, and the next goes on from there."""
    start = min(max(round((value - axis.origin) / axis.step), axis.least), axis.most)
    return axis._replace(low=min(axis.low, start), high=max(axis.high, start), start=start)
