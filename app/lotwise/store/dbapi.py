"""Calls psycopg directly where it does better than SQLAlchemy: bulk reads and writes, scripts and LISTEN."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any, cast

import msgspec
import psycopg
from psycopg import sql
from sqlalchemy import ARRAY, ColumnElement, Connection, LargeBinary, Select, Table, any_, literal
from sqlalchemy.exc import OperationalError

_BATCH = 20_000
_cursors = count()


def copy_values(connection: Connection, table: str, columns: Iterable[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write the rows with COPY, within the connection's transaction."""
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with raw_cursor(connection) as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def stream_rows(connection: Connection, query: Select[Any]) -> Iterator[tuple[Any, ...]]:
    """Yield plain tuples, fetched a batch at a time within the connection's transaction."""
    compiled = query.compile(connection)
    with raw_connection(connection).cursor(f"rows_{next(_cursors)}", binary=True) as cursor:
        cursor.execute(str(compiled).encode(), compiled.params)
        while batch := cursor.fetchmany(_BATCH):
            yield from batch


def among(column: ColumnElement[Any], values: Iterable[Any]) -> ColumnElement[bool]:
    """Return an IN condition that has one parameter, however many values there are."""
    return column == any_(literal(list(values), ARRAY(column.type)))


def insert_new(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert the rows whose keys are free, in one statement within the connection's transaction."""
    # Bytes go beside the JSON, in which they would take several times as long.
    blobs = {each.name: [row[each.name] for row in rows] for each in table.c if isinstance(each.type, LargeBinary)}
    rows = [{**row, **dict.fromkeys(blobs)} for row in rows] if blobs else rows
    names = [column.name for column in table.c]
    values = (f"(%({name})b::bytea[])[ordinality]" if name in blobs else f'"{name}"' for name in names)
    statement = f"""
        INSERT INTO {table.name} ("{'", "'.join(names)}") SELECT {", ".join(values)}
        FROM json_populate_recordset(NULL::{table.name}, %(rows)s::json) WITH ORDINALITY ON CONFLICT DO NOTHING
    """
    with raw_cursor(connection) as cursor:
        cursor.execute(statement, {"rows": as_json(rows), **blobs})


def as_json(rows: object) -> str:
    """Return JSON, which is many times quicker to send than arrays of parameters, and keeps a float's digits."""
    return msgspec.json.encode(rows, enc_hook=str).decode()


def run_script(connection: Connection, script: str) -> None:
    with raw_cursor(connection) as cursor:
        cursor.execute(script.encode())


def raw_cursor(connection: Connection) -> psycopg.Cursor[Any]:
    return raw_connection(connection).cursor()


def raw_connection(connection: Connection) -> psycopg.Connection[Any]:
    return cast(psycopg.Connection[Any], connection.connection.driver_connection)


@contextmanager
def autocommit(connection: Connection) -> Iterator[None]:
    """Make each statement its own transaction, which takes one round trip in place of three."""
    raw = raw_connection(connection)
    raw.autocommit = True
    try:
        yield
    finally:
        if not raw.closed:
            raw.autocommit = False


def listen(connection: Connection, channel: str) -> None:
    with connection.begin(), raw_cursor(connection) as cursor:
        cursor.execute(sql.SQL("LISTEN {}").format(sql.Identifier(channel)))


def notifications(connection: Connection, timeout: float) -> list[str]:
    """Wait for a notification, and return the payloads of all that have come."""
    return [note.payload for note in raw_connection(connection).notifies(timeout=timeout, stop_after=1)]


def may_pass(error: BaseException) -> bool:
    """Return whether the fault lies with the server or the way to it, and not with the statement."""
    return isinstance(error, OperationalError | psycopg.OperationalError)


def cause_of(error: BaseException) -> str:
    """Return the error's own words, without the statement and parameters that SQLAlchemy adds."""
    # The context adds nothing to a lost connection, or to a trigger's own message.
    context = "\nCONTEXT:" if may_pass(error) else "\nCONTEXT:  PL/pgSQL"
    return str(getattr(error, "orig", error)).partition(context)[0].strip() or type(error).__name__
