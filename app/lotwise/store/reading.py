"""Rows of master data, out of the database. All within the caller's transaction."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import ColumnElement, Connection, FromClause, literal, select

from lotwise.plant.distributions import Distribution
from lotwise.store.driver import among, stream_rows
from lotwise.store.entities import DEMAND, ITEMS, SETTINGS, Faulty, Kind, Values
from lotwise.store.tables import master_data as db

_DISTRIBUTION = msgspec.json.Decoder(Distribution)
_SEASON = DEMAND.columns.index("season")


class Stored(NamedTuple):
    position: int
    values: Values
    distribution_ids: tuple[int | None, ...] = ()


def read_rows(
    connection: Connection, plant_id: int, kind: Kind, *conditions: ColumnElement[bool], most: int | None = None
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


def read_values(connection: Connection, plant_id: int, kind: Kind, *conditions: ColumnElement[bool]) -> list[Values]:
    return [row.values for row in read_rows(connection, plant_id, kind, *conditions)]


def _column(kind: Kind, name: str) -> ColumnElement[Any]:
    if kind is ITEMS and name in db.COST_RATES:
        return db.cost_rates.c[name]
    return kind.table.c[name if name in kind.table.c else f"{name}_id"]


def _with_distributions(connection: Connection, plant_id: int, kind: Kind, rows: list[Values]) -> Iterator[Stored]:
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
