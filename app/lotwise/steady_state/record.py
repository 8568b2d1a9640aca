"""All that is kept of a long run, in fixed memory."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lotwise.plant.calendars import available_minutes
from lotwise.plant.model import Plant
from lotwise.simulation.compiled.daily_trace import FIRST_CENTER, INVENTORY, OPEN_ORDERS, ORDERING, TARDINESS
from lotwise.simulation.layout import Layout
from lotwise.simulation.long_run.run import Stretch
from lotwise.stats.careful_rule import ROOM
from lotwise.stats.series import Floats, Sample, Series
from lotwise.stats.warmup import mser5
from lotwise.steady_state.options import Measure

COSTS = {"inventory": [INVENTORY], "tardiness": [TARDINESS], "ordering": [ORDERING], "total": [*range(OPEN_ORDERS)]}


class Watched(NamedTuple):
    measure: Measure
    subject: str


class Record:
    def __init__(self, plant: Plant, layout: Layout, rooms: Mapping[str, int]) -> None:
        """`rooms` has the cells to keep for each product."""
        self._number = layout.network.number
        self._cycle_times = {self._number[code]: Series(room) for code, room in rooms.items()}
        self._centers = {center.code: place for place, center in enumerate(layout.work_centers)}
        self._days = Series(ROOM, (FIRST_CENTER + 2 * len(self._centers),))
        # A work centre without working time gets a minute a day, which any work overloads.
        available = [minutes or 1.0 for minutes in available_minutes(plant).values()]
        self._units = np.array([1.0] * FIRST_CENTER + 2 * available)

    def add(self, stretch: Stretch) -> None:
        self._days.extend(stretch.pages / self._units, stretch.first_day + np.arange(len(stretch.pages), dtype=float))
        by_item = stretch.items.argsort(stable=True)
        firsts = stretch.items[by_item].searchsorted(np.arange(len(self._number) + 1)).tolist()
        for item, series in self._cycle_times.items():
            if len(lots := by_item[firsts[item] : firsts[item + 1]]):
                series.extend(stretch.cycle_days[lots], stretch.ended[lots])

    def samples(self, wanted: list[Watched], since: int) -> list[Sample]:
        days = self._days.since(since)
        return [
            self._cycle_times[self._number[subject]].since(since)
            if measure == "cycle_time"
            else days.summing(COSTS[subject] if measure == "cost" else [FIRST_CENTER + self._centers[subject]])
            for measure, subject in wanted
        ]

    def ordered_loads(self, since: int) -> Floats:
        """A column for each work centre: the work that MRP ordered of it, as a share of its time."""
        return self._days.since(since).means[:, FIRST_CENTER + len(self._centers) :]

    def warmup(self, least_days: int) -> int | None:
        """From the shortest beginning of the run that tells, of `least_days` or more.

        Given the whole run, MSER likes to cut up to its worst jam, and the mean of the rest is then too low.
        """
        days = self._days.since(0)
        for divisor in (16, 8, 4, 2, 1):
            cells = len(days.means) // divisor
            if cells >= least_days // days.cell and (settled := _settled_after(days.means[:cells])) is not None:
                return settled * days.cell
        return None


def _settled_after(pages: Floats) -> int | None:
    """The later of MSER-5's points for the cost and for the open orders."""
    by_cost, by_orders = mser5(pages[:, COSTS["total"]].sum(axis=1)), mser5(pages[:, OPEN_ORDERS])
    return None if by_cost is None or by_orders is None else max(by_cost, by_orders)
