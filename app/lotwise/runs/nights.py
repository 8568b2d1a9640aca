"""Exactly one run for each time that a schedule is due, whoever asks and however often."""

import logging
from contextlib import suppress
from datetime import UTC, datetime
from itertools import takewhile

from sqlalchemy import Connection
from tzlocal import get_localzone_name

from lotwise.errors import LotwiseError
from lotwise.runs.cron import due_times, zone_named
from lotwise.runs.driver import RunFailedError, drive_unattended, on_this_machine
from lotwise.runs.preparation import prepare
from lotwise.runs.watch import CancelledError
from lotwise.store.plants import load_plant
from lotwise.store.run_options import TuningOptions, nightly_options
from lotwise.store.runs import queue_run, unattended_runs
from lotwise.store.schedules import Schedule, add_night, list_schedules, lock_schedule, save_schedule

log = logging.getLogger(__name__)


def add_schedule(
    connection: Connection, name: str, cron: str, time_zone: str | None, tuning: TuningOptions
) -> Schedule:
    """What would fail every night is refused now."""
    plant = load_plant(connection, name) if tuning.job.folder else prepare(connection, name, tuning).plant
    zone = zone_named(time_zone or plant.settings.time_zone or get_localzone_name() or "UTC")
    cron = " ".join(cron.split())
    if not any(due_times(cron, zone, datetime.now(UTC))):
        raise LotwiseError(f"The cron expression {cron!r} names a day that never comes.")
    schedule_id = save_schedule(connection, name, cron, zone, tuning.stored())
    return next(schedule for schedule in list_schedules(connection) if schedule.schedule_id == schedule_id)


def owed_nights(schedule: Schedule) -> list[datetime]:
    """The due times that have passed since its last night."""
    times = due_times(schedule.cron, schedule.time_zone, schedule.settled_until)
    return list(takewhile(lambda due: due <= schedule.now, times))


def next_night(schedule: Schedule) -> datetime | None:
    return next(due_times(schedule.cron, schedule.time_zone, schedule.now), None)


def due_schedules(connection: Connection) -> list[int]:
    due = []
    for schedule in list_schedules(connection):
        # One that was spoilt in SQL must not hold up the others. `lotwise status` reports it.
        with suppress(LotwiseError):
            if owed_nights(schedule):
                due.append(schedule.schedule_id)
    return due


def start_night(connection: Connection, schedule_id: int, *, on_workers: bool) -> int | None:
    """Queues the run that is owed, if one is. After a long outage one run stands for all: the data is the same."""
    with connection.begin():
        schedule = lock_schedule(connection, schedule_id)
        if not (schedule and (owed := owed_nights(schedule))):
            return None
        # With one seed for all nights, a search would fit itself to that seed's customers.
        seed = schedule.options["seed"] + schedule.nights
        options = nightly_options(schedule.options) | {"seed": seed}
        run_id = queue_run(connection, schedule.plant, schedule.options["method"], options, on_workers)
        add_night(connection, schedule_id, owed[-1], run_id, missed_before=len(owed) - 1)
    log.info("run %d: queued by schedule %d for %s, due at %s", run_id, schedule_id, schedule.plant, owed[-1])
    return run_id


def start_due_nights(connection: Connection, *, on_workers: bool) -> list[int]:
    started = (start_night(connection, schedule_id, on_workers=on_workers) for schedule_id in due_schedules(connection))
    return [run_id for run_id in started if run_id]


def run_nights_here(connection: Connection) -> list[int]:
    """One after the other, those that nobody else drives. Returns the runs that it ended."""
    ended = []
    for run_id in unattended_runs(connection, on_workers=False):
        with suppress(RunFailedError, CancelledError):  # that is on record, and the next plant must still be tuned
            if not drive_unattended(connection, run_id, on_this_machine, lambda progress: None):
                continue
        ended.append(run_id)
    return ended
