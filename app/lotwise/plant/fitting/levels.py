"""Fits an item's level of demand over time: its launch and its end, its last change of level, and its season.

In this module, an order's day is its period.
"""

from typing import NamedTuple

import numpy as np

from lotwise.plant.calendars import MONTH_DAYS
from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.lines import Ints, Lines, Mask, ratio, run_starts
from lotwise.plant.fitting.results import VERY_UNLIKELY
from lotwise.plant.fitting.timeline import YEAR, SalesTimeline

_SLICES = 24
_MIN_SLICES = 3
_MIN_GAIN = 14  # a deviance that steady demand reaches in about one history of 500
_MIN_CHANGE = 1.2

_MIN_MONTHS = 23  # two years, of which the file's ends may cut one short
_MIN_DAYS_IN_STOCK = 10
_MIN_SWING = 0.05
_MIN_FACTOR = 0.01
_ANGLES = np.outer(np.arange(12), [1, 2]) * np.pi / 6
_HARMONICS = np.hstack([np.sin(_ANGLES), np.cos(_ANGLES)]) / np.sqrt(6)  # of a year and half a year; orthonormal


class Lifecycle(NamedTuple):
    """The period of each item's launch, and the items whose sales have stopped."""

    begin: Ints
    stopped: Mask
    discontinued: Mask  # those of them that are unlikely to come back


class ChangePoint(NamedTuple):
    """The period from which each item has had today's level, and how the level changed there."""

    begin: Ints
    rose: Mask
    fell: Mask
    unsure: Mask  # its level changed, but a season could explain that


def lifecycle_of(orders: Lines, timeline: SalesTimeline) -> Lifecycle:
    """Find launches and ends, from times without sales that are too long for chance and for the item's usual gaps."""
    first = orders.at(orders.day, 0)
    last = orders.at(orders.day, orders.count - 1)
    gaps = timeline.open_periods(orders.item, np.roll(orders.day, 1), orders.day)
    longest_gap = orders.max(gaps * ~run_starts(orders.item))

    before = timeline.open_periods(np.arange(orders.items), np.zeros_like(first), first)
    after = timeline.periods_since(last + 1)
    # A burst of orders within a week is one sign of life, unless it is still going on.
    weeks = orders.sum(run_starts(orders.item, orders.day // timeline.periods_in(7)))

    def telling(silence: Floats, least_days: int, signs: Floats) -> Mask:
        by_chance = (1 - silence / (silence + last - first + 1)) ** (signs - 1)
        long: Mask = (silence > 2 * longest_gap) & (silence >= timeline.periods_in(least_days))
        return long & (by_chance < VERY_UNLIKELY) & (signs >= 4)

    stopped = telling(after, 91, weeks)
    # A spare part may sleep for years after a few orders, and a seasonal item until its season is back.
    discontinued = stopped & (weeks >= 10) & (timeline.edges[-1] - timeline.edges[first] > YEAR + 35)
    is_new = telling(before, 28, np.where(after <= 2 * longest_gap, orders.days, weeks)) & ~stopped
    # The launch lies about one usual gap before the first order.
    launch = first - np.rint(ratio(last - first, orders.days - 1)).astype(np.int64) + 1
    begin = np.where(is_new, launch.clip(0, first), 0)
    return Lifecycle(begin, stopped, discontinued)


def change_point_of(orders: Lines, timeline: SalesTimeline, begin: Ints, seasons: Floats) -> ChangePoint:
    """Find the likeliest step in each item's level. A trend shows as a step too."""
    tested = np.flatnonzero((orders.days >= 10) & (timeline.periods - begin >= max(8, timeline.periods_in(56))))
    step, change = _likeliest_step(orders, timeline, begin, seasons, tested)
    changed = np.abs(np.log(change)) > np.log(_MIN_CHANGE)

    # A season cannot explain a change with a year on either side, or one that shows against the year before.
    year = timeline.periods_in(YEAR - 1)
    end = timeline.periods
    since = np.maximum(step, begin + year)
    until = np.minimum(step + year, end)

    def rate(back: int) -> Floats:
        first, stop = (np.clip(each - back, 0, end) for each in (since, until))
        sold = orders.sum(orders.value * ((orders.day >= first[orders.item]) & (orders.day < stop[orders.item])))
        return ratio(sold, timeline.open_periods(np.arange(orders.items), first, stop))

    now = rate(0)
    then = rate(year)
    on_the_year = np.log(ratio(now, then, 1e9).clip(1e-9))
    agrees = ratio(on_the_year * np.log(change), np.log(change) ** 2) > 0.5
    sure = changed & ((until - since >= year) | ((until - since >= timeline.periods_in(56)) & agrees))
    return ChangePoint(np.where(sure, step, begin), sure & (change > 1), sure & (change < 1), changed & ~sure)


def _likeliest_step(
    orders: Lines, timeline: SalesTimeline, begin: Ints, seasons: Floats, tested: Ints
) -> tuple[Ints, Floats]:
    """Return each step's period, and the level after it over that before, or 1 if a quasi-Poisson test finds none."""
    from scipy.special import xlogy

    length = timeline.periods - begin
    edges = begin[tested, None] - (-np.arange(_SLICES + 1) * length[tested, None] // _SLICES)
    days = timeline.exposure(seasons, tested.repeat(_SLICES), edges[:, :-1].ravel(), edges[:, 1:].ravel())
    days = days.reshape(-1, _SLICES)
    # One huge order is no change of level.
    sizes = np.minimum(orders.value, 3 * orders.at(orders.by_value().value, orders.count * 3 // 4)[orders.item])
    cells = orders.item * _SLICES + (orders.day - begin[orders.item]) * _SLICES // length[orders.item]
    sold = np.bincount(cells, sizes, orders.items * _SLICES).reshape(-1, _SLICES)[tested]

    def likelihood(amount: Floats, exposure: Floats) -> Floats:
        value: Floats = xlogy(amount, ratio(amount, exposure, 1))
        return value

    sold_before = sold.cumsum(axis=1)
    days_before = days.cumsum(axis=1)
    sold_after = sold_before[:, -1:] - sold_before
    days_after = days_before[:, -1:] - days_before
    fit = likelihood(sold_before, days_before) + likelihood(sold_after, days_after)
    best = fit[:, _MIN_SLICES - 1 : -_MIN_SLICES].argmax(axis=1) + _MIN_SLICES - 1
    at = np.arange(len(tested)), best
    before = ratio(sold_before[at], days_before[at])
    after = ratio(sold_after[at], days_after[at])

    expected = days * np.where(np.arange(_SLICES) <= best[:, None], before[:, None], after[:, None])
    scatter = ratio((sold - expected) ** 2, expected).sum(axis=1) / ((expected > 0).sum(axis=1) - 3).clip(1)
    # Orders scatter at least as a Poisson stream does. Totals may scatter less, the fewer of them are zero.
    least = ratio(orders.sum(sizes**2), orders.sum(sizes))
    if timeline.totals:
        least *= (1 - ratio(orders.days, timeline.periods_since(begin))).clip(1e-3)
    gain = ratio(2 * (fit[at] - fit[:, -1]), np.maximum(scatter, least[tested]))

    step = begin.copy()
    change = np.ones(orders.items)
    step[tested] = edges[at[0], best + 1]
    change[tested] = np.where((gain > _MIN_GAIN) & (after > 0) & (days_before[at] > 0), ratio(after, before, 1e9), 1)
    return step, change


def fit_seasons(orders: Lines, timeline: SalesTimeline, begin: Ints) -> Floats:
    """Return twelve monthly factors for each item, which are all 1 where it has no season."""
    factors = np.ones((orders.items, 12))
    if timeline.period_days > 31:
        return factors
    month = timeline.months - timeline.months[0]
    days = np.bincount(month, np.diff(timeline.edges))
    first_month = np.where(begin > 0, month[begin] + 1, 0)
    tested = orders.days >= (6 if timeline.period_days > 27 else 24)
    for first in np.unique(first_month[tested]):
        months = np.flatnonzero((days >= 20) & (np.arange(len(days)) >= first))
        if len(months) >= _MIN_MONTHS:
            chosen = tested & (first_month == first)
            lost = _by_month(timeline.lost, chosen, month)[:, months] if timeline.lost else 0.0
            sold = _by_month(orders, chosen, month)[:, months]
            rates = _monthly_rates(sold, np.broadcast_to(days[months] - lost, sold.shape), months)
            factors[chosen] = _tested_factors(rates, months + timeline.months[0])
    return factors


def _monthly_rates(sold: Floats, days: Floats, months: Ints) -> Floats:
    """Return the sales a day. A month that was mostly without stock gets those of other years, or else the mean."""
    same_month = (months[:, None] - months) % 12 == 0
    in_other_years = days @ same_month
    mean = ratio(sold.sum(axis=1), days.sum(axis=1))[:, None]
    stand_in = np.where(in_other_years >= _MIN_DAYS_IN_STOCK, ratio(sold @ same_month, in_other_years), mean)
    return np.where(days >= _MIN_DAYS_IN_STOCK, ratio(sold, days), stand_in)


def _by_month(orders: Lines, chosen: Mask, month: Ints) -> Floats:
    own = orders.where(chosen[orders.item])
    width = month[-1] + 1
    cells = (chosen.cumsum() - 1)[own.item] * width + month[own.day]
    return np.bincount(cells, own.value, chosen.sum() * width).astype(float).reshape(-1, width)


def _tested_factors(rates: Floats, months: Ints) -> Floats:
    """Return the factors that pass F tests of a trend alone against a trend with harmonics, or with monthly levels.

    The noise is what differs from year to year, so bunched orders prove nothing. Square roots tame a lumpy item's
    peaks.
    """
    from scipy.special import fdtrc

    roots = np.sqrt(rates)
    time = (months - months.mean())[:, None]
    in_month = np.eye(12)[months % 12]
    trend = np.hstack([np.ones_like(time), time])
    flat, waved, free = (
        _residual_squares(roots, design)
        for design in (trend, np.hstack([trend, in_month @ _HARMONICS]), np.hstack([time, in_month]))
    )
    spare = len(months) - 13
    noise = np.maximum(free, 1e-12 * (roots**2).sum(axis=1)) / spare
    by_month = ratio((flat - free) / 11, noise).clip(0)
    by_waves = ratio((flat - waved) / 4, np.maximum(waved / (spare + 7), noise / 2)).clip(0)
    # A level that merely wanders looks like a wave too, but its years do not agree month by month.
    proven = (fdtrc(11, spare, by_month) < VERY_UNLIKELY) | (
        (fdtrc(4, spare + 7, by_waves) < VERY_UNLIKELY) & (fdtrc(11, spare, by_month) < 0.02)
    )

    slope = np.linalg.lstsq(np.hstack([time, in_month]), roots.T)[0][0]
    level = (1 + ratio(slope, roots.mean(axis=1))[:, None] * time.T).clip(0.2) ** 2
    seen = ratio(rates @ in_month, level @ in_month)
    swing = ratio(seen, seen.mean(axis=1, keepdims=True), 1) - 1
    # Each part is shrunk by the share of it that noise explains.
    smooth = swing @ _HARMONICS @ _HARMONICS.T
    trust_smooth, trust_rest = (
        (1 - ratio(df * noise, gain, 1)).clip(0)[:, None] for df, gain in ((4, flat - waved), (7, waved - free))
    )
    factors = (1 + trust_smooth * smooth + trust_rest * (swing - smooth)).clip(_MIN_FACTOR)
    factors /= np.average(factors, axis=1, weights=MONTH_DAYS, keepdims=True)
    proven &= factors.std(axis=1) >= _MIN_SWING
    return np.where(proven[:, None], factors, 1.0)


def _residual_squares(values: Floats, design: Floats) -> Floats:
    left: Floats = ((values - values @ np.linalg.pinv(design).T @ design.T) ** 2).sum(axis=1)
    return left
