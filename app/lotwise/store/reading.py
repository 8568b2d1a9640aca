"""Rows of master data, out of the database. All within the caller's transaction.

Questions about a plant that need only a few of its rows. All within the caller's transaction.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import ColumnElement, Connection, FromClause, func, literal, or_, select

from lotwise.plant.distributions import Distribution
from lotwise.store.driver import among, stream_rows
from lotwise.store.entities import BOM, DEMAND, ITEMS, SETTINGS, Entity, Faulty, Values
from lotwise.store.tables import master_data as db

_DISTRIBUTION = msgspec.json.Decoder(Distribution)
_SEASON = DEMAND.columns.index("season")


class Stored(NamedTuple):
    position: int
    values: Values
    distribution_ids: tuple[int | None, ...] = ()


def read_rows(
    connection: Connection, plant_id: int, kind: Entity, *conditions: ColumnElement[bool], most: int | None = None
) -> Iterator[Stored]:
    """In their order. A long table is never in memory as a whole."""
    table = kind.table
    source: FromClause = table
    if kind is ITEMS:
        same_item = (db.cost_rates.c.plant_id == table.c.plant_id) & (db.cost_rates.c.item == table.c.item)
        source = table.outerjoin(db.cost_rates, same_item)
    position = literal(0) if kind is SETTINGS else table.c.position
    query = select(position, *(_column(kind, name) for name in kind.columns)).select_from(source)
    query = query.where(table.c.plant_id == plant_id, *conditions).order_by(position).limit(most)
    rows = stream_rows(connection, query)
    if not kind.distributions:
        return (Stored(row[0], row[1:]) for row in rows)
    return _with_distributions(connection, plant_id, kind, list(rows))


def read_values(connection: Connection, plant_id: int, kind: Entity, *conditions: ColumnElement[bool]) -> list[Values]:
    return [row.values for row in read_rows(connection, plant_id, kind, *conditions)]


def _column(kind: Entity, name: str) -> ColumnElement[Any]:
    if kind is ITEMS and name in db.COST_RATES:
        return db.cost_rates.c[name]
    return kind.table.c[name if name in kind.table.c else f"{name}_id"]


def _with_distributions(connection: Connection, plant_id: int, kind: Entity, rows: list[Values]) -> Iterator[Stored]:
    wanted = {row[place + 1] for row in rows for place in kind.distributions} - {None}
    table = db.distributions
    query = select(table).where(table.c.plant_id == plant_id, among(table.c.distribution_id, wanted))
    names = [str(column.name) for column in table.columns]
    found = (dict(zip(names, row, strict=True)) for row in stream_rows(connection, query))
    by_id = {row["distribution_id"]: _distribution(row) for row in found}
    for position, *values in rows:
        ids = tuple(values[place] for place in kind.distributions)
        for place in kind.distributions:
            values[place] = by_id.get(values[place])
        if kind is DEMAND and values[_SEASON]:
            values[_SEASON] = tuple(values[_SEASON])
        yield Stored(position, tuple(values), ids)


def _distribution(row: dict[str, Any]) -> Any:
    try:
        return _DISTRIBUTION.decode(msgspec.json.encode(row))
    except msgspec.ValidationError as error:
        return Faulty(f"a faulty {row['kind']}: {error}")


def matching(kind: Entity, values: Mapping[str, Any]) -> list[ColumnElement[bool]]:
    return [kind.table.c[column] == value for column, value in values.items()]


def naming_item(kind: Entity, code: str) -> ColumnElement[bool]:
    return or_(*(kind.table.c[column] == code for column in kind.item_columns))


def codes_of(connection: Connection, plant_id: int, kind: Entity) -> set[str]:
    """Return those of the plant's items or work centres."""
    return set(connection.scalars(select(kind.table.c[kind.key[0]]).where(kind.table.c.plant_id == plant_id)))


def count_rows(connection: Connection, plant_id: int, kind: Entity, *conditions: ColumnElement[bool]) -> int:
    query = select(func.count()).select_from(kind.table).where(kind.table.c.plant_id == plant_id, *conditions)
    return connection.execute(query).scalar_one()


def code_like(connection: Connection, plant_id: int, kind: Entity, code: str) -> str | None:
    """That code, or else one that differs from it in letter case or leading zeros."""
    column = kind.table.c[kind.key[0]]
    codes = select(column).where(kind.table.c.plant_id == plant_id).limit(1)
    alike = func.ltrim(func.lower(column), "0") == code.lower().lstrip("0")
    found: str | None = connection.scalar(codes.where(column == code)) or connection.scalar(codes.where(alike))
    return found


def bom_from(connection: Connection, plant_id: int, codes: Iterable[str], *, upwards: bool = False) -> list[Values]:
    """Each line below those items, or above them, once."""
    near, far = (db.bom.c.component, 0) if upwards else (db.bom.c.parent, 1)
    lines: list[Values] = []
    level = set(codes)
    seen = set(level)
    while level:
        found = read_values(connection, plant_id, BOM, among(near, level))
        lines += found
        level = {line[far] for line in found} - seen
        seen |= level
    return lines
