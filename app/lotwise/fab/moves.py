"""The moves of our own search. They change the running sum of the lots, so that later weeks can stay as they were."""

from collections.abc import Iterator
from itertools import count, cycle
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from lotwise.fab.neighbourhoods import NEIGHBOURHOODS, shake
from lotwise.plant.distributions import Floats
from lotwise.simulation.fab import Fab, Lots
from lotwise.simulation.outcome import Weekly
from lotwise.simulation.scenario import Ints

_WIDTHS = (1, 1, 1, 2, 3, 6)
_MIN_BLOCKS = 4  # If fewer blocks of one free week fit, a move is of the whole plan.
_LARGEST_SHIFT = 0.1  # It is a share of a week's lots.


class WeekBlocks(NamedTuple):
    """Blocks of weeks, each scored by itself. The last weeks of one are not `free`: a change dies down in them."""

    number: Ints
    free: Ints

    @classmethod
    def draw(cls, periods: int, lead_time: int, stream: Generator) -> Self:
        if periods < _MIN_BLOCKS * (lead_time + 2):
            return cls(np.zeros(periods, int), np.ones(periods, int))
        width = stream.choice(_WIDTHS)
        length = width + lead_time + 1
        number, place = np.divmod(np.arange(periods) + stream.integers(length), length)
        return cls(number, place < width)

    @property
    def total(self) -> int:
        return int(self.number[-1]) + 1

    def sums(self, by_week: Floats) -> Floats:
        return np.add.reduceat(by_week, self.number.searchsorted(np.arange(self.total)), axis=-1)


def lots_from(so_far: Floats | Lots) -> Lots:
    """Return the plan with these running sums, or the nearest that takes no lot back."""
    lots: Lots = np.diff(np.maximum.accumulate(np.maximum(np.rint(so_far), 0), axis=1), prepend=0).astype(np.int64)
    return lots


class MoveGenerator:
    """The generator of moves. They change the running sum of the lots, so that later weeks can stay as they were."""

    def __init__(self, fab: Fab, lead_weeks: Floats, stream: Generator) -> None:
        self._fab, self._lead_weeks, self._stream = fab, lead_weeks, stream
        self._lead_times: list[int] = np.rint(lead_weeks).astype(int).tolist()
        self._weekly_lots = (fab.demand.mean(axis=1) / fab.lot_sizes)[:, None]
        self._neighbourhoods = cycle(range(1, NEIGHBOURHOODS + 1))

    def blocks(self) -> WeekBlocks:
        return WeekBlocks.draw(self._fab.periods, max(self._lead_times), self._stream)

    def moves(self, lots: Lots, seen: Weekly, blocks: WeekBlocks) -> Iterator[Lots]:
        """Yield moves without end. Small shifts pay where there are many blocks, and steering where there is one."""
        so_far = lots.cumsum(axis=1)
        for number in count():
            if number % 4 == 3:
                change = self._shaken(lots, seen) - so_far
            elif blocks.total == 1 or number % 8 == 6:
                change = self._steered(so_far, seen) - so_far
            else:
                change = self._shifts(blocks)
            yield lots_from(so_far + change * blocks.free)

    def _shaken(self, lots: Lots, seen: Weekly) -> Lots:
        fab, k = self._fab, next(self._neighbourhoods)
        moved = shake(fab, self._lead_times, k, lots * fab.lot_sizes[:, None], seen, self._stream)
        return fab.in_lots(moved).cumsum(axis=1)

    def _shifts(self, blocks: WeekBlocks) -> Floats:
        """Return shifts by which a few lots of each product go earlier or later in each block."""
        sizes = np.maximum(self._weekly_lots * _LARGEST_SHIFT * self._stream.random(blocks.total) ** 2, 1.0)
        shifts: Floats = np.rint(self._stream.normal(0, sizes))[:, blocks.number]
        return shifts

    def _steered(self, so_far: Lots, seen: Weekly) -> Floats:
        """Return running sums that make up for part of the stock or backlog of a lead time later, with even weeks.

        The sum hardly changes, since a lot that ends too late to be sold only costs.
        """
        fab, stream, weeks = self._fab, self._stream, np.arange(self._fab.periods)
        stock = seen.stock / (fab.yields * fab.lot_sizes)[:, None]
        later = [np.interp(weeks + lead, weeks, row) for lead, row in zip(self._lead_weeks, stock, strict=True)]
        spare, more = stream.normal(0, [[[0.05]], [[0.2]]] * self._weekly_lots)
        aimed = so_far + stream.random(spare.shape) * (spare - later)
        releases = lots_from(np.minimum(aimed, so_far[:, -1:] + more)).astype(float)
        evened: Floats = gaussian_filter1d(releases, stream.uniform(0.1, 1.0), axis=1).cumsum(axis=1)
        return evened
