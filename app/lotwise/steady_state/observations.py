"""Keeps a long run's observations in fixed memory, and judges whether they show a steady state."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotwise.plant.calendars import available_minutes
from lotwise.plant.load import Load
from lotwise.plant.model import Plant
from lotwise.simulation.compiled.daily_trace import FIRST_CENTER, INVENTORY, OPEN_ORDERS, ORDERING, TARDINESS
from lotwise.simulation.layout import Layout
from lotwise.simulation.long_run import RunSegment
from lotwise.simulation.run_length import longest_lead_time
from lotwise.stats.batch_means import BATCHES, MSER_MIN_VALUES, Floats, batch_means, half_width_of, mser5
from lotwise.stats.series import DEFAULT_CELLS, Sample, Series
from lotwise.steady_state.options import Measure

COSTS = {"inventory": [INVENTORY], "tardiness": [TARDINESS], "ordering": [ORDERING], "total": [*range(OPEN_ORDERS)]}

_CONFIDENCE = 0.9999  # high, since every work centre is tested at every look
_NEARLY_FULL = 0.95
_FULL = 1 - 1e-9


class Metric(NamedTuple):
    """One measure of one item, work centre or part of the cost."""

    measure: Measure
    subject: str


class Observations:
    """The daily costs and loads of a long run, and the cycle times of the items in `max_cells_by_item`."""

    def __init__(self, plant: Plant, layout: Layout, max_cells_by_item: Mapping[str, int]) -> None:
        self._number = layout.network.number
        self._cycle_times = {self._number[code]: Series(max_cells) for code, max_cells in max_cells_by_item.items()}
        self._centers = {center.code: place for place, center in enumerate(layout.work_centers)}
        self._days = Series(DEFAULT_CELLS, (FIRST_CENTER + 2 * len(self._centers),))
        # A work centre without working time gets a minute a day, which any work overloads.
        available = [minutes or 1.0 for minutes in available_minutes(plant).values()]
        self._units = np.array([1.0] * FIRST_CENTER + 2 * available)

    def add(self, stretch: RunSegment) -> None:
        self._days.extend(
            stretch.daily_values / self._units, stretch.first_day + np.arange(len(stretch.daily_values), dtype=float)
        )
        by_item = stretch.items.argsort(stable=True)
        firsts = stretch.items[by_item].searchsorted(np.arange(len(self._number) + 1)).tolist()
        for item, series in self._cycle_times.items():
            if len(lots := by_item[firsts[item] : firsts[item + 1]]):
                series.extend(stretch.cycle_days[lots], stretch.ended[lots])

    def samples(self, wanted: list[Metric], since: int) -> list[Sample]:
        days = self._days.since(since)
        return [
            self._cycle_times[self._number[subject]].since(since)
            if measure == "cycle_time"
            else days.summing(COSTS[subject] if measure == "cost" else [FIRST_CENTER + self._centers[subject]])
            for measure, subject in wanted
        ]

    def ordered_loads(self, since: int) -> Floats:
        """Return a column for each work centre with the work that MRP ordered of it, as a share of its time."""
        return self._days.since(since).means[:, FIRST_CENTER + len(self._centers) :]

    def warmup(self, min_days: int) -> int | None:
        """Return the warm-up's days, from the shortest beginning of `min_days` or more in which MSER-5 finds its end.

        Given the whole run, MSER tends to cut up to its worst congestion, and the mean of the rest is then too low.
        """
        days = self._days.since(0)
        for divisor in (16, 8, 4, 2, 1):
            cells = len(days.means) // divisor
            if cells >= min_days // days.cell and (settled := _settled_after(days.means[:cells])) is not None:
                return settled * days.cell
        return None


def _settled_after(days: Floats) -> int | None:
    """Return the later of MSER-5's truncation points for the cost and for the open orders."""
    by_cost = mser5(days[:, COSTS["total"]].sum(axis=1))
    by_orders = mser5(days[:, OPEN_ORDERS])
    return None if by_cost is None or by_orders is None else max(by_cost, by_orders)


class Capacity(NamedTuple):
    """The loads of the work centres that are surely overloaded, and of those that may be."""

    overloaded: dict[str, float]
    in_doubt: dict[str, float]


def judge_capacity(ordered: Floats, expected: Sequence[Load]) -> Capacity:
    """Judge each work centre by its column of `ordered` work. With too few rows, only its expected load counts.

    MRP orders without regard to capacity. So the work that it orders does not depend on any queue, is quickly known,
    and also shows an overload that an earlier one hides. A queue's length does none of that.
    """
    if len(ordered) < 2 * BATCHES or not expected:
        return Capacity({}, {each.work_center: each.load for each in expected if each.load >= _NEARLY_FULL})
    found = Capacity({}, {})
    for each, days in zip(expected, ordered.T, strict=True):
        # Ten batches of a few lots each can be alike by chance, and single days can be correlated.
        mean = float(days.mean())
        half_width = max(half_width_of(of, _CONFIDENCE) for of in (days, batch_means(days)))
        if mean + half_width < 1:
            continue
        if each.run >= _FULL:  # at exactly 100 %, no run could prove it
            found.overloaded[each.work_center] = each.load
        elif mean - half_width > 1:
            found.overloaded[each.work_center] = mean
        elif mean >= 1 or each.load >= _NEARLY_FULL:
            found.in_doubt[each.work_center] = mean
    return found


def days_to_fill(plant: Plant) -> int:
    """Return twice the days that the initial transient is likely to last, since MSER-5 cuts half at most."""
    waits = max((demand.customer_lead_time.mean for demand in plant.demand), default=0.0)
    return max(MSER_MIN_VALUES, 4 * max(longest_lead_time(plant), math.ceil(waits)))
