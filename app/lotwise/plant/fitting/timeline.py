"""Finds the days that a history covers, the periods in which it was recorded, and its working week."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.lines import Ints, Lines, Mask, distinct_pairs, ratio, run_starts
from lotwise.plant.fitting.results import ENOUGH_DAYS, VERY_UNLIKELY
from lotwise.plant.model import WEEKDAYS, Weekdays

YEAR = 365
_EPOCH = date(1970, 1, 1).toordinal()
_FAR_FUTURE = date(2090, 1, 1).toordinal()
_MAX_DAYS = 50 * YEAR
_ROUNDING = 1e-6

_MAX_DAY_OFF_SHARE = 0.1  # a day off has less than this share of a working day's lines


@dataclass(frozen=True)
class SalesTimeline:
    """The periods of a sales history. Period p lasts from the day edges[p] to the day before edges[p + 1].

    `lost` has, for an item and a period, the days on which the item could not be sold.
    """

    edges: Ints
    totals: bool  # a line is all of an item's sales in a period, not one order
    hole: tuple[date, date] | None
    lost: Lines | None = None

    @property
    def periods(self) -> int:
        return len(self.edges) - 1

    @property
    def period_days(self) -> float:
        return float(self.edges[-1] - self.edges[0]) / self.periods

    @cached_property
    def months(self) -> Ints:
        """Return the month in which each period's middle lies, counted from a January."""
        return _months((self.edges[:-1] + self.edges[1:]) // 2)

    def period_of(self, days: Ints) -> Ints:
        return np.clip(self.edges.searchsorted(days, "right") - 1, 0, self.periods - 1)

    def periods_in(self, days: float) -> int:
        return max(1, round(days / self.period_days))

    def exposure(self, seasons: Floats, item: Ints, begin: Ints, end: Ints) -> Floats:
        """Return the days on sale in the periods from `begin` up to `end`, each weighted by the season."""
        days = (self.edges[end] - self.edges[begin]).astype(float)
        if self.lost:
            weighted = self.lost.value * seasons[self.lost.item, self.months[self.lost.day] % 12]
            days -= self.lost.with_values(weighted).between(item, begin, end)
        seasonal = (seasons != 1).any(axis=1)[item]
        item = item[seasonal]
        begin = begin[seasonal]
        end = end[seasonal]
        for month in range(12):
            so_far = np.append(0, (np.diff(self.edges) * (self.months % 12 == month)).cumsum())
            days[seasonal] += (seasons[item, month] - 1) * (so_far[end] - so_far[begin])
        return np.where(days > _ROUNDING, days, 0.0)

    def open_periods(self, item: Ints, begin: Ints, end: Ints) -> Floats:
        """Return the number of periods from `begin` up to `end` that the item has not lost whole."""
        periods = (end - begin).astype(float)
        if self.lost:
            is_whole = self.lost.value == np.diff(self.edges)[self.lost.day]
            periods -= self.lost.with_values(is_whole.astype(float)).between(item, begin, end)
        return periods

    def periods_since(self, begin: Ints) -> Floats:
        """Return each item's open periods from its `begin` to the end of the history."""
        return self.open_periods(np.arange(len(begin)), begin, np.full_like(begin, self.periods))

    def exposure_since(self, seasons: Floats, begin: Ints) -> Floats:
        """Return each item's exposure from its `begin` to the end of the history."""
        return self.exposure(seasons, np.arange(len(begin)), begin, np.full_like(begin, self.periods))


def believable_span(days: Ints) -> tuple[int, int]:
    """Return the first and the last day, leaving out stray dates that lie far from the rest."""
    real = (days > _EPOCH + YEAR) & (days < _FAR_FUTURE)  # systems write 1900, 1970, 2099 or 9999 for no date
    seen, lines = np.unique(days[real] if real.any() else days, return_counts=True)
    stretches = np.split(seen, np.flatnonzero(np.diff(seen) > YEAR + 1) + 1)
    busiest = max(map(len, stretches))
    # The latest stretch of some size; among lone dates, the one nearest to their middle.
    sizeable = [each for each in stretches if len(each) >= max(2, busiest / 4)]
    core = sizeable[-1] if sizeable else stretches[(len(stretches) - 1) // 2]
    # A silence is chance if it stands for few days of sales.
    longest = min(10 * YEAR, 10 * max(core[-1] - core[0], YEAR) / len(core))
    breaks = np.diff(seen) > max(YEAR + 1, longest)

    # An export also begins and ends with stragglers: a few lines, months away from a steady flow.
    share = lines.cumsum()[:-1] / lines.sum()
    at_an_end = (share < 0.01) | (share > 0.99)
    inner = np.diff(seen)[~at_an_end & ~breaks]
    breaks |= at_an_end & (np.diff(seen) > max(45, 3 * inner.max(initial=0)))

    part = np.append(0, breaks.cumsum())
    kept = seen[part == part[seen.searchsorted(core[len(core) // 2])]]
    return int(kept[kept > kept[-1] - _MAX_DAYS][0]), int(kept[-1])


def timeline_of(sales: Lines, has_due_dates: bool) -> SalesTimeline:
    """Find the periods of the sales, and whether they are totals. Lines with due dates are always real orders."""
    first = int(sales.day.min())
    last = int(sales.day.max())
    sold = sales.where(sales.value >= 0)
    repeats = int((~run_starts(sold.item, sold.day)).sum())
    totals = not has_due_dates and repeats <= 0.05 * len(sold.day)
    if (edges := _grid(sold.day, totals)) is not None:
        return SalesTimeline(edges, totals, _hole(sales.day))
    # Orders that came independently would share a day now and then.
    by_chance = float(ratio(sold.count * (sold.count - 1) / 2, np.array(last - first + 1)).sum())
    daily_totals = not has_due_dates and repeats == 0 and by_chance >= 20
    return SalesTimeline(np.arange(first, last + 2), daily_totals, _hole(sales.day))


def _grid(days: Ints, totals: bool) -> Ints | None:
    """Return the edges of months or weeks. An incomplete total at either end may bear a date off their grid."""
    seen = np.unique(days)
    for first, last in ((0, 0), (0, 1), (1, 0), (1, 1)) if totals and len(seen) >= 7 else ((0, 0),):
        inner = days[np.isin(days, seen[first : len(seen) - last])]
        if (edges := _monthly(inner)) is not None:
            return edges
        if (edges := _weekly(inner)) is not None:
            return edges
    return None


def _hole(days: Ints) -> tuple[date, date] | None:
    """Return the days around a silence of the whole plant that is far longer than usual, as a missing file leaves."""
    seen = np.unique(days)
    gaps = np.diff(seen)
    if len(gaps) < 12 or gaps.max() <= max(45, 10 * np.quantile(gaps, 0.75)):
        return None
    return date.fromordinal(seen[gaps.argmax()]), date.fromordinal(seen[gaps.argmax() + 1])


def _monthly(days: Ints) -> Ints | None:
    """Return the edges of months or quarters, if each has one date at about the same place, such as its last day."""
    seen = np.unique(days)
    months = _months(seen)
    if len(seen) < 3 or (steps := np.diff(months)).min() == 0:
        return None
    step = math.gcd(*steps.tolist())
    leeway = 3 if len(seen) >= 6 else 0
    spread = min(np.ptp(seen - _first_days(months)), np.ptp(seen - _first_days(months + 1)))
    if spread > leeway or step > 3 or np.median(steps) > 2 * step:
        return None
    return _first_days(np.arange(months[0], months[-1] + step + 1, step))


def _weekly(days: Ints) -> Ints | None:
    """Return the edges of periods of one or more weeks, if the dates keep to one weekday."""
    on_grid = days[days % 7 == np.bincount(days % 7, minlength=7).argmax()]
    seen = np.unique(on_grid)
    if len(seen) < 6 or len(on_grid) < 0.97 * len(days):
        return None
    step = math.gcd(*np.diff(seen).tolist())
    return np.arange(seen[0], seen[-1] + step + 1, step)


def _months(days: Ints) -> Ints:
    return (days - _EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _first_days(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + _EPOCH


class WorkingWeek(NamedTuple):
    """The plant's working `days`, from Monday, and the items that have `kept` to them."""

    days: Mask
    kept: Mask

    @classmethod
    def whole(cls, items: int) -> "WorkingWeek":
        return cls(np.ones(7, bool), np.zeros(items, bool))

    def by_item(self) -> list[Weekdays | None]:
        spelt = " ".join(name for name, works in zip(WEEKDAYS, self.days, strict=True) if works)
        return [spelt if kept else None for kept in self.kept.tolist()]

    def worked(self, days: Ints) -> Ints:
        """Return the number of working days before each of these days."""
        weeks, weekday = np.divmod(days - 1, 7)
        worked: Ints = weeks * self.days.sum() + np.append(0, self.days.cumsum())[weekday]
        return worked

    def next_working(self, days: Ints) -> Ints:
        """Return each day if it is a working day, and else the first one after it."""
        waits = np.array([np.roll(self.days, -weekday).argmax() for weekday in range(7)])
        later: Ints = days + waits[(days - 1) % 7]
        return later


def working_week(lines: Lines) -> WorkingWeek:
    """Return the week that the lines of all items show together. Their days are ordinals, in any order."""
    from scipy.special import bdtr

    item, day = distinct_pairs(lines.item, lines.day)
    weekday = (day - 1) % 7
    counts = np.bincount(weekday, minlength=7)
    off = counts < _MAX_DAY_OFF_SHARE * counts @ counts / max(1, len(day))
    if not off.any() or len(np.unique(day)) < ENOUGH_DAYS:
        return WorkingWeek.whole(lines.items)
    days_off = int(off.sum())
    if bdtr(counts[off].sum(), len(day), days_off / 7) * math.comb(7, days_off) > VERY_UNLIKELY:
        return WorkingWeek.whole(lines.items)
    strays = np.bincount(item, off[weekday], lines.items)
    seen = np.bincount(item, minlength=lines.items)
    return WorkingWeek(~off, (seen > 0) & (strays <= seen * days_off / 7 / 3))
