"""ERPs list a calendar date by date. Ours has a week and its exceptions, and so goes on past the last date."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, time
from typing import NamedTuple, Self

from lotwise.connectors.draft import Draft
from lotwise.plant.model import WEEKDAYS
from lotwise.tabular.table import Row

Hours = tuple[time, time]

ALL_DAY = time(0), time(0)
_MIN_WEEKS = 4
_MOSTLY = 0.75


class WorkingDays(NamedTuple):
    weekdays: frozenset[int]
    exceptions: Mapping[date, bool] = {}

    @classmethod
    def of(cls, is_worked: Mapping[date, bool]) -> Self:
        """A weekday is off where it mostly is, in enough weeks to tell that from a shutdown."""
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
