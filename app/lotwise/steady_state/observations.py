"""All that is kept of a long run, in fixed memory.

What a long run watches, and which of that it waits for.

Whether a plant has a steady state at all.

MRP orders without regard to capacity. So the work that it orders of a work centre does not depend on any queue, is
quickly known, and also shows an overload that an earlier one hides. A queue's length does none of that.

The days that bound a long run.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from lotwise.errors import LotwiseError
from lotwise.plant.calendars import YEAR, available_minutes
from lotwise.plant.check import Check
from lotwise.plant.gaps import sold_items
from lotwise.plant.load import Load
from lotwise.plant.model import WEEKDAYS, Plant
from lotwise.plant.structure import daily_usage, routings, with_components
from lotwise.simulation.bounds import daily_effort
from lotwise.simulation.compiled.daily_trace import FIRST_CENTER, INVENTORY, OPEN_ORDERS, ORDERING, TARDINESS
from lotwise.simulation.layout import Layout
from lotwise.simulation.long_run.run import Stretch
from lotwise.simulation.run_length import longest_lead_time
from lotwise.stats.batch_means import BATCHES, MSER_MIN_VALUES, Floats, batch_means, half_width_of, mser5
from lotwise.stats.series import Sample, Series
from lotwise.stats.stopping_rules import DEFAULT_CELLS
from lotwise.steady_state.options import AnalysisOptions, Measure
from lotwise.text import some_of

COSTS = {"inventory": [INVENTORY], "tardiness": [TARDINESS], "ordering": [ORDERING], "total": [*range(OPEN_ORDERS)]}


class Metric(NamedTuple):
    measure: Measure
    subject: str


class Observations:
    def __init__(self, plant: Plant, layout: Layout, max_cells_by_item: Mapping[str, int]) -> None:
        """`max_cells_by_item` has the cells to keep for each product."""
        self._number = layout.network.number
        self._cycle_times = {self._number[code]: Series(max_cells) for code, max_cells in max_cells_by_item.items()}
        self._centers = {center.code: place for place, center in enumerate(layout.work_centers)}
        self._days = Series(DEFAULT_CELLS, (FIRST_CENTER + 2 * len(self._centers),))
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

    def samples(self, wanted: list[Metric], since: int) -> list[Sample]:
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


class MetricSelection(NamedTuple):
    products: list[str]
    reported: list[Metric]
    deciding: list[Metric]
    notes: list[str]


def _select_metrics(checked: Check, options: AnalysisOptions) -> MetricSelection:
    products, important, notes = _products(checked.plant, options.at)
    busy = [each.work_center for each in checked.loads if each.load]
    if "utilisation" in options.measures and not busy:
        raise LotwiseError("No work centre has work, so there is no utilisation to watch.")
    kinds: dict[Measure, tuple[list[str], set[str]]] = {
        "cycle_time": (products, important),
        "utilisation": (busy, {options.at} if options.at in busy else set(busy)),
        "cost": (list(COSTS), {"total"}),
    }
    reported = [Metric(measure, subject) for measure, (subjects, _) in kinds.items() for subject in subjects]
    deciding = [
        each for each in reported if each.measure in options.measures and each.subject in kinds[each.measure][1]
    ]
    return MetricSelection(products, reported, deciding, notes)


def _products(plant: Plant, at: str | None) -> tuple[list[str], set[str], list[str]]:
    """The sold items and those marked important; which of them count; and notes.

    At a work centre they are all that pass it, and a component is as important as what it goes into.
    """
    usage, sold, notes = daily_usage(plant), sold_items(plant), []
    ordered = [item.code for item in plant.planned_items if usage[item.code]]
    marked = {row.item for row in plant.importance if row.important}
    waived = {row.item for row in plant.importance if not row.important}
    if idle := sorted(marked.difference(ordered)):
        notes.append(f"These are marked important, but have no lots, so they are left out: {some_of(idle)}.")
    # A phantom that is sold, such as a kit, has no lots of its own.
    sold |= with_components(
        plant, (item.code for item in plant.items if item.source == "phantom" and item.code in sold)
    )
    codes = [code for code in ordered if code in sold or code in marked]
    important = marked.intersection(ordered) or set(codes) - waived
    if at is not None:
        codes, important = _passing(plant, at, ordered), with_components(plant, important) - waived
    if not codes:
        raise LotwiseError("The plant makes and buys nothing that has demand, so there is no cycle time to watch.")
    if not important.intersection(codes):
        notes.append(f"No product {f'that passes {at} ' if at else ''}is important, so all of them count.")
    return codes, important.intersection(codes) or set(codes), notes


def _passing(plant: Plant, center: str, ordered: list[str]) -> list[str]:
    if center not in (known := [each.code for each in plant.work_centers]):
        others = f"The work centres are {some_of(known, 20)}." if known else "The plant has none."
        raise LotwiseError(f"There is no work centre {center}. {others}")
    steps = routings(plant)
    if not (codes := [code for code in ordered if any(step.work_center == center for step in steps[code])]):
        raise LotwiseError(f"Nothing that has demand passes {center}.")
    return codes


_CONFIDENCE = 0.9999  # it is asked at every look, of every work centre
_NEARLY_FULL = 0.95
_FULL = 1 - 1e-9


class Capacity(NamedTuple):
    """By work centre, the load of those that are surely overloaded, and of those that may be."""

    overloaded: dict[str, float]
    in_doubt: dict[str, float]


def judge_capacity(ordered: Floats, expected: Sequence[Load]) -> Capacity:
    """`ordered` has a column for each work centre. With too few rows, only what was expected can raise a doubt."""
    if len(ordered) < 2 * BATCHES or not expected:
        return Capacity({}, {each.work_center: each.load for each in expected if each.load >= _NEARLY_FULL})
    found = Capacity({}, {})
    for each, days in zip(expected, ordered.T, strict=True):
        # Ten batches of a few lots each can be alike by chance, and single days can be correlated.
        mean, half_width = float(days.mean()), max(half_width_of(of, _CONFIDENCE) for of in (days, batch_means(days)))
        if mean + half_width < 1:
            continue
        if each.run >= _FULL:  # at exactly 100 %, no run could prove it
            found.overloaded[each.work_center] = each.load
        elif mean - half_width > 1:
            found.overloaded[each.work_center] = mean
        elif mean >= 1 or each.load >= _NEARLY_FULL:
            found.in_doubt[each.work_center] = mean
    return found


_EFFORT_UP_TO_THE_LIMIT = 300_000_000  # a minute or two
_EFFORT_OF_A_DAY = 3  # whatever the plant


class RunBounds(NamedTuple):
    """Before day `filled`, the start may not show yet. `least` days must be measured, for the seasons to even out."""

    filled: int
    min_measured: int
    limit: int

    @classmethod
    def of(cls, plant: Plant, options: AnalysisOptions) -> Self:
        has_a_year = any(each.season for each in plant.demand) or any(s.day not in WEEKDAYS for s in plant.calendars)
        affordable = int(float(f"{_EFFORT_UP_TO_THE_LIMIT / (daily_effort(plant) + _EFFORT_OF_A_DAY):.1g}"))
        limit = options.max_days or max(affordable, 2 * BATCHES * YEAR, options.days)
        if (options.warmup or 0) >= limit:
            raise LotwiseError(f"A warm-up of {options.warmup:,} days leaves nothing to measure by day {limit:,}.")
        return cls(days_to_fill(plant), BATCHES * YEAR * has_a_year, limit)


def days_to_fill(plant: Plant) -> int:
    """Twice what the start is likely to last, since MSER-5 cuts half at most."""
    waits = max((demand.customer_lead_time.mean for demand in plant.demand), default=0.0)
    return max(MSER_MIN_VALUES, 4 * max(longest_lead_time(plant), math.ceil(waits)))
