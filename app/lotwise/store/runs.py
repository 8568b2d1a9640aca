"""A run's life: started, then finished, failed or cancelled."""

from datetime import datetime
from typing import Any, Literal

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, func, insert, select, text, update

from lotwise.errors import LotwiseError
from lotwise.plant.model import Plant
from lotwise.store.snapshots import save_snapshot
from lotwise.store.tables.master_data import plants
from lotwise.store.tables.results import runs

# The process that drives a run holds the advisory lock (_RUN_LOCK, run id).
_RUN_LOCK = int.from_bytes(b"run")


class Run(Struct, frozen=True):
    """A row of analytics.runs."""

    run_id: int
    plant: str
    method: str
    status: str
    started_at: datetime
    finished_at: datetime | None
    candidates: int
    replications: int
    verdict: str | None
    saving_mean: float | None
    error: str | None
    options: dict[str, Any]
    assumptions: list[str]
    snapshot: str

    def document(self) -> dict[str, Any]:
        """For JSON, in which a run's number is `run`."""
        return {"run": self.run_id, **msgspec.structs.asdict(self)}


def start_run(
    connection: Connection, name: str, plant: Plant, method: str, options: dict[str, Any], assumptions: list[str]
) -> int:
    with connection.begin():
        _fail_abandoned_runs(connection)
        run_id: int = connection.execute(
            insert(runs)
            .values(
                plant_id=select(plants.c.plant_id).where(plants.c.name == name).scalar_subquery(),
                snapshot=save_snapshot(connection, plant),
                method=method,
                options=options,
                assumptions=assumptions,
                status="running",
            )
            .returning(runs.c.run_id)
        ).scalar_one()
        connection.execute(select(func.pg_advisory_lock(_RUN_LOCK, run_id)))
    return run_id


def end_run(
    connection: Connection, run_id: int, status: Literal["finished", "failed", "cancelled"], error: str | None = None
) -> None:
    """Within the caller's transaction."""
    ending = update(runs).values(status=status, error=error, finished_at=func.now())
    connection.execute(ending.where(runs.c.run_id == run_id, runs.c.status == "running"))


def list_runs(connection: Connection, plant: str | None, limit: int) -> list[Run]:
    """Newest first."""
    return _runs(
        connection, "plant = coalesce(:plant, plant) ORDER BY run_id DESC LIMIT :limit", plant=plant, limit=limit
    )


def load_run(connection: Connection, run_id: int) -> Run:
    for run in _runs(connection, "run_id = :run_id", run_id=run_id):
        return run
    raise LotwiseError(f"There is no run {run_id}. See `lotwise run list`.")


def _runs(connection: Connection, condition: str, **values: object) -> list[Run]:
    with connection.begin():
        _fail_abandoned_runs(connection)
        rows = connection.execute(text(f"SELECT * FROM analytics.runs WHERE {condition}"), values).mappings()
        return [msgspec.convert(dict(row), Run) for row in rows]


def _fail_abandoned_runs(connection: Connection) -> None:
    """A process that was killed could not say so, but it let go of its lock."""
    for run_id in connection.scalars(select(runs.c.run_id).where(runs.c.status == "running")).all():
        if connection.scalar(select(func.pg_try_advisory_xact_lock(_RUN_LOCK, run_id))):
            end_run(connection, run_id, "failed", "Its process ended, or lost the database, before it was done.")
