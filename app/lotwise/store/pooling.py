"""Tells a pooler in transaction mode, which breaks locks and LISTEN, from one in session mode.

No pooler tells its mode. So a mark is set in a session, to see whether it lasts just as long as the connection does.
"""

from uuid import uuid4

from sqlalchemy import Connection, Engine, func, select

from lotwise.store.driver import raw_connection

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
