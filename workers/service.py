"""Gives workers and schedulers their log, and a connection to PostgreSQL that survives a restart."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from redis import RedisError
from sqlalchemy import Connection

from lotwise.store.database import compress_quickly, connect, end_if_frozen, skip_waiting_for_disk
from lotwise.text import one_line


def log_as_a_service() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%S%z", force=True)
    logging.getLogger("lotwise").setLevel(logging.INFO)
    logging.root.handlers[0].addFilter(_without_traceback_of_redis)


def _without_traceback_of_redis(record: logging.LogRecord) -> bool:
    """Drop a Redis error's traceback. Celery writes pages of them whenever Redis restarts."""
    if record.exc_info and isinstance(record.exc_info[1], RedisError):
        record.exc_info = None
    return True


class OutageLog:
    """The log of a lasting fault, which gets one line as it begins and one as it ends, however often it is met."""

    def __init__(self, log: logging.Logger, subject: str) -> None:
        self._log = log
        self._subject = subject
        self._lasts = False

    def met(self, error: Exception) -> None:
        if not self._lasts:
            self._log.warning("%s: %s Trying again.", self._subject, one_line(error).rstrip(".") + ".")
        self._lasts = True

    def over(self) -> None:
        if self._lasts:
            self._log.info("%s: connected again", self._subject)
        self._lasts = False


class ServiceConnection:
    """A connection that outlives a restart of PostgreSQL: any error closes it, and the next use opens a new one."""

    def __init__(self) -> None:
        self._open = ExitStack()
        self._connection: Connection | None = None

    @contextmanager
    def use(self) -> Iterator[Connection]:
        with self._open as closing:
            connection = self._connection
            self._connection = None
            if connection is None:
                connection = closing.enter_context(connect())
                skip_waiting_for_disk(connection)
                compress_quickly(connection)
                end_if_frozen(connection)
            yield connection
            self._open = closing.pop_all()
            self._connection = connection

    def close(self) -> None:
        self._connection = None
        self._open.close()
