"""Draws the customers' orders of all items in compiled code, with work that follows the orders and not the days."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from lotwise.jit import Records, entry_point, kernel, record
from lotwise.plant.calendars import week_of
from lotwise.plant.distributions import Distribution, Exponential, Floats, Gamma, Uniform
from lotwise.plant.forecasts import season_factors
from lotwise.plant.model import MINUTES_PER_DAY, SMALLEST, Demand, Item, Weekdays
from lotwise.simulation.variates import Ints, Variates, draw

MONTH = 30  # A replication's level of demand moves in steps of so many days.

_EVERY_DAY = 0b1111111
# A week has a bit for each of the run's first seven days. For each week, so many of its working days lie before a day,
# and its nth working day is that day.
_BEFORE = np.array([[(week % 2**day).bit_count() for day in range(8)] for week in range(_EVERY_DAY + 1)])
_NTH = np.array([np.searchsorted(before[1:], np.arange(1, 8)) for before in _BEFORE])

# `season` is a row of the seasons. The item's variates begin at `_VARIATES` times its place among the sold items.
_SOLD = record(
    item_number=np.int64, season=np.int64, order_week=np.int64, due_week=np.int64, counted=np.bool_, is_kit=np.bool_
)
_GAP, _LEAD_TIME, _QUANTITY = range(_VARIATES := 3)
# Within a span of days, every item's rate of orders is steady on its working days.
_SPAN = record(end=np.int64, calendar_month=np.int64, month=np.int64)
# An item has had so many `orders`, and its next one comes after `gap` days at the stated rate.
_CURSOR = record(orders=np.int64, gap=np.float64)


class Deviations(NamedTuple):
    """Factors on each sold item's stated demand: on its rate of orders in each MONTH, and on their quantities."""

    rates: Floats
    sizes: Floats


AS_STATED = Deviations(np.empty((0, 0)), np.empty(0))


class CustomerOrders(NamedTuple):
    """Item i's orders are `first_order[i]` up to `first_order[i + 1]`, by arrival. Times are minutes."""

    first_order: Ints
    arrival: Floats
    due: Floats
    quantity: Floats

    @classmethod
    def of(cls, items: int, *groups: Sequence[np.ndarray]) -> Self:
        """Merge groups of orders, each as `columns` gives them. Orders that arrive together keep their sequence."""
        item, arrival, due, quantity = (np.concatenate(column) for column in zip(*groups, strict=True))
        order = np.lexsort((arrival, item))
        return cls(item[order].searchsorted(np.arange(items + 1)), arrival[order], due[order], quantity[order])

    def columns(self) -> tuple[Ints, Floats, Floats, Floats]:
        """Return each order's item, arrival, due time and quantity."""
        item = np.arange(len(self.first_order) - 1).repeat(np.diff(self.first_order))
        return item, self.arrival, self.due, self.quantity

    def by_due(self) -> Ints:
        """Return the orders' numbers, each item's by due time and then by arrival."""
        numbers = np.arange(len(self.due))
        _sort_by_due(self.first_order, self.due, numbers)
        return numbers


class Customers:
    """The customers of a plant's items. `demand` has None for an item that is not sold, and `months` each day's."""

    def __init__(
        self, items: Sequence[Item], demand: Sequence[Demand | None], months: Ints, first_weekday: int
    ) -> None:
        def week(days: Weekdays | None) -> int:
            return int(week_of(days, first_weekday) @ 2 ** np.arange(7)) if days else _EVERY_DAY

        sold = [(number, items[number], each) for number, each in enumerate(demand) if each]
        seasons = [np.ones(12)]
        rows = []
        for number, item, each in sold:
            if each.season:
                seasons.append(season_factors(each))
            season = len(seasons) - 1 if each.season else 0
            rows.append(
                (number, season, week(each.order_days), week(each.due_days), item.counted, item.source == "phantom")
            )
        self._items = len(items)
        self._sold = np.array(rows, _SOLD)
        self._seasons = np.array(seasons)
        self._months = months
        self._spans: dict[int, Records] = {}
        self._orders_per_day = sum(each.orders_per_day for *_, each in sold)
        self._variates = Variates.of(
            (purpose, each.item, distribution)
            for *_, each in sold
            for purpose, distribution in (
                ("arrival", _gaps(each)),
                ("customer lead time", each.customer_lead_time),
                ("quantity", each.order_quantity),
            )
        )
        # Day 0 falls anywhere in a gap, and more likely in a long one.
        regular = {row: each for row, (*_, each) in enumerate(sold) if each.interval_cv != 1}
        self._regular = np.array(list(regular), np.int64)
        self._first_gaps = Variates.of(
            (purpose, each.item, distribution)
            for each in regular.values()
            for purpose, distribution in (("first gap", _gaps(each, more_shape=1)), ("phase", Uniform(0, 1)))
        )

    def cursors(self, first_draw: int) -> Records:
        """Return where each sold item's orders stand on day 0."""
        cursors = np.zeros(len(self._sold), _CURSOR)
        cursors["orders"] = first_draw
        cursors["gap"] = np.nan
        if len(self._regular):
            cursors["gap"][self._regular] = self._first_gaps.table(first_draw, 1).reshape(-1, 2).prod(axis=1)
        return cursors

    def draw(self, cursors: Records, days: int, deviations: Deviations = AS_STATED) -> CustomerOrders:
        """Return the orders that arrive in the next days, and move the cursors on."""
        if days not in self._spans:
            self._spans[days] = _spans(self._months[:days])
        room = int(1.2 * days * self._orders_per_day) + 100
        before = cursors.tobytes()
        while True:
            first_order = np.zeros(self._items + 1, np.int64)
            orders = CustomerOrders(first_order, *np.empty((3, room)))
            count = _draw_orders(
                self._sold, self._variates, self._seasons, self._spans[days], deviations, cursors, orders
            )
            if count <= room:
                return CustomerOrders(first_order.cumsum(), *(column[:count] for column in orders[1:]))
            cursors[:] = np.frombuffer(before, _CURSOR)
            room = count


def _gaps(demand: Demand, more_shape: int = 0) -> Distribution:
    """Return the distribution of the days between two orders."""
    if demand.interval_cv == 1:
        return Exponential(1 / demand.orders_per_day)
    shape = max(demand.interval_cv, SMALLEST) ** -2
    scale = 1 / (demand.orders_per_day * shape)
    return Gamma((shape + more_shape) * scale, (shape + more_shape) * scale**2)


def _spans(months: Ints) -> Records:
    month = np.arange(len(months)) // MONTH
    last = np.append(np.flatnonzero(np.diff(months) | np.diff(month)), len(months) - 1)
    return np.array(list(zip(last + 1, months[last], month[last], strict=True)), _SPAN)


@entry_point
def _draw_orders(
    sold: Records,
    variates: Variates,
    seasons: Floats,
    spans: Records,
    deviations: Deviations,
    cursors: Records,
    orders: CustomerOrders,
) -> int:
    """Fill in as many orders as there is room for, count each item's in `first_order`, and return their number.

    An item's stream of orders is steady on a clock that runs at the pace of its season, its deviation and its week.
    """
    count = 0
    deviates = len(deviations.sizes) > 0
    for row in range(len(sold)):
        item = sold[row]
        first = _VARIATES * row
        number = cursors[row].orders
        gap = cursors[row].gap
        if np.isnan(gap):
            gap = draw(variates, first + _GAP, number)
        size = deviations.sizes[row] if deviates else 1.0
        stretch = 7 / _BEFORE[item.order_week, 7]
        worked = 0.0
        for span in spans:
            pace = stretch * seasons[item.season, span.calendar_month]
            pace *= deviations.rates[row, span.month] if deviates else 1.0
            end = _working_days_before(item.order_week, span.end)
            while gap < (end - worked) * pace:
                worked += gap / pace
                if count < len(orders.due):
                    lead_time = draw(variates, first + _LEAD_TIME, number)
                    quantity = draw(variates, first + _QUANTITY, number) * size
                    _write_order(orders, count, item, _day_of(item.order_week, worked), lead_time, quantity)
                count += 1
                number += 1
                gap = draw(variates, first + _GAP, number)
            gap -= (end - worked) * pace
            worked = end
        orders.first_order[item.item_number + 1] = number - cursors[row].orders
        cursors[row].orders = number
        cursors[row].gap = gap
    return count


@kernel
def _write_order(orders: CustomerOrders, place: int, item: Any, day: float, lead_time: float, quantity: float) -> None:
    due = day + lead_time
    if item.due_week != _EVERY_DAY:
        # The clock stops on days off and makes up for them on the others, to keep the mean. An order of a day off
        # counts from the same hour of the next working day.
        worked = _working_days_before(item.due_week, int(day)) + day % 1 + lead_time * _BEFORE[item.due_week, 7] / 7
        due = max(day, _day_of(item.due_week, worked))
    arrival = day * MINUTES_PER_DAY
    due *= MINUTES_PER_DAY
    orders.arrival[place] = arrival
    orders.due[place] = due_of_kits(arrival, due) if item.is_kit else due
    orders.quantity[place] = max(1.0, np.rint(quantity)) if item.counted else quantity


@kernel
def due_of_kits(arrival: Any, due: Any) -> Any:
    """Return due minutes that lie after the next MRP run. That run packs a kit, which must not make it late."""
    return np.maximum(due, np.ceil(arrival / MINUTES_PER_DAY) * MINUTES_PER_DAY + 1)


@kernel
def _working_days_before(week: int, day: int) -> float:
    return float(day if week == _EVERY_DAY else day // 7 * _BEFORE[week, 7] + _BEFORE[week, day % 7])


@kernel
def _day_of(week: int, worked: float) -> float:
    """Return the moment, in days, at which so many working days have passed."""
    if week == _EVERY_DAY:
        return worked
    weeks, place = divmod(int(worked), _BEFORE[week, 7])
    return float(7 * weeks + _NTH[week, place] + worked % 1)


@entry_point
def _sort_by_due(first_order: Ints, due: Floats, numbers: Ints) -> None:
    """Sort each item's `numbers` by Shell's method, from a stride that suits how far they are out of order."""
    for item in range(len(first_order) - 1):
        first = first_order[item]
        end = first_order[item + 1]
        stride = 1
        while _is_out_of_order(due, first, end, 9 * stride):
            stride = 3 * stride + 1
        while stride:
            for last in range(first + stride, end):
                number = numbers[last]
                place = last
                while place >= first + stride and _is_due_before(due, number, numbers[place - stride]):
                    numbers[place] = numbers[place - stride]
                    place -= stride
                numbers[place] = number
            stride //= 3


@kernel
def _is_out_of_order(due: Floats, first: int, end: int, distance: int) -> bool:
    """Return whether many orders are due before the one that came so much earlier."""
    early = 0
    for order in range(first + distance, end):
        early += due[order] < due[order - distance]
    return 10 * early > end - first


@kernel
def _is_due_before(due: Floats, order: int, other: int) -> bool:
    return bool(due[order] < due[other] or (due[order] == due[other] and order < other))
