"""Days on which an item could not be sold: those that the plant lists, and silences that can't be chance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.goodness import ENOUGH_DAYS
from lotwise.plant.fitting.lines import Ints, Lines, Mask, distinct_pairs, ratio, run_starts
from lotwise.plant.fitting.timeline import YEAR, Timeline
from lotwise.plant.fitting.weekdays import Week
from lotwise.plant.model import Item, StockOut

_MIN_DAYS = 7
_MAX_DAYS = 183
_MAX_DAYS_AT_THE_END = 90  # a longer silence there is an item that has stopped
_MAX_SHARE = 0.4  # of an item's life; one that is silent for more sells in campaigns
_BY_CHANCE = 1e-4
_TIMES_THE_USUAL = 3


class Spans(NamedTuple):
    """Each lasts from the day `first` to the day before `end`."""

    item: Ints
    first: Ints
    end: Ints


def listed_spans(stock_outs: Sequence[StockOut], items: Sequence[Item], timeline: Timeline) -> Spans:
    """Return those of these items that reach into the history."""
    number = {item.code: place for place, item in enumerate(items)}
    rows = [
        (number[row.item], row.first_day.toordinal(), row.last_day.toordinal() + 1)
        for row in stock_outs
        if row.item in number
    ]
    item, first, end = np.array(sorted(rows), np.int64).reshape(-1, 3).T
    inside = (first < timeline.edges[-1]) & (end > timeline.edges[0])
    return Spans(item[inside], first[inside], end[inside])


def without_days(timeline: Timeline, orders: Lines, week: Week, *left_out: Spans) -> tuple[Timeline, Lines]:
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
    lost = lost.holding(np.where(is_whole, period_days, lost.value))
    is_gone = lost.where(is_whole).between(orders.item, orders.day, orders.day + 1) > 0
    return replace(timeline, lost=lost), orders.where(~is_gone)


def silent_spans(orders: Lines, timeline: Timeline) -> Spans:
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
    usual = sold.at(sold.holding(silent).by_value().value, rank)
    stands_out = (silent >= _TIMES_THE_USUAL * usual[item]) & (sold.count >= _enough(timeline))[item]
    long = stands_out & (days > _MIN_DAYS - 1)
    unusual = sold.sum(silent * long)
    bunching = sold.holding(silent + 1).where(~long).squared_cv.clip(1)  # random orders have 1 at most
    possible = (
        long & (days <= np.where(is_last, _MAX_DAYS_AT_THE_END, _MAX_DAYS)) & (unusual <= _MAX_SHARE * life)[item]
    )

    item, begin, end = (each[possible] for each in (item, begin, end))
    others = _pace_of_others(sold, timeline, item, begin, end)
    hazard = (_hazard(sold, life - unusual, timeline.totals) / bunching)[item]
    by_chance = sold.count[item] * np.exp(-hazard * silent[possible] * others.clip(0, 1))
    found = (by_chance < _BY_CHANCE) & (others >= 0.5) & ~_comes_back(sold, timeline, item, begin, end)
    return Spans(item[found], timeline.edges[begin[found]], timeline.edges[end[found]])


def _enough(timeline: Timeline) -> int:
    return 8 if timeline.period_days > 27 else ENOUGH_DAYS


def _hazard(sold: Lines, periods: Floats, totals: bool) -> Floats:
    """Return minus the logarithm of the chance that one of the item's ordinary periods has no sale."""
    hazard: Floats = -np.log(((periods - sold.count).clip(0) + 1) / (periods + 2))
    if not totals:
        return hazard
    # Steady totals hold many orders each: at least one over their squared cv.
    mean = ratio(sold.sum(sold.value), periods)
    variance = np.maximum(ratio(sold.sum(sold.value**2), periods - 1) - mean**2 * ratio(periods, periods - 1), 0)
    return np.maximum(hazard, ratio(mean**2, variance + ratio(mean**2, 2 * periods)))


def _pace_of_others(sold: Lines, timeline: Timeline, item: Ints, begin: Ints, end: Ints) -> Floats:
    """Return how often the plant's other items sold in each silence, against how often they do."""
    so_far = np.append(0, np.bincount(sold.day, minlength=timeline.periods).cumsum())
    return ratio((so_far[end] - so_far[begin]) * timeline.periods, (so_far[-1] - sold.count[item]) * (end - begin))


def _comes_back(sold: Lines, timeline: Timeline, item: Ints, begin: Ints, end: Ints) -> Mask:
    """Return whether the item was also quiet a year before or after, as far as its life covers those days."""
    counted = sold.holding(np.ones(len(sold.day)))
    born = sold.at(sold.day, 0)[item]
    pace = sold.count[item] / (timeline.periods - born)
    quiet = np.zeros(len(item), bool)
    for shift in (-timeline.periods_in(YEAR), timeline.periods_in(YEAR)):
        since, until = (np.clip(each + shift, born, timeline.periods) for each in (begin, end))
        periods = timeline.open_periods(item, since, until)
        quiet |= (periods >= (end - begin) / 3) & (counted.between(item, since, until) < pace * periods / 3)
    return quiet
