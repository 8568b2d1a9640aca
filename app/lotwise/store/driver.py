"""What psycopg does better than SQLAlchemy: bulk writes, and SQL that is sent as it stands."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

import psycopg
from psycopg import sql
from sqlalchemy import Connection, Table


def copy_rows(connection: Connection, table: Table, rows: Iterable[Mapping[str, Any]]) -> None:
    """Within the connection's transaction. A column that a row lacks is NULL."""
    columns = [column.name for column in table.columns if column.identity is None]
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(table.name), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with raw_cursor(connection) as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row([row.get(column) for column in columns])


def run_script(connection: Connection, script: str) -> None:
    with raw_cursor(connection) as cursor:
        cursor.execute(script.encode())


def raw_cursor(connection: Connection) -> psycopg.Cursor[Any]:
    return cast(psycopg.Connection[Any], connection.connection.driver_connection).cursor()


def cause_of(error: BaseException) -> str:
    """The error's own words, without the statement and parameters that SQLAlchemy adds."""
    return str(getattr(error, "orig", error)).strip()
