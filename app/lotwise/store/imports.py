"""Stores what an import leaves for the next one, within the caller's transaction."""

import zlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, Text, cast, delete, func, or_, select
from sqlalchemy.dialects.postgresql import insert

from lotwise.plant.entities import ENTITIES, Entity, InvalidDistribution, Records, Values
from lotwise.store.dbapi import among, as_json, copy_values
from lotwise.store.tables.imports import dormant_rows, last_imports


class LastImport(NamedTuple):
    """The record of an import. `sources` is JSON, and `now` is the database's time when this was read."""

    format: str
    sources: bytes
    imported_at: datetime
    renewed_at: datetime
    changed_at: datetime
    now: datetime


def last_imports_of(connection: Connection, plant_id: int) -> dict[bool, LastImport]:
    """Return the plant's last imports, by whether they were made by hand over its own source."""
    columns = last_imports.c["by_hand", "format", "sources", "imported_at", "renewed_at", "changed_at"]
    rows = connection.execute(select(*columns, func.now()).where(last_imports.c.plant_id == plant_id))
    return {by_hand: LastImport(name, zlib.decompress(sources), *times) for by_hand, name, sources, *times in rows}


def last_imported_rows(connection: Connection, plant_id: int, by_hand: bool, names: Collection[str]) -> Records | None:
    """Return the rows of these entities as the files had them, or None if no import has recorded any."""
    content = connection.scalar(select(last_imports.c.content).filter_by(plant_id=plant_id, by_hand=by_hand))
    if content is None:
        return None
    tables = msgspec.json.decode(zlib.decompress(content), type=dict[str, msgspec.Raw])
    return {name: _rows(ENTITIES[name], tables.get(name, b"[]")) for name in names}


def save_last_import(
    connection: Connection,
    plant_id: int,
    by_hand: bool,
    format_name: str,
    sources: bytes,
    records: Records,
    *,
    is_renewed: bool,
    is_changed: bool,
) -> None:
    content = msgspec.json.encode({name: _documents(ENTITIES[name], rows) for name, rows in records.items()})
    packed = {"sources": zlib.compress(sources, 1), "content": zlib.compress(content, 1)}
    times = {"imported_at": True, "renewed_at": is_renewed, "changed_at": is_changed}
    adding = insert(last_imports).values(
        plant_id=plant_id, by_hand=by_hand, format=format_name, **packed, **dict.fromkeys(times, func.now())
    )
    renewed = ["format", *packed, *(name for name, is_now in times.items() if is_now)]
    connection.execute(
        adding.on_conflict_do_update(last_imports.primary_key, set_={name: adding.excluded[name] for name in renewed})
    )


def load_dormant(connection: Connection, plant_id: int, items: Collection[str]) -> Records:
    """Return the dormant rows of these items, and those that belong to none."""
    query = select(dormant_rows.c.table_name, cast(dormant_rows.c.content, Text))
    found: defaultdict[str, list[Values]] = defaultdict(list)
    for name, content in connection.execute(query.where(*_of_items(plant_id, items))):
        found[name] += _rows(ENTITIES[name], content)
    return dict(found)


def replace_dormant(connection: Connection, plant_id: int, items: Collection[str], records: Records) -> None:
    """Store these rows in place of those that `load_dormant` gave for the items."""
    connection.execute(delete(dormant_rows).where(*_of_items(plant_id, items)))
    groups = defaultdict(list)
    for name, rows in records.items():
        for values in rows:
            if not any(isinstance(value, InvalidDistribution) for value in values):
                groups[name, values[0] if ENTITIES[name].item_columns else None].append(values)
    packed = (
        (plant_id, name, item, as_json(_documents(ENTITIES[name], rows))) for (name, item), rows in groups.items()
    )
    copy_values(connection, dormant_rows.name, dormant_rows.c.keys(), packed)


def drop_dormant(connection: Connection, plant_id: int, names: Collection[str]) -> None:
    mine = dormant_rows.c.plant_id == plant_id
    connection.execute(delete(dormant_rows).where(mine, among(dormant_rows.c.table_name, names)))


def _of_items(plant_id: int, items: Collection[str]) -> tuple[Any, ...]:
    item = dormant_rows.c.item
    return dormant_rows.c.plant_id == plant_id, or_(item.is_(None), among(item, items))


def _documents(entity: Entity, rows: Sequence[Values]) -> list[dict[str, Any]]:
    """Return the rows under their columns' names and without defaults, so that later versions can add columns."""
    defaults = entity.defaults.items()
    return [
        {column: value for (column, default), value in zip(defaults, values, strict=True) if value != default}
        for values in rows
    ]


def _rows(entity: Entity, content: Any) -> list[Values]:
    return list(map(msgspec.structs.astuple, msgspec.json.decode(content, type=list[entity.struct])))  # type: ignore[name-defined]
