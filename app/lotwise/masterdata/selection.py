"""Finds the items that a pattern or a scope names, for a list or an edit of many rows."""

from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.masterdata.validation import require
from lotwise.plant.entities import BOM, DEMAND, ITEMS, LIMITS, RANGES, SETTINGS, Entity, plant_of
from lotwise.plant.scope import Scope, codes_that_fit, is_pattern
from lotwise.store.reading import codes_of, count_rows, matching, read_values

_TAKING_MANY = {"list": (ITEMS, LIMITS, RANGES), "set": (ITEMS, LIMITS, RANGES), "remove": (LIMITS, RANGES)}


def takes_many(entity: Entity, verb: str) -> bool:
    """Return whether this command picks its items by a pattern or a scope."""
    return entity in _TAKING_MANY.get(verb, ())


def selected_items(connection: Connection, plant_id: int, item: str | None, scope: Scope) -> set[str] | None:
    """Return the items that fit both the pattern or code `item` and the scope, or None if they ask for no choice.

    An item whose code is the very text of the pattern goes before those that fit it.
    """
    codes = None
    if item and is_pattern(item) and not count_rows(connection, plant_id, ITEMS, *matching(ITEMS, {"item": item})):
        codes = codes_that_fit(item, codes_of(connection, plant_id, ITEMS))
        if not codes:
            raise LotwiseError(f"No item's code fits {item}. Write * for any letters, and ? for one.")
    if scope.is_whole_plant:
        return codes
    if item and codes is None:
        require(connection, plant_id, ITEMS, item)
        codes = {item}
    entities = (SETTINGS, ITEMS, BOM, DEMAND) if scope.classes else (SETTINGS, ITEMS)
    try:
        plant = plant_of({entity.name: read_values(connection, plant_id, entity) for entity in entities})
    except ValueError as error:
        raise LotwiseError(f"The master data has a fault: {error}") from None
    within = scope.codes(plant)
    return within if codes is None else within & codes
