"""Finds what is wrong with the services, the runs and the schedules, for `lotwise status`."""

from collections.abc import Iterator
from datetime import timedelta

import msgspec
from msgspec import Struct
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.notices import Notice
from lotwise.notifications.undelivered import notice_on
from lotwise.runs.nightly_import import staleness
from lotwise.runs.nightly_push import PUSH_FAILED
from lotwise.runs.schedules import owed_nights
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.store.connections import unfinished_pushes
from lotwise.store.notifications import undelivered
from lotwise.store.outgoing import harmful_sets
from lotwise.store.run_options import JobOptions
from lotwise.store.runs import Run, database_time, load_run, runs_under_way
from lotwise.store.schedules import Schedule, last_nights
from lotwise.store.services import VERSION, Service, alive_services
from lotwise.store.tasks import backlog
from lotwise.text import count_of, some_of
from lotwise.workers.broker import QUEUE, queue_of, queued_messages, uses_workers

NIGHTS_SHOWN = 5
_LATE = timedelta(minutes=15)  # Cron may call `lotwise schedule run` only every ten minutes.
_STUCK_SECONDS = 60


class Queue(Struct, frozen=True):
    """The workers' tasks. `messages` are those in Redis, and None without one."""

    waiting: int
    running: int
    messages: int | None


class ClusterHealth(Struct, frozen=True):
    """The services that are alive, and the `problems` that keep a run on workers from going on."""

    schedulers: list[Service]
    workers: list[Service]
    queue: Queue
    problems: list[Notice]


def cluster_health(connection: Connection, *, needed: bool = True) -> ClusterHealth:
    schedulers = alive_services(connection, "scheduler")
    workers = alive_services(connection, "worker")
    tasks = backlog(connection)
    messages = None
    problems = []
    if uses_workers():
        try:
            messages = queued_messages([QUEUE, queue_of(ENGINE_VERSION)])
        except LotwiseError as error:
            problems.append(_problem("broker_unreachable", str(error)))
    if needed and not schedulers:
        problems.append(_problem("no_scheduler", "No scheduler is alive. Start one with `lotwise scheduler`."))
    if needed and not workers:
        problems.append(_problem("no_worker", "No worker is alive. Start one with `lotwise worker`."))
    if workers and (unserved := list(_runs_without_a_worker(connection, workers))):
        problems += unserved
    elif workers and schedulers and not tasks.running and tasks.longest_wait_seconds > _STUCK_SECONDS:
        message = "Tasks wait while the workers are idle. Do they have the scheduler's LOTWISE_BROKER_URL?"
        problems.append(_problem("workers_idle", message))
    return ClusterHealth(schedulers, workers, Queue(tasks.waiting, tasks.running, messages), problems)


def all_problems(
    connection: Connection, cluster: ClusterHealth, runs: list[Run], schedules: list[Schedule]
) -> Iterator[Notice]:
    yield from cluster.problems
    for service in cluster.schedulers + cluster.workers:
        yield from _version_problems(service)
    now = database_time(connection)
    for run in runs:
        if run.deadline and now > run.deadline + timedelta(seconds=_STUCK_SECONDS):
            message = f"Run {run.run_id} of {run.plant} is past its deadline."
            yield _problem("run_past_deadline", message, run=run.run_id)
    for schedule in schedules:
        yield from _schedule_problems(connection, schedule)
    for schedule in schedules:
        yield from _export_problems(connection, schedule)
    with connection.begin():
        harms = harmful_sets(connection)
        pushes = unfinished_pushes(connection)
    for name, run_id, arrived, waiting in pushes:
        message = (
            f"The push of run {run_id} of {name} is unfinished: {arrived:,} of {count_of(arrived + waiting, 'change')} "
            f"confirmed. `lotwise push {run_id}` finishes it."
        )
        yield _problem("push_unfinished", message, plant=name, run=run_id)
    for name, harm in harms.items():
        message = f"The outgoing set of {name} does harm, and is held back. {harm} See `lotwise outgoing {name}`."
        yield _problem("outgoing_set_held_back", message, plant=name)
    yield from map(notice_on, undelivered(connection))


def _problem(code: str, message: str, **values: object) -> Notice:
    return Notice(code, message, "warning", **values)


def _runs_without_a_worker(connection: Connection, workers: list[Service]) -> Iterator[Notice]:
    engines = sorted({worker.engine_version or "an older one" for worker in workers})
    for run in runs_under_way(connection):
        if run.on_workers and run.status == "running" and run.engine_version not in (None, *engines):
            message = (
                f"Run {run.run_id} waits for a worker with its engine, {run.engine_version}. "
                f"The workers have {some_of(engines)}. Give them the scheduler's Lotwise and NumPy."
            )
            yield _problem("no_worker_with_engine", message, run=run.run_id)


def _version_problems(service: Service) -> Iterator[Notice]:
    if service.version != VERSION:
        message = f"{service.name} runs Lotwise {service.version}, and this is {VERSION}."
        yield _problem("other_version", message, service=service.name)
    elif service.engine_version != ENGINE_VERSION:
        engine = f"the engine {service.engine_version}" if service.engine_version else "an older engine"
        message = f"{service.name} has {engine}, and this Lotwise has {ENGINE_VERSION}."
        yield _problem("other_engine", message, service=service.name)


def _export_problems(connection: Connection, schedule: Schedule) -> Iterator[Notice]:
    try:
        job = msgspec.convert(schedule.options, JobOptions)
    except msgspec.ValidationError:  # They were spoilt in SQL, and the night fails with the cause.
        return
    if stale := staleness(connection, schedule.plant, job):
        yield stale.reworded(f"Schedule {schedule.schedule_id} of {schedule.plant}: {stale}")


def _schedule_problems(connection: Connection, schedule: Schedule) -> Iterator[Notice]:
    number = schedule.schedule_id
    name = f"Schedule {number} of {schedule.plant}"
    try:
        owed = owed_nights(schedule)
    except LotwiseError as error:
        yield _problem("schedule_invalid", f"{name} can't run. {error}", schedule=number)
        return
    if owed and schedule.now > owed[0] + _LATE:
        starter = "a scheduler" if uses_workers() else "`lotwise schedule run`"
        message = f"{name} has been due since {owed[0]:%Y-%m-%d %H:%M} UTC, and waits for {starter}."
        yield _problem("night_overdue", message, schedule=number)
    last = next((night for night in last_nights(connection, number, NIGHTS_SHOWN) if night.finished_at), None)
    if last and last.status == "failed":
        message = f"{name}: its last run, {last.run_id}, failed. {last.error}"
        yield _problem("night_failed", message, schedule=number, run=last.run_id)
    for notice in load_run(connection, last.run_id).notices if last else ():
        if notice.code == PUSH_FAILED:
            yield notice.reworded(f"{name}: {notice}")
