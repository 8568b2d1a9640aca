"""Faults that lie between cells, rows or tables."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from lotwise.erp.table import Row
from lotwise.plant.model import SMALLEST, Item, Plant
from lotwise.plant.structure import BomCycleError, parents_first

Rows = Mapping[str, list[Row]]


def faults_between(rows: Rows, plant: Plant) -> list[str]:
    if unknown := list(_unknown_codes(rows, plant)):
        return unknown
    items = {item.code: item for item in plant.items}
    faults = list(_bom_cycle(rows["bom"], plant))
    for row, item in zip(rows["items"], plant.items, strict=True):
        if item.lot_rule == "fixed":
            faults += lot_size_faults(row, item)
    for table, low, high in (("limits", "min", "max"), ("ranges", "low", "high")):
        for row in rows[table]:
            faults += _bound_faults(row, items[row.values["item"]], low, high)
    return faults


def lot_size_faults(row: Row, item: Item) -> Iterator[str]:
    lot_size = row.values.get("lot_size", 0.0)
    if lot_size < SMALLEST:
        yield row.fault("lot_size", f"a fixed lot needs a size of {SMALLEST:f} or more")
    elif item.counted and not lot_size.is_integer():
        yield row.fault("lot_size", f"{lot_size:g} is not a whole number of {item.unit}")


def _unknown_codes(rows: Rows, plant: Plant) -> Iterator[str]:
    items = "items", {item.code for item in plant.items}
    work_centers = "work_centers", {center.code for center in plant.work_centers}
    homes = {"item": items, "parent": items, "component": items, "work_center": work_centers}
    for table_rows in rows.values():
        for column, (home, codes) in homes.items():
            if table_rows and column in table_rows[0].values:
                yield from unknown_codes(table_rows, column, codes, f"is not in {home}.csv")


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


def _bom_cycle(rows: list[Row], plant: Plant) -> Iterator[str]:
    try:
        parents_first(plant.bom)
    except BomCycleError as error:
        links = set(pairwise(error.cycle))
        last = [row for row in rows if (row.values["parent"], row.values["component"]) in links][-1]
        yield last.fault("component", str(error))


def _bound_faults(row: Row, item: Item, low: str, high: str) -> Iterator[str]:
    parameter, step = row.values["parameter"], row.values.get("step")
    least, most = row.values.get(low, 0.0), row.values.get(high, math.inf)
    if least > most:
        yield row.fault(low, f"{least:g} is above the {high} of {most:g}")
    if step and item.is_whole(parameter) and not step.is_integer():
        yield row.fault("step", f"{parameter} is a whole number here, so its step must be too")
