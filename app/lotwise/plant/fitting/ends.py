"""The ends of a history that the export holds only in part, as the month in which it was taken."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.lines import Lines, Mask, ratio
from lotwise.plant.fitting.timeline import YEAR, Timeline

_MIN_PERIODS = 4
_MIN_CV = 0.05
_MAX_THIN_DAYS = 45  # stragglers that lie further out are stray dates
_MIN_WEEKS = 8
_MIN_DEVIANCE = 25


def without_incomplete_ends(timeline: Timeline, orders: Lines) -> tuple[Timeline, Mask]:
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


def _off_grid(timeline: Timeline, orders: Lines) -> Mask:
    """Return the totals at either end whose date shows that their period was cut short."""
    if not timeline.totals:
        return np.zeros(len(orders.day), bool)
    in_last_period = orders.day[orders.day >= timeline.edges[-2]]
    last = min(in_last_period.min(initial=timeline.edges[-1]), timeline.edges[-1] - 1)
    off_grid: Mask = (orders.day < timeline.edges[0]) | (orders.day > last)
    return off_grid


def _sales_index(totals: Lines, timeline: Timeline) -> Floats:
    """Return each period's sales against the usual, over all items. The steadier an item is, the more it tells."""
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
