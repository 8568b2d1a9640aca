"""Chooses the PostgreSQL to use, and connects to it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING
from uuid import uuid4

import msgspec
import psycopg
from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError

from lotwise.errors import LotwiseError
from lotwise.store.dbapi import cause_of, may_pass, raw_connection
from lotwise.store.migrate import ensure_current
from lotwise.store.roles import WHO_MAY_WHAT

if TYPE_CHECKING:
    from lotwise.store.private.server import PrivateServer

_VARIABLE = "LOTWISE_DATABASE_URL"
_MARK = "lotwise.connection"
# Without keepalives, it takes hours to notice that the machine at the other end has lost power.
_TIMEOUTS = {"connect_timeout": 15, "keepalives_idle": 10, "keepalives_interval": 5, "keepalives_count": 3}


class DatabaseAwayError(LotwiseError):
    """The database can't be reached for now, so it is worth trying again."""


def uses_private_server() -> bool:
    return not os.environ.get(_VARIABLE)


def database_url() -> URL:
    """Return the URL of the database in use, after starting the private server if that is the one."""
    if uses_private_server():
        return private_server().start()
    # No message quotes the text: it may hold a password.
    text = os.environ[_VARIABLE].strip()
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or text.count("@") > 1:
        raise LotwiseError(
            f"{_VARIABLE} must read postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with %40 for an @ in a password."
        )
    return url.set(drivername="postgresql")


def without_password(url: URL) -> str:
    """Return the URL without its password, in a form that psql takes."""
    bare = url._replace(password=None).difference_update_query(["password", "sslpassword"])
    address, mark, query = bare.render_as_string().partition("?")
    return address + mark + query.replace("+", "%20").replace("%2F", "/")  # libpq does not read + as a space


def _engine_for(url: URL) -> Engine:
    timeouts = {name: value for name, value in _TIMEOUTS.items() if name not in url.query}
    return create_engine(
        url.set(drivername="postgresql+psycopg"),
        poolclass=NullPool,
        connect_args={"client_encoding": "utf8", **timeouts},
        # As UTF-8: a SQL_ASCII database refuses the escapes that Python's own encoder writes.
        json_serializer=msgspec.json.Encoder(enc_hook=str).encode,
    )


def skip_waiting_for_disk(connection: Connection) -> None:
    """Commit asynchronously, for work that can be done again. A crash then loses the last transactions whole."""
    with connection.begin():
        connection.exec_driver_sql("SET synchronous_commit TO off")


def compress_quickly(connection: Connection) -> None:
    """Have long values compressed by LZ4, if the server was built with it. The default takes several times as long."""
    with connection.begin():
        connection.exec_driver_sql("""
            SELECT set_config(name, 'lz4', false) FROM pg_settings
            WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)
        """)


def end_if_frozen(connection: Connection) -> None:
    """Have the server end the session if it idles in a transaction, whose locks would block its successor."""
    with connection.begin():
        connection.exec_driver_sql("SET idle_in_transaction_session_timeout TO '20s'")


@contextmanager
def connect(url: URL | None = None, *, migrate: bool = True, user: str | None = None) -> Iterator[Connection]:
    """Yield a connection to a database with the current schema, and turn its errors into LotwiseError.

    `user` is the person whom the change log and decisions name. It is not the database's login.
    """
    url = url or database_url()
    try:
        connection = _own_session(url)
    except DBAPIError as error:
        raise DatabaseAwayError(f"Cannot connect to {without_password(url)}: {_explained(error)}") from None
    try:
        with connection:
            connection.info["user"] = user
            if migrate:
                ensure_current(connection)
            yield connection
    except (DBAPIError, psycopg.Error) as error:
        if isinstance(getattr(error, "orig", error), psycopg.errors.InsufficientPrivilege):
            cause = cause_of(error).partition("\n")[0]
            raise LotwiseError(f"PostgreSQL says: {cause}. {WHO_MAY_WHAT}") from error
        kind = DatabaseAwayError if may_pass(error) else LotwiseError
        raise kind(f"PostgreSQL says: {_explained(error)}") from error


def _explained(error: Exception) -> str:
    """Return the error with its likely cause: a server that lacks space or can't load a library does not say so."""
    fault = may_pass(error) and uses_private_server() and private_server().likely_fault()
    return f"{cause_of(error)}\n{fault}" if fault else cause_of(error)


def private_server() -> "PrivateServer":
    from lotwise.store.private.server import PrivateServer, home

    return PrivateServer(home())


def _own_session(url: URL) -> Connection:
    engine = _engine_for(url)
    connection = engine.connect()
    if not _is_pooled(connection):
        return connection
    connection.close()
    if not _keeps_sessions_apart(engine):
        raise LotwiseError(
            f"{without_password(url)} is a pooler that shares sessions among its clients, as PgBouncer does in "
            "transaction mode. A run holds a lock for as long as its session lasts. Connect to PostgreSQL directly, "
            "or set pool_mode = session for this database and keep the default server_reset_query."
        )
    return engine.connect()


def _is_pooled(connection: Connection) -> bool:
    """Return whether a pooler answers, which greets its client with a process id of its own making."""
    with connection.begin():
        return bool(connection.scalar(select(func.pg_backend_pid())) != raw_connection(connection).info.backend_pid)


def _keeps_sessions_apart(engine: Engine) -> bool:
    """Return whether a pooler is in session mode. Transaction mode breaks locks and LISTEN.

    No pooler tells its mode, so this sets a mark in a session, and sees whether it lasts just as long as the
    connection does. It opens one connection at a time, because a pool may have no second one to give.
    """
    mark = uuid4().hex
    with engine.connect() as first:
        with first.begin():
            first.execute(select(func.set_config(_MARK, mark, False)))
        if _mark_of(first) != mark:
            return False
    with engine.connect() as second:
        return _mark_of(second) != mark


def _mark_of(connection: Connection) -> object:
    with connection.begin():
        return connection.scalar(select(func.current_setting(_MARK, True)))
