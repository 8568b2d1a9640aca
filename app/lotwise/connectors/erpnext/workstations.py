"""Workstations as work centres, with their hours and holidays."""

from collections import defaultdict
from datetime import timedelta

from lotwise.connectors.common.working_days import ALL_DAY, EVERY_DAY, WorkingDays
from lotwise.connectors.erpnext.documents import Document
from lotwise.connectors.erpnext.export import Export
from lotwise.tabular.table import Row

_LONGEST_LIST = timedelta(20 * 366)


class Workstations:
    """Adds each when an operation first names it."""

    def __init__(self, export: Export) -> None:
        self.export = export
        self._named = {_name(station, "workstation_name"): station for station in export.all("Workstation")}
        self._of_type = defaultdict(list)
        for name, station in self._named.items():
            self._of_type[station.values.get("workstation_type")].append(name)
        self._holidays = {_name(each, "holiday_list_name"): each for each in export.all("Holiday List")}
        self._added: set[str] = set()
        self._calendars: dict[object, str] = {}

    def of(self, operation: Row) -> str | None:
        name: str | None = operation.values.get("workstation")
        members = [name]
        if name is None and (kind := operation.values.get("workstation_type")):
            members = [*self._of_type.get(kind, ())]
            name = members[0] if len(members) == 1 else kind
        if name and name not in self._added:
            self._add(name, [self._named[member] for member in members if member in self._named], operation)
        return name

    def list_unused(self) -> None:
        for name, station in self._named.items():
            if name not in self._added and station.values.get("workstation_type") not in self._added:
                self.export.leave_out("unused_work_centers", "Workstations that no operation uses", name)

    def _add(self, name: str, stations: list[Document], operation: Row) -> None:
        self._added.add(name)
        rate = operation.values.get("base_hour_rate") or operation.values.get("hour_rate")
        if not stations:
            self.export.assume(
                "work_center_missing", "A workstation that the export lacks is one machine, round the clock", name
            )
            self.export.draft.add("work_centers", operation, work_center=name, cost_rate=rate)
            return
        if len(stations) > 1:
            self.export.assume(
                "erpnext_workstation_type",
                "A workstation type is a work centre of its own, on its first one's hours",
                name,
            )
        self.export.draft.add(
            "work_centers",
            stations[0].row,
            work_center=name,
            machines=sum(station.values.get("production_capacity") or 1 for station in stations),
            cost_rate=stations[0].values.get("hour_rate") or rate,
            calendar=self._calendar(name, stations[0]),
        )

    def _calendar(self, center: str, station: Document) -> str | None:
        """None is named `plant`, since ERPNext counts all lead times in calendar days."""
        hours = [
            (row.values["start_time"], row.values["end_time"])
            for row in station.lines("working_hours")
            if row.values.get("enabled", True) and {"start_time", "end_time"} <= row.values.keys()
        ]
        holidays = self._holidays.get(listed := station.values.get("holiday_list", ""))
        if not hours:
            self.export.assume("hours_missing", "Without Working Hours, a workstation works round the clock", center)
        if holidays is None:
            self.export.assume(
                "erpnext_holidays_missing",
                "Without its Holiday List in the export, a workstation works seven days a week",
                center,
            )
        if not hours and holidays is None:
            return None
        key = (*hours, holidays and listed)
        if key not in self._calendars:
            self._calendars[key] = name = f"as {center}"[:200]
            days = _working_days(holidays) if holidays else EVERY_DAY
            days.add(self.export.draft, name, station.row, hours or [ALL_DAY])
        return self._calendars[key]


def _working_days(holidays: Document) -> WorkingDays:
    """The list spells out each weekly day off as a date."""
    off = {row.values["holiday_date"] for row in holidays.lines("holidays") if "holiday_date" in row.values}
    if not off:
        return EVERY_DAY
    first = max(min(holidays.values.get("from_date", min(off)), min(off)), max(off) - _LONGEST_LIST)
    length = min(max(holidays.values.get("to_date", max(off)), max(off)) - first, _LONGEST_LIST)
    return WorkingDays.of({day: day not in off for day in (first + timedelta(n) for n in range(length.days + 1))})


def _name(document: Document, field: str) -> str:
    return str(document.values.get("name") or document.values.get(field) or document.name)
