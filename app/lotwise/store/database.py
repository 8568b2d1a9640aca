"""Which PostgreSQL to use, and connections to it.

Tells a pooler in transaction mode, which breaks locks and LISTEN, from one in session mode.

No pooler tells its mode. So a mark is set in a session, to see whether it lasts just as long as the connection does.
"""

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
from lotwise.store.driver import cause_of, may_pass, raw_connection
from lotwise.store.migrate import ensure_current
from lotwise.store.roles import WHO_MAY_WHAT

_MARK = "lotwise.connection"


def is_pooled(connection: Connection) -> bool:
    """A pooler greets its client with a process id of its own making."""
    with connection.begin():
        return bool(connection.scalar(select(func.pg_backend_pid())) != raw_connection(connection).info.backend_pid)


def keeps_sessions_apart(engine: Engine) -> bool:
    """It opens one connection at a time, because a pool may have no second one to give."""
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


if TYPE_CHECKING:
    from lotwise.store.private.server import PrivateServer

_VARIABLE = "LOTWISE_DATABASE_URL"
# Without keepalives, it takes hours to notice that the machine at the other end has lost power.
_PATIENCE = {"connect_timeout": 15, "keepalives_idle": 10, "keepalives_interval": 5, "keepalives_count": 3}


class DatabaseAwayError(LotwiseError):
    """Worth trying again."""


def uses_private_server() -> bool:
    return not os.environ.get(_VARIABLE)


def database_url() -> URL:
    """Starts the private server if that is the one."""
    if uses_private_server():
        return _private_server().start()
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
    """Still a URL that psql takes: it asks for the password."""
    bare = url._replace(password=None).difference_update_query(["password", "sslpassword"])
    address, mark, query = bare.render_as_string().partition("?")
    return address + mark + query.replace("+", "%20").replace("%2F", "/")  # libpq does not read + as a space


def engine_for(url: URL) -> Engine:
    patience = {name: value for name, value in _PATIENCE.items() if name not in url.query}
    return create_engine(
        url.set(drivername="postgresql+psycopg"),
        poolclass=NullPool,
        connect_args={"client_encoding": "utf8", **patience},
        # As UTF-8: a SQL_ASCII database refuses the escapes that Python's own encoder writes.
        json_serializer=msgspec.json.Encoder(enc_hook=str).encode,
    )


def skip_waiting_for_disk(connection: Connection) -> None:
    """For work that can be done again. A crash of the server then loses the last transactions, each whole."""
    with connection.begin():
        connection.exec_driver_sql("SET synchronous_commit TO off")


def end_if_frozen(connection: Connection) -> None:
    """A process that stops inside a transaction would keep its rows locked against those who take over its work."""
    with connection.begin():
        connection.exec_driver_sql("SET idle_in_transaction_session_timeout TO '20s'")


@contextmanager
def connect(url: URL | None = None, *, migrate: bool = True) -> Iterator[Connection]:
    """A connection, to the schema that this code expects. Database errors leave it as one message."""
    url = url or database_url()
    try:
        connection = _own_session(url)
    except DBAPIError as error:
        raise DatabaseAwayError(f"Cannot connect to {without_password(url)}: {_explained(error)}") from None
    try:
        with connection:
            if migrate:
                ensure_current(connection)
            yield connection
    except (DBAPIError, psycopg.Error) as error:
        if isinstance(getattr(error, "orig", error), psycopg.errors.InsufficientPrivilege):
            cause = cause_of(error).partition("\n")[0]
            raise LotwiseError(f"PostgreSQL says: {cause}. {WHO_MAY_WHAT}") from error
        raise (DatabaseAwayError if may_pass(error) else LotwiseError)(
            f"PostgreSQL says: {_explained(error)}"
        ) from error


def _explained(error: Exception) -> str:
    """A server that stops for lack of space, or can't load a library, does not say why."""
    fault = may_pass(error) and uses_private_server() and _private_server().likely_fault()
    return f"{cause_of(error)}\n{fault}" if fault else cause_of(error)


def _private_server() -> "PrivateServer":
    from lotwise.store.private.folders import home
    from lotwise.store.private.server import PrivateServer

    return PrivateServer(home())


def _own_session(url: URL) -> Connection:
    engine = engine_for(url)
    connection = engine.connect()
    if not is_pooled(connection):
        return connection
    connection.close()
    if not keeps_sessions_apart(engine):
        raise LotwiseError(
            f"{without_password(url)} is a pooler that shares sessions among its clients, as PgBouncer does in "
            "transaction mode. A run holds a lock for as long as its session lasts. Connect to PostgreSQL directly, "
            "or set pool_mode = session for this database and keep the default server_reset_query."
        )
    return engine.connect()
