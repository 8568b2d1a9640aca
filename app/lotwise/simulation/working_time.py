"""The time that work takes on the clock, given shifts and breakdowns, for both engines."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lotwise.jit import kernel
from lotwise.plant.calendars import Span
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY

# Tables lie side by side in one array. This is the first column of one of them, and the first after it.
Columns = tuple[int, int]
# These are the rows of a table of shifts, and of a table of failures. WORKED counts the minutes before the shift.
OPENS, CLOSES, WORKED = range(3)
FAILS_AT, REPAIRED = range(2)
# Work that ends with its shift, but for rounding, does not wait for the next.
INSTANT = 1e-6


def shift_table(spans: Sequence[Span], days: int) -> Floats:
    """Return the table of shifts. An empty one comes first and an endless one last, so that every search finds one."""
    opens, closes = np.array([(-1.0, -1.0), *spans, ((days + 1) * MINUTES_PER_DAY, np.inf)]).T
    return np.array([opens, closes, np.cumsum([0.0, *(closes - opens)[:-1]])])


@kernel
def minutes_to_finish(shifts: Floats, columns: Columns, now: float, work: float) -> float:
    """Return the minutes on the clock until the work is done. With no shifts, work goes on round the clock."""
    if columns[0] == columns[1]:
        return work
    worked = _worked_by(shifts, columns, now) + work
    shift = _last_below(shifts, WORKED, columns, worked - INSTANT)
    return float(max(0.0, min(shifts[OPENS, shift] + (worked - shifts[WORKED, shift]), shifts[CLOSES, shift]) - now))


@kernel
def minutes_with_overtime(shifts: Floats, center: Any, now: float, work: float) -> tuple[float, float]:
    """Return the minutes on the clock until the work is done in long shifts, and the minutes of overtime in it."""
    usual = center.first_shift, center.end_shift
    minutes = minutes_to_finish(shifts, (center.first_long_shift, center.end_long_shift), now, work)
    overtime = work - (_worked_by(shifts, usual, now + minutes) - _worked_by(shifts, usual, now))
    return minutes, overtime if overtime > INSTANT else 0.0


@kernel
def _worked_by(shifts: Floats, columns: Columns, now: float) -> float:
    shift = _last_below(shifts, OPENS, columns, now)
    return float(shifts[WORKED, shift] + min(now, shifts[CLOSES, shift]) - shifts[OPENS, shift])


@kernel
def minutes_to_open(shifts: Floats, columns: Columns, now: float) -> float:
    if columns[0] == columns[1]:
        return 0.0
    return float(max(0.0, shifts[OPENS, _last_below(shifts, CLOSES, columns, now + INSTANT) + 1] - now))


@kernel
def minutes_to_supply(route: Any, shifts: Floats, now: float, minutes: float) -> float:
    """Return the minutes on the clock that an order without a routing takes, given its drawn supply time."""
    working = minutes if route.made else min(minutes, route.receiving_minutes)
    delivery = minutes_to_deliver(route.days_off, now, minutes - working)
    return delivery + minutes_to_finish(shifts, (route.first_shift, route.end_shift), now + delivery, working)


@kernel
def minutes_to_deliver(days_off: int, now: float, minutes: float) -> float:
    """Move a delivery from a day off to the nearest working day, which keeps the mean. In a tie, weeks take turns.

    `days_off` has a bit for each of the run's first seven days.
    """
    if days_off == 0:
        return minutes
    day = int((now + minutes + INSTANT) // MINUTES_PER_DAY)
    back = 0
    while days_off >> (day - back) % 7 & 1:
        back += 1
    ahead = 0
    while days_off >> (day + ahead) % 7 & 1:
        ahead += 1
    if back < ahead + day % 2 and back * MINUTES_PER_DAY < minutes:
        return minutes - back * MINUTES_PER_DAY
    return minutes + ahead * MINUTES_PER_DAY


@kernel
def repair_minutes(failures: Floats, columns: Columns, busy_before: float, work: float) -> float:
    if columns[0] == columns[1]:
        return 0.0
    return _repaired_within(failures, columns, busy_before + work) - _repaired_within(failures, columns, busy_before)


@kernel
def next_failure(failures: Floats, columns: Columns, busy: float) -> float:
    """Return the busy minutes up to which further work needs no repair."""
    if columns[0] == columns[1]:
        return np.inf
    last = columns[1] - 1
    rounds, failure = _last_failure(failures, columns, busy)
    return float(rounds * failures[FAILS_AT, last] + failures[FAILS_AT, min(failure + 1, last)])


@kernel
def _repaired_within(failures: Floats, columns: Columns, busy: float) -> float:
    rounds, failure = _last_failure(failures, columns, busy)
    return float(rounds * failures[REPAIRED, columns[1] - 1] + failures[REPAIRED, failure])


@kernel
def _last_failure(failures: Floats, columns: Columns, busy: float) -> tuple[float, int]:
    """Return how often the drawn failures have run out and begun again, and the column of the last one."""
    a_round = failures[FAILS_AT, columns[1] - 1]
    rounds = np.floor((busy - INSTANT) / a_round) if busy > INSTANT else 0.0
    return rounds, _last_below(failures, FAILS_AT, columns, busy - INSTANT - rounds * a_round)


@kernel
def _last_below(table: Floats, row: int, columns: Columns, value: float) -> int:
    """Return the last column that is below the value in that row, or else the first column."""
    low, high = columns
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[row, middle] < value else (low, middle)
    return low
