"""Takes advisory locks. A session holds one until it ends, so the lock of a killed process is released."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Connection, func, select, text
from sqlalchemy.exc import SQLAlchemyError

from lotwise.errors import LotwiseError

_RUN = int.from_bytes(b"run")
_SCHEDULER = int.from_bytes(b"lead")
_ERP = int.from_bytes(b"erp")
_TELLER = int.from_bytes(b"tell")
_LOOK_SECONDS = 0.2

# Without these, the server would keep for hours the session of a machine that lost power.
_KEEPALIVES = text("""
    SELECT set_config('tcp_keepalives_idle', '10', false), set_config('tcp_keepalives_interval', '5', false),
           set_config('tcp_keepalives_count', '3', false), set_config('tcp_user_timeout', '25000', false)
""")


def lock_run(connection: Connection, run_id: int) -> bool:
    """Try to lock the run, and return whether this session is now its driver."""
    connection.execute(_KEEPALIVES)
    return bool(connection.scalar(select(func.pg_try_advisory_lock(_RUN, run_id))))


def unlock_run(connection: Connection, run_id: int) -> None:
    connection.execute(select(func.pg_advisory_unlock(_RUN, run_id)))


def is_abandoned(connection: Connection, run_id: int) -> bool:
    """Return whether no other session drives the run. If so, none can begin to until the transaction ends."""
    return bool(connection.scalar(select(func.pg_try_advisory_xact_lock(_RUN, run_id))))


@contextmanager
def sole_use_of_erp(
    connection: Connection, plant: str, time_is_up: Callable[[], bool] = lambda: False
) -> Iterator[None]:
    """Wait until no other session pulls or pushes this plant, and keep the others waiting until the block ends."""
    while True:
        with connection.begin():
            connection.execute(_KEEPALIVES)
            if connection.scalar(select(func.pg_try_advisory_lock(_ERP, func.hashtext(plant)))):
                break
        if time_is_up():
            raise LotwiseError(f"Another pull or push of {plant} was still under way when time ran out.")
        time.sleep(_LOOK_SECONDS)
    try:
        yield
    finally:
        with suppress(SQLAlchemyError):  # A session that is lost has let go of it.
            connection.rollback()
            with connection.begin():
                connection.execute(select(func.pg_advisory_unlock(_ERP, func.hashtext(plant))))


@contextmanager
def sole_teller(connection: Connection, run_id: int) -> Iterator[bool]:
    """Yield whether this session is the only one that tells people of the run, until the block ends."""
    with connection.begin():
        connection.execute(_KEEPALIVES)
        is_sole = bool(connection.scalar(select(func.pg_try_advisory_lock(_TELLER, run_id))))
    try:
        yield is_sole
    finally:
        if is_sole:
            with suppress(SQLAlchemyError):
                connection.rollback()
                with connection.begin():
                    connection.execute(select(func.pg_advisory_unlock(_TELLER, run_id)))


def lock_scheduler(connection: Connection) -> bool:
    """Try to take the lead, and return whether this session is now the leading scheduler."""
    with connection.begin():
        connection.execute(_KEEPALIVES)
        return bool(connection.scalar(select(func.pg_try_advisory_lock(_SCHEDULER, 0))))
