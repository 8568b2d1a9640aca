"""Monthly factors, for items whose ups and downs come back each year."""

import numpy as np

from lotwise.plant.calendars import MONTH_DAYS
from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.goodness import VERY_UNLIKELY
from lotwise.plant.fitting.lines import Ints, Lines, Mask, ratio
from lotwise.plant.fitting.timeline import Timeline

_MIN_MONTHS = 23  # two years, of which the file's ends may cut one short
_MIN_DAYS = 10
_MIN_SWING = 0.05
_MIN_FACTOR = 0.01
_ANGLES = np.outer(np.arange(12), [1, 2]) * np.pi / 6
_WAVES = np.hstack([np.sin(_ANGLES), np.cos(_ANGLES)]) / np.sqrt(6)  # of a year and half a year; orthonormal


def season_factors(orders: Lines, timeline: Timeline, begin: Ints) -> Floats:
    """A row of 12 for each item; all 1 where there is no season. An order's day is its period."""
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
            rates = _rates(sold, np.broadcast_to(days[months] - lost, sold.shape), months)
            factors[chosen] = _factors(rates, months + timeline.months[0])
    return factors


def _rates(sold: Floats, days: Floats, months: Ints) -> Floats:
    """Return the sales a day. A month that was mostly without stock gets those of other years, or else the mean."""
    same_month = (months[:, None] - months) % 12 == 0
    in_other_years = days @ same_month
    mean = ratio(sold.sum(axis=1), days.sum(axis=1))[:, None]
    stand_in = np.where(in_other_years >= _MIN_DAYS, ratio(sold @ same_month, in_other_years), mean)
    return np.where(days >= _MIN_DAYS, ratio(sold, days), stand_in)


def _by_month(orders: Lines, chosen: Mask, month: Ints) -> Floats:
    own, width = orders.where(chosen[orders.item]), month[-1] + 1
    cells = (chosen.cumsum() - 1)[own.item] * width + month[own.day]
    return np.bincount(cells, own.value, chosen.sum() * width).astype(float).reshape(-1, width)


def _factors(rates: Floats, months: Ints) -> Floats:
    """F tests of a trend alone against a trend with waves, and with a level for each month.

    The noise is what differs from year to year, so bunched orders prove nothing. Roots tame a lumpy item's peaks.
    """
    from scipy.special import fdtrc

    roots, time = np.sqrt(rates), (months - months.mean())[:, None]
    in_month = np.eye(12)[months % 12]
    trend = np.hstack([np.ones_like(time), time])
    flat, waved, free = (
        _unexplained(roots, design)
        for design in (trend, np.hstack([trend, in_month @ _WAVES]), np.hstack([time, in_month]))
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
    smooth = swing @ _WAVES @ _WAVES.T
    trust_smooth, trust_rest = (
        (1 - ratio(df * noise, gain, 1)).clip(0)[:, None] for df, gain in ((4, flat - waved), (7, waved - free))
    )
    factors = (1 + trust_smooth * smooth + trust_rest * (swing - smooth)).clip(_MIN_FACTOR)
    factors /= np.average(factors, axis=1, weights=MONTH_DAYS, keepdims=True)
    proven &= factors.std(axis=1) >= _MIN_SWING
    return np.where(proven[:, None], factors, 1.0)


def _unexplained(values: Floats, design: Floats) -> Floats:
    left: Floats = ((values - values @ np.linalg.pinv(design).T @ design.T) ** 2).sum(axis=1)
    return left
