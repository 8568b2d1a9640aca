"""Turns a week's or a month's total back into orders."""

import numpy as np
from numpy.random import Generator

from lotwise.backtest.orders import Orders
from lotwise.plant.fitting.lines import Ints, Numbers, ratio
from lotwise.plant.model import MINUTES_PER_DAY, Plant

_SPLIT_BELOW = 0.8  # of the item's mean total: the fit has found smaller orders in it


class Totals:
    """A total is one order, or as many equal ones as the item's fitted order size asks for."""

    def __init__(self, plant: Plant, totals: Orders, edges: Ints, start: int) -> None:
        items = len(plant.items)
        fitted = {demand.item: demand.order_quantity.mean for demand in plant.demand}
        size = np.array([fitted.get(item.code, np.inf) for item in plant.items])
        usual = ratio(np.bincount(totals.item, totals.quantity, items), np.bincount(totals.item, minlength=items))
        size = np.where(size < _SPLIT_BELOW * usual, size, np.inf)
        is_whole = np.array([item.counted for item in plant.items])[totals.item] & (totals.quantity % 1 == 0)
        counts = np.rint(totals.quantity / size[totals.item])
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
