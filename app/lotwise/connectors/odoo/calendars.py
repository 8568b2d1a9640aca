"""Working hours. None is named `plant`, because Odoo counts a manufacturing lead time in calendar days."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from lotwise.connectors.odoo.export import Export, Index, Reference, place
from lotwise.connectors.odoo.shop_models import ATTENDANCE, CALENDAR, LEAVE
from lotwise.plant.calendars import time_at
from lotwise.plant.model import PLANT_CALENDAR, WEEKDAYS
from lotwise.tabular.table import Row

_STANDARD = "Standard 40 hours/week"
_STANDARD_SHIFTS = [(day, *hours) for day in WEEKDAYS[:5] for hours in ((8.0, 12.0), (13.0, 17.0))]
_LONGEST_LEAVE = 366


class Calendars:
    def __init__(self, export: Export) -> None:
        self._export = export
        self._index: Index[Row] = Index()
        self._calendars = list(export.records[CALENDAR])
        self._lines: defaultdict[tuple[int, str], list[Row]] = defaultdict(list)
        self._names: dict[int, str] = {}
        for calendar in self._calendars:
            self._index.add(Reference.of(calendar), calendar)
        self._common_leaves = [row for row in export.records[LEAVE] if not any(Reference.of(row, "calendar"))]
        for field, model in (("attendances", ATTENDANCE), ("leaves", LEAVE)):
            for row in export.records[model]:
                if any(Reference.of(row, "calendar")) or model is ATTENDANCE:
                    self._lines[id(self._calendar(row)), field].append(row)

    def name_for(self, center: Row, code: str) -> str | None:
        """Adds the work centre's calendar to the plant."""
        if any(Reference.of(center, "calendar")):
            calendar = self._calendar(center)
        elif len(self._calendars) == 1 and not any(key.startswith("calendar/") for key in center.titles):
            calendar = self._calendars[0]
            self._export.assume(
                "odoo_only_calendar", "Work centres without working hours have the export's only calendar", code
            )
        else:
            self._export.assume("hours_missing", "Work centres without working hours work round the clock", code)
            return None
        if id(calendar) not in self._names:
            name = Reference.of(calendar).text or "working hours"
            if name.lower() == PLANT_CALENDAR or name in self._names.values():
                name = f"{name} ({len(self._names) + 1})"
            self._names[id(calendar)] = name
            self._add(name, calendar)
        return self._names[id(calendar)]

    def _calendar(self, row: Row) -> Row:
        reference = Reference.of(row, "calendar")
        reference = reference if any(reference) else Reference(name="working hours")
        if not self._index.find(reference):
            self._calendars.append(Row(row.file, row.number, {"name": reference.text}))
            self._index.add(reference, self._calendars[-1])
        return self._index.find(reference)[0]

    def _add(self, name: str, calendar: Row) -> None:
        attendances, leaves = (
            self._lines[id(calendar), field] or calendar.values.get(field, []) for field in ("attendances", "leaves")
        )
        shifts = list(dict.fromkeys(self._shifts(name, attendances)))
        if not shifts:
            what = f"Calendars whose hours are not exported are Odoo's {_STANDARD}, 8 to 12 and 13 to 17"
            self._export.assume("odoo_standard_hours", what, name)
        for day, start, end in shifts or _STANDARD_SHIFTS:
            self._export.draft.add("calendars", calendar, calendar=name, day=day, start=_at(start), end=_at(end))
        for day_off in sorted({day for leave in leaves + self._common_leaves for day in self._days_off(leave)}):
            self._export.draft.add("calendars", calendar, calendar=name, day=day_off)

    def _shifts(self, name: str, attendances: list[Row]) -> Iterator[tuple[str, float, float]]:
        for row in filter(self._export.is_active, attendances):
            values = row.values
            if missing := [key for key in ("day", "start", "end") if key not in row.titles]:
                title = {"day": "dayofweek", "start": "hour_from", "end": "hour_to"}[missing[0]]
                self._export.draft.findings.faults.append(f"{row.file}: the column {title} is missing.")
            elif values.get("week", "").lower() in ("1", "second"):
                self._export.leave_out("odoo_second_week", "The second week of a calendar of two weeks", name)
            elif values.get("period", "").lower() not in ("lunch", "break") and values.get("start", 0) != values.get(
                "end", 0
            ):
                yield values.get("day", WEEKDAYS[0]), values.get("start", 0.0), values.get("end", 0.0)

    def _days_off(self, leave: Row) -> list[date]:
        """Those whose noon it covers. One that ends at the midnight on which it begins is of whole dates."""
        start = leave.values.get("from", datetime.max)
        end = leave.values.get("to", start)
        if start.time() == end.time() == time():
            end = end.replace(hour=23)
        span = min((end.date() - start.date()).days, _LONGEST_LEAVE)
        days = [start.date() + timedelta(day) for day in range(span + 1)]
        days = [day for day in days if start <= datetime.combine(day, time(12)) <= end]
        if not days or any(Reference.of(leave, "resource")):
            self._export.leave_out(
                "odoo_partial_time_off", "Time off for one resource, or for part of a day", place(leave)
            )
            return []
        return days


def _at(hour: float) -> time:
    return time_at(round(hour * 60))
