"""Looks up the rows that a planner names, the rows that use them, and the BOM as a tree."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import starmap
from typing import Any

from msgspec import Struct
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.masterdata.validation import require
from lotwise.plant.calendars import calendar_key
from lotwise.plant.entities import (
    BOM,
    CALENDARS,
    CHANGEOVERS,
    ENTITIES,
    ITEMS,
    OPENING_LOTS,
    ROUTINGS,
    WEEKLY_DEMAND,
    WORK_CENTERS,
    Entity,
    Values,
    spell_key,
)
from lotwise.store.plants import at_one_moment
from lotwise.store.reading import StoredRow, bom_from, column_in, matching, naming, read_rows, read_values
from lotwise.text import count_of, some_of

Uses = dict[Entity, list[StoredRow]]


def find_rows(connection: Connection, plant_id: int, entity: Entity, key: Mapping[str, Any]) -> list[StoredRow]:
    """Return the rows that have this key, or this part of one. It is an error if there are none."""
    if rows := list(read_rows(connection, plant_id, entity, *matching(entity, key))):
        return rows
    require_codes(connection, plant_id, entity, key)
    raise LotwiseError(f"There is no {entity.label(key.values())}.")


def require_codes(connection: Connection, plant_id: int, entity: Entity, values: Mapping[str, Any]) -> None:
    for column, code in values.items():
        if table := entity.fields[column].refers_to:
            require(connection, plant_id, ENTITIES[table], code)


def uses_of(connection: Connection, plant_id: int, entity: Entity, rows: list[StoredRow]) -> Uses:
    """Return what would be left without its item, work centre, step or calendar if those rows went."""
    code = rows[0].values[0]
    uses: Uses = {}
    if entity in (ITEMS, WORK_CENTERS):
        for each in ENTITIES.values():
            if each is not entity and (names_it := naming(each, entity.name, code)) is not None:
                uses[each] = list(read_rows(connection, plant_id, each, names_it))
    elif entity is CALENDARS:
        left = {calendar_key(row.values[0]) for row in read_rows(connection, plant_id, entity) if row not in rows}
        centers = (
            (row, WORK_CENTERS.named(row.values)["calendar"]) for row in read_rows(connection, plant_id, WORK_CENTERS)
        )
        uses = {WORK_CENTERS: [row for row, name in centers if name and calendar_key(name) not in left]}
    if steps := rows if entity is ROUTINGS else uses.get(ROUTINGS):
        uses |= {each: found for each, found in _dependents_of(connection, plant_id, steps).items() if each not in uses}
    return {each: found for each, found in uses.items() if found}


def _dependents_of(connection: Connection, plant_id: int, steps: list[StoredRow]) -> Uses:
    """Return the rows that need one of the steps: as a setup family's last, a lot's place, or an item's last."""

    def beside(entity: Entity, column: str) -> list[tuple[StoredRow, Any]]:
        same = column_in(entity, column, {getattr(step, column) for step in gone})
        return [(row, entity.record(*row.values)) for row in read_rows(connection, plant_id, entity, same)]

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
    def keys(entity: Entity, rows: list[StoredRow]) -> str:
        return some_of([spell_key(entity.key_of(row.values)) for row in rows])

    return [f"{count_of(len(rows), entity.noun)}: {keys(entity, rows)}" for entity, rows in uses.items()]


class Branch(Struct, frozen=True):
    """A line of an indented BOM.

    `quantity` is the BOM line's for one of its parent, and `total` the product of those from level 0 to here.
    What lies beyond a `repeated` item is listed where it came first, so no list is longer than the BOM.
    """

    level: int
    item: str
    quantity: float
    total: float
    source: str
    unit: str
    description: str
    repeated: bool


def bom_tree(connection: Connection, name: str, item: str | None, depth: int | None, *, upwards: bool) -> list[Branch]:
    """Return the BOM below an item, or its where-used list. Without an item, begin at each end item."""
    with at_one_moment(connection, name) as plant_id:
        if item is None:
            lines = read_values(connection, plant_id, BOM)
            components = {line[1] for line in lines}
            roots = list(dict.fromkeys(line[0] for line in lines if line[0] not in components))
        else:
            require(connection, plant_id, ITEMS, item)
            roots = [item]
            lines = bom_from(connection, plant_id, roots, upwards=upwards)
        walked = list(_walk(roots, _links(lines, upwards), depth))
        found = read_values(connection, plant_id, ITEMS, column_in(ITEMS, "item", {step[1] for step in walked}))
    items = {row["item"]: (row["source"], row["unit"], row["description"]) for row in map(ITEMS.named, found)}
    return [Branch(level, code, each, total, *items[code], repeated) for level, code, each, total, repeated in walked]


def _links(lines: list[Values], upwards: bool) -> dict[str, dict[str, float]]:
    links: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for line in starmap(BOM.record, lines):
        near, far = (line.component, line.parent) if upwards else (line.parent, line.component)
        links[near][far] += line.quantity / line.base_quantity
    return dict(links)


def _walk(
    roots: list[str], links: dict[str, dict[str, float]], depth: int | None
) -> Iterator[tuple[int, str, float, float, bool]]:
    shown: dict[str, float] = {}  # how many levels beyond each item have been listed
    waiting = [(0, root, 1.0, 1.0) for root in reversed(roots)]
    while waiting:
        level, item, quantity, total = waiting.pop()
        room = math.inf if depth is None else depth - level
        goes_on = item in links and room > 0
        repeated = goes_on and shown.get(item, 0) >= room
        yield level, item, quantity, total, repeated
        if goes_on and not repeated:
            shown[item] = room
            waiting += ((level + 1, code, each, total * each) for code, each in reversed(links[item].items()))
