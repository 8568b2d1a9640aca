"""Faults that lie between the cells, rows and tables of a fab. sql/triggers/4_fab_checks.sql finds the same."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from lotwise.plant.model import SMALLEST, Plant
from lotwise.tabular.table import Row

_SHARE_TOLERANCE = 1e-4  # shares are typed rounded
_ALIKE_IN_A_BATCH = ("batch_min", "batch_max", "setup_family")


def fab_faults(rows: Mapping[str, list[Row]], plant: Plant) -> Iterator[str]:
    for row in rows["routings"]:
        yield from _step_faults(row)
    yield from _batch_family_faults(rows["routings"])
    yield from _changeover_faults(rows["changeovers"], plant)
    yield from _maintenance_faults(rows["planned_maintenance"])
    yield from _priority_faults(rows["lot_priorities"])
    yield from _unmade_faults(rows["opening_lots"], rows["weekly_demand"], plant)


def _step_faults(row: Row) -> Iterator[str]:
    least, most = row.values.get("batch_min"), row.values.get("batch_max")
    if not most and (given := [column for column in ("batch_min", "batch_family") if row.values.get(column)]):
        yield row.fault("batch_max", f"it needs a value, since there is a {given[0]}")
    if least and most and least > most:
        yield row.fault("batch_min", f"{least:g} is above the batch_max of {most:g}")
    if row.values.get("visit_share", 1) < SMALLEST:
        yield row.fault("visit_share", "no lot would take this step. Remove the step, or leave this empty for all lots")


def _batch_family_faults(rows: list[Row]) -> Iterator[str]:
    firsts: dict[tuple[str, str], Row] = {}
    for row in rows:
        if (family := row.values.get("batch_family")) and row.values.get("batch_max"):
            first = firsts.setdefault((row.values["work_center"], family), row).values
            for column in _ALIKE_IN_A_BATCH:
                if row.values.get(column) != first.get(column):
                    yield row.fault(
                        column,
                        f"it must be as in step {first['step']} of {first['item']}, which shares the batch_family "
                        f"{family!r} at {first['work_center']} and has {_spelt(first.get(column))}",
                    )


def _changeover_faults(rows: list[Row], plant: Plant) -> Iterator[str]:
    families = defaultdict(set)
    for step in plant.routings:
        if step.setup_family:
            families[step.work_center].add(step.setup_family)
    seen = set()
    for row in rows:
        center, old, new = key = row.values["work_center"], row.values.get("from_family"), row.values["to_family"]
        if old == new:
            yield row.fault("to_family", f"a machine that stays with {new!r} needs no setup")
        elif key in seen:
            source = repr(old) if old else "any family"
            yield row.fault("to_family", f"{center} already has a changeover from {source} to {new!r}")
        seen.add(key)
        for column, family in (("from_family", old), ("to_family", new)):
            if family and family not in families[center]:
                alike = sorted(each for each in families[center] if each.casefold() == family.casefold())
                hint = f", but one has {alike[0]!r}" if alike else ""
                yield row.fault(column, f"no step at {center} has the setup_family {family!r}{hint}")


def _maintenance_faults(rows: list[Row]) -> Iterator[str]:
    down: defaultdict[str, float] = defaultdict(float)
    for row in rows:
        center, mean, every = row.values["work_center"], row.values["duration"].mean, row.values.get("every_minutes")
        if bool(every) == bool(row.values.get("every_units")):
            yield row.fault("every_minutes", f"give either this or every_units{', not both' if every else ''}")
        elif every and mean >= every:
            yield row.fault("duration", f"its mean of {mean:g} is not below the every_minutes of {every:g}")
        elif every and down[center] < 1:
            down[center] += mean / every
            if down[center] >= 1:
                yield row.fault("duration", f"with the other tasks of {center}, it leaves no time to work")


def _priority_faults(rows: list[Row]) -> Iterator[str]:
    by_item = defaultdict(list)
    for row in rows:
        by_item[row.values["item"]].append(row)
    for item, its_rows in by_item.items():
        if (total := sum(row.values.get("share", 1) for row in its_rows)) > 1 + _SHARE_TOLERANCE:
            yield its_rows[-1].fault("share", f"the shares of {item} add up to {total:g}, which is more than 1")


def _unmade_faults(lots: list[Row], demands: list[Row], plant: Plant) -> Iterator[str]:
    """Of an item's many rows, only the first is blamed for the item."""
    sources = {item.code: item.source for item in plant.items}
    steps = defaultdict(set)
    for step in plant.routings:
        steps[step.item].add(step.step)
    for rows in (lots, demands):
        for item, row in {row.values["item"]: row for row in reversed(rows)}.items():
            if (source := sources.get(item, "make")) != "make":
                yield row.fault("item", f"{item!r} is not made: its source is {source}")
            elif not steps[item]:
                yield row.fault("item", f"{item!r} has no routing")
    for row in lots:
        if (known := steps[row.values["item"]]) and row.values["step"] not in known:
            yield row.fault("step", f"the item's routing has no step {row.values['step']}")


def _spelt(value: str | float | None) -> str:
    return "none" if value is None else repr(value) if isinstance(value, str) else f"{value:g}"
