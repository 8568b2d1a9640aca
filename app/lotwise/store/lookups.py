"""Questions about a plant that need only a few of its rows. All within the caller's transaction."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, or_, select

from lotwise.store.driver import among
from lotwise.store.entities import BOM, Kind, Values
from lotwise.store.reading import read_values
from lotwise.store.tables import master_data as db


def matching(kind: Kind, values: Mapping[str, Any]) -> list[ColumnElement[bool]]:
    return [kind.table.c[column] == value for column, value in values.items()]


def naming_item(kind: Kind, code: str) -> ColumnElement[bool]:
    return or_(*(kind.table.c[column] == code for column in kind.item_columns))


def codes_of(connection: Connection, plant_id: int, kind: Kind) -> set[str]:
    """Return those of the plant's items or work centres."""
    return set(connection.scalars(select(kind.table.c[kind.key[0]]).where(kind.table.c.plant_id == plant_id)))


def count_rows(connection: Connection, plant_id: int, kind: Kind, *conditions: ColumnElement[bool]) -> int:
    query = select(func.count()).select_from(kind.table).where(kind.table.c.plant_id == plant_id, *conditions)
    return connection.execute(query).scalar_one()


def code_like(connection: Connection, plant_id: int, kind: Kind, code: str) -> str | None:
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
