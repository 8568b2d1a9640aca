"""Runs queries on an ERP's database. Nothing is ever committed, and no message holds a password."""

import os
import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote, quote_plus

from sqlalchemy import URL, Connection, CursorResult, Engine, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, NoSuchModuleError

from lotwise.connectors.mapping.spec import Database
from lotwise.connectors.mapping.statement import only_select
from lotwise.errors import LotwiseError
from lotwise.tabular.cells import PADDING, NumberedRow
from lotwise.tabular.file_limits import check_shape
from lotwise.tabular.spelling import spell

_READ_ONLY = {
    "postgresql": "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
    "mysql": "START TRANSACTION READ ONLY",
    "mariadb": "START TRANSACTION READ ONLY",
    "oracle": "SET TRANSACTION READ ONLY",
    "hana": "SET TRANSACTION READ ONLY",
    "sqlite": "PRAGMA query_only = ON",
}
_SECRET_KEY = re.compile(r"pass|pwd|secret|token|key|odbc_connect", re.IGNORECASE)
_BATCH = 10_000


class Queries:
    """A connection whose queries all run in one transaction, so that the tables agree with each other."""

    def __init__(self, engine: Engine, label: str, secrets: tuple[str, ...] = ()) -> None:
        self.label = label
        self._engine = engine
        self._secrets = secrets
        self.is_guarded = engine.dialect.name in _READ_ONLY
        self._connection: Connection | None = None

    def connect(self) -> Connection:
        with self._failures(f"Cannot connect to {self.label}"):
            self._connection = self._connection or self._engine.connect()
            if self.is_guarded and not self._connection.in_transaction():
                self._connection.exec_driver_sql(_READ_ONLY[self._engine.dialect.name])
            return self._connection

    def run(self, query: str, label: str) -> tuple[list[str], Iterator[NumberedRow]]:
        """Return the titles and the rows of a query, which must be a single SELECT."""
        try:
            query = only_select(query, self._engine.dialect.name)
        except ValueError as error:
            raise LotwiseError(f"{label}: {error}.") from None
        connection = self.connect()
        with self._failures(f"{label}: the query failed"):
            options = {"stream_results": True, "no_parameters": True}  # a % or : in the query is just that
            result = connection.exec_driver_sql(query, execution_options=options)
            return [str(title) for title in result.keys()], self._rows(result, label)  # noqa: SIM118 (not a dict)

    def close(self) -> None:
        with self._failures(f"Cannot leave {self.label}"):
            if self._connection:
                self._connection.close()  # rolls back

    def _rows(self, result: CursorResult[tuple[object, ...]], label: str) -> Iterator[NumberedRow]:
        count = 0
        with self._failures(f"{label}: the query failed"), result:
            for batch in result.partitions(_BATCH):
                check_shape(f"{label}: the query's result", rows=count + len(batch))
                yield from enumerate(([_text(value) for value in row] for row in batch), start=count + 1)
                count += len(batch)

    @contextmanager
    def _failures(self, what: str) -> Iterator[None]:
        """Turn any error into a message without secrets, since some drivers quote the address."""
        try:
            yield
        except LotwiseError:
            raise
        except Exception as error:
            cause = getattr(error, "orig", None) or error
            text = str(cause).partition("\nLINE ")[0]
            for secret in self._secrets:
                text = text.replace(secret, "***")
            if self._connection:
                with suppress(Exception):
                    self._connection.rollback()
            raise LotwiseError(f"{what}: {' '.join(text.split()).rstrip('.')}.") from None


def open_database(database: Database, folder: Path, where: str) -> Queries:
    url = _url(database, where)
    if url.get_backend_name() == "sqlite":
        file = folder / (url.database or "").removeprefix("file:")
        if not file.is_file():
            raise LotwiseError(f"{where}: there is no SQLite file {file}.")
        return on_sqlite(lambda: sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True), file.name)
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg")
    if url.drivername == "postgresql+psycopg":
        url = url.set(query={"connect_timeout": "15", "client_encoding": "utf8", **url.query})
    url = url.difference_update_query([key for key in url.query if key.lower() in ("autocommit", "isolation_level")])
    try:
        engine = create_engine(url, poolclass=NullPool)
    except NoSuchModuleError:
        raise LotwiseError(f"{where}: SQLAlchemy knows no {url.drivername}. Is its dialect installed?") from None
    except ImportError as error:
        raise LotwiseError(
            f"{where}: {url.drivername} needs the module {error.name}. Install it beside Lotwise."
        ) from None
    except (ArgumentError, ValueError, TypeError):
        raise LotwiseError(f"{where}: {url.drivername} does not take the options in this URL.") from None
    return Queries(engine, f"the database {url.database or ''}".strip(), _secrets(url))


def on_sqlite(connect: Callable[[], sqlite3.Connection], label: str) -> Queries:
    def interruptible() -> sqlite3.Connection:
        connection = connect()
        connection.set_progress_handler(lambda: 0, 1_000_000)  # Python must get a turn to hear Ctrl-C
        return connection

    return Queries(create_engine("sqlite://", creator=interruptible, poolclass=NullPool), label)


def _url(database: Database, where: str) -> URL:
    """Return the database's URL. No message quotes it, as it may hold a password."""
    text = database.url
    if name := database.url_from_environment:
        if not name.isidentifier():
            raise LotwiseError(f"{where}: url_from_environment must be the name of a variable, such as ERP_URL.")
        if not (text := os.environ.get(name)):
            raise LotwiseError(f"{where}: the environment variable {name} is not set.")
    with suppress(ArgumentError, ValueError):
        url = make_url((text or "").strip())
        # With a bare @ in it, the rest of a password would pass for the host or the database.
        if url.get_backend_name() == "sqlite" or not re.search("[@;]", f"{url.host}{url.database}"):
            return url
    raise LotwiseError(
        f"{where}: the URL must read DIALECT://USER:PASSWORD@HOST/DATABASE, with %40 for an @ in a password."
    )


def _secrets(url: URL) -> tuple[str, ...]:
    """Return the URL's secrets, the longest first, in each spelling that a driver may quote."""
    secrets = [url.password or ""]
    for key, values in url.normalized_query.items():
        for value in values if _SECRET_KEY.search(key) else ():
            secrets += [value, *re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", value)]
    spellings = {spelled for secret in secrets for spelled in (secret, quote(secret, safe=""), quote_plus(secret))}
    return tuple(sorted(filter(None, spellings), key=len, reverse=True))


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip(PADDING)
    return bytes(value).hex() if isinstance(value, bytes | memoryview) else spell(value)
