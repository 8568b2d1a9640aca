"""Turns a history into the customer orders to replay, with what became of each."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from lotwise.notices import Notice
from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.cleaning import impossible_times, outliers, without_incomplete_ends
from lotwise.plant.fitting.lines import Ints, Lines, Mask, Numbers
from lotwise.plant.fitting.timeline import YEAR, believable_span, timeline_of
from lotwise.plant.model import SMALLEST, Plant, Sale
from lotwise.text import count_of

UNKNOWN = 0  # stands in for a day
STILL_OPEN = 2**22  # stands in for a day, and is after every date
_REAL_DAYS = date(1900, 1, 1).toordinal(), date(9000, 1, 1).toordinal()


class UntestableError(Exception):
    """The reason why the sales can't be replayed, which a back-test reports as its result."""


class PastOrders(NamedTuple):
    """The history's customer orders, as columns.

    An item is its place among the plant's items, and a day is an ordinal. Where an order has no `promised` day, `due`
    is assumed.
    """

    item: Ints
    ordered: Ints
    due: Ints
    shipped: Ints
    quantity: Floats
    promised: Mask

    def where(self, chosen: Mask | Ints) -> "PastOrders":
        return PastOrders._make(column[chosen] for column in self)


class OrderBook(NamedTuple):
    """The orders to replay, and the days of the `first` and the `last` sale. Totals have their periods' `edges`."""

    orders: PastOrders
    first: int
    last: int
    notes: list[Notice]
    edges: Ints | None = None


def order_book(plant: Plant, sales: Sequence[Sale], *, takes_totals: bool = False) -> OrderBook:
    """Return the cleaned sales with the open customer orders, or raise UntestableError."""
    if not sales:
        raise UntestableError("the plant has no history of sales lines with order_date, due_date and ship_date")
    number = {item.code: place for place, item in enumerate(plant.items)}
    sold, left_out = _cleaned(plant, _as_columns(sales, number))
    first = int(sold.ordered.min())
    last = int(sold.ordered.max())
    lines = Lines(len(number), sold.item, sold.ordered, sold.quantity)
    timeline = timeline_of(lines, has_due_dates=bool((sold.due > sold.ordered).any()))
    are_totals = timeline.totals and not sold.shipped.any()
    if are_totals and not takes_totals:
        raise UntestableError("the sales are totals for each period, and not order lines with due_date and ship_date")

    customer_days = np.zeros(len(number), np.int64)
    for demand in plant.demand:
        customer_days[number[demand.item]] = round(demand.customer_lead_time.mean)
    sold = sold._replace(due=np.where(sold.promised, sold.due, sold.ordered + customer_days[sold.item]))

    notes = []
    if counts := [f"{count_of(count, 'line')} {what}" for what, count in left_out.items() if count]:
        message = f"The replay leaves out {', '.join(counts)}."
        notes.append(Notice("sales_not_replayed", message, lines=sum(left_out.values())))
    if timeline.hole:
        after, before = timeline.hole
        message = f"There are no sales between {after} and {before}. Is a file missing?"
        notes.append(Notice("sales_missing", message, "warning", after=str(after), before=str(before)))
    if are_totals:
        timeline, incomplete = without_incomplete_ends(timeline, lines)
        sold = sold.where(~incomplete)
        edges = timeline.edges
        sold = sold._replace(ordered=edges[timeline.period_of(sold.ordered)])
        message = "The sales are totals. Each is replayed within its period, in orders of the fitted size."
        notes.append(Notice("totals_replayed_as_orders", message, "assumption"))
        sold = sold._replace(due=sold.ordered + customer_days[sold.item])
        return OrderBook(sold, int(edges[0]), int(edges[-1]) - 1, notes, edges)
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
    """Return the sales that pass the fit's rules, and the number of lines left out for each reason.

    Unlike in the fit, a sale that was returned stays: the plant had to deliver it.
    """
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

    promised = sold.promised.copy()
    wait = sold.shipped - sold.ordered
    promised[sold.promised] = ~impossible_times(lines(sold.due - sold.ordered).where(sold.promised))
    shipped = np.where((wait >= 0) & (wait <= 3 * YEAR), sold.shipped, UNKNOWN)
    return sold._replace(promised=promised, shipped=shipped), left_out


def _with_open_orders(
    sold: PastOrders, plant: Plant, number: dict[str, int], customer_days: Ints, last: int
) -> PastOrders:
    """Match each open order to the unshipped sales line of its item and due day, or else add it as a line."""
    rows = [order for order in plant.open_orders if order.kind == "customer" and order.quantity]
    item = np.array([number[row.item] for row in rows], np.int64)
    due = _days(row.due_date for row in rows)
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
