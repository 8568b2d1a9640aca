"""Whether master data still holds the value that a recommended change replaces."""

import math
from collections.abc import Iterable

from sqlalchemy import Connection

from lotwise.plant.model import Item, Limit, LotRule, Plant
from lotwise.plant.policy import spell_value, value_of
from lotwise.store.decisions import OUTGOING, ChangeLine, ParameterKey, record


def has_arrived(line: ChangeLine, item: Item | None) -> bool:
    values = line.new_value, line.new_value if line.exported_value is None else line.exported_value
    return item is not None and any(_holds(item, line, value, line.new_rule) for value in values)


def change_since(line: ChangeLine, item: Item | None, then: Item) -> str | None:
    """In words, or None if the line's old value stands. `then` is the item at a time when it did."""
    if item is None:
        return "the item is gone"
    if item.source != then.source or item.unit.lower() != then.unit.lower():
        return f"the item is now {item.source}, in {item.unit}, and was {then.source}, in {then.unit}"
    if _holds(item, line, line.old_value, line.old_rule or then.lot_rule):
        return None
    now = spell_value(line.parameter, value_of(item, line.parameter), item.lot_rule)
    return f"it is now {now}, and the run saw {spell_value(line.parameter, line.old_value, then.lot_rule)}"


def obstacles(lines: Iterable[ChangeLine], plant: Plant, snapshot: Plant) -> dict[ParameterKey, str]:
    """What keeps lines of one run from going out, in words. `snapshot` is the plant as that run saw it."""
    now, then = ({item.code: item for item in each.items} for each in (plant, snapshot))
    limits = {(limit.item, limit.parameter): limit for limit in plant.limits}
    found = {
        line.cell: "it has the new value already"
        if has_arrived(line, now.get(line.item))
        else change_since(line, now.get(line.item), then[line.item]) or _limit_since(line, limits.get(line.cell))
        for line in lines
    }
    return {cell: cause for cell, cause in found.items() if cause}


def is_under_way(line: ChangeLine, item: Item | None, then: Item) -> bool:
    """Return whether it is in a file that the ERP may yet load. No limit that was set since can call that back."""
    return line.status == "exported" and not has_arrived(line, item) and not change_since(line, item, then)


def block_stale(
    connection: Connection, lines: list[ChangeLine], plant: Plant, snapshot: Plant
) -> dict[ParameterKey, str]:
    """The obstacles to the outgoing ones among a run's lines. Within the caller's transaction.

    Those lines become stale, but for those that have their new value or are under way: they wait for an import.
    """
    outgoing, now = [line for line in lines if line.status in OUTGOING], {item.code: item for item in plant.items}
    causes = obstacles(outgoing, plant, snapshot)
    then = {item.code: item for item in snapshot.items}
    blocked = ((line, now.get(line.item)) for line in outgoing if line.cell in causes)
    stale = [
        line for line, item in blocked if not (has_arrived(line, item) or is_under_way(line, item, then[line.item]))
    ]
    record(connection, stale, "stale", causes)
    return causes


def _holds(item: Item, line: ChangeLine, value: float, rule: LotRule | None) -> bool:
    if line.parameter == "lot_size" and rule is not None and item.lot_rule != rule:
        return False
    return math.isclose(value_of(item, line.parameter), value, rel_tol=1e-9, abs_tol=1e-7)


def _limit_since(line: ChangeLine, limit: Limit | None) -> str | None:
    if limit is None:
        return None
    if limit.locked:
        return "it was locked since the run"
    inside = (limit.min or 0.0) - 1e-9 <= line.new_value <= (math.inf if limit.max is None else limit.max + 1e-9)
    return None if inside else "the new value lies outside the limits that were set since the run"
