"""Finds what a fit leaves out: returns, typing errors, impossible dates, incomplete periods and days without stock."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.lines import Ints, Lines, Mask, distinct_pairs, ratio, run_starts
from lotwise.plant.fitting.results import ENOUGH_DAYS
from lotwise.plant.fitting.timeline import YEAR, SalesTimeline, WorkingWeek
from lotwise.plant.model import SMALLEST, Item, StockOut

TYPO_FACTOR = 100  # times an item's other large orders
ONE_OFF_FACTOR = 10
_RETURNED_WITHIN = 180

_MIN_PERIODS = 4
_MIN_CV = 0.05
_MAX_THIN_DAYS = 45  # stragglers that lie further out are stray dates
_MIN_WEEKS = 8
_MIN_DEVIANCE = 25

_MIN_GAP_DAYS = 7
_MAX_GAP_DAYS = 183
_MAX_LAST_GAP_DAYS = 90  # a longer silence there is an item that has stopped
_MAX_GAP_SHARE = 0.4  # of an item's life; one that is silent for more sells in campaigns
_MAX_GAP_P_VALUE = 1e-4
_MIN_GAP_FACTOR = 3


def net_of_returns(sales: Lines) -> tuple[Lines, Mask]:
    """Return the orders net of returns, and mark the lines that return more than had been sold by then."""
    net = sales.value.copy()
    affected = np.flatnonzero((sales.sum(sales.value < 0) > 0)[sales.item])
    affected = affected[np.lexsort((sales.value[affected] < 0, sales.day[affected], sales.item[affected]))]
    for places in np.split(affected, np.flatnonzero(np.diff(sales.item[affected])) + 1):
        net[places] = _netted(sales.day[places].tolist(), sales.value[places].tolist())
    return sales.with_values(net).where(net >= SMALLEST).by_day(), net < 0


def _netted(days: list[int], quantities: list[float]) -> list[float]:
    """Net one item's lines. A return undoes the latest recent sale of its own size, or else the latest sales."""
    left = quantities.copy()
    balance = 0.0
    standing: list[int] = []
    of_size: defaultdict[float, list[int]] = defaultdict(list)
    for place, quantity in enumerate(quantities):
        if balance + quantity < -SMALLEST:
            continue
        balance += quantity
        if quantity >= 0:
            standing.append(place)
            of_size[quantity].append(place)
            continue
        left[place] = 0.0
        owed = -quantity
        alike = of_size[-quantity]
        while alike and left[alike[-1]] != owed:
            alike.pop()
        if alike and days[place] - days[alike[-1]] <= _RETURNED_WITHIN:
            left[alike.pop()] = owed = 0.0
        while owed > 0 and standing:
            taken = min(owed, left[standing[-1]])
            left[standing[-1]] -= taken
            owed -= taken
            if left[standing[-1]] == 0:
                standing.pop()
    return left


def outliers(orders: Lines) -> tuple[Mask, Mask]:
    """Mark the orders that must be typing errors, and those that may be one-offs.

    Lumpy demand is real, so only extreme orders are marked.
    """
    large = orders.at(orders.by_value().value, np.maximum(orders.count - 2 - orders.count // 50, 0))
    times = np.where(orders.count[orders.item] >= ENOUGH_DAYS, orders.value / large[orders.item], 0)
    typos = times >= TYPO_FACTOR
    return typos, (times >= ONE_OFF_FACTOR) & (orders.shares(orders.value * ~typos) >= 0.1)


def impossible_times(times: Lines) -> Mask:
    """Mark the times that are below zero, over three years, or as far above the usual as a mistyped year puts them."""
    absurd = (times.value < 0) | (times.value > 3 * YEAR)
    rest = times.where(~absurd)
    usual = rest.at(rest.by_value().value, np.where(rest.count >= 20, rest.count * 9 // 10, (rest.count - 1) // 2))
    far: Mask = times.value > np.maximum(3 * usual, usual + 300)[times.item]
    return absurd | far


def without_incomplete_ends(timeline: SalesTimeline, orders: Lines) -> tuple[SalesTimeline, Mask]:
    """Return the timeline without the periods at either end that hold far less than they should, and their lines."""
    if timeline.periods < _MIN_PERIODS:
        return timeline, np.zeros(len(orders.day), bool)
    off_grid = _off_grid(timeline, orders)
    inside = orders.where(~off_grid)
    period = timeline.period_of(inside.day)
    if timeline.period_days > 1:
        index = _sales_index(inside.summed(period), timeline)
        year = timeline.periods_in(YEAR)
        first = int(_ends_low(index[::-1], year))
        last = int(_ends_low(index, year))
    else:
        lines = np.bincount(period, minlength=timeline.periods).astype(float)
        first = _thin_days(lines[::-1])
        last = _thin_days(lines)
    end = timeline.periods - last
    cut = ~np.isin(timeline.period_of(orders.day), np.arange(first, end))
    return replace(timeline, edges=timeline.edges[first : end + 1]), off_grid | cut


def _off_grid(timeline: SalesTimeline, orders: Lines) -> Mask:
    """Return the totals at either end whose date shows that their period was cut short."""
    if not timeline.totals:
        return np.zeros(len(orders.day), bool)
    in_last_period = orders.day[orders.day >= timeline.edges[-2]]
    last = min(in_last_period.min(initial=timeline.edges[-1]), timeline.edges[-1] - 1)
    off_grid: Mask = (orders.day < timeline.edges[0]) | (orders.day > last)
    return off_grid


def _sales_index(totals: Lines, timeline: SalesTimeline) -> Floats:
    """Return each period's sales against the usual, over all items. The steadier an item is, the more it weighs."""
    rate = totals.value / np.diff(timeline.edges)[totals.day]
    mean = totals.sum(rate) / timeline.periods
    variance = np.maximum(totals.sum(rate**2) / timeline.periods - mean**2, (_MIN_CV * mean) ** 2)
    weight = ratio(mean, variance)
    return ratio(np.bincount(totals.day, rate * weight[totals.item], timeline.periods), np.array(weight @ mean))


def _ends_low(index: Floats, year: int) -> bool:
    """Return whether the last period drops by more than periods do, and by more than it did a year before."""
    noise = float(np.median(np.abs(np.diff(index[:-1]))))  # about the deviation of one period

    def drop(place: int) -> float:
        before = min(index[place - 1], np.median(index[max(0, place - 3) : place]))
        is_low = index[place] < min(0.9 * before, before - 2.5 * noise)
        return float(index[place] / before) if is_low else 1.0

    last = len(index) - 1
    seasonal = drop(last - year) if last > year else 1.0
    return drop(last) < (1.0 if seasonal == 1 else 0.75 * seasonal)


def _thin_days(lines: Floats) -> int:
    """Return how many of the last days have under half the lines of nearly any such days in the year before."""
    from scipy.special import xlogy

    deviances = {0: float(_MIN_DEVIANCE)}
    for days in range(1, min(_MAX_THIN_DAYS, len(lines) - 7 * _MIN_WEEKS) + 1):
        # Those that begin on the same weekday, and end before these begin.
        sums = sliding_window_view(lines[-YEAR - days :], days).sum(axis=1)[::-7]
        seen = sums[0]
        earlier = sums[-(-days // 7) :]
        if seen < np.quantile(earlier, 0.1) / 2:
            usual = np.median(earlier)
            deviances[days] = 2 * (usual - seen + xlogy(seen, seen / usual))
    return max(deviances, key=lambda days: deviances[days])


class StockOutSpans(NamedTuple):
    """Spans without stock. Each lasts from the day `first` to the day before `end`."""

    item: Ints
    first: Ints
    end: Ints


def listed_spans(stock_outs: Sequence[StockOut], items: Sequence[Item], timeline: SalesTimeline) -> StockOutSpans:
    """Return the listed stock-outs of these items that reach into the history."""
    number = {item.code: place for place, item in enumerate(items)}
    rows = [
        (number[row.item], row.first_day.toordinal(), row.last_day.toordinal() + 1)
        for row in stock_outs
        if row.item in number
    ]
    item, first, end = np.array(sorted(rows), np.int64).reshape(-1, 3).T
    inside = (first < timeline.edges[-1]) & (end > timeline.edges[0])
    return StockOutSpans(item[inside], first[inside], end[inside])


def without_days(
    timeline: SalesTimeline, orders: Lines, week: WorkingWeek, *left_out: StockOutSpans
) -> tuple[SalesTimeline, Lines]:
    """Return the timeline with these days lost, and the orders, by period, of the periods that are left."""
    item, first, end = map(np.concatenate, zip(*left_out, strict=True))
    # Days off go with the working day before them: five lost days may be a whole week's demand.
    first, end = (
        np.where(week.kept[item], week.next_working(days), days).clip(*timeline.edges[[0, -1]]) for days in (first, end)
    )
    length = end - first
    days = np.arange(length.sum()) + (first - length.cumsum() + length).repeat(length)
    item, days = distinct_pairs(item.repeat(length), days)
    lost = Lines(orders.items, item, days, np.ones(len(days))).summed(timeline.period_of(days))
    # A total of under half its period says more about the stock than about the demand.
    period_days = np.diff(timeline.edges)[lost.day]
    is_whole = 2 * lost.value > period_days
    lost = lost.with_values(np.where(is_whole, period_days, lost.value))
    is_gone = lost.where(is_whole).between(orders.item, orders.day, orders.day + 1) > 0
    return replace(timeline, lost=lost), orders.where(~is_gone)


def silent_spans(orders: Lines, timeline: SalesTimeline) -> StockOutSpans:
    """Return the silences that neither chance, nor bunching, nor a season, nor a shutdown explains."""
    sold = orders.summed(orders.day)
    item = sold.item
    is_last = np.roll(run_starts(item), -1)
    begin = sold.day + 1
    end = np.where(is_last, timeline.periods, np.roll(sold.day, -1))
    silent = timeline.open_periods(item, begin, end)
    days = silent * timeline.period_days

    # Bunched and regular orders leave many long silences. Stock-outs are taken to be few.
    life = sold.sum(silent + 1)
    rank = (sold.count - 4 - life * timeline.period_days // YEAR).clip(0).astype(np.int64)
    usual = sold.at(sold.with_values(silent).by_value().value, rank)
    min_selling_periods = 8 if timeline.period_days > 27 else ENOUGH_DAYS
    stands_out = (silent >= _MIN_GAP_FACTOR * usual[item]) & (sold.count >= min_selling_periods)[item]
    long = stands_out & (days > _MIN_GAP_DAYS - 1)
    unusual = sold.sum(silent * long)
    bunching = sold.with_values(silent + 1).where(~long).squared_cv.clip(1)  # random orders have 1 at most
    possible = (
        long & (days <= np.where(is_last, _MAX_LAST_GAP_DAYS, _MAX_GAP_DAYS)) & (unusual <= _MAX_GAP_SHARE * life)[item]
    )

    item, begin, end = (each[possible] for each in (item, begin, end))
    others = _pace_of_others(sold, timeline, item, begin, end)
    hazard = (_hazard(sold, life - unusual, timeline.totals) / bunching)[item]
    by_chance = sold.count[item] * np.exp(-hazard * silent[possible] * others.clip(0, 1))
    found = (by_chance < _MAX_GAP_P_VALUE) & (others >= 0.5) & ~_recurs_yearly(sold, timeline, item, begin, end)
    return StockOutSpans(item[found], timeline.edges[begin[found]], timeline.edges[end[found]])


def _hazard(sold: Lines, periods: Floats, totals: bool) -> Floats:
    """Return minus the logarithm of the chance that one of the item's ordinary periods has no sale."""
    hazard: Floats = -np.log(((periods - sold.count).clip(0) + 1) / (periods + 2))
    if not totals:
        return hazard
    # Steady totals hold many orders each: at least one over their squared cv.
    mean = ratio(sold.sum(sold.value), periods)
    variance = np.maximum(ratio(sold.sum(sold.value**2), periods - 1) - mean**2 * ratio(periods, periods - 1), 0)
    return np.maximum(hazard, ratio(mean**2, variance + ratio(mean**2, 2 * periods)))


def _pace_of_others(sold: Lines, timeline: SalesTimeline, item: Ints, begin: Ints, end: Ints) -> Floats:
    """Return how often the plant's other items sold in each silence, against how often they usually do."""
    so_far = np.append(0, np.bincount(sold.day, minlength=timeline.periods).cumsum())
    return ratio((so_far[end] - so_far[begin]) * timeline.periods, (so_far[-1] - sold.count[item]) * (end - begin))


def _recurs_yearly(sold: Lines, timeline: SalesTimeline, item: Ints, begin: Ints, end: Ints) -> Mask:
    """Return whether the item was also quiet a year before or after, as far as its life covers those days."""
    counted = sold.with_values(np.ones(len(sold.day)))
    launch = sold.at(sold.day, 0)[item]
    pace = sold.count[item] / (timeline.periods - launch)
    quiet = np.zeros(len(item), bool)
    for shift in (-timeline.periods_in(YEAR), timeline.periods_in(YEAR)):
        since, until = (np.clip(each + shift, launch, timeline.periods) for each in (begin, end))
        periods = timeline.open_periods(item, since, until)
        quiet |= (periods >= (end - begin) / 3) & (counted.between(item, since, until) < pace * periods / 3)
    return quiet
