"""Draws when the work centres break down, and how long their repairs take."""

from collections.abc import Sequence

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY, WorkCenter
from lotwise.simulation.variates import Ints, Variates
from lotwise.simulation.working_time import INSTANT

_MAX_FAILURES = 20_000  # A work centre with more repeats its draws.
_SPARE_FAILURES = 10


class Breakdowns:
    def __init__(self, centers: Sequence[WorkCenter]) -> None:
        failing = [
            (number, center, between, repair)
            for number, center in enumerate(centers)
            if (between := center.time_between_failures) and (repair := center.repair_time)
        ]
        self.centers = np.array([number for number, *_ in failing], np.int64)
        self._count = len(centers)
        self._per_day = np.array([each.machines * MINUTES_PER_DAY / between.mean for _, each, between, _ in failing])
        self._between = Variates.of(("failure", center.code, between) for _, center, between, _ in failing)
        self._repairs = Variates.of(("repair", center.code, repair) for _, center, _, repair in failing)

    def draw(
        self, first_draw: int, days: int, past: Ints | None = None, max_failures: int = _MAX_FAILURES
    ) -> tuple[Ints, Floats]:
        """Return where each work centre's columns begin, and a table of the failures after the `past` ones.

        It has the busy minutes at each failure, and all the minutes of repair up to it, after a column of zeros.
        """
        columns = np.zeros(self._count + 1, np.int64)
        if not len(self.centers):
            return columns, np.empty((2, 0))
        counts = np.minimum(np.ceil(days * self._per_day), max_failures).astype(np.int64) + _SPARE_FAILURES + 1
        columns[self.centers + 1] = counts
        variates = (each if past is None else each.after(past) for each in (self._between, self._repairs))
        table = np.array([each.draws(first_draw, counts) for each in variates])
        table[0] = np.maximum(table[0], INSTANT)
        for own in np.split(table, counts.cumsum()[:-1], axis=1):
            own[:, 0] = 0.0
            own.cumsum(axis=1, out=own)
        return columns.cumsum(), table
