"""Drops the bulk of old runs, and returns their space.

Verdicts, recommendations, release plans and the fresh replications behind them stay.
"""

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from msgspec import Struct
from psycopg.errors import DiskFull, LockNotAvailable
from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Connection,
    LargeBinary,
    Table,
    delete,
    exists,
    func,
    literal,
    select,
    update,
)

from lotwise.store.candidates import CHECKPOINT_TABLES, MAX_SMALL_PLANT_ITEMS, NO_VALUES, drop_checkpoints, has_values
from lotwise.store.dbapi import among, raw_connection
from lotwise.store.tables.operations import nights
from lotwise.store.tables.results import bases, candidates, comparisons, replications, runs, snapshots

_ROW_BYTES = 80  # A row's header and numbers take this much in each of a search's tables.

_WON = exists().where(comparisons.c.run_id == candidates.c.run_id, comparisons.c.winner == candidates.c.candidate)
_OF_A_LARGE_PLANT = exists().where(
    snapshots.c.snapshot == runs.c.snapshot, func.cardinality(snapshots.c.planned_items) > MAX_SMALL_PLANT_ITEMS
)


class Pruned(Struct, frozen=True):
    """What pruning dropped.

    `runs` counts those not pruned before. New runs can use `freed_bytes`, and the files shrank by `returned_bytes`.
    """

    runs: int
    replications: int
    parameter_sets: int
    freed_bytes: int
    returned_bytes: int


def prune(connection: Connection, older_than: timedelta, *, parameter_sets: bool | None, dry_run: bool) -> Pruned:
    """Drop the replications and checkpoints of the runs that ended before then.

    The losing candidates' values go too with `parameter_sets`. If that is None, they go where the plant is large.
    """
    with connection.begin():
        old = _lock_runs(connection, older_than)
        unmarked = connection.scalar(select(func.count()).where(_of(runs, old), runs.c.pruned_at.is_(None))) or 0
        emptied = old if parameter_sets else []
        if parameter_sets is None:
            emptied = list(connection.scalars(select(runs.c.run_id).where(_of(runs, old), _OF_A_LARGE_PLANT)))
        sets, set_bytes = _measure(connection, _value_bytes(candidates), _losers(emptied))
        dropped, dropped_bytes = _measure(connection, _row_bytes(replications), _of(replications, old))
        checkpoint_bytes = sum(_measure(connection, _row_bytes(each), _of(each, old))[1] for each in CHECKPOINT_TABLES)
        if not dry_run:
            connection.execute(delete(replications).where(_of(replications, old)))
            _drop_detail(connection, old, emptied)
    returned = 0 if dry_run else _vacuum(connection, (candidates, replications, *CHECKPOINT_TABLES))
    return Pruned(unmarked, dropped, sets, set_bytes + dropped_bytes + checkpoint_bytes, returned)


def expire_nights(connection: Connection, run_id: int, retention: timedelta) -> None:
    """Drop the search detail of the earlier nights of this night's schedule, but for their costs.

    A night that was not itself stored under a retention is left whole.
    """
    schedule_id = select(nights.c.schedule_id).filter_by(run_id=run_id).scalar_subquery()
    alike = runs.c.run_id.in_(select(nights.c.run_id).where(nights.c.schedule_id == schedule_id).correlate(None))
    under_retention = runs.c.options["retention"].astext.is_not(None)
    with connection.begin():
        expired = _lock_runs(connection, retention, alike, under_retention, runs.c.pruned_at.is_(None))
        _drop_detail(connection, expired, expired)


def _lock_runs(connection: Connection, older_than: timedelta, *conditions: ColumnElement[bool]) -> list[int]:
    """Lock and return the runs that ended before then. None of them can be resumed until the transaction ends."""
    old = select(runs.c.run_id).where(runs.c.finished_at < func.now() - older_than, *conditions)
    return list(connection.scalars(old.order_by(runs.c.run_id).with_for_update(key_share=True)))


def _drop_detail(connection: Connection, run_ids: list[int], emptied: list[int]) -> None:
    """Drop these runs' checkpoints and bases, and the losing candidates' values of those to be `emptied`."""
    connection.execute(update(runs).values(pruned_at=func.now()).where(_of(runs, run_ids), runs.c.pruned_at.is_(None)))
    drop_checkpoints(connection, run_ids)
    connection.execute(delete(bases).where(_of(bases, run_ids)))
    connection.execute(update(candidates).values(NO_VALUES).where(_losers(emptied)))


def _measure(connection: Connection, size: ColumnElement[int], rows: ColumnElement[bool]) -> tuple[int, int]:
    count, total = connection.execute(select(func.count(), func.sum(size)).where(rows)).one()
    return count, total or 0


def _losers(run_ids: list[int]) -> ColumnElement[bool]:
    return _of(candidates, run_ids) & ~_WON & has_values


def _of(table: Table, run_ids: list[int]) -> ColumnElement[bool]:
    return among(table.c.run_id, run_ids)


def _value_bytes(table: Table) -> ColumnElement[int]:
    """Return the size of a row's arrays and packed results, as they are stored."""
    columns = (column for column in table.columns if isinstance(column.type, ARRAY | LargeBinary))
    return sum((func.coalesce(func.pg_column_size(column), 0) for column in columns), start=literal(0))


def _row_bytes(table: Table) -> ColumnElement[int]:
    return _value_bytes(table) + _ROW_BYTES


def _vacuum(connection: Connection, tables: Sequence[Table]) -> int:
    """Return by how many bytes the files shrank. PostgreSQL does nothing for a login that does not own the tables.

    A plain vacuum keeps the space for new rows. A table that is mostly holes is rewritten, unless that holds up a run.
    """
    before = _file_bytes(connection, tables)
    for table in tables:
        _run_alone(connection, f"VACUUM {table.name}")
        if _is_worth_rewriting(connection, table):
            _run_alone(connection, "SET lock_timeout = '5s'")
            with suppress(LockNotAvailable, DiskFull):  # A backup reads it, or there is no room for the copy.
                _run_alone(connection, f"VACUUM FULL {table.name}")
            _run_alone(connection, "RESET lock_timeout")
    return max(before - _file_bytes(connection, tables), 0)


def _is_worth_rewriting(connection: Connection, table: Table) -> bool:
    used = select(func.coalesce(func.sum(_row_bytes(table)), 0)).scalar_subquery()
    is_idle = ~exists().where(runs.c.finished_at.is_(None))
    with connection.begin():
        return bool(connection.scalar(select(is_idle & (func.pg_table_size(table.name) > 2 * used))))


def _file_bytes(connection: Connection, tables: Sequence[Table]) -> int:
    with connection.begin():
        return sum(connection.execute(select(*(func.pg_total_relation_size(table.name) for table in tables))).one())


def _run_alone(connection: Connection, statement: str) -> None:
    """Run the statement outside any transaction, as a vacuum must be."""
    raw = raw_connection(connection)
    raw.autocommit = True
    try:
        raw.execute(statement.encode())
    finally:
        raw.autocommit = False
