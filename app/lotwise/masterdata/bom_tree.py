"""The BOM as an indented list: down from an item, or up to all that use it."""

import math
from collections import defaultdict
from collections.abc import Iterator

from msgspec import Struct
from sqlalchemy import Connection

from lotwise.masterdata.validation import require
from lotwise.store.driver import among
from lotwise.store.entities import BOM, ITEMS, Values
from lotwise.store.lookups import bom_from
from lotwise.store.plants import at_one_moment
from lotwise.store.reading import read_values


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
