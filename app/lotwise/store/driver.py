"""What psycopg does better than SQLAlchemy: bulk writes, and SQL as the user typed it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import psycopg
from psycopg import sql
from sqlalchemy import Connection, Table

from lotwise.errors import LotwiseError


class QueryResult(NamedTuple):
    columns: list[str]
    rows: list[tuple[Any, ...]]
    status: str


def copy_rows(connection: Connection, table: Table, rows: Iterable[Mapping[str, Any]]) -> None:
    """Within the connection's transaction. A column that a row lacks is NULL."""
    columns = [column.name for column in table.columns if column.identity is None]
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(table.name), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with _cursor(connection) as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row([row.get(column) for column in columns])


def run_script(connection: Connection, script: str) -> None:
    with _cursor(connection) as cursor:
        cursor.execute(script.encode())


def run_query(connection: Connection, query: str, *, write: bool) -> QueryResult:
    with connection.begin(), _cursor(connection) as cursor:
        if not write:
            cursor.execute("SET TRANSACTION READ ONLY")
        try:
            # A prepared statement is a single one, so no COMMIT can end the read-only transaction.
            cursor.execute(query.encode(), prepare=True)
        except psycopg.errors.ReadOnlySqlTransaction as error:
            raise LotwiseError(f"{error}. Add --write to change data.") from None
        columns: Sequence[psycopg.Column] = cursor.description or ()
        rows = cursor.fetchall() if columns else []
        return QueryResult([column.name for column in columns], rows, cursor.statusmessage or "")


def _cursor(connection: Connection) -> psycopg.Cursor[Any]:
    return cast(psycopg.Connection[Any], connection.connection.driver_connection).cursor()
