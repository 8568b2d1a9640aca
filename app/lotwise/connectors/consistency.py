"""Faults that lie between cells, rows or tables."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from lotwise.connectors.fab_consistency import fab_faults
from lotwise.plant.calendars import Calendars
from lotwise.plant.model import MAX_BOM_LEVELS, MAX_PLANNED_DAYS, SMALLEST, WEEKDAYS, Item, Plant
from lotwise.plant.structure import bom_cycles, too_deep_item
from lotwise.tabular.table import Row

Rows = Mapping[str, list[Row]]


def faults_between(rows: Rows, plant: Plant) -> list[str]:
    """All but unknown codes, which the caller looks for."""
    items = {item.code: item for item in plant.items}
    faults = [*_bom_faults(rows["bom"], plant), *_calendar_faults(rows["calendars"])]
    for row, item in zip(rows["items"], plant.items, strict=True):
        if item.has_lot_size:
            faults += lot_size_faults(row, item)
        elif 0 < (item.lot_size or 0) < SMALLEST:  # unused, but stored
            faults.append(row.fault("lot_size", f"it must be 0, or {SMALLEST:f} or more"))
        faults += _lot_bound_faults(row, item)
    calendars = Calendars(plant)
    for row in rows["work_centers"]:
        faults += _both_or_neither(row, "time_between_failures", "repair_time")
        if (name := row.values.get("calendar")) and name not in calendars:
            faults.append(row.fault("calendar", f"{name!r} is not among the calendars"))
    for table, first, last in (("forecasts", "start_date", "end_date"), ("stock_outs", "first_day", "last_day")):
        for row in rows[table]:
            if (start := row.values[first]) > (row.values.get(last) or start):
                faults.append(row.fault(last, f"it is before the {first}, {start}"))
    for table, low, high in (("limits", "min", "max"), ("ranges", "low", "high")):
        for row in rows[table]:
            if bounded := items.get(row.values["item"]):
                faults += _bound_faults(row, bounded, low, high)
    return [*faults, *fab_faults(rows, plant)]


def lot_size_faults(row: Row, item: Item) -> Iterator[str]:
    lot_size = float(row.values.get("lot_size") or 0)
    if item.lot_rule == "period":
        if not (1 <= lot_size <= MAX_PLANNED_DAYS and lot_size.is_integer()):
            yield row.fault("lot_size", f"a period is a whole number of days, from 1 to {MAX_PLANNED_DAYS:,}")
    elif lot_size < SMALLEST:
        yield row.fault("lot_size", f"a fixed lot needs a size of {SMALLEST:f} or more")
    elif item.counted and not lot_size.is_integer():
        yield row.fault("lot_size", f"{lot_size:g} is not a whole number of {item.unit}")


def _lot_bound_faults(row: Row, item: Item) -> Iterator[str]:
    least, most, multiple = item.min_lot or 0.0, item.max_lot, item.lot_multiple or float(item.counted)
    if item.counted and not float(multiple).is_integer():
        yield row.fault("lot_multiple", f"{multiple:g} is not a whole number of {item.unit}. Is the unit right?")
    elif most and least > most:
        yield row.fault("min_lot", f"{least:g} is above the max_lot of {most:g}")
    elif most and multiple and math.floor(most / multiple + 1e-9) * multiple < max(least, multiple) - 1e-9:
        above = f" and is not below the min_lot of {least:g}" if least else ""
        yield row.fault("max_lot", f"no multiple of {multiple:g} fits into {most:g}{above}")


def _both_or_neither(row: Row, one: str, other: str) -> Iterator[str]:
    for given, missing in ((one, other), (other, one)):
        if row.values.get(given) is not None and row.values.get(missing) is None:
            yield row.fault(missing, f"it needs a value, since there is a {given}")


def _calendar_faults(rows: list[Row]) -> Iterator[str]:
    by_calendar = defaultdict(list)
    for row in rows:
        yield from _both_or_neither(row, "start", "end")
        by_calendar[row.values["calendar"]].append(row)
    for name, days in by_calendar.items():
        timed = any(row.values.get("start") is not None or row.values.get("end") is not None for row in days)
        if not timed and len({row.values["day"] for row in days}.intersection(WEEKDAYS)) > len(WEEKDAYS) / 2:
            yield days[0].fault(
                "start",
                f"a day without times is a day off, and {name!r} lists most of the week so. "
                "If these are its working days, give their times: 00:00 to 24:00 is all day",
            )


def unknown_codes(rows: list[Row], column: str, codes: set[str], cause: str) -> Iterator[str]:
    """Each unknown code once, with the code that a spreadsheet may have changed into it."""
    alike = {code.lower().lstrip("0"): code for code in codes}
    reported = set()
    for row in rows:
        code = row.values[column]
        if code not in codes and code not in reported:
            reported.add(code)
            similar = alike.get(code.lower().lstrip("0").removesuffix(".0"))
            yield row.fault(column, f"{code!r} {cause}{f', but {similar!r} is' if similar else ''}")


def _bom_faults(rows: list[Row], plant: Plant) -> Iterator[str]:
    cycles = bom_cycles(plant.bom)
    for error in cycles:
        links = set(pairwise(error.cycle))
        last = [row for row in rows if (row.values["parent"], row.values["component"]) in links][-1]
        yield last.fault("component", str(error))
    if not cycles and (deepest := too_deep_item(plant.bom)):
        row = next(row for row in rows if row.values["component"] == deepest)
        yield row.fault("component", f"{deepest!r} lies deeper in the BOM than the limit of {MAX_BOM_LEVELS} levels")


def _bound_faults(row: Row, item: Item, low: str, high: str) -> Iterator[str]:
    parameter, step = row.values["parameter"], row.values.get("step")
    least, most = row.values.get(low, 0.0), row.values.get(high, math.inf)
    if least > most:
        yield row.fault(low, f"{least:g} is above the {high} of {most:g}")
    if step and item.is_whole(parameter) and not step.is_integer():
        yield row.fault("step", f"{parameter} is a whole number here, so its step must be too")
