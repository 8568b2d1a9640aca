"""Stores the schedules, and the nights that they started."""

from datetime import datetime
from typing import Any

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, delete, func, select, text
from sqlalchemy.dialects.postgresql import insert

from lotwise.store.plants import plant_id_of
from lotwise.store.tables.master_data import plants
from lotwise.store.tables.operations import nights, schedules

_LAST_NIGHTS = text("SELECT * FROM analytics.nights WHERE schedule_id = :id ORDER BY due_at DESC LIMIT :count")


class Schedule(Struct, frozen=True):
    """A schedule. `now` is the database's time as this was read. No night is owed up to `settled_until`."""

    schedule_id: int
    plant: str
    cron: str
    time_zone: str
    options: dict[str, Any]
    nights: int
    settled_until: datetime
    now: datetime


class Night(Struct, frozen=True):
    """A row of analytics.nights."""

    run_id: int
    due_at: datetime
    missed_before: int
    status: str
    finished_at: datetime | None
    verdict: str | None
    saving_mean: float | None
    error: str | None


def save_schedule(connection: Connection, name: str, cron: str, time_zone: str, options: dict[str, Any]) -> int:
    """Store a schedule. One for the same times gets the new options, since a plant must not run twice a night."""
    saving = insert(schedules).values(plant_id=plant_id_of(name), cron=cron, time_zone=time_zone, options=options)
    saving = saving.on_conflict_do_update(index_elements=["plant_id", "cron", "time_zone"], set_={"options": options})
    with connection.begin():
        schedule_id: int = connection.execute(saving.returning(schedules.c.schedule_id)).scalar_one()
    return schedule_id


def remove_schedule(connection: Connection, schedule_id: int) -> None:
    with connection.begin():
        connection.execute(delete(schedules).filter_by(schedule_id=schedule_id))


def list_schedules(connection: Connection) -> list[Schedule]:
    with connection.begin():
        return _schedules(connection)


def lock_schedule(connection: Connection, schedule_id: int) -> Schedule | None:
    """Lock a schedule for the caller's transaction. It is read after the wait, so it has a night just added."""
    connection.execute(select(schedules.c.schedule_id).filter_by(schedule_id=schedule_id).with_for_update())
    return next((each for each in _schedules(connection) if each.schedule_id == schedule_id), None)


def add_night(connection: Connection, schedule_id: int, due_at: datetime, run_id: int, missed_before: int) -> None:
    """Record a night, within the caller's transaction."""
    row = {"schedule_id": schedule_id, "due_at": due_at, "run_id": run_id, "missed_before": missed_before}
    connection.execute(insert(nights), row)


def last_nights(connection: Connection, schedule_id: int, count: int) -> list[Night]:
    """Return a schedule's latest nights, newest first."""
    with connection.begin():
        rows = connection.execute(_LAST_NIGHTS, {"id": schedule_id, "count": count}).all()
    return msgspec.convert(rows, list[Night], from_attributes=True)


def _schedules(connection: Connection) -> list[Schedule]:
    own = nights.c.schedule_id == schedules.c.schedule_id
    # A night in the future is from a clock that was wrong, and must not hold up the nights until then.
    last_night = select(func.max(nights.c.due_at)).where(own, nights.c.due_at <= func.statement_timestamp())
    query = select(
        schedules,
        plants.c.name.label("plant"),
        select(func.count()).where(own).scalar_subquery().label("nights"),
        func.coalesce(last_night.scalar_subquery(), schedules.c.created_at).label("settled_until"),
        func.statement_timestamp().label("now"),
    ).join(plants)
    rows = connection.execute(query.order_by(schedules.c.schedule_id)).all()
    return msgspec.convert(rows, list[Schedule], from_attributes=True)
