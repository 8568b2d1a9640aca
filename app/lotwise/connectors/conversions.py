"""Converts what several ERPs state alike into Lotwise's terms: lots, units, deliveries and calendars."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time
from typing import NamedTuple, Self

from lotwise.connectors.draft import Draft
from lotwise.plant.model import COUNTED_UNITS, WEEKDAYS
from lotwise.tabular.cells import Date, Number, TimeOfDay, plain
from lotwise.tabular.notation import Notation
from lotwise.tabular.table import Row

# These units convert into each other for any item. They go by SAP's codes and by their English names.
_DIMENSIONS: tuple[dict[str, float], ...] = (
    {"st stk pc pcs pce ea each piece nos unit": 1, "dz dzn dozen": 12},
    {"mg milligram": 1e-6, "g gram": 1e-3, "kg kilogram": 1, "t to tonne": 1e3, "lb pound": 0.45359237},
    {
        "mm millimeter": 1e-3,
        "cm centimeter": 1e-2,
        "m meter": 1,
        "km kilometer": 1e3,
        "in inch": 0.0254,
        "ft foot": 0.3048,
    },
    {"ml millilitre": 1e-3, "l litre": 1, "hl": 100, "m3": 1e3},
    {"s sec sek second": 1 / 60, "min minute": 1, "h hr hur std hour": 60, "d day tag": 1440},
)
_UNITS = {
    name: (dimension, size)
    for dimension, sizes in enumerate(_DIMENSIONS)
    for names, size in sizes.items()
    for name in names.split()
}

Shipment = tuple[date | None, float]
Hours = tuple[time, time]

ALL_DAY = time(0), time(0)
_MIN_WEEKS = 4
_MOSTLY = 0.75
_TIME_OF_DAY = re.compile(r"[t ](\d\d?:\d\d(?::\d\d)?)(?:[.,]\d+)?( *[ap]m)?")


def round_up(number: float) -> int:
    """Round up, ignoring a conversion's rounding error: 3.0000000001 is 3."""
    return math.ceil(round(number, 6))


def lot_limits(unit: str | None, least: float | None, multiple: float | None) -> dict[str, float | None]:
    """Return an item's `min_lot` and `lot_multiple`. The 1 that ERPs fill in is no limit where units are counted."""
    idle = (0, 1) if is_counted(unit) else (0,)
    return {"min_lot": None if least in idle else least, "lot_multiple": None if multiple in idle else multiple}


class Moment(Date):
    """A cell with a date and a time of day."""

    def parse(self, text: str, notation: Notation) -> datetime:
        clock = _TIME_OF_DAY.search(text.lower())
        at = TimeOfDay().parse(clock[1] + (clock[2] or ""), notation) if clock else time()
        return datetime.combine(super().parse(text, notation), at)


class Percent(Number):
    """A cell in which 10 is 10 %, with or without the sign."""

    def readings(self, text: str) -> Mapping[str, float]:
        return super().readings(text.removesuffix("%"))


def ratio(unit: str, other: str) -> float | None:
    """Return how many of the `other` unit are in one `unit`, or None if that depends on the item."""
    one = _UNITS.get(plain(unit))
    two = _UNITS.get(plain(other))
    return one[1] / two[1] if one and two and one[0] == two[0] else None


def shipped_by(shipments: Iterable[Shipment], total: float) -> tuple[date | None, float]:
    """Return the day on which the shipments reached the total, or else the quantity that is still to ship."""
    for day, quantity in sorted(shipments, key=lambda shipment: shipment[0] or date.min):
        if (total := round(total - quantity, 6)) <= 0:
            return day, 0.0
    return None, total


class WorkingDays(NamedTuple):
    """A week and its exceptions. Unlike an ERP's list of dates, it goes on past the last date."""

    weekdays: frozenset[int]
    exceptions: Mapping[date, bool] = {}

    @classmethod
    def of(cls, is_worked: Mapping[date, bool]) -> Self:
        """Find the usual week. A weekday counts as off if it is off in most weeks, and in too many for a shutdown."""
        marks = defaultdict(list)
        for day, worked in is_worked.items():
            marks[day.weekday()].append(worked)
        off = {weekday for weekday, each in marks.items() if each.count(False) >= max(_MIN_WEEKS, _MOSTLY * len(each))}
        weekdays = frozenset(range(7)) - off or frozenset(range(7))
        return cls(weekdays, {day: on for day, on in sorted(is_worked.items()) if on != (day.weekday() in weekdays)})

    def add(self, draft: Draft, calendar: str, origin: Row, hours: Sequence[Hours]) -> None:
        days = {WEEKDAYS[weekday]: True for weekday in sorted(self.weekdays)}
        days |= {day.isoformat(): worked for day, worked in self.exceptions.items()}
        for day, worked in days.items():
            for start, end in hours if worked else [(None, None)]:
                draft.add("calendars", origin, calendar=calendar, day=day, start=start, end=end)


EVERY_DAY = WorkingDays(frozenset(range(7)))


def is_counted(unit: str | None) -> bool:
    return unit is None or unit.lower() in COUNTED_UNITS
