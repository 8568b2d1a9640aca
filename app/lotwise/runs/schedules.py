"""Nightly schedules: exactly one run for each time that one is due, whoever asks and however often.

As in Debian's cron, a time that a clock change skips comes right after the change, and one that it repeats comes once.
"""

import logging
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import takewhile
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from sqlalchemy import Connection
from tzlocal import get_localzone_name

from lotwise.errors import LotwiseError
from lotwise.runs.lifecycle import RunFailedError, drive_unattended
from lotwise.runs.preparation import prepare_stored
from lotwise.runs.stores import CancelledError
from lotwise.store.plants import load_plant
from lotwise.store.run_options import TuningOptions
from lotwise.store.runs import queue_run, unattended_runs
from lotwise.store.schedules import Schedule, add_night, list_schedules, lock_schedule, save_schedule
from lotwise.text import time_zone_spelling

log = logging.getLogger(__name__)

_FORM = 'Give minute, hour, day of month, month and day of week, as in "0 2 * * *"'


def add_schedule(
    connection: Connection, name: str, cron: str, time_zone: str | None, options: TuningOptions
) -> Schedule:
    """Store a schedule. What would fail every night is refused now."""
    is_renewed = options.job.folder or options.job.pull
    plant = load_plant(connection, name) if is_renewed else prepare_stored(connection, name, options).plant
    zone = zone_named(time_zone or plant.settings.time_zone or get_localzone_name() or "UTC")
    cron = " ".join(cron.split())
    if not any(due_times(cron, zone, datetime.now(UTC))):
        raise LotwiseError(f"The cron expression {cron!r} names a day that never comes.")
    schedule_id = save_schedule(connection, name, cron, zone, options.stored())
    return next(schedule for schedule in list_schedules(connection) if schedule.schedule_id == schedule_id)


def owed_nights(schedule: Schedule) -> list[datetime]:
    """Return the due times that have passed since its last night."""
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
    """Queue the run that is owed, if one is. After a long outage one run stands for all, as the data is the same."""
    with connection.begin():
        schedule = lock_schedule(connection, schedule_id)
        if not (schedule and (owed := owed_nights(schedule))):
            return None
        # With one seed for all nights, a search would fit itself to that seed's customers.
        seed = schedule.options["seed"] + schedule.nights
        options = schedule.options | {"seed": seed}
        run_id = queue_run(connection, schedule.plant, options, on_workers)
        add_night(connection, schedule_id, owed[-1], run_id, missed_before=len(owed) - 1)
    log.info("run %d: queued by schedule %d for %s, due at %s", run_id, schedule_id, schedule.plant, owed[-1])
    return run_id


def start_due_nights(connection: Connection, *, on_workers: bool) -> list[int]:
    started = (start_night(connection, schedule_id, on_workers=on_workers) for schedule_id in due_schedules(connection))
    return [run_id for run_id in started if run_id]


def run_nights_here(connection: Connection) -> Iterator[int]:
    """Drive the nights that nobody else drives, one after the other, and yield each one as it ends."""
    for run_id in unattended_runs(connection, on_workers=False):
        with suppress(RunFailedError, CancelledError):  # That is on record, and the next plant must still be tuned.
            if not drive_unattended(connection, run_id):
                continue
        yield run_id


def due_times(cron: str, time_zone: str, after: datetime) -> Iterator[datetime]:
    """Yield the times in UTC, because Python compares two times of one zone by what the wall clock shows."""
    if len(cron.split()) != 5:
        raise LotwiseError(f"The cron expression {cron!r} does not have five fields. {_FORM}.")
    try:
        times = CronSim(cron, after.astimezone(ZoneInfo(time_zone)))
    except CronSimError as error:
        raise LotwiseError(f"The cron expression {cron!r} has a {str(error).lower()}. {_FORM}.") from None
    except (KeyError, ValueError, OSError):
        raise _unknown(time_zone) from None
    for time in times:
        if (due := time.astimezone(UTC)) > after:
            after = due
            yield due


def zone_named(name: str) -> str:
    zone = time_zone_spelling(name.strip())
    if zone is None or zone == "localtime":  # That one differs from machine to machine.
        raise _unknown(name)
    return zone


def _unknown(time_zone: str) -> LotwiseError:
    return LotwiseError(f"There is no time zone {time_zone!r}. Give a name such as Europe/Vienna or UTC.")
