"""Finds how orders arrive: at random, in bunches, or at steady intervals.

The variance of a compound Poisson stream is the sum of its squared quantities, per day. In this module, an order's day
is its period.
"""

from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.lines import Ints, Lines, Mask, order_within, ratio, run_starts, run_sums
from lotwise.plant.fitting.results import ENOUGH_DAYS, UNLIKELY, VERY_UNLIKELY, GoodnessOfFit, judge_fit
from lotwise.plant.fitting.timeline import YEAR, SalesTimeline

_MIN_INTERVALS = 5
_MIN_PERIODS_APART = 4  # between orders; closer ones seem steady only because dates are whole days
_MAX_INTERVAL_CV = 0.5

_NOTABLE = 1.25
_MIN_WINDOWS = 12
MAX_ORDERS_A_DAY = 30  # of split totals, since each order takes time to simulate


class StandingOrders(NamedTuple):
    """The items that were `found` to have standing orders, and all `orders`, with theirs joined into one a day."""

    found: Mask
    interval_cv: Floats
    orders: Lines


def standing_orders(orders: Lines, timeline: SalesTimeline, seasons: Floats) -> StandingOrders:
    """Return the items whose intervals are too alike for random orders, by Bartlett's test."""
    from scipy.special import chdtr

    days = orders.summed(orders.day)
    between = timeline.exposure(seasons, days.item, np.roll(days.day, 1).clip(0, days.day), days.day)
    intervals = days.with_values(between).where(~run_starts(days.item) & (between > 0))
    count = intervals.count.clip(2)
    unlike = -2 * intervals.sum(np.log(intervals.value / intervals.mean[intervals.item]))
    p_value = chdtr(count - 1, unlike.clip(0) / (1 + (count + 1) / (6 * count)))
    cv = np.sqrt(intervals.squared_cv)
    is_sparse = intervals.mean >= _MIN_PERIODS_APART * timeline.period_days * seasons.max(axis=1)
    found = (count >= _MIN_INTERVALS) & is_sparse & (cv <= _MAX_INTERVAL_CV) & (p_value < VERY_UNLIKELY / 10)
    starts = run_starts(orders.item, orders.day) | ~found[orders.item]
    joined = orders.summed(starts.cumsum())
    return StandingOrders(
        found, np.where(found, cv, 1.0), Lines(orders.items, joined.item, orders.day[starts], joined.value)
    )


class Bunching(NamedTuple):
    """The test of each item's dispersion, and the order quantities and intervals that reproduce it."""

    goodness: GoodnessOfFit
    quantities: Lines
    bunched: Mask
    interval_cv: Floats


def bunching_of(
    orders: Lines, timeline: SalesTimeline, begin: Ints, seasons: Floats, lead_days: Floats, settled: Mask
) -> Bunching:
    """Test how much demand over a lead time varies, and return the orders that give the model that variance.

    The `settled` items keep their orders: neither a standing order nor the silence after the last sale is bunching.
    """
    length = timeline.periods - begin
    seasonal = (seasons != 1).any(axis=1)
    # Whole weeks, so that idle weekends do not pass for bunching.
    shortest = np.where(length >= 56, timeline.periods_in(7), 1)
    wanted = np.rint(lead_days / timeline.period_days / shortest).astype(np.int64)
    window = shortest * np.minimum(wanted, length // (shortest * _MIN_WINDOWS * (1 + seasonal))).clip(1)
    dispersion = _dispersion(orders, timeline, begin, seasons, window)
    split = np.ones(orders.items)
    if timeline.totals:
        # Totals are split into as many orders as give them their own variance. Equal ones are a standing order.
        least = 1 / (MAX_ORDERS_A_DAY * timeline.period_days)
        own = _dispersion(orders, timeline, begin, seasons, shortest).clip(least)
        split = np.where((own < 1 / _NOTABLE) & (orders.squared_cv > 1e-12) & (orders.days >= 3) & ~settled, own, 1)
        dispersion = dispersion / split

    p_value = _p_value(orders, dispersion, length // window)
    notable = (dispersion > _NOTABLE) | (dispersion < 1 / _NOTABLE)
    # Many lines on few days are too little for a verdict, yet they plainly come together.
    misfit = notable & (p_value < UNLIKELY) & (orders.days >= 2) & ~settled
    bunched = misfit & (dispersion > 1)

    squares = orders.sum(orders.value**2)
    target = squares * split * np.where(bunched, dispersion, 1)
    joined = _with_rushes_joined(orders, length, np.where(bunched, target - squares, 0))
    scale = ratio(target, joined.sum(joined.value**2), 1)
    # Steady intervals take away the variance of the number of orders, and leave that of their sizes.
    # A fitted season takes some away too, so a seasonal item needs more proof.
    regular = misfit & ~bunched & (~seasonal | (dispersion < 0.5))
    of_sizes = ratio(orders.squared_cv, 1 + orders.squared_cv)
    interval_cv = np.where(regular, np.sqrt(((dispersion - of_sizes) / (1 - of_sizes)).clip(0, 1)), 1.0)
    explained = settled | (regular & (dispersion >= of_sizes / 2 - 1e-9))
    # Joined rushes are what happened. Quantities that must be blown up are only a likeness.
    far_off = (scale / split > 2) & ~explained
    goodness = judge_fit(dispersion, p_value, notable & ~explained, far_off, orders.days >= ENOUGH_DAYS)
    scale[(scale > 1 / _NOTABLE) & (scale < 1.1)] = 1
    return Bunching(goodness, joined.with_values(joined.value * scale[joined.item]), bunched, interval_cv)


def _dispersion(orders: Lines, timeline: SalesTimeline, begin: Ints, seasons: Floats, window: Ints) -> Floats:
    """Return the variance of the demand in a window, over what it would be if the same orders had come at random."""
    length = timeline.periods - begin
    count = length // window
    # Windows are counted back from the end; the oldest takes what is left over.
    back = np.minimum((timeline.periods - 1 - orders.day) // window[orders.item], count[orders.item] - 1)
    sold = orders.summed(back)
    squares = run_sums(run_starts(orders.item, back), orders.value**2)
    until = timeline.periods - sold.day * window[sold.item]
    since = np.where(sold.day == count[sold.item] - 1, begin[sold.item], until - window[sold.item])
    share = timeline.exposure(seasons, sold.item, since, until) / timeline.exposure_since(seasons, begin)[sold.item]

    count = np.ceil(count * ratio(timeline.periods_since(begin), length)).astype(np.int64)
    pearson = sold.sum(sold.value**2 / share) - sold.sum(sold.value) ** 2
    all_squares = sold.sum(squares)
    if not timeline.totals:  # only pairs of orders tell of bunching: a lone one in a quiet month does not
        pearson += count * all_squares - sold.sum(squares / share)
    # A season's factors were fitted to these very windows.
    used = (seasons != 1).any(axis=1) * np.minimum(11, (count - 1) / 2)
    used *= timeline.edges[-1] - timeline.edges[begin] > 1.8 * YEAR
    return ratio(pearson.clip(0), (count - 1 - used) * all_squares, 1)


def _p_value(orders: Lines, dispersion: Floats, windows: Ints) -> Floats:
    """Return the dispersion's two-sided p-value, from a gamma with its first three moments.

    Chi-squared would be far off for lumpy items.
    """
    from scipy.special import gammainc

    size = orders.shares(orders.value**2)
    second = orders.sum(size**2)
    third = orders.sum(size**3)
    cubes = orders.sum(size**1.5)
    free = (windows - 1).clip(1)
    variance = (2 * (1 - second) / free).clip(1e-9)
    skew = (4 * (free - 1) * (cubes**2 - third) + 8 * (1 - 3 * second + 2 * third)) / free**2
    scale = (skew / variance / 2).clip(1e-9)
    shape = variance / scale**2
    below = gammainc(shape, (shape + (dispersion - 1) / scale).clip(0))
    # The gamma's low end is too thin: where few large orders would share a window anyway, that none did proves little.
    none_share = np.exp(-ratio(1 - second, 2 * second**2 * free))
    p_value: Floats = 2 * np.where(dispersion < 1, np.maximum(below, none_share), 1 - below)
    return p_value.clip(0, 1)


def _with_rushes_joined(orders: Lines, length: Ints, missing: Floats) -> Lines:
    """Join the largest rushes into one order each, until the sum of squares has gained what is `missing`.

    A day's rush is its lines beyond an ordinary day's number, as when all dealers order on the first of the month.
    """
    starts = run_starts(orders.item, orders.day)
    day = starts.cumsum() - 1
    daily = orders.with_values(np.ones(len(day))).summed(orders.day)
    middle = (length - 1) // 2 - (length - daily.count)
    ordinary = np.where(middle >= 0, daily.at(daily.by_value().value, middle.clip(0)), 0)
    in_rush = np.arange(len(day)) - np.flatnonzero(starts)[day] >= ordinary[orders.item]

    rush = run_sums(starts, orders.value * in_rush)
    gain = ratio(rush**2 - run_sums(starts, orders.value**2 * in_rush), missing[daily.item], 3).clip(0, 3)
    order = order_within(daily.item, -rush)
    joined = np.zeros(len(rush), bool)
    joined[order] = daily.running(gain[order]) - gain[order] / 2 < 1
    merges = in_rush & joined[day]
    return orders.summed((starts | ~(merges & np.roll(merges, 1))).cumsum())
