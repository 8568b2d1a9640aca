"""A service's connection to PostgreSQL, which outlives a restart of the server."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from sqlalchemy import Connection

from lotwise.store.database import connect, end_if_frozen, skip_waiting_for_disk


class ServiceConnection:
    """A connection that outlives a restart of PostgreSQL: any error closes it, and the next use opens a new one."""

    def __init__(self) -> None:
        self._open = ExitStack()
        self._connection: Connection | None = None

    @contextmanager
    def use(self) -> Iterator[Connection]:
        with self._open as closing:
            connection, self._connection = self._connection, None
            if connection is None:
                connection = closing.enter_context(connect())
                skip_waiting_for_disk(connection)
                end_if_frozen(connection)
            yield connection
            self._open, self._connection = closing.pop_all(), connection

    def close(self) -> None:
        self._connection = None
        self._open.close()
