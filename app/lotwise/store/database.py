"""Which PostgreSQL to use, and connections to it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import msgspec
import psycopg
from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from lotwise.errors import LotwiseError
from lotwise.store.driver import cause_of
from lotwise.store.migrate import ensure_current

_VARIABLE = "LOTWISE_DATABASE_URL"


def uses_private_server() -> bool:
    return not os.environ.get(_VARIABLE)


def database_url() -> URL:
    """Starts the private server if that is the one."""
    if uses_private_server():
        from lotwise.store.private.folders import home
        from lotwise.store.private.server import PrivateServer

        return PrivateServer(home()).start()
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
    patience = {} if "connect_timeout" in url.query else {"connect_timeout": 15}
    return create_engine(
        url.set(drivername="postgresql+psycopg"),
        poolclass=NullPool,
        connect_args={"client_encoding": "utf8", **patience},
        # As UTF-8: a SQL_ASCII database refuses the escapes that Python's own encoder writes.
        json_serializer=msgspec.json.encode,
    )


@contextmanager
def connect(url: URL | None = None, *, migrate: bool = True) -> Iterator[Connection]:
    """A connection, to the schema that this code expects. Database errors leave it as one message."""
    url = url or database_url()
    try:
        connection = engine_for(url).connect()
    except DBAPIError as error:
        raise LotwiseError(f"Cannot connect to {without_password(url)}: {cause_of(error)}") from None
    try:
        with connection:
            if migrate:
                ensure_current(connection)
            yield connection
    except (DBAPIError, psycopg.Error) as error:
        raise LotwiseError(f"PostgreSQL says: {cause_of(error)}") from error
