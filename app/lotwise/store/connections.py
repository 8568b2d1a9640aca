"""Stores the connections to running ERPs, and what pulls and pushes leave behind, within the caller's transaction."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, func, select, text, update
from sqlalchemy.dialects.postgresql import insert

from lotwise.errors import LotwiseError
from lotwise.store.dbapi import as_json, copy_values
from lotwise.store.decisions import ParameterKey
from lotwise.store.tables.connections import connections, pushed_lines
from lotwise.store.tables.master_data import plants
from lotwise.store.tables.results import runs
from lotwise.store.tables.review import recommendations

_FORGET = text("""
    DELETE FROM pushed_lines USING json_to_recordset(CAST(:cells AS json)) AS given (item text, parameter text)
    WHERE (run_id, pushed_lines.item, pushed_lines.parameter) = (:run_id, given.item, given.parameter)
""")


class StoredConnection(NamedTuple):
    plant: str
    endpoint: dict[str, Any]
    pulled_at: datetime | None


class PushedLine(NamedTuple):
    """The `updates` that a line was to bring about in that `system`."""

    system: str
    updates: Any


def list_connections(connection: Connection) -> list[StoredConnection]:
    rows = connection.execute(select(*connections.c[StoredConnection._fields]).order_by("plant"))
    return list(map(StoredConnection._make, rows))


def find_connection(connection: Connection, name: str) -> StoredConnection | None:
    return next((each for each in list_connections(connection) if each.plant == name), None)


def is_connected(connection: Connection, name: str) -> bool:
    return connection.scalar(select(connections.c.plant).filter_by(plant=name)) is not None


def require_connection(connection: Connection, name: str) -> StoredConnection:
    if (found := find_connection(connection, name)) is None:
        raise LotwiseError(f"{name} has no connection to an ERP. Add one with `lotwise connection add {name}`.")
    return found


def save_connection(connection: Connection, name: str, endpoint: dict[str, Any]) -> None:
    adding = insert(connections).values(plant=name, endpoint=endpoint)
    connection.execute(adding.on_conflict_do_update(index_elements=["plant"], set_={"endpoint": endpoint}))


def remove_connection(connection: Connection, name: str) -> None:
    connection.execute(delete(connections).filter_by(plant=name))


def move_connection(connection: Connection, name: str, new_name: str) -> None:
    if find_connection(connection, new_name):
        raise LotwiseError(f"{new_name} has a connection already. See `lotwise connection list`.")
    connection.execute(update(connections).filter_by(plant=name).values(plant=new_name))


def load_memory(connection: Connection, name: str) -> bytes | None:
    memory: bytes | None = connection.scalar(select(connections.c.memory).filter_by(plant=name))
    return memory


def save_memory(connection: Connection, name: str, memory: bytes | None) -> None:
    """Record a pull. None says that the plant's links to its ERP no longer come from one."""
    pulled_at = None if memory is None else func.now()
    connection.execute(update(connections).filter_by(plant=name).values(memory=memory, pulled_at=pulled_at))


def load_pushed(connection: Connection, run_id: int) -> dict[ParameterKey, PushedLine]:
    query = select(*pushed_lines.c["item", "parameter", "system", "updates"]).filter_by(run_id=run_id)
    return {(item, parameter): PushedLine(*rest) for item, parameter, *rest in connection.execute(query)}


def save_pushed(connection: Connection, run_id: int, lines: Mapping[ParameterKey, PushedLine]) -> None:
    forget_pushed(connection, run_id, lines)
    rows = ((run_id, *cell, line.system, as_json(line.updates)) for cell, line in lines.items())
    copy_values(connection, pushed_lines.name, pushed_lines.c.keys(), rows)


def forget_pushed(connection: Connection, run_id: int, cells: Iterable[ParameterKey]) -> None:
    given = [{"item": item, "parameter": parameter} for item, parameter in cells]
    connection.execute(_FORGET, {"run_id": run_id, "cells": as_json(given)})


def unfinished_pushes(connection: Connection) -> list[tuple[str, int, int, int]]:
    """Return the plant and the run of each push that was cut off, with its confirmed and its waiting lines."""
    status = recommendations.c.status
    waiting = func.count().filter(status == "exported")
    query = (
        select(plants.c.name, runs.c.run_id, func.count().filter(status == "confirmed"), waiting)
        .select_from(pushed_lines.join(recommendations))
        .join(runs, runs.c.run_id == pushed_lines.c.run_id)
        .join(plants)
        .group_by(plants.c.name, runs.c.run_id)
        .having(waiting > 0)
    )
    return list(connection.execute(query.order_by(runs.c.run_id)))
