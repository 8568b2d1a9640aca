"""Holds a history as columns, so that every step works on all items at once: a loop over 50,000 would take minutes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotwise.plant.distributions import Floats

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Numbers = NDArray[Any]


@dataclass(frozen=True)
class Lines:
    """Quantities or times, each with its item's number and its day, sorted by item."""

    items: int
    item: Ints
    day: Ints
    value: Floats

    def where(self, chosen: Mask | Ints) -> "Lines":
        return Lines(self.items, self.item[chosen], self.day[chosen], self.value[chosen])

    def with_values(self, value: Floats) -> "Lines":
        return Lines(self.items, self.item, self.day, value)

    def by_day(self) -> "Lines":
        """Sort by item, day and value, so that the order of a file's rows has no effect."""
        day = _ranks(self.day)
        value = _ranks(self.value)
        # One key sorts several times as fast as three.
        return self.where(np.argsort((self.item * (day.max(initial=0) + 1) + day) * (value.max(initial=0) + 1) + value))

    def by_value(self) -> "Lines":
        return self.where(order_within(self.item, self.value))

    @cached_property
    def count(self) -> Ints:
        return np.bincount(self.item, minlength=self.items)

    @cached_property
    def first(self) -> Ints:
        """Return the place at which each item's lines begin."""
        return np.append(0, self.count.cumsum()[:-1])

    @cached_property
    def days(self) -> Floats:
        """Count the days on which each item has a line. That is its sample size: lines of a day often share a cause."""
        return self.sum(run_starts(self.item, self.day))

    @cached_property
    def mean(self) -> Floats:
        return ratio(self.sum(self.value), self.count)

    @cached_property
    def squared_cv(self) -> Floats:
        squares = self.sum((self.value - self.mean[self.item]) ** 2)
        return ratio(squares, (self.count - 1) * self.mean**2)

    def sum(self, values: Numbers) -> Floats:
        return np.bincount(self.item, values, self.items).astype(float)

    def max(self, values: Numbers) -> Floats:
        """Return the largest of each item's values, which must not be negative."""
        largest = np.zeros(self.items)
        np.maximum.at(largest, self.item, values.astype(float))
        return largest

    def at(self, values: Numbers, place: Ints | int) -> Numbers:
        """Return the value of each item's line at that place among its own, or 0 if it has none."""
        picked: Numbers = np.append(values, 0)[np.where(self.count > 0, self.first + place, -1)]
        return picked

    def running(self, values: Numbers) -> Floats:
        """Return each item's running sums. Pass shares or counts: one item's large values would blur the next's."""
        totals = values.cumsum(dtype=float)
        running: Floats = totals - np.append(0.0, totals)[self.first[self.item]]
        return running

    def between(self, item: Ints, begin: Ints, end: Ints) -> Floats:
        """Return the sums of these items' values from the day `begin` up to `end`. The lines must be sorted by day."""
        keys = self.item << 32 | self.day
        so_far = np.append(0.0, self.value.cumsum())
        sums: Floats = so_far[keys.searchsorted(item << 32 | end)] - so_far[keys.searchsorted(item << 32 | begin)]
        return sums

    def shares(self, values: Numbers) -> Floats:
        return ratio(values, self.sum(values)[self.item])

    def summed(self, key: Ints) -> "Lines":
        """Return one line for each run of an item's lines with the same key, which becomes its day."""
        starts = run_starts(self.item, key)
        return Lines(self.items, self.item[starts], key[starts], run_sums(starts, self.value))


def order_within(item: Ints, value: Floats) -> Ints:
    """Return the order that sorts by item and then by value. Ties keep their order."""
    return np.argsort(item << 32 | _ranks(value), kind="stable")


def distinct_pairs(item: Ints, day: Ints) -> tuple[Ints, Ints]:
    """Return each pair of an item and a day once, in order."""
    keys = np.sort(item << 32 | day)
    return np.divmod(keys[run_starts(keys)], 1 << 32)


def run_starts(*keys: Numbers) -> Mask:
    starts = np.ones(len(keys[0]), bool)
    starts[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return starts


def run_sums(starts: Mask, values: Numbers) -> Floats:
    return np.bincount(starts.cumsum() - 1, values).astype(float)


def ratio(above: Numbers, below: Numbers, otherwise: float = 0.0) -> Floats:
    quotient = np.full(np.broadcast(above, below).shape, otherwise, float)
    np.divide(above, below, out=quotient, where=below > 0)
    return quotient


def _ranks(values: Numbers) -> Ints:
    return np.unique(values).searchsorted(values)
