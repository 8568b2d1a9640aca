"""Turns a week's or a month's total back into orders."""

import numpy as np
from numpy.random import Generator

from lotwise.backtesting.orders import Orders
from lotwise.plant.fitting.lines import Ints, Numbers, ratio
from lotwise.plant.model import MINUTES_PER_DAY, Plant

_MAX_ORDERS_A_DAY = 30


class Totals:
    """A total is one order, or as many equal ones as the fit finds in the item's usual total."""

    def __init__(self, plant: Plant, totals: Orders, edges: Ints, start: int, first: int) -> None:
        items = len(plant.items)
        fitted = {demand.item: demand.order_quantity.mean for demand in plant.demand}
        size = np.array([fitted.get(item.code, np.inf) for item in plant.items])
        # Of the days before the measured ones, if there are any: a hold-out's fit has seen no others.
        weights = np.where(totals.ordered < first, 1.0, 1e-9)
        usual = ratio(
            np.bincount(totals.item, weights * totals.quantity, items), np.bincount(totals.item, weights, items)
        )
        is_whole = np.array([item.counted for item in plant.items])[totals.item] & (totals.quantity % 1 == 0)
        counts = np.rint(usual / size).clip(max=_MAX_ORDERS_A_DAY * np.diff(edges).max())[totals.item]
        counts = np.minimum(counts, np.where(is_whole, totals.quantity, np.inf)).clip(1).astype(np.int64)

        total = np.arange(len(counts)).repeat(counts)
        nth = np.arange(len(total)) - (counts.cumsum() - counts)[total]
        so_far = totals.quantity[total] * np.array([nth, nth + 1]) / counts[total]
        self._quantity = np.diff(np.where(is_whole[total], np.rint(so_far), so_far), axis=0)[0]
        self._item = totals.item[total]
        self._begin = totals.ordered[total] - start
        self._days = np.diff(edges)[edges.searchsorted(totals.ordered)][total]
        self._notice = (totals.due - totals.ordered)[total]

    def as_orders(self, stream: Generator) -> tuple[Numbers, ...]:
        """Return their items, the minutes at which they arrive and are due, and their quantities."""
        day = self._begin + self._days * stream.random(len(self._days))
        return self._item, day.clip(0) * MINUTES_PER_DAY, (day + self._notice) * MINUTES_PER_DAY, self._quantity
