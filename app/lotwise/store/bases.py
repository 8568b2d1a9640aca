"""Stores what a run leaves for the next one to compare with, and what a partial run searches.

All of it works within the caller's transaction.
"""

import zlib
from datetime import datetime
from typing import NamedTuple

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, delete, exists, insert, or_, select, update

from lotwise.plant.model import Plant
from lotwise.plant.policy import Change
from lotwise.plant.tuning_inputs import Inputs
from lotwise.store.plants import load_snapshot, save_snapshot
from lotwise.store.tables.results import bases, runs, snapshots


class ItemBasis(Struct, frozen=True, array_like=True):
    """An item as it was last tuned: its inputs, its parameters and lot rule, and the formula's `scales` for it."""

    inputs: Inputs
    values: list[float]
    rule: int
    scales: list[float]


class Basis(Struct, frozen=True):
    """The data that a run's winner was tuned on. An item that is missing has yet to be tuned."""

    shared: Inputs
    fully_tuned_at: datetime
    items: dict[str, ItemBasis]


class Reach(Struct, frozen=True):
    """The items that a partial run tunes, with the values that they start from, and the changes that it keeps."""

    starts: dict[str, list[float]]
    kept: list[Change]
    budget: int


class PartialSearch(NamedTuple):
    """A reach, and the parts of the plant that its search simulates. Those have the kept values as their own."""

    reach: Reach
    plant: Plant


class TuningPlan(NamedTuple):
    """The basis that a run leaves. Without a `partial` search, it tunes all items."""

    basis: Basis
    partial: PartialSearch | None = None


def save_plan(connection: Connection, run_id: int, plan: TuningPlan) -> None:
    basis, partial = plan
    reach = _packed(partial.reach) if partial else None
    connection.execute(insert(bases).values(run_id=run_id, basis=_packed(basis), reach=reach))
    if partial:
        snapshot = save_snapshot(connection, partial.plant)
        connection.execute(update(runs).values(search_snapshot=snapshot).filter_by(run_id=run_id))


def load_basis(connection: Connection, run_id: int) -> Basis | None:
    packed = connection.scalar(select(bases.c.basis).filter_by(run_id=run_id))
    return msgspec.msgpack.decode(zlib.decompress(packed), type=Basis) if packed else None


def is_partial(connection: Connection, run_id: int) -> bool:
    return bool(connection.scalar(select(bases.c.reach.is_not(None)).filter_by(run_id=run_id)))


def load_partial_search(connection: Connection, run_id: int) -> PartialSearch | None:
    query = select(bases.c.reach, runs.c.search_snapshot).join(runs).where(runs.c.run_id == run_id)
    packed, snapshot = connection.execute(query).first() or (None, None)
    if not (packed and snapshot):
        return None
    reach = msgspec.msgpack.decode(zlib.decompress(packed), type=Reach)
    return PartialSearch(reach, load_snapshot(connection, snapshot))


def drop_search_snapshot(connection: Connection, run_id: int) -> None:
    if snapshot := connection.scalar(select(runs.c.search_snapshot).filter_by(run_id=run_id)):
        connection.execute(update(runs).values(search_snapshot=None).filter_by(run_id=run_id))
        drop_unused_snapshots(connection, [snapshot])


def drop_unused_snapshots(connection: Connection, digests: list[str]) -> None:
    used = exists().where(or_(runs.c.snapshot == snapshots.c.snapshot, runs.c.search_snapshot == snapshots.c.snapshot))
    connection.execute(delete(snapshots).where(snapshots.c.snapshot.in_(digests), ~used))


def _packed(record: Struct) -> bytes:
    return zlib.compress(msgspec.msgpack.encode(record), 1)
