"""What an engine is given of a release plan, and what it gives back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.jit import Records, record
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_WEEK

START = record(time=np.float64, item_number=np.int64, quantity=np.float64)
# A lot that is still in the shop is at `step`, and its `ended_at` is infinite.
LOT = record(
    item_number=np.int64,
    quantity=np.float64,
    priority=np.int64,
    step=np.int64,
    released_at=np.float64,
    ended_at=np.float64,
)


class Trace(NamedTuple):
    """What an engine records of a release plan.

    `wip` has the units at each step, and `output` each item's units so far. Both have a row for the start, and one for
    the end of each week. `lots` has the opening lots, and then those that were started.
    """

    wip: Floats
    output: Floats
    lots: Records
    centers: Records


def spread_evenly(lots: NDArray[np.int64], lot_sizes: Floats) -> Records:
    """Return the starts of a plan's lots. Each starts in the middle of its equal part of the week."""
    counts = lots.ravel()
    cell = np.repeat(np.arange(len(counts)), counts)
    item, week = np.divmod(cell, lots.shape[1])
    nth = np.arange(len(cell)) - (counts.cumsum() - counts)[cell]
    # The times are whole minutes, which both engines' clocks reach exactly.
    times = week * MINUTES_PER_WEEK + (2 * nth + 1) * MINUTES_PER_WEEK // (2 * counts[cell])
    order, starts = times.argsort(stable=True), np.empty(len(cell), START)
    starts["time"], starts["item_number"], starts["quantity"] = times[order], item[order], lot_sizes[item[order]]
    return starts
