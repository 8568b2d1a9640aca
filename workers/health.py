"""What `lotwise status` knows, and what of it is wrong."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import msgspec
from msgspec import Struct
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.runs.nights import next_night, owed_nights
from lotwise.runs.renewal import staleness
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.store.outgoing import harmful_sets
from lotwise.store.run_options import JobOptions, nightly_options
from lotwise.store.runs import Run, database_time, runs_under_way
from lotwise.store.schedules import Night, Schedule, last_nights, list_schedules
from lotwise.store.services import VERSION, Service, alive_services
from lotwise.store.tasks import backlog
from lotwise.text import some_of
from lotwise.workers.broker import queue_of, queued_messages, uses_workers

_NIGHTS_SHOWN = 5
_LATE = timedelta(minutes=15)  # cron may call `lotwise schedule run` only every ten
_STUCK_SECONDS = 60


class Queue(Struct, frozen=True):
    """`messages` are those in Redis, and null without one."""

    waiting: int
    running: int
    messages: int | None


class Cluster(Struct, frozen=True):
    schedulers: list[Service]
    workers: list[Service]
    queue: Queue
    problems: list[str]


class ScheduleHealth(Struct, frozen=True):
    schedule: int
    plant: str
    cron: str
    time_zone: str
    options: dict[str, Any]
    next_at: datetime | None
    nights: list[Night]


class Health(Struct, frozen=True):
    ok: bool
    problems: list[str]
    schedulers: list[Service]
    workers: list[Service]
    queue: Queue
    runs: list[dict[str, Any]]
    schedules: list[ScheduleHealth]


def health(connection: Connection) -> Health:
    runs, schedules = runs_under_way(connection), list_schedules(connection)
    cluster = cluster_health(connection, needed=uses_workers() or any(run.on_workers for run in runs))
    shown = [schedule_health(connection, schedule) for schedule in schedules]
    services, now = cluster.schedulers + cluster.workers, database_time(connection)
    problems = [
        *cluster.problems,
        *filter(None, map(_difference, services)),
        *(f"Run {run.run_id} of {run.plant} is past its deadline." for run in runs if _is_late(run, now)),
        *(problem for pair in zip(schedules, shown, strict=True) for problem in _schedule_problems(*pair)),
        *filter(None, (_staleness(connection, schedule) for schedule in schedules)),
        *_held_back(connection),
    ]
    documents = [run.document() for run in runs]
    return Health(not problems, problems, cluster.schedulers, cluster.workers, cluster.queue, documents, shown)


def cluster_health(connection: Connection, *, needed: bool = True) -> Cluster:
    """Its problems are those that keep a run on workers from going on."""
    schedulers, workers = alive_services(connection, "scheduler"), alive_services(connection, "worker")
    tasks, messages, problems = backlog(connection), None, []
    if uses_workers():
        try:
            messages = queued_messages(queue_of(ENGINE_VERSION))
        except LotwiseError as error:
            problems.append(str(error))
    if needed and not schedulers:
        problems.append("No scheduler is alive. Start one with `lotwise scheduler`.")
    if needed and not workers:
        problems.append("No worker is alive. Start one with `lotwise worker`.")
    if workers and (unserved := list(_runs_without_a_worker(connection, workers))):
        problems += unserved
    elif workers and schedulers and not tasks.running and tasks.longest_wait_seconds > _STUCK_SECONDS:
        problems.append("Tasks wait while the workers are idle. Do they have the scheduler's LOTWISE_BROKER_URL?")
    return Cluster(schedulers, workers, Queue(tasks.waiting, tasks.running, messages), problems)


def schedule_health(connection: Connection, schedule: Schedule) -> ScheduleHealth:
    try:
        next_at = next_night(schedule)
    except LotwiseError:
        next_at = None
    nights = last_nights(connection, schedule.schedule_id, _NIGHTS_SHOWN)
    return ScheduleHealth(
        schedule.schedule_id, schedule.plant, schedule.cron, schedule.time_zone, schedule.options, next_at, nights
    )


def _runs_without_a_worker(connection: Connection, workers: list[Service]) -> Iterator[str]:
    engines = sorted({worker.engine_version or "an older one" for worker in workers})
    for run in runs_under_way(connection):
        if run.on_workers and run.status == "running" and run.engine_version not in (None, *engines):
            yield (
                f"Run {run.run_id} waits for a worker with its engine, {run.engine_version}. "
                f"The workers have {some_of(engines)}. Give them the scheduler's Lotwise and NumPy."
            )


def _difference(service: Service) -> str | None:
    if service.version != VERSION:
        return f"{service.name} runs Lotwise {service.version}, and this is {VERSION}."
    if service.engine_version != ENGINE_VERSION:
        engine = f"the engine {service.engine_version}" if service.engine_version else "an older engine"
        return f"{service.name} has {engine}, and this Lotwise has {ENGINE_VERSION}."
    return None


def _is_late(run: Run, now: datetime) -> bool:
    return run.deadline is not None and now > run.deadline + timedelta(seconds=_STUCK_SECONDS)


def _staleness(connection: Connection, schedule: Schedule) -> str | None:
    try:
        job = msgspec.convert(nightly_options(schedule.options), JobOptions)
    except msgspec.ValidationError:  # they were spoilt in SQL, and its night fails with the cause
        return None
    stale = staleness(connection, schedule.plant, job)
    return stale and f"Schedule {schedule.schedule_id} of {schedule.plant}: {stale}"


def _held_back(connection: Connection) -> list[str]:
    with connection.begin():
        harms = harmful_sets(connection)
    return [
        f"The outgoing set of {name} does harm, and is held back. {harm} See `lotwise outgoing {name}`."
        for name, harm in harms.items()
    ]


def _schedule_problems(schedule: Schedule, shown: ScheduleHealth) -> Iterator[str]:
    name = f"Schedule {schedule.schedule_id} of {schedule.plant}"
    try:
        owed = owed_nights(schedule)
    except LotwiseError as error:
        yield f"{name} can't run. {error}"
        return
    if owed and schedule.now > owed[0] + _LATE:
        starter = "a scheduler" if uses_workers() else "`lotwise schedule run`"
        yield f"{name} has been due since {owed[0]:%Y-%m-%d %H:%M} UTC, and waits for {starter}."
    last = next((night for night in shown.nights if night.finished_at), None)
    if last and last.status == "failed":
        yield f"{name}: its last run, {last.run_id}, failed. {last.error}"
