"""Whether a plant has a steady state at all.

MRP orders without regard to capacity. So the work that it orders of a work centre does not depend on any queue, is
quickly known, and also shows an overload that an earlier one hides. A queue's length does none of that.
"""

from collections.abc import Sequence
from typing import NamedTuple

from lotwise.plant.load import Load
from lotwise.stats.batch_means import BATCHES, Floats, batch_means, half_width_of

_CONFIDENCE = 0.9999  # it is asked at every look, of every work centre
_NEARLY_FULL = 0.95
_FULL = 1 - 1e-9


class Capacity(NamedTuple):
    """By work centre, the load of those that are surely overloaded, and of those that may be."""

    overloaded: dict[str, float]
    in_doubt: dict[str, float]


def judge_capacity(ordered: Floats, reckoned: Sequence[Load]) -> Capacity:
    """`ordered` has a column for each work centre. With too few rows, only what was reckoned can raise a doubt."""
    if len(ordered) < 2 * BATCHES or not reckoned:
        return Capacity({}, {each.work_center: each.load for each in reckoned if each.load >= _NEARLY_FULL})
    found = Capacity({}, {})
    for each, days in zip(reckoned, ordered.T, strict=True):
        # Ten batches of a few lots each can be alike by chance, and single days can be correlated.
        mean, half_width = float(days.mean()), max(half_width_of(of, _CONFIDENCE) for of in (days, batch_means(days)))
        if mean + half_width < 1:
            continue
        if each.run >= _FULL:  # at exactly 100 %, no run could prove it
            found.overloaded[each.work_center] = each.load
        elif mean - half_width > 1:
            found.overloaded[each.work_center] = mean
        elif mean >= 1 or each.load >= _NEARLY_FULL:
            found.in_doubt[each.work_center] = mean
    return found
