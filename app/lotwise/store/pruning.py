"""Drops the bulk of old runs. Verdicts, recommendations, release plans and the fresh replications behind them stay."""

from datetime import timedelta

from msgspec import Struct
from sqlalchemy import ColumnElement, Connection, Table, delete, exists, func, select, update

from lotwise.store import checkpoints
from lotwise.store.candidates import MAX_SMALL_PLANT_ITEMS, has_values
from lotwise.store.driver import among
from lotwise.store.search_rows import NO_VALUES
from lotwise.store.space import row_bytes, vacuum, value_bytes
from lotwise.store.tables.operations import nights
from lotwise.store.tables.results import candidates, comparisons, replications, runs, snapshots

_WON = exists().where(comparisons.c.run_id == candidates.c.run_id, comparisons.c.winner == candidates.c.candidate)
_OF_A_LARGE_PLANT = exists().where(
    snapshots.c.snapshot == runs.c.snapshot, func.cardinality(snapshots.c.planned_items) > MAX_SMALL_PLANT_ITEMS
)


class Pruned(Struct, frozen=True):
    """`runs` were not pruned before. New runs can use `freed_bytes`, and the files shrank by `returned_bytes`."""

    runs: int
    replications: int
    parameter_sets: int
    freed_bytes: int
    returned_bytes: int


def prune(connection: Connection, older_than: timedelta, *, parameter_sets: bool | None, dry_run: bool) -> Pruned:
    """Drop the replications and checkpoints of the runs that ended before then.

    The losing candidates' values go too with `parameter_sets`. If that is None, they go where the plant is large.
    """
    with connection.begin():
        old = _lock_runs(connection, older_than)
        unmarked = connection.scalar(select(func.count()).where(_of(runs, old), runs.c.pruned_at.is_(None))) or 0
        emptied = old if parameter_sets else []
        if parameter_sets is None:
            emptied = list(connection.scalars(select(runs.c.run_id).where(_of(runs, old), _OF_A_LARGE_PLANT)))
        sets, set_bytes = _measure(connection, value_bytes(candidates), _losers(emptied))
        dropped, dropped_bytes = _measure(connection, row_bytes(replications), _of(replications, old))
        checkpoint_bytes = sum(_measure(connection, row_bytes(each), _of(each, old))[1] for each in checkpoints.TABLES)
        if not dry_run:
            connection.execute(delete(replications).where(_of(replications, old)))
            _drop_detail(connection, old, emptied)
    returned = 0 if dry_run else vacuum(connection, (candidates, replications, *checkpoints.TABLES))
    return Pruned(unmarked, dropped, sets, set_bytes + dropped_bytes + checkpoint_bytes, returned)


def expire_nights(connection: Connection, run_id: int, retention: timedelta) -> None:
    """Drop the search detail of the earlier nights of this night's schedule, but for their costs.

    A night that was not itself stored under a retention is left whole.
    """
    schedule_id = select(nights.c.schedule_id).filter_by(run_id=run_id).scalar_subquery()
    alike = runs.c.run_id.in_(select(nights.c.run_id).where(nights.c.schedule_id == schedule_id).correlate(None))
    under_retention = runs.c.options["retention"].astext.is_not(None)
    with connection.begin():
        expired = _lock_runs(connection, retention, alike, under_retention, runs.c.pruned_at.is_(None))
        _drop_detail(connection, expired, expired)


def _lock_runs(connection: Connection, older_than: timedelta, *conditions: ColumnElement[bool]) -> list[int]:
    """Return those that ended before then. None of them can be resumed until the transaction ends."""
    old = select(runs.c.run_id).where(runs.c.finished_at < func.now() - older_than, *conditions)
    return list(connection.scalars(old.order_by(runs.c.run_id).with_for_update(key_share=True)))


def _drop_detail(connection: Connection, run_ids: list[int], emptied: list[int]) -> None:
    """Drop these runs' checkpoints, and the losing candidates' values of those to be `emptied`."""
    connection.execute(update(runs).values(pruned_at=func.now()).where(_of(runs, run_ids), runs.c.pruned_at.is_(None)))
    checkpoints.drop_checkpoints(connection, run_ids)
    connection.execute(update(candidates).values(NO_VALUES).where(_losers(emptied)))


def _measure(connection: Connection, size: ColumnElement[int], rows: ColumnElement[bool]) -> tuple[int, int]:
    count, total = connection.execute(select(func.count(), func.sum(size)).where(rows)).one()
    return count, total or 0


def _losers(run_ids: list[int]) -> ColumnElement[bool]:
    return _of(candidates, run_ids) & ~_WON & has_values


def _of(table: Table, run_ids: list[int]) -> ColumnElement[bool]:
    return among(table.c.run_id, run_ids)
