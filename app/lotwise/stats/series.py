"""Keeps any number of observations in fixed memory, and makes histograms of them."""

import math
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from lotwise.stats.batch_means import Floats, is_constant

DEFAULT_CELLS = 4096
_MAX_BINS = 12
_IN_EVEN_BINS = 0.99


class Sample(NamedTuple):
    """Observations in cells of `cell` consecutive ones, with each cell's mean and its first observation."""

    means: Floats
    firsts: Floats
    cell: int = 1

    @property
    def observations(self) -> int:
        return len(self.means) * self.cell

    def summing(self, columns: list[int]) -> "Sample":
        """Return the sums of these columns, where an observation is a row of values."""
        return Sample(self.means[:, columns].sum(axis=1), self.firsts[:, columns].sum(axis=1), self.cell)


class Series:
    """A series that keeps every observation up to `max_cells`, and then merges neighbouring cells as it grows."""

    def __init__(self, max_cells: int, columns: tuple[int, ...] = ()) -> None:
        self._sums, self._picks = np.full((2, max_cells - max_cells % 2, *columns), 0.0)
        self._days = np.full(len(self._sums), 0.0)
        self._cell = 1
        self._count = 0

    def extend(self, values: Floats, days: Floats) -> None:
        """Add observations. `days` says when each was made, and must never fall."""
        while self._count + len(values) > len(self._sums) * self._cell:
            self._merge()
        missing = -self._count % self._cell
        place = -(-self._count // self._cell)
        self._sums[place - 1] += values[:missing].sum(axis=0)
        starts = np.arange(missing, len(values), self._cell)
        cells = slice(place, place + len(starts))
        self._sums[cells] = np.add.reduceat(values, starts)
        self._picks[cells] = values[starts]
        self._days[cells] = days[starts]
        self._count += len(values)

    def since(self, day: float) -> Sample:
        """Return the full cells that began on that day or later."""
        full = self._count // self._cell
        cells = slice(self._days[:full].searchsorted(day), full)
        sums = self._sums[cells]
        return Sample(sums if self._cell == 1 else sums / self._cell, self._picks[cells], self._cell)

    def _merge(self) -> None:
        half = len(self._sums) // 2
        self._sums[:half] = self._sums[::2] + self._sums[1::2]
        self._sums[half:] = 0.0
        self._picks[:half] = self._picks[::2]
        self._days[:half] = self._days[::2]
        self._cell *= 2


class Bin(Struct, frozen=True):
    """The share of values from `low` up to, but without, `high`. The last bin includes its `high`."""

    low: float
    high: float
    share: float


def histogram(values: Floats) -> tuple[Bin, ...]:
    """Return bins of one round width. A long tail would squeeze them, so the last takes whatever is left."""
    if not len(values):
        return ()
    values = values.round(9)
    low = float(values.min())
    high = float(values.max())
    top = float(np.quantile(values, _IN_EVEN_BINS))
    if is_constant(values):
        return (Bin(low, high, 1.0),)
    span = (top - low if top > low else high - low) / (_MAX_BINS - 2)
    power = 10.0 ** math.floor(math.log10(span))
    width = next(step * power for step in (1, 2, 5, 10) if step * power >= span)
    edges = (np.arange(math.floor(round(low / width, 6)), math.floor(round(top / width, 6)) + 2) * width).round(12)
    edges = np.append(edges, round(math.ceil(high / width) * width, 12)) if high > edges[-1] else edges
    counts = np.histogram(values.clip(edges[0], edges[-1]), edges)[0]
    return tuple(map(Bin, edges[:-1].tolist(), edges[1:].tolist(), (counts / len(values)).tolist()))
