"""The rows that a planner names, and those that use them."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.masterdata.validation import require
from lotwise.plant.calendars import calendar_key
from lotwise.store.driver import among
from lotwise.store.entities import (
    CALENDARS,
    CHANGEOVERS,
    ITEMS,
    KINDS,
    MAINTENANCE,
    OPENING_LOTS,
    ROUTINGS,
    WEEKLY_DEMAND,
    WORK_CENTERS,
    Kind,
    spell_key,
)
from lotwise.store.lookups import matching, naming_item
from lotwise.store.reading import Stored, read_rows
from lotwise.text import count_of, some_of

Uses = dict[Kind, list[Stored]]


def find_rows(connection: Connection, plant_id: int, kind: Kind, key: Mapping[str, Any]) -> list[Stored]:
    """`key` may be a part of one. Refuses to find none."""
    if rows := list(read_rows(connection, plant_id, kind, *matching(kind, key))):
        return rows
    require_codes(connection, plant_id, kind, key)
    raise LotwiseError(f"There is no {kind.label(key.values())}.")


def require_codes(connection: Connection, plant_id: int, kind: Kind, values: Mapping[str, Any]) -> None:
    for column, code in values.items():
        if column in kind.item_columns or column == "work_center":
            require(connection, plant_id, WORK_CENTERS if column == "work_center" else ITEMS, code)


def uses_of(connection: Connection, plant_id: int, kind: Kind, rows: list[Stored]) -> Uses:
    """What would be left without its item, work centre, step or calendar if those rows went."""
    code = rows[0].values[0]
    uses: Uses = {}
    if kind is ITEMS:
        users = (each for each in KINDS.values() if each.item_columns and each is not ITEMS)
        uses = {each: list(read_rows(connection, plant_id, each, naming_item(each, code))) for each in users}
    elif kind is WORK_CENTERS:
        uses = {
            each: list(read_rows(connection, plant_id, each, *matching(each, {"work_center": code})))
            for each in (ROUTINGS, CHANGEOVERS, MAINTENANCE)
        }
    elif kind is CALENDARS:
        left = {calendar_key(row.values[0]) for row in read_rows(connection, plant_id, kind) if row not in rows}
        centers = (
            (row, WORK_CENTERS.named(row.values)["calendar"]) for row in read_rows(connection, plant_id, WORK_CENTERS)
        )
        uses = {WORK_CENTERS: [row for row, name in centers if name and calendar_key(name) not in left]}
    if steps := rows if kind is ROUTINGS else uses.get(ROUTINGS):
        uses |= {each: found for each, found in _resting_on(connection, plant_id, steps).items() if each not in uses}
    return {each: found for each, found in uses.items() if found}


def _resting_on(connection: Connection, plant_id: int, steps: list[Stored]) -> Uses:
    """The rows that need one of these steps: as the last of a setup family, as a lot's place, or as an item's last."""

    def beside(kind: Kind, column: str) -> list[tuple[Stored, Any]]:
        same = among(kind.table.c[column], {getattr(step, column) for step in gone})
        return [(row, kind.record(*row.values)) for row in read_rows(connection, plant_id, kind, same)]

    gone = {ROUTINGS.record(*row.values) for row in steps}
    places = {(step.item, step.step) for step in gone}
    routed = {step.item for _, step in beside(ROUTINGS, "item") if step not in gone}
    families = {(step.work_center, step.setup_family) for step in gone if step.setup_family}
    families -= {
        (step.work_center, step.setup_family) for _, step in beside(ROUTINGS, "work_center") if step not in gone
    }
    return {
        CHANGEOVERS: [
            row
            for row, each in beside(CHANGEOVERS, "work_center")
            if families & {(each.work_center, each.from_family), (each.work_center, each.to_family)}
        ],
        OPENING_LOTS: [row for row, lot in beside(OPENING_LOTS, "item") if (lot.item, lot.step) in places],
        WEEKLY_DEMAND: [row for row, demand in beside(WEEKLY_DEMAND, "item") if demand.item not in routed],
    }


def spell_uses(uses: Uses) -> list[str]:
    def keys(kind: Kind, rows: list[Stored]) -> str:
        return some_of([spell_key(kind.key_of(row.values)) for row in rows])

    return [f"{count_of(len(rows), kind.noun)}: {keys(kind, rows)}" for kind, rows in uses.items()]
