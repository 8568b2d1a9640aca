"""The rows that a planner names, and those that use them.

The BOM as an indented list: down from an item, or up to all that use it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from msgspec import Struct
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.masterdata.validation import require
from lotwise.plant.calendars import calendar_key
from lotwise.store.driver import among
from lotwise.store.entities import (
    BOM,
    CALENDARS,
    CHANGEOVERS,
    ENTITIES,
    ITEMS,
    MAINTENANCE,
    OPENING_LOTS,
    ROUTINGS,
    WEEKLY_DEMAND,
    WORK_CENTERS,
    Entity,
    Values,
    spell_key,
)
from lotwise.store.plants import at_one_moment
from lotwise.store.reading import Stored, bom_from, matching, naming_item, read_rows, read_values
from lotwise.text import count_of, some_of

Uses = dict[Entity, list[Stored]]


def find_rows(connection: Connection, plant_id: int, kind: Entity, key: Mapping[str, Any]) -> list[Stored]:
    """`key` may be a part of one. Refuses to find none."""
    if rows := list(read_rows(connection, plant_id, kind, *matching(kind, key))):
        return rows
    require_codes(connection, plant_id, kind, key)
    raise LotwiseError(f"There is no {kind.label(key.values())}.")


def require_codes(connection: Connection, plant_id: int, kind: Entity, values: Mapping[str, Any]) -> None:
    for column, code in values.items():
        if column in kind.item_columns or column == "work_center":
            require(connection, plant_id, WORK_CENTERS if column == "work_center" else ITEMS, code)


def uses_of(connection: Connection, plant_id: int, kind: Entity, rows: list[Stored]) -> Uses:
    """What would be left without its item, work centre, step or calendar if those rows went."""
    code = rows[0].values[0]
    uses: Uses = {}
    if kind is ITEMS:
        users = (each for each in ENTITIES.values() if each.item_columns and each is not ITEMS)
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

    def beside(kind: Entity, column: str) -> list[tuple[Stored, Any]]:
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
    def keys(kind: Entity, rows: list[Stored]) -> str:
        return some_of([spell_key(kind.key_of(row.values)) for row in rows])

    return [f"{count_of(len(rows), kind.noun)}: {keys(kind, rows)}" for kind, rows in uses.items()]


class Branch(Struct, frozen=True):
    """`quantity` is the BOM line's for one of its parent, and `total` the product of those from level 0 to here.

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
    """Without an item, from each parent that is no component."""
    with at_one_moment(connection, name) as plant_id:
        if item is None:
            lines = read_values(connection, plant_id, BOM)
            components = {line[1] for line in lines}
            roots = list(dict.fromkeys(line[0] for line in lines if line[0] not in components))
        else:
            require(connection, plant_id, ITEMS, item)
            lines, roots = bom_from(connection, plant_id, [item], upwards=upwards), [item]
        walked = list(_walk(roots, _links(lines, upwards), depth))
        found = read_values(connection, plant_id, ITEMS, among(ITEMS.table.c.item, {step[1] for step in walked}))
    items = {row["item"]: (row["source"], row["unit"], row["description"]) for row in map(ITEMS.named, found)}
    return [Branch(level, code, each, total, *items[code], repeated) for level, code, each, total, repeated in walked]


def _links(lines: list[Values], upwards: bool) -> dict[str, dict[str, float]]:
    links: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for parent, component, quantity, base_quantity in lines:
        near, far = (component, parent) if upwards else (parent, component)
        links[near][far] += quantity / base_quantity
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
