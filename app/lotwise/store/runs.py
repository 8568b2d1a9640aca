"""Stores runs. One is queued, running, then finished, failed or cancelled. The last two can be queued again."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

import msgspec
from sqlalchemy import Connection, Float, delete, exists, func, insert, or_, select, text, update

from lotwise.errors import LotwiseError
from lotwise.notices import Notice
from lotwise.plant.model import Plant
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.store.bases import TuningPlan, save_plan
from lotwise.store.locks import is_abandoned, lock_run, unlock_run
from lotwise.store.plants import plant_id_of, save_snapshot
from lotwise.store.tables.operations import nights, tasks
from lotwise.store.tables.results import candidates, checkpoint_replications, runs

RUNS_CHANNEL = "lotwise_runs"  # It is notified when a run is queued or ends.

RunKind = Literal["tuning", "release"]

_UNDER_WAY = runs.c.finished_at.is_(None)
_NIGHTLY = exists().where(nights.c.run_id == runs.c.run_id)


@dataclass(frozen=True, kw_only=True)
class RunState:
    """The state of a run, whose fields are columns of analytics.runs."""

    plant: str
    method: str
    status: str
    started_at: datetime
    finished_at: datetime | None = None
    candidates: int = 0
    replications: int = 0
    verdict: str | None = None
    saving_mean: float | None = None
    error: str | None = None
    options: dict[str, Any]
    snapshot: str | None = None
    on_workers: bool = False
    began_from: int | None = None
    deadline: datetime | None = None
    out_of_time: bool = False
    pruned_at: datetime | None = None
    kind: RunKind = "tuning"
    engine_version: str | None = None
    notices: list[Notice]


@dataclass(frozen=True, kw_only=True)
class Run(RunState):
    """A stored run."""

    run_id: int


def start_run(
    connection: Connection,
    name: str,
    plant: Plant,
    options: dict[str, Any],
    notices: list[Notice],
    *,
    began_from: int | None = None,
    plan: TuningPlan | None = None,
    on_workers: bool = False,
    kind: RunKind = "tuning",
) -> int:
    """Store a new run, and return its number. One on workers is left in the queue, and any other is taken up."""
    with connection.begin():
        _fail_abandoned_runs(connection)
        run_id = queue_run(connection, name, options, on_workers, kind=kind)
        attach_plant(connection, run_id, plant, notices, began_from, plan=plan)
        if not on_workers:
            take_up(connection, run_id)
    return run_id


def queue_run(connection: Connection, name: str, options: dict[str, Any], on_workers: bool, **more: str) -> int:
    """Add a run to the queue. The workers' role may set no `more` columns.

    This function and the next five work within the caller's transaction.
    """
    row = {
        "method": options["method"],
        "options": options,
        "assumptions": [],
        "status": "queued",
        "on_workers": on_workers,
    }
    queuing = insert(runs).values(plant_id=plant_id_of(name), **row, **more)
    run_id: int = connection.execute(queuing.returning(runs.c.run_id)).scalar_one()
    _announce(connection)
    return run_id


def attach_plant(
    connection: Connection,
    run_id: int,
    plant: Plant,
    notices: list[Notice],
    began_from: int | None,
    options: dict[str, Any] | None = None,
    plan: TuningPlan | None = None,
) -> None:
    """Give a run its plant, and its `options` if they were settled only now that the plant is known."""
    values = {
        "snapshot": save_snapshot(connection, plant),
        "assumptions": list(map(str, notices)),
        "notices": [notice.to_dict() for notice in notices],
        "began_from": began_from,
    }
    settled = {"options": options} if options else {}
    connection.execute(update(runs).values(values | settled).where(runs.c.run_id == run_id))
    if plan:
        save_plan(connection, run_id, plan)


def take_up(connection: Connection, run_id: int) -> int:
    """Make this session the run's driver, and start its clock.

    Return how often the run was taken up since its last progress, or 0 if it has ended or has a driver.
    """
    if not lock_run(connection, run_id):
        return 0
    time_limit = runs.c.options["time_limit"].astext.cast(Float) * timedelta(seconds=1)
    deadline = func.coalesce(runs.c.deadline, func.now() + time_limit)
    taking = update(runs).values(status="running", deadline=deadline, attempts=runs.c.attempts + 1)
    attempts = connection.scalar(taking.where(runs.c.run_id == run_id, _UNDER_WAY).returning(runs.c.attempts))
    if attempts is None:
        unlock_run(connection, run_id)
    return attempts or 0


def note_progress(connection: Connection, run_id: int) -> None:
    connection.execute(update(runs).values(attempts=0).where(runs.c.run_id == run_id))


def requeue(connection: Connection, run_id: int, on_workers: bool) -> None:
    """Queue a failed or cancelled run, with its whole time limit ahead of it again."""
    again = {"status": "queued", "finished_at": None, "error": None, "deadline": None, "attempts": 0}
    resumable = runs.c.status.in_(["failed", "cancelled"])
    connection.execute(
        update(runs).values(again | {"on_workers": on_workers}).where(runs.c.run_id == run_id, resumable)
    )
    _announce(connection)


def end_run(
    connection: Connection,
    run_id: int,
    status: Literal["finished", "failed", "cancelled"],
    error: str | None = None,
    *,
    out_of_time: bool = False,
) -> bool:
    """End a run, and return whether it was under way."""
    ending = update(runs).values(status=status, error=error, finished_at=func.now(), out_of_time=out_of_time)
    ended = connection.execute(ending.where(runs.c.run_id == run_id, _UNDER_WAY)).rowcount == 1
    connection.execute(delete(tasks).where(tasks.c.run_id == run_id))
    _announce(connection)
    return ended


def adopt_engine(connection: Connection, run_id: int) -> None:
    """Record this process's engine with the run, unless it has results of another."""
    simulated = or_(*(exists().where(table.c.run_id == run_id) for table in (candidates, checkpoint_replications)))
    adopting = update(runs).values(engine_version=ENGINE_VERSION).where(runs.c.run_id == run_id)
    with connection.begin():
        connection.execute(adopting.where(runs.c.engine_version.is_(None) | ~simulated))


def seconds_left(connection: Connection, run_id: int) -> float | None:
    """Return the time until the deadline by the database's clock, which is the one that all machines share."""
    left = func.extract("epoch", runs.c.deadline - func.now()).cast(Float)
    with connection.begin():
        seconds: float | None = connection.scalar(select(left).where(runs.c.run_id == run_id))
    return seconds


def paced_budgets(connection: Connection, run_id: int) -> list[tuple[int, int]]:
    with connection.begin():
        steps = connection.scalar(select(runs.c.paced_budgets).where(runs.c.run_id == run_id))
    return [(tried, budget) for tried, budget in steps or []]


def save_paced_budgets(connection: Connection, run_id: int, steps: list[tuple[int, int]]) -> None:
    with connection.begin():
        connection.execute(update(runs).values(paced_budgets=steps).where(runs.c.run_id == run_id))


def database_time(connection: Connection) -> datetime:
    with connection.begin():
        return connection.execute(select(func.now())).scalar_one()


def status_of(connection: Connection, run_id: int) -> str | None:
    with connection.begin():
        status: str | None = connection.scalar(select(runs.c.status).where(runs.c.run_id == run_id))
    return status


def unattended_runs(connection: Connection, *, on_workers: bool) -> list[int]:
    """Return the runs under way for a scheduler, or else those for `lotwise schedule run`, oldest first."""
    which = runs.c.on_workers if on_workers else _NIGHTLY
    with connection.begin():
        return list(connection.scalars(select(runs.c.run_id).where(_UNDER_WAY, which).order_by(runs.c.run_id)))


def list_runs(connection: Connection, plant: str | None, limit: int) -> list[Run]:
    """Return the runs, newest first."""
    return _runs(
        connection, "plant = coalesce(:plant, plant) ORDER BY run_id DESC LIMIT :limit", plant=plant, limit=limit
    )


def runs_under_way(connection: Connection) -> list[Run]:
    return _runs(connection, "finished_at IS NULL ORDER BY run_id")


def load_run(connection: Connection, run_id: int, *, driving: bool = False) -> Run:
    """Return a run. Its driver must say that it is `driving`, since a lock looks free to the session that holds it."""
    for run in _runs(connection, "run_id = :run_id", check=not driving, run_id=run_id):
        return run
    raise LotwiseError(f"There is no run {run_id}. See `lotwise run list`.")


def _announce(connection: Connection) -> None:
    connection.execute(select(func.pg_notify(RUNS_CHANNEL, "")))


def _runs(connection: Connection, condition: str, *, check: bool = True, **values: object) -> list[Run]:
    with connection.begin():
        if check:
            _fail_abandoned_runs(connection)
        rows = connection.execute(text(f"SELECT * FROM analytics.runs WHERE {condition}"), values).mappings()
        return [msgspec.convert(dict(row), Run, dec_hook=lambda _, stored: Notice.from_dict(stored)) for row in rows]


def _fail_abandoned_runs(connection: Connection) -> None:
    """Fail the runs of commands that were killed. Nights and runs on workers are taken up again instead."""
    for run_id in connection.scalars(select(runs.c.run_id).where(_UNDER_WAY, ~runs.c.on_workers, ~_NIGHTLY)).all():
        if is_abandoned(connection, run_id):
            end_run(connection, run_id, "failed", "Its process ended, or lost the database, before it was done.")
