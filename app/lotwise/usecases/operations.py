"""The use cases that keep Lotwise running by itself: schedules, and the status of the services."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.connectors.registry import api_class
from lotwise.errors import LotwiseError, OptionError
from lotwise.masterdata.importing import ImportOptions
from lotwise.masterdata.pulling import connected, load_endpoint, pull, require_pulling
from lotwise.notices import Notice, option
from lotwise.runs import schedules as nightly
from lotwise.store import schedules
from lotwise.store.database import connect
from lotwise.store.notifications import nights_to_tell
from lotwise.store.plants import find_read_only
from lotwise.store.run_options import JobOptions
from lotwise.store.runs import runs_under_way
from lotwise.store.schedules import Night, Schedule
from lotwise.store.services import Service
from lotwise.tabular.encoding import check_encoding
from lotwise.usecases.base import Listener, Request, Result, use_case
from lotwise.usecases.options import is_off, seconds_of, tuning_options
from lotwise.usecases.requests import RemoveScheduleRequest, ScheduleRequest
from lotwise.usecases.runs import RunResult, run_result, stored_result
from lotwise.usecases.tuning import unchanged_name
from lotwise.workers.broker import uses_workers
from lotwise.workers.health import NIGHTS_SHOWN, Queue, all_problems, cluster_health

_MAX_RETENTION_DAYS = 36_500


class ScheduleResult(Result, Struct, frozen=True):
    """A schedule, when it is due next, and its latest nights."""

    schedule: int
    plant: str
    cron: str
    time_zone: str
    options: dict[str, Any]
    next_at: datetime | None
    nights: list[Night]
    notices: list[Notice]


class StatusResult(Result, Struct, frozen=True, kw_only=True):
    """The services, the runs under way and the schedules. It is `ok` if there are no `problems`."""

    ok: bool
    problems: list[Notice]
    schedulers: list[Service] = []
    workers: list[Service] = []
    queue: Queue = Queue(0, 0, None)
    runs: list[RunResult] = []
    schedules: list[ScheduleResult] = []
    notices: list[Notice]


@use_case(ScheduleRequest)
def add_schedule(request: ScheduleRequest) -> ScheduleResult:
    """Have a stored plant tuned at set times. Adding the same times again replaces their options."""
    options, notices = tuning_options(request)
    if request.encoding:
        check_encoding(request.encoding)
    if request.pull and request.folder:
        raise OptionError("pull", f"it does not go with {option('folder')}")
    folder = Path(request.folder).absolute() if request.folder else None
    job = replace(
        options.job,
        folder=str(folder) if folder else None,
        decimal=request.decimal,
        date_order=request.date_order,
        encoding=request.encoding,
        pull=request.pull,
        push=request.push,
        retention=_retention_days(request.retention),
        max_export_age=None if is_off(request.max_export_age) else seconds_of(request.max_export_age, "max_export_age"),
    )
    if folder and not folder.exists():
        if not uses_workers():
            raise LotwiseError(f"{folder} is not a folder or a file.")
        message = f"{folder} is not a folder or a file here. It must be one where the scheduler runs."
        notices.append(Notice("folder_not_here", message, folder=str(folder)))
    if not uses_workers():
        notices.append(
            Notice("needs_cron", "Without a scheduler, cron must start it:  */5 * * * * lotwise schedule run")
        )
    with connect(user=request.user) as connection:
        name = unchanged_name(connection, request.plant)
        if job.pull or job.push:
            _prepare_connection(connection, name, job, request.listener)
        added = nightly.add_schedule(connection, name, request.cron, request.time_zone, replace(options, job=job))
        return _described(connection, added, *notices)


@use_case(Request)
def list_schedules(request: Request) -> list[ScheduleResult]:
    """Return the schedules, and when each is due next."""
    with connect() as connection:
        return [_described(connection, schedule) for schedule in schedules.list_schedules(connection)]


@use_case(RemoveScheduleRequest)
def remove_schedule(request: RemoveScheduleRequest) -> ScheduleResult:
    """Remove a schedule, and return it. Its runs stay, and one that is under way goes on."""
    which = str(request.schedule)
    with connect() as connection:
        stored = schedules.list_schedules(connection)
        found = [each for each in stored if str(each.schedule_id) == which]
        found = found or [each for each in stored if each.plant == which]
        if len(found) != 1:
            fault = (
                f"{which} has {len(found)} schedules, so give a number" if found else f"There is no schedule {which}"
            )
            raise LotwiseError(f"{fault}. See `lotwise schedule list`.")
        removed = replace(_described(connection, found[0]), next_at=None)
        schedules.remove_schedule(connection, removed.schedule)
    return removed


@use_case(Request)
def run_schedules(request: Request) -> list[RunResult]:
    """Run the nights that are due or were interrupted, tell their recipients, and return them.

    With a broker, only queue them: the scheduler does the rest.
    """
    with connect(user=request.user) as connection:
        run_ids = nightly.start_due_nights(connection, on_workers=uses_workers())
        if not uses_workers():
            run_ids = []
            _tell(connection, nights_to_tell(connection), request.listener)
            for run_id in nightly.run_nights_here(connection):
                run_ids.append(run_id)
                # Now, since the next plant's night may take hours.
                _tell(connection, {run_id}.intersection(nights_to_tell(connection)), request.listener)
        return [stored_result(connection, run_id) for run_id in run_ids]


@use_case(Request)
def status(request: Request) -> StatusResult:
    """Return the workers, the queue and the last nights, and whatever is wrong. An absent database is a problem."""
    try:
        with connect() as connection:
            runs = runs_under_way(connection)
            stored = schedules.list_schedules(connection)
            cluster = cluster_health(connection, needed=uses_workers() or any(run.on_workers for run in runs))
            problems = list(all_problems(connection, cluster, runs, stored))
            described = [_described(connection, schedule) for schedule in stored]
    except LotwiseError as error:
        problems = [Notice("database_unreachable", str(error), "fault")]
        return StatusResult(ok=False, problems=problems, notices=problems)
    return StatusResult(
        ok=not problems,
        problems=problems,
        schedulers=cluster.schedulers,
        workers=cluster.workers,
        queue=cluster.queue,
        runs=[run_result(run) for run in runs],
        schedules=described,
        notices=problems,
    )


def _tell(connection: Connection, run_ids: Iterable[int], listener: Listener) -> None:
    for run_id in run_ids:
        from lotwise.notifications.telling import tell  # Apprise is loaded only when there is something to tell.

        listener.notify(tell(connection, run_id))


def _prepare_connection(connection: Connection, name: str, job: JobOptions, listener: Listener) -> None:
    """Refuse what would fail every night. A schedule needs its plant, so one that is not there yet is pulled."""
    endpoint = load_endpoint(connection, name)
    if job.pull:
        require_pulling(endpoint)
        with connection.begin():
            is_new = find_read_only(connection, name) is None
        if is_new:
            with connected(connection, name) as api:
                listener.activity(f"Pulling {name} for the first time ...")
                pull(connection, name, api, ImportOptions())
    elif job.folder and api_class(endpoint.erp).can_pull:
        raise OptionError("push", f"it needs the keys that a pull reads. Give {option('pull', True)}, and no folder")


def _described(connection: Connection, schedule: Schedule, *notices: Notice) -> ScheduleResult:
    next_at = None
    with suppress(LotwiseError):  # Its times were spoilt in SQL, which `status` reports.
        next_at = nightly.next_night(schedule)
    nights = schedules.last_nights(connection, schedule.schedule_id, NIGHTS_SHOWN)
    return ScheduleResult(
        schedule.schedule_id,
        schedule.plant,
        schedule.cron,
        schedule.time_zone,
        schedule.options,
        next_at,
        nights,
        [*notices],
    )


def _retention_days(value: int | str) -> int | None:
    if is_off(value):
        return None
    if not (re.fullmatch(r"\s*[0-9]{1,5}\s*", str(value)) and int(value) <= _MAX_RETENTION_DAYS):
        raise OptionError("retention", f"give a whole number of days up to {_MAX_RETENTION_DAYS:,}, or off")
    return int(value)
