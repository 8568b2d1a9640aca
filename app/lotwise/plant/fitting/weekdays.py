"""The days of the week on which customers order and want their goods, and on which suppliers deliver."""

import math
from typing import NamedTuple

import numpy as np

from lotwise.plant.fitting.goodness import ENOUGH_DAYS, VERY_UNLIKELY
from lotwise.plant.fitting.lines import Ints, Lines, Mask, distinct_pairs
from lotwise.plant.model import WEEKDAYS, Weekdays

_STRAY = 0.1  # a day off has less than this share of a working day's lines


class Week(NamedTuple):
    """`days` marks the plant's working days, from Monday. `kept` marks the items that keep to them."""

    days: Mask
    kept: Mask

    @classmethod
    def whole(cls, items: int) -> "Week":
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


def working_week(lines: Lines) -> Week:
    """Return the week that the lines of all items show together. Their days are ordinals, in any order."""
    from scipy.special import bdtr

    item, day = distinct_pairs(lines.item, lines.day)
    weekday = (day - 1) % 7
    counts = np.bincount(weekday, minlength=7)
    off = counts < _STRAY * counts @ counts / max(1, len(day))
    if not off.any() or len(np.unique(day)) < ENOUGH_DAYS:
        return Week.whole(lines.items)
    days_off = int(off.sum())
    if bdtr(counts[off].sum(), len(day), days_off / 7) * math.comb(7, days_off) > VERY_UNLIKELY:
        return Week.whole(lines.items)
    strays = np.bincount(item, off[weekday], lines.items)
    seen = np.bincount(item, minlength=lines.items)
    return Week(~off, (seen > 0) & (strays <= seen * days_off / 7 / 3))
