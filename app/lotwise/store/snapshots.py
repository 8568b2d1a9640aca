"""A plant as a run saw it, stored once under the hash of its content."""

import hashlib

import msgspec
from sqlalchemy import Connection, select
from sqlalchemy.dialects.postgresql import insert

from lotwise.plant.model import Plant
from lotwise.store.tables.results import snapshots


def save_snapshot(connection: Connection, plant: Plant) -> str:
    digest = hashlib.sha256(msgspec.json.encode(plant)).hexdigest()
    row = {
        "snapshot": digest,
        "planned_items": [item.code for item in plant.planned_items],
        "content": msgspec.to_builtins(plant),
    }
    connection.execute(insert(snapshots).on_conflict_do_nothing(), row)
    return digest


def load_snapshot(connection: Connection, digest: str) -> Plant:
    content = connection.scalar(select(snapshots.c.content).where(snapshots.c.snapshot == digest))
    return msgspec.convert(content, Plant)
