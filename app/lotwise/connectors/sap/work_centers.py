"""CRHD and KAKO as work centres, which work on the days of the factory calendar (TFACS)."""

from calendar import monthrange
from datetime import date, time
from functools import cached_property

from lotwise.connectors.common.working_days import ALL_DAY, WorkingDays
from lotwise.connectors.sap.changes import grouped
from lotwise.connectors.sap.extract import SapExtract
from lotwise.connectors.sap.tables import MONTHS
from lotwise.plant.calendars import time_at
from lotwise.plant.model import PLANT_CALENDAR
from lotwise.tabular.table import Row

_DAY_SECONDS = 86_400
_TITLES = {"work_center": "ARBPL", "machines": "AZNOR"}


class WorkCenters:
    """Adds each when an operation first names it."""

    def __init__(self, extract: SapExtract) -> None:
        self.extract = extract
        rows = [row for row in extract.rows("CRHD") if row.values.get("OBJTY", "A") == "A"]
        self._by_id = {row.values["OBJID"]: row for row in rows if "OBJID" in row.values}
        self._by_name = {row.values["ARBPL"]: row for row in rows if extract.is_here(row.values.get("WERKS"))}
        self._capacities = {row.values["KAPID"]: row for row in extract.rows("KAKO")}
        self._added: set[str] = set()
        self._calendars: set[str] = set()

    def of(self, operation: Row) -> str | None:
        number, name = operation.values.get("ARBID"), operation.values.get("ARBPL")
        row = self._by_id.get(number) or self._by_name.get(name)
        if row:
            name = row.values["ARBPL"]
            if not self.extract.is_here(plant := row.values.get("WERKS")):
                name = f"{plant}/{name}"
        elif number and not name:
            self.extract.assume(
                "work_center_missing", "Work centres that CRHD does not have go by their ARBID", name := number
            )
        if name and name not in self._added:
            self._added.add(name)
            self._add(name, row or operation)
        return name

    def add_plant_calendar(self) -> None:
        """Only where something depends on it."""
        items = self.extract.draft.rows["items"]
        if items and (
            self._added or any(row.values["source"] == "make" and row.values.get("lead_time") for row in items)
        ):
            self._working_days.add(self.extract.draft, PLANT_CALENDAR, items[0], [ALL_DAY])
        for name in self._by_name:
            if name not in self._added:
                self.extract.leave_out("unused_work_centers", "Work centres that no routing uses", name)

    def _add(self, name: str, row: Row) -> None:
        capacity = self._capacities.get(row.values.get("KAPID"))
        if not (capacity and capacity.values.get("AZNOR")):
            self.extract.assume("machines_missing", "Without an AZNOR in KAKO, a work centre has one machine", name)
        calendar = capacity and self._calendar(name, capacity)
        if not calendar:
            self.extract.assume(
                "hours_missing", "Without hours in KAKO, a work centre works round the clock on working days", name
            )
        machines = capacity and capacity.values.get("AZNOR")
        self.extract.draft.add(
            "work_centers", capacity or row, _TITLES, work_center=name, machines=machines or 1, calendar=calendar
        )

    def _calendar(self, center: str, capacity: Row) -> str | None:
        start, end, pause, rate = (capacity.values.get(field, 0) for field in ("BEGZT", "ENDZT", "PAUSE", "NGRAD"))
        if not (start or end):
            return None
        seconds = ((end - start) % _DAY_SECONDS or _DAY_SECONDS) - pause
        if seconds <= 0:
            self.extract.draft.findings.faults.append(capacity.fault("PAUSE", "it leaves no time to work"))
            return None
        if pause or rate not in (0, 100):
            self.extract.assume(
                "sap_shift_shortened", "Breaks (PAUSE) and the utilisation (NGRAD) move the end of the shift", center
            )
        hours = _time(start), _time(start + min(max(60, seconds * (rate or 100) / 100), _DAY_SECONDS))
        name = "{:%H:%M}-{:%H:%M}".format(*hours)
        if name not in self._calendars:
            self._calendars.add(name)
            self._working_days.add(self.extract.draft, name, capacity, [hours])
        return name

    @cached_property
    def _working_days(self) -> WorkingDays:
        calendars = grouped(self.extract.rows("TFACS"), "IDENT")
        own = self.extract.plant_setting("FABKL") or (next(iter(calendars)) if len(calendars) == 1 else None)
        if own not in calendars:
            cause = "T001W's FABKL to pick one of TFACS's calendars" if calendars else "a factory calendar (TFACS)"
            self.extract.assume("sap_calendar_missing", f"Without {cause}, the working days are", "Monday to Friday")
            return WorkingDays(frozenset(range(5)))
        days: dict[date, bool] = {}
        for row in calendars[own]:
            year = row.values["JAHR"]
            for month, field in enumerate(MONTHS, start=1):
                marks = row.values[field][: monthrange(year, month)[1]]
                days |= {date(year, month, day): mark == "1" for day, mark in enumerate(marks, start=1)}
        return WorkingDays.of(days)


def _time(seconds: float) -> time:
    return time_at(round(seconds / 60))
