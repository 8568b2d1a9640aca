"""How much space rows take, and getting it back once they are dropped."""

from collections.abc import Sequence
from contextlib import suppress

from psycopg.errors import DiskFull, LockNotAvailable
from sqlalchemy import ARRAY, ColumnElement, Connection, LargeBinary, Table, exists, func, literal, select

from lotwise.store.driver import raw_connection
from lotwise.store.tables.results import runs

_ROW_BYTES = 80  # a row's header and numbers, in each of a search's tables


def value_bytes(table: Table) -> ColumnElement[int]:
    """Return the size of a row's arrays and packed results, as they are stored."""
    columns = (column for column in table.columns if isinstance(column.type, ARRAY | LargeBinary))
    return sum((func.coalesce(func.pg_column_size(column), 0) for column in columns), start=literal(0))


def row_bytes(table: Table) -> ColumnElement[int]:
    return value_bytes(table) + _ROW_BYTES


def vacuum(connection: Connection, tables: Sequence[Table]) -> int:
    """Return by how many bytes the files shrank. PostgreSQL does nothing for a login that does not own the tables.

    A plain vacuum keeps the space for new rows. A table that is mostly holes is rewritten, unless that holds up a run.
    """
    before = _file_bytes(connection, tables)
    for table in tables:
        _run_alone(connection, f"VACUUM {table.name}")
        if _is_worth_rewriting(connection, table):
            _run_alone(connection, "SET lock_timeout = '5s'")
            with suppress(LockNotAvailable, DiskFull):  # a backup reads it, or there is no room for the copy
                _run_alone(connection, f"VACUUM FULL {table.name}")
            _run_alone(connection, "RESET lock_timeout")
    return max(before - _file_bytes(connection, tables), 0)


def _is_worth_rewriting(connection: Connection, table: Table) -> bool:
    used = select(func.coalesce(func.sum(row_bytes(table)), 0)).scalar_subquery()
    is_idle = ~exists().where(runs.c.finished_at.is_(None))
    with connection.begin():
        return bool(connection.scalar(select(is_idle & (func.pg_table_size(table.name) > 2 * used))))


def _file_bytes(connection: Connection, tables: Sequence[Table]) -> int:
    with connection.begin():
        return sum(connection.execute(select(*(func.pg_total_relation_size(table.name) for table in tables))).one())


def _run_alone(connection: Connection, statement: str) -> None:
    """Run it outside any transaction, as a vacuum must be."""
    raw = raw_connection(connection)
    raw.autocommit = True
    try:
        raw.execute(statement.encode())
    finally:
        raw.autocommit = False
