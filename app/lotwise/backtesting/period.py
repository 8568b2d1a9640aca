"""Chooses which days are replayed, and which of them are measured."""

from datetime import date
from typing import NamedTuple

import numpy as np

from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.orders import STILL_OPEN, UNKNOWN, OrderBook, PastOrders, UntestableError
from lotwise.errors import LotwiseError
from lotwise.mrp.network import Network
from lotwise.notices import Notice
from lotwise.plant.fitting.lines import Mask
from lotwise.plant.fitting.timeline import YEAR
from lotwise.plant.model import Plant
from lotwise.simulation.bounds import MAX_CUSTOMER_ORDERS, MAX_ITEM_DAYS
from lotwise.simulation.options import MAX_DAYS, RunOptions
from lotwise.simulation.run_length import settle_length
from lotwise.text import count_of

MIN_DAYS = 28


class ReplayPeriod(NamedTuple):
    """The days of a replay, as ordinals. The warm-up begins on `start`, and `first` to `last` are measured."""

    start: int
    first: int
    last: int

    @property
    def dates(self) -> tuple[date, date]:
        return date.fromordinal(self.first), date.fromordinal(self.last)

    def has_due(self, orders: PastOrders) -> Mask:
        return (orders.due >= self.first) & (orders.due <= self.last)


def period_of(plant: Plant, book: OrderBook, options: BacktestOptions) -> tuple[ReplayPeriod, list[Notice]]:
    """Return the days to replay, with a note if the plant's size cuts them short."""
    last = min(book.last, options.last_day.toordinal() if options.last_day else book.last)
    wanted = options.first_day.toordinal() if options.first_day else last - YEAR + 1
    first = max(wanted, _first_comparable(book))
    if (days := max(0, last - first + 1)) < MIN_DAYS:
        span = f"{date.fromordinal(book.first)} to {date.fromordinal(book.last)}"
        left = f"{count_of(days, 'day')} to measure, and it takes {MIN_DAYS}"
        if options.first_day or options.last_day:
            raise LotwiseError(f"The sales run from {span}. The dates given leave {left}.")
        raise UntestableError(f"the sales of {span} leave {left}")

    warmup = settle_length(RunOptions(grows="both"), plant)[0].warmup
    max_days = _max_days(plant) - warmup
    if max_days < MIN_DAYS:
        raise UntestableError(f"the plant is too large to replay more than its warm-up of {warmup:,} days")
    message = f"Only the last {max_days:,} days are measured: more would not fit into a replication."
    notes = [Notice("replay_shortened", message, days=max_days)] if days > max_days else []
    first = max(first, last - max_days + 1)
    return ReplayPeriod(first - warmup, first, last), notes


def _first_comparable(book: OrderBook) -> int:
    """Return the first day whose due orders the history holds in full.

    What was due in the first days was mostly ordered before the history. Ship dates may begin later still.
    """
    orders = book.orders
    customer_days = int(np.quantile(orders.due - orders.ordered, 0.9))
    first = book.first + min(customer_days, (book.last - book.first) // 4)
    shipped = orders.due[(orders.shipped != UNKNOWN) & (orders.shipped != STILL_OPEN)]
    dated_from = int(shipped.min(initial=STILL_OPEN))
    return max(first, dated_from) if dated_from <= book.last - MIN_DAYS else first


def _max_days(plant: Plant) -> int:
    network = Network(plant)
    orders_per_day = sum(demand.orders_per_day for demand in plant.demand)
    by_items = MAX_ITEM_DAYS // (len(network.items) + len(plant.routings)) - network.horizon
    return min(MAX_DAYS, by_items, int(MAX_CUSTOMER_ORDERS / max(1, orders_per_day)))
