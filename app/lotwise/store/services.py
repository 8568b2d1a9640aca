"""Records the heartbeats of workers and schedulers, and tells which of them are alive."""

import os
import socket
from datetime import datetime
from importlib.metadata import version
from typing import Literal

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, text

from lotwise.simulation.engine_version import ENGINE_VERSION

ServiceRole = Literal["worker", "scheduler"]

HEARTBEAT_SECONDS = 2
SILENT_SINCE = "now() - interval '20 seconds'"
VERSION = version("lotwise")

_BEAT = text("""
    WITH forgotten AS (DELETE FROM services WHERE seen_at < now() - interval '1 day' AND name <> :name)
    INSERT INTO services (name, role, host, version, slots, backend, seen_at, engine_version)
    VALUES (:name, :role, :host, :version, :slots, pg_backend_pid(), now(), :engine_version)
    ON CONFLICT (name) DO UPDATE
    SET version = excluded.version, slots = excluded.slots, backend = excluded.backend, seen_at = excluded.seen_at,
        engine_version = excluded.engine_version
""")


def session_lives(backend: str, since: str) -> str:
    """Return the SQL condition that the session `backend` still exists, and began no later than `since`.

    A later session may have the same process id. The start of another role's session is hidden.
    """
    return f"EXISTS (SELECT FROM pg_stat_activity WHERE pid = {backend} AND (backend_start <= {since}) IS NOT FALSE)"


class Service(Struct, frozen=True):
    """A worker or a scheduler. `slots` is how many tasks it runs at once. An older one has no `engine_version`."""

    name: str
    role: ServiceRole
    host: str
    version: str
    slots: int
    seen_at: datetime
    engine_version: str | None


def own_name(role: ServiceRole) -> str:
    return f"{role}-{os.getpid()}@{socket.gethostname()}"


def beat(connection: Connection, role: ServiceRole, slots: int = 0) -> None:
    values = {"name": own_name(role), "role": role, "host": socket.gethostname(), "version": VERSION, "slots": slots}
    with connection.begin():
        connection.execute(_BEAT, values | {"engine_version": ENGINE_VERSION})


def alive_services(connection: Connection, role: ServiceRole) -> list[Service]:
    alive = f"seen_at > {SILENT_SINCE} AND {session_lives('backend', 'seen_at')}"
    query = text(f"SELECT * FROM services WHERE role = :role AND {alive} ORDER BY name")
    with connection.begin():
        rows = connection.execute(query, {"role": role}).all()
    return msgspec.convert(rows, list[Service], from_attributes=True)
