"""Runs the statement of `lotwise sql`, finds the shipped queries, and describes the views of the schema analytics."""

from itertools import groupby
from pathlib import Path
from typing import Any, Literal, NamedTuple

import psycopg
from msgspec import Struct
from sqlalchemy import Connection, func, select, text

from lotwise.errors import LotwiseError
from lotwise.notices import option
from lotwise.store.change_log import user_name
from lotwise.store.dbapi import raw_cursor

ColumnKind = Literal["number", "flag", "text"]

QUERIES = Path(__file__).parents[1] / "sql" / "queries"

_VIEW_COLUMNS = text("""
    SELECT relname, coalesce(obj_description(pg_class.oid, 'pg_class'), ''),
           attname, format_type(atttypid, atttypmod), coalesce(col_description(attrelid, attnum), '')
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relnamespace = 'analytics'::regnamespace AND relkind IN ('v', 'm') AND attnum > 0
    ORDER BY relname, attnum
""")
_PAGE_HEAD = """# The analytics schema

The views in the schema `analytics`. `make schema` writes this page from their comments, so edit those in `sql/views`.
[The database](database.md) covers access and queries.
"""
_KIND_OF_TYPE: dict[int, ColumnKind] = {
    psycopg.postgres.types["bool"].oid: "flag",
    **{psycopg.postgres.types[name].oid: "number" for name in ("int2", "int4", "int8", "float4", "float8", "numeric")},
}
_WRITING = (
    psycopg.errors.ReadOnlySqlTransaction,
    psycopg.errors.ActiveSqlTransaction,
    psycopg.errors.InvalidTransactionTermination,
)


class QueryResult(NamedTuple):
    columns: list[str]
    rows: list[tuple[Any, ...]]
    status: str
    kinds: list[ColumnKind]


class ViewColumn(Struct, frozen=True):
    column: str
    type: str
    comment: str


class View(Struct, frozen=True):
    view: str
    comment: str
    columns: list[ViewColumn]


def run_query(connection: Connection, query: str, *, write: bool, as_text: bool) -> QueryResult:
    """Run one statement as the user typed it. With `as_text`, each value is as PostgreSQL spells it."""
    advice = "" if write else f" Add {option('write', True)} to change data."
    if write:  # one statement is all or nothing by itself, and VACUUM runs in no transaction
        connection.execution_options(isolation_level="AUTOCOMMIT")
    with connection.begin() as transaction, raw_cursor(connection) as cursor:
        if write:
            cursor.execute("SELECT set_config('lotwise.user', %s, false)", [user_name(connection)])
        else:
            cursor.execute("SET TRANSACTION READ ONLY; SELECT")  # after a first query, that can't be taken back
            cursor.execute("SET LOCAL jit TO off")  # to compile a large view takes longer than to run it
        try:
            # A prepared statement is a single one, so no COMMIT can end the read-only transaction.
            cursor.execute(query.encode(), prepare=True)
        except _WRITING as error:
            raise LotwiseError(f"{error.diag.message_primary}.{advice}") from None
        except psycopg.ProgrammingError as error:
            if error.sqlstate is None:  # psycopg's own refusal, which leaves the server in the middle of a COPY
                connection.invalidate()
                raise LotwiseError('COPY to or from the terminal needs psql: psql "$(lotwise db url)"') from None
            if error.diag.source_function == "exec_parse_message":
                raise LotwiseError("Give one SQL statement at a time.") from None
            raise
        columns = [column.name for column in cursor.description or ()]
        rows = (_texts(cursor) if as_text else cursor.fetchall()) if columns else []
        kinds = [_KIND_OF_TYPE.get(column.type_code, "text") for column in cursor.description or ()]
        result = QueryResult(columns, rows, cursor.statusmessage or "", kinds)
        if not write:
            # READ ONLY lets some writes through, such as ANALYZE, and large objects before PostgreSQL 16.
            if connection.scalar(select(func.pg_current_xact_id_if_assigned())):
                raise LotwiseError(f"The statement writes, and was undone.{advice}")
            transaction.rollback()
        return result


def _texts(cursor: psycopg.Cursor[Any]) -> list[tuple[str, ...]]:
    result = cursor.pgresult
    assert result is not None
    return [
        tuple((result.get_value(row, column) or b"").decode() for column in range(result.nfields))
        for row in range(result.ntuples)
    ]


def shipped_queries() -> dict[str, str]:
    return {file.stem: file.read_text(encoding="utf-8") for file in sorted(QUERIES.glob("*.sql"))}


def purpose_of(query: str) -> str:
    """Return the first line of a shipped query, which says what it answers."""
    return query.partition("\n")[0].removeprefix("-- ")


def read_query(name: str) -> str:
    """Return the statement in the file of that name, or else the shipped query."""
    file = Path(name)
    if file.exists() and not file.is_dir():
        content = file.read_bytes()
        try:
            statement = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            raise LotwiseError(f"{file} is not UTF-8 text.") from None
        if not statement.strip():
            raise LotwiseError(f"{file} is empty.")
        return statement
    shipped = shipped_queries()
    if name.removesuffix(".sql") not in shipped:
        raise LotwiseError(f"There is no file {name}, and no such query in `lotwise sql --list`.")
    return shipped[name.removesuffix(".sql")]


def describe_views(connection: Connection) -> list[View]:
    with connection.begin():
        by_view = groupby(connection.execute(_VIEW_COLUMNS), lambda row: row[:2])
        return [View(name, comment, [ViewColumn(*row[2:]) for row in rows]) for (name, comment), rows in by_view]


def schema_page(views: list[View]) -> str:
    """Return the text of docs/reference/schema.md."""
    lines = [_PAGE_HEAD, _table_row("View", "Holds"), _table_row("---", "---")]
    lines += [_table_row(f"[{each.view}](#{each.view})", each.comment) for each in views]
    for each in views:
        lines += ["", f"## {each.view}", "", _table_row("Column", "Type", "Meaning"), _table_row("---", "---", "---")]
        lines += [_table_row(f"`{column.column}`", column.type, column.comment) for column in each.columns]
    return "\n".join(lines)


def _table_row(*cells: str) -> str:
    plain = (" ".join(cell.split()).replace("|", r"\|").replace("<", r"\<") for cell in cells)
    return f"| {' | '.join(plain)} |"
