"""One SQL statement, as a user typed it.

The analysts' queries in sql/queries. The first line of each says what it answers.
"""

from pathlib import Path
from typing import Any, NamedTuple

import psycopg
from sqlalchemy import Connection, func, select

from lotwise.errors import LotwiseError
from lotwise.store.change_log import user_name
from lotwise.store.driver import raw_cursor

_WRITING = (
    psycopg.errors.ReadOnlySqlTransaction,
    psycopg.errors.ActiveSqlTransaction,
    psycopg.errors.InvalidTransactionTermination,
)


class QueryResult(NamedTuple):
    columns: list[str]
    rows: list[tuple[Any, ...]]
    status: str


def run_query(connection: Connection, query: str, *, write: bool, as_text: bool) -> QueryResult:
    """`as_text` gives each value as PostgreSQL spells it."""
    if write:  # one statement is all or nothing by itself, and VACUUM runs in no transaction
        connection.execution_options(isolation_level="AUTOCOMMIT")
    with connection.begin() as transaction, raw_cursor(connection) as cursor:
        if write:
            cursor.execute("SELECT set_config('lotwise.user', %s, false)", [user_name()])
        else:
            cursor.execute("SET TRANSACTION READ ONLY; SELECT")  # after a first query, that can't be taken back
        try:
            # A prepared statement is a single one, so no COMMIT can end the read-only transaction.
            cursor.execute(query.encode(), prepare=True)
        except _WRITING as error:
            advice = "" if write else " Add --write to change data."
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
        result = QueryResult(columns, rows, cursor.statusmessage or "")
        if not write:
            # READ ONLY lets some writes through, such as ANALYZE, and large objects before PostgreSQL 16.
            if connection.scalar(select(func.pg_current_xact_id_if_assigned())):
                raise LotwiseError("The statement writes, and was undone. Add --write to change data.")
            transaction.rollback()
        return result


def _texts(cursor: psycopg.Cursor[Any]) -> list[tuple[str, ...]]:
    result = cursor.pgresult
    assert result is not None
    return [
        tuple((result.get_value(row, column) or b"").decode() for column in range(result.nfields))
        for row in range(result.ntuples)
    ]


QUERIES = Path(__file__).parents[1] / "sql" / "queries"


def shipped_queries() -> dict[str, str]:
    return {file.stem: file.read_text(encoding="utf-8") for file in sorted(QUERIES.glob("*.sql"))}


def purpose_of(query: str) -> str:
    return query.partition("\n")[0].removeprefix("-- ")


def read_query(name: str) -> str:
    """From the file of that name, or else the shipped one."""
    file, shipped = Path(name), shipped_queries()
    if file.exists() and not file.is_dir():
        content = file.read_bytes()
        try:
            statement = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            raise LotwiseError(f"{file} is not UTF-8 text.") from None
        if not statement.strip():
            raise LotwiseError(f"{file} is empty.")
        return statement
    if name.removesuffix(".sql") not in shipped:
        raise LotwiseError(f"There is no file {name}, and no such query in `lotwise sql --list`.")
    return shipped[name.removesuffix(".sql")]
