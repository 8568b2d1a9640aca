"""Writes the rows that differ, within the caller's transaction, which holds the plant's lock."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from msgspec.structs import asdict
from sqlalchemy import Column, Connection, MetaData, Table, and_, delete, exists, func, literal, select, update
from sqlalchemy.dialects.postgresql import insert

from lotwise.plant.entities import DEMAND, HISTORY_ENTITIES, ITEMS, SETTINGS, Entity, Values
from lotwise.store.dbapi import among, copy_values
from lotwise.store.differences import TableDifference
from lotwise.store.reading import StoredRow
from lotwise.store.tables import master_data as db

_MIN_ROWS_TO_ANALYSE = 2000


def write(connection: Connection, plant_id: int, differences: Sequence[TableDifference]) -> None:
    distributions = _Distributions(connection, plant_id)
    for difference in differences:
        if difference.entity is not SETTINGS:
            _Writer(connection, plant_id, difference, distributions).write()
        elif difference:
            settings = SETTINGS.named(difference.rows[0])
            connection.execute(update(db.plants).where(db.plants.c.plant_id == plant_id).values(settings))
    if sum(map(len, differences)) > _MIN_ROWS_TO_ANALYSE:
        analyse(
            connection, [db.TABLE_OF[each.entity] for each in differences if each] + [db.cost_rates, db.distributions]
        )
    distributions.drop_unused()


def analyse(connection: Connection, tables: Iterable[Table]) -> None:
    """Renew the tables' statistics. On old ones, each check of a foreign key may read all of a new plant's rows."""
    for name in sorted(table.name for table in tables):  # two imports then lock them in the same order
        connection.execute(select(func.analyse_table(func.to_regclass(name))))


class _Distributions:
    """The distributions that a write adds and releases. Each use has its own row, so an edit in SQL changes one."""

    def __init__(self, connection: Connection, plant_id: int) -> None:
        self._connection = connection
        self._plant_id = plant_id
        last = select(func.max(db.distributions.c.distribution_id)).where(db.distributions.c.plant_id == plant_id)
        self._last: int = connection.scalar(last) or 0
        self._new: dict[int, Any] = {}
        self.released: list[int | None] = []

    def id_of_new(self, distribution: Any) -> int | None:
        if distribution is None:
            return None
        self._last += 1
        self._new[self._last] = distribution
        return self._last

    def store_new(self) -> None:
        if self._new:
            columns = [column.name for column in db.distributions.columns if column.identity is None]
            rows = (list(map(self._row(*pair).get, columns)) for pair in self._new.items())
            copy_values(self._connection, db.distributions.name, columns, rows)
            self._new.clear()

    def drop_unused(self) -> None:
        table = db.distributions
        uses = [each.c[f"{name}_id"] for entity, each in db.TABLE_OF.items() for name in entity.distributions.values()]
        unused = (
            ~exists().where(use.table.c.plant_id == self._plant_id, use == table.c.distribution_id) for use in uses
        )
        if released := set(self.released) - {None}:
            mine = (table.c.plant_id == self._plant_id, among(table.c.distribution_id, released))
            self._connection.execute(delete(table).where(*mine, *unused))

    def _row(self, number: int, distribution: Any) -> dict[str, Any]:
        row = {name: _storable(value) for name, value in asdict(distribution).items()}
        return row | {"plant_id": self._plant_id, "distribution_id": number, "kind": distribution.__struct_config__.tag}


class _Writer:
    def __init__(self, connection: Connection, plant_id: int, difference: TableDifference, ids: _Distributions) -> None:
        self._connection = connection
        self._plant_id = plant_id
        self._difference = difference
        self._ids = ids
        self._entity: Entity = difference.entity
        self._table = db.TABLE_OF[self._entity]
        self._primary_key = [column.name for column in self._table.primary_key][1:]
        self._places = [place for place, name in enumerate(self._entity.columns) if name not in db.COST_RATES]
        names = (self._entity.columns[place] for place in self._places)
        self._columns = [name if name in self._table.c else f"{name}_id" for name in names]

    def write(self) -> None:
        difference = self._difference
        rows = difference.rows
        if difference.removed:
            self._remove(difference.removed)
        if difference.changed:
            changed = [(*self._where(old), *self._cells(rows[number], old)) for old, number in difference.changed]
            self._update(self._columns, changed)
        first = _rows_in_order(difference.positions)
        # History has no order to keep.
        if self._entity in HISTORY_ENTITIES or first + len(difference.added) == len(rows):
            self._insert([], (self._cells(rows[number]) for number in difference.added))
        else:
            fresh = self._fresh_positions(len(rows) - first)
            behind = zip(difference.positions[first:], rows[first:], fresh, strict=True)
            self._update(
                ["position"], ((*self._where(StoredRow(old, row)), new) for old, row, new in behind if old is not None)
            )
            self._insert(["position"], ((fresh[n - first], *self._cells(rows[n])) for n in difference.added))
        if self._entity is ITEMS and (difference.added or difference.changed):
            self._save_cost_rates()

    def _insert(self, leading: list[str], rows: Iterable[Sequence[Any]]) -> None:
        if self._difference.added:
            rows = list(rows) if self._entity.distributions else rows  # this numbers them, and they are stored first
            self._ids.store_new()
            columns = ["plant_id", *leading, *self._columns]
            copy_values(self._connection, self._table.name, columns, ((self._plant_id, *row) for row in rows))

    def _remove(self, removed: list[StoredRow]) -> None:
        with self._staged([], map(self._where, removed)) as staged:
            for table in (db.cost_rates, db.items) if self._entity is ITEMS else (self._table,):
                self._connection.execute(delete(table).where(self._same_row(table, staged)))
        self._ids.released += (number for stored in removed for number in stored.distribution_ids)

    def _update(self, columns: list[str], rows: Iterable[Values]) -> None:
        self._ids.store_new()
        with self._staged([self._table.c[name] for name in columns], rows) as staged:
            values = {name: staged.c[name] for name in columns}
            self._connection.execute(update(self._table).where(self._same_row(self._table, staged)).values(values))

    def _save_cost_rates(self) -> None:
        def costs(values: Values) -> Values:
            return values[0], *(values[ITEMS.columns.index(name)] for name in db.COST_RATES)

        difference = self._difference
        rows = [costs(difference.rows[number]) for number in difference.added]
        rows += (new for old, n in difference.changed if (new := costs(difference.rows[n])) != costs(old.values))
        with self._staged([db.cost_rates.c[name] for name in db.COST_RATES], rows) as staged:
            adding = insert(db.cost_rates).from_select(
                ["plant_id", "item", *db.COST_RATES], select(literal(self._plant_id), staged)
            )
            values = {name: adding.excluded[name] for name in db.COST_RATES}
            self._connection.execute(adding.on_conflict_do_update(db.cost_rates.primary_key, set_=values))

    def _where(self, stored: StoredRow) -> Values:
        """Return the row's primary key, which is its first values or else its position."""
        return stored.values[: len(self._primary_key)] if self._entity.unique else (stored.position,)

    def _cells(self, values: Values, old: StoredRow | None = None) -> Sequence[Any]:
        if not self._entity.distributions:
            return values
        cells = list(map(_storable, values) if self._entity is DEMAND else values)
        for use, place in enumerate(self._entity.distributions):
            if old and old.values[place] == values[place]:
                cells[place] = old.distribution_ids[use]
            else:
                cells[place] = self._ids.id_of_new(values[place])
                self._ids.released.append(old.distribution_ids[use] if old else None)
        return [cells[place] for place in self._places]

    def _fresh_positions(self, count: int) -> list[int]:
        sequence = self._connection.scalar(select(func.pg_get_serial_sequence(self._table.name, "position")))
        drawn = "SELECT array_agg(nextval(%s::regclass)) FROM generate_series(1, %s)"
        return list(self._connection.exec_driver_sql(drawn, (sequence, count)).scalar_one())

    @contextmanager
    def _staged(self, columns: Sequence[Column[Any]], rows: Iterable[Values]) -> Iterator[Table]:
        """Yield a temporary table of the rows, each of which begins with its primary key."""
        key = (Column(f"at_{name}", self._table.c[name].type) for name in self._primary_key)
        values = (Column(column.name, column.type) for column in columns)
        staged = Table("staged", MetaData(), *key, *values, prefixes=["TEMPORARY"])
        staged.create(self._connection)
        copy_values(self._connection, staged.name, staged.c.keys(), rows)
        self._connection.exec_driver_sql("ANALYZE staged")
        yield staged
        staged.drop(self._connection)

    def _same_row(self, table: Table, staged: Table) -> Any:
        same = (table.c[name] == staged.c[f"at_{name}"] for name in self._primary_key)
        return and_(table.c.plant_id == self._plant_id, *same)


def _rows_in_order(positions: list[int | None]) -> int:
    """Return how many of the first rows can keep their positions."""
    last = -math.inf
    for count, position in enumerate(positions):
        if position is None or position <= last:
            return count
        last = position
    return len(positions)


def _storable(value: Any) -> Any:
    return [float(each) for each in value] if isinstance(value, tuple) else value
