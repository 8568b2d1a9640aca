"""The customer orders that a history holds, and what became of each."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.cleaning import impossible_times, outliers, without_incomplete_ends
from lotwise.plant.fitting.lines import Ints, Lines, Mask, Numbers
from lotwise.plant.fitting.timeline import YEAR, believable_span, timeline_of
from lotwise.plant.model import SMALLEST, Plant, Sale
from lotwise.text import count_of

UNKNOWN, STILL_OPEN = 0, 2**22  # in place of a day; the second is after every date
_REAL_DAYS = date(1900, 1, 1).toordinal(), date(9000, 1, 1).toordinal()


class UntestableError(Exception):
    """Says why the sales can't be replayed. That is a result, and no failure."""


class PastOrders(NamedTuple):
    """Items are places in the plant's items, and days are ordinals. Without a `promised` day, `due` is assumed."""

    item: Ints
    ordered: Ints
    due: Ints
    shipped: Ints
    quantity: Floats
    promised: Mask

    def where(self, chosen: Mask | Ints) -> "PastOrders":
        return PastOrders._make(column[chosen] for column in self)


class OrderBook(NamedTuple):
    """`first` and `last` are the days of the first and the last sale. PeriodTotals have the `edges` of their periods."""

    orders: PastOrders
    first: int
    last: int
    notes: list[str]
    edges: Ints | None = None


def order_book(plant: Plant, sales: Sequence[Sale], *, takes_totals: bool = False) -> OrderBook:
    if not sales:
        raise UntestableError("the plant has no history of sales lines with order_date, due_date and ship_date")
    number = {item.code: place for place, item in enumerate(plant.items)}
    sold, left_out = _cleaned(plant, _as_columns(sales, number))
    first, last = int(sold.ordered.min()), int(sold.ordered.max())
    lines = Lines(len(number), sold.item, sold.ordered, sold.quantity)
    timeline = timeline_of(lines, has_due_dates=bool((sold.due > sold.ordered).any()))
    are_totals = timeline.totals and not sold.shipped.any()
    if are_totals and not takes_totals:
        raise UntestableError("the sales are totals for each period, and not order lines with due_date and ship_date")

    customer_days = np.zeros(len(number), np.int64)
    for demand in plant.demand:
        customer_days[number[demand.item]] = round(demand.customer_lead_time.mean)
    sold = sold._replace(due=np.where(sold.promised, sold.due, sold.ordered + customer_days[sold.item]))

    counts = [f"{count_of(int(count), 'line')} {what}" for what, count in left_out.items() if count]
    notes = [f"The replay leaves out {', '.join(counts)}."] if counts else []
    if timeline.hole:
        notes.append("There are no sales between {} and {}. Is a file missing?".format(*timeline.hole))
    if are_totals:
        timeline, incomplete = without_incomplete_ends(timeline, lines)
        sold, edges = sold.where(~incomplete), timeline.edges
        sold = sold._replace(ordered=edges[timeline.period_of(sold.ordered)])
        notes.append("The sales are totals. Each is replayed within its period, in orders of the fitted size.")
        return OrderBook(
            sold._replace(due=sold.ordered + customer_days[sold.item]), int(edges[0]), int(edges[-1]) - 1, notes, edges
        )
    return OrderBook(_with_open_orders(sold, plant, number, customer_days, last), first, last, notes)


def _as_columns(sales: Sequence[Sale], number: dict[str, int]) -> PastOrders:
    due = _days(sale.due_date for sale in sales)
    orders = PastOrders(
        item=np.array([number[sale.item] for sale in sales]),
        ordered=_days(sale.order_date for sale in sales),
        due=due,
        shipped=_days(sale.ship_date for sale in sales),
        quantity=np.array([sale.quantity for sale in sales], float),
        promised=due != UNKNOWN,
    )
    return orders.where(np.lexsort((orders.quantity, orders.due, orders.ordered, orders.item)))


def _cleaned(plant: Plant, sold: PastOrders) -> tuple[PastOrders, dict[str, int]]:
    """By the fit's rules, but a sale stands even if it was returned: the plant had to deliver it."""
    first, last = np.clip(believable_span(sold.ordered), *_REAL_DAYS)
    is_bulk = np.array([item.source == "bulk" for item in plant.items])
    left_out = {}

    def without(faulty: Mask, what: str) -> PastOrders:
        left_out[what] = int(faulty.sum())
        return sold.where(~faulty)

    def lines(values: Numbers) -> Lines:
        return Lines(len(plant.items), sold.item, sold.ordered, values.astype(float))

    sold = without(sold.quantity < SMALLEST, "with a return or no quantity")
    sold = without((sold.ordered < first) | (sold.ordered > last), "with a stray order_date")
    sold = without(is_bulk[sold.item], "of bulk items")
    if not len(sold.item):
        raise UntestableError("no sales line is an order for a planned item")
    sold = without(outliers(lines(sold.quantity))[0], "of 100 times the item's other large orders")

    promised, wait = sold.promised.copy(), sold.shipped - sold.ordered
    promised[sold.promised] = ~impossible_times(lines(sold.due - sold.ordered).where(sold.promised))
    shipped = np.where((wait >= 0) & (wait <= 3 * YEAR), sold.shipped, UNKNOWN)
    return sold._replace(promised=promised, shipped=shipped), left_out


def _with_open_orders(
    sold: PastOrders, plant: Plant, number: dict[str, int], customer_days: Ints, last: int
) -> PastOrders:
    """An open order is the unshipped sales line of its item and due day, or else a line of its own."""
    rows = [order for order in plant.open_orders if order.kind == "customer" and order.quantity]
    item, due = np.array([number[row.item] for row in rows], np.int64), _days(row.due_date for row in rows)
    waiting = PastOrders(
        item=item,
        ordered=np.minimum(due - customer_days[item], last),
        due=due,
        shipped=np.full(len(rows), STILL_OPEN),
        quantity=np.array([row.quantity for row in rows], float),
        promised=np.ones(len(rows), bool),
    )

    def keys(orders: PastOrders) -> Ints:
        return orders.item * STILL_OPEN + np.where(orders.promised, orders.due, orders.ordered)

    is_open = (sold.shipped == UNKNOWN) & np.isin(keys(sold), keys(waiting))
    sold = sold._replace(shipped=np.where(is_open, STILL_OPEN, sold.shipped))
    # Of an item without sales, the open orders would show the late lines alone.
    others = waiting.where(~np.isin(keys(waiting), keys(sold)[is_open]) & np.isin(waiting.item, sold.item))
    return PastOrders._make(map(np.concatenate, zip(sold, others, strict=True)))


def _days(dates: Iterable[date | None]) -> Ints:
    return np.array([day.toordinal() if day else UNKNOWN for day in dates], np.int64)
