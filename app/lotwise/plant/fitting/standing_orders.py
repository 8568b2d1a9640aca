"""Orders that come at steady intervals, however long those are. An order's day is its period here."""

from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.goodness import VERY_UNLIKELY
from lotwise.plant.fitting.lines import Lines, Mask, run_starts
from lotwise.plant.fitting.timeline import Timeline

_MIN_INTERVALS = 5
_MIN_PERIODS = 4  # between orders; closer ones seem steady only because dates are whole days
_MAX_CV = 0.5


class Standing(NamedTuple):
    """`orders` has one order for each day of a standing item, and the other items' as they were."""

    found: Mask
    interval_cv: Floats
    orders: Lines


def standing_orders(orders: Lines, timeline: Timeline, seasons: Floats) -> Standing:
    """Return the items whose intervals are too alike for random orders, by Bartlett's test."""
    from scipy.special import chdtr

    days = orders.summed(orders.day)
    between = timeline.exposure(seasons, days.item, np.roll(days.day, 1).clip(0, days.day), days.day)
    intervals = days.holding(between).where(~run_starts(days.item) & (between > 0))
    count = intervals.count.clip(2)
    unlike = -2 * intervals.sum(np.log(intervals.value / intervals.mean[intervals.item]))
    p_value = chdtr(count - 1, unlike.clip(0) / (1 + (count + 1) / (6 * count)))
    cv = np.sqrt(intervals.squared_cv)
    is_sparse = intervals.mean >= _MIN_PERIODS * timeline.period_days * seasons.max(axis=1)
    found = (count >= _MIN_INTERVALS) & is_sparse & (cv <= _MAX_CV) & (p_value < VERY_UNLIKELY / 10)
    starts = run_starts(orders.item, orders.day) | ~found[orders.item]
    joined = orders.summed(starts.cumsum())
    return Standing(found, np.where(found, cv, 1.0), Lines(orders.items, joined.item, orders.day[starts], joined.value))
