"""Any number of observations, in fixed memory."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Sample(NamedTuple):
    """`means` are those of `cell` observations in a row each, and `picks` has the first of each such cell."""

    means: Floats
    picks: Floats
    cell: int = 1

    @property
    def observations(self) -> int:
        return len(self.means) * self.cell

    def summing(self, columns: list[int]) -> "Sample":
        """Where an observation is a row of values."""
        return Sample(self.means[:, columns].sum(axis=1), self.picks[:, columns].sum(axis=1), self.cell)


class Series:
    """Keeps every observation until its `room` is full. Then neighbouring cells merge, as often as it takes."""

    def __init__(self, room: int, columns: tuple[int, ...] = ()) -> None:
        self._sums, self._picks = np.full((2, room - room % 2, *columns), 0.0)
        self._days = np.full(len(self._sums), 0.0)
        self._cell, self._count = 1, 0

    def extend(self, values: Floats, days: Floats) -> None:
        """`days` says when each was observed, and never falls."""
        while self._count + len(values) > len(self._sums) * self._cell:
            self._merge()
        missing, place = -self._count % self._cell, -(-self._count // self._cell)
        self._sums[place - 1] += values[:missing].sum(axis=0)
        starts = np.arange(missing, len(values), self._cell)
        cells = slice(place, place + len(starts))
        self._sums[cells] = np.add.reduceat(values, starts)
        self._picks[cells], self._days[cells] = values[starts], days[starts]
        self._count += len(values)

    def since(self, day: float) -> Sample:
        """The full cells that began on that day or later."""
        full = self._count // self._cell
        cells = slice(self._days[:full].searchsorted(day), full)
        sums = self._sums[cells]
        return Sample(sums if self._cell == 1 else sums / self._cell, self._picks[cells], self._cell)

    def _merge(self) -> None:
        half = len(self._sums) // 2
        self._sums[:half], self._sums[half:] = self._sums[::2] + self._sums[1::2], 0.0
        self._picks[:half], self._days[:half] = self._picks[::2], self._days[::2]
        self._cell *= 2
