"""`lotwise scheduler` drives each run in a thread of its own, tells people of the nights, and runs Celery beat.

It keeps nothing that is not in PostgreSQL, so it may be stopped or killed at any moment.
"""

import logging
import time
from collections.abc import Callable
from functools import partial
from threading import Thread
from typing import Any

from celery import Celery
from celery.beat import Scheduler, Service
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.interrupts import held_interrupts
from lotwise.runs.lifecycle import RunFailedError, drive_unattended
from lotwise.runs.schedules import due_schedules, start_night
from lotwise.runs.stores import CancelledError
from lotwise.search.budgeted_evaluator import Progress
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.store.database import DatabaseAwayError, compress_quickly, connect, skip_waiting_for_disk
from lotwise.store.dbapi import listen, notifications
from lotwise.store.locks import lock_scheduler
from lotwise.store.notifications import nights_to_tell
from lotwise.store.roles import check_may_serve
from lotwise.store.runs import RUNS_CHANNEL, load_run, unattended_runs
from lotwise.store.services import HEARTBEAT_SECONDS, alive_services, beat, own_name
from lotwise.text import count_of, one_line
from lotwise.workers.app import SIMULATE, START_NIGHT, make_app, send
from lotwise.workers.broker import queue_of, queued_messages
from lotwise.workers.dispatch import FairShares, worker_evaluator
from lotwise.workers.service import OutageLog, ServiceConnection, log_as_a_service

log = logging.getLogger(__name__)

MAX_RUNS_AT_ONCE = 32  # each takes a database connection
_LOOK_SECONDS = 1  # It is less than a shift, so the next one is called for in time.
_PROGRESS_SECONDS = 60
_TICK_SECONDS = 2
_PATIENCE_SECONDS = 10
_TELL_SECONDS = 5


def serve() -> None:
    """Run the scheduler until SIGTERM or Ctrl-C."""
    app = make_app()
    app.conf.task_routes = {SIMULATE: {"queue": queue_of(ENGINE_VERSION)}}
    with connect() as connection:  # a wrong URL or a newer schema is refused now
        check_may_serve(connection, "scheduler")
    log_as_a_service()
    nightly = Thread(target=Service(app, scheduler_cls=_NightlyBeat).start, daemon=True)
    nightly.start()
    scheduler = _Scheduler(app)
    trouble = OutageLog(log, own_name("scheduler"))
    try:
        with held_interrupts() as stop_if_interrupted:

            def stop_if_need_be() -> None:
                stop_if_interrupted()
                if not nightly.is_alive():
                    raise LotwiseError("Celery beat has stopped, so no night would start.")

            while True:
                try:
                    with connect() as connection:
                        trouble.over()
                        scheduler.serve(connection, stop_if_need_be)
                except DatabaseAwayError as error:
                    trouble.met(error)
                    time.sleep(_LOOK_SECONDS)
                    stop_if_need_be()
    except KeyboardInterrupt:
        log.info("%s: stopped; the next scheduler goes on with its runs", own_name("scheduler"))


class _NightlyBeat(Scheduler):
    """Celery beat's timetable. It remembers nothing: a schedule is due until the database has a run for its night."""

    def setup_schedule(self) -> None:
        self._connection = ServiceConnection()
        self._trouble = OutageLog(log, "beat")
        self._sent_at: dict[int, float] = {}

    def tick(self, *_: Any, **__: Any) -> float:
        try:
            with self._connection.use() as connection:
                due = due_schedules(connection)
            self._sent_at = {schedule_id: at for schedule_id, at in self._sent_at.items() if schedule_id in due}
            for schedule_id in due:
                self._fire(schedule_id)
            self._trouble.over()
        except LotwiseError as error:
            self._trouble.met(error)
        return _TICK_SECONDS

    def _fire(self, schedule_id: int) -> None:
        if schedule_id not in self._sent_at:
            self._sent_at[schedule_id] = time.monotonic()
            send(self.app, START_NIGHT, schedule_id)
        elif time.monotonic() > self._sent_at[schedule_id] + _PATIENCE_SECONDS:
            # With no Redis or no worker, the night must still go on record, to be run or to fail with its cause.
            with connect() as connection:
                start_night(connection, schedule_id, on_workers=True)


class _Scheduler:
    def __init__(self, app: Celery) -> None:
        self._app = app
        self._shares = FairShares()
        self._drivers: dict[int, Thread] = {}
        self._teller = Thread()
        self._tell_at = 0.0
        self._trouble = OutageLog(log, "calling the workers")

    def serve(self, connection: Connection, stop_if_need_be: Callable[[], None]) -> None:
        """Take up runs while this scheduler leads. Others stand by, since only one can share out the workers fairly."""
        skip_waiting_for_disk(connection)
        listen(connection, RUNS_CHANNEL)
        leading = None
        beaten_at = 0.0
        while True:
            if not leading and (leads := lock_scheduler(connection)) != leading:
                leading = leads
                log.info("%s: %s", own_name("scheduler"), "ready" if leads else "standing by while another one leads")
            if time.monotonic() > beaten_at + HEARTBEAT_SECONDS:
                beaten_at = time.monotonic()
                beat(connection, "scheduler")
            workers = alive_services(connection, "worker")
            self._shares.slots = sum(worker.slots for worker in workers if worker.engine_version == ENGINE_VERSION)
            if leading:
                self._take_up_runs(connection)
                self._call_workers()
                self._start_telling(connection)
            notifications(connection, _LOOK_SECONDS)
            stop_if_need_be()

    def _take_up_runs(self, connection: Connection) -> None:
        self._drivers = {run_id: thread for run_id, thread in self._drivers.items() if thread.is_alive()}
        for run_id in unattended_runs(connection, on_workers=True):
            if run_id not in self._drivers and len(self._drivers) < MAX_RUNS_AT_ONCE:
                self._drivers[run_id] = Thread(target=self._drive, args=[run_id], daemon=True)
                self._drivers[run_id].start()

    def _call_workers(self) -> None:
        """While runs are under way, keep a message in Redis for each slot's next shift. That makes up for lost ones."""
        if self._drivers:
            try:
                for _ in range(self._shares.slots - queued_messages([queue_of(ENGINE_VERSION)])):
                    send(self._app, SIMULATE)
                self._trouble.over()
            except LotwiseError as error:
                self._trouble.met(error)

    def _start_telling(self, connection: Connection) -> None:
        if time.monotonic() > self._tell_at and not self._teller.is_alive():
            self._tell_at = time.monotonic() + _TELL_SECONDS
            if run_ids := nights_to_tell(connection):
                self._teller = Thread(target=_tell, args=[run_ids], daemon=True)
                self._teller.start()

    def _drive(self, run_id: int) -> None:
        try:
            with connect() as connection:
                skip_waiting_for_disk(connection)
                compress_quickly(connection)
                on_workers = partial(worker_evaluator, connection, run_id, self._shares)
                if drive_unattended(connection, run_id, _progress_log(run_id), on_workers):
                    run = load_run(connection, run_id)
                    spent = count_of(run.replications, "replication")
                    result = f"verdict for {run.plant} is {run.verdict}" if run.verdict else "release plan is stored"
                    log.info("run %d: finished after %s; the %s", run_id, spent, result)
                    return
        except CancelledError:
            log.info("run %d: cancelled", run_id)
        except RunFailedError as error:
            log.error("run %d: failed: %s", run_id, error.cause)
        except LotwiseError as error:
            log.warning("run %d: interrupted, and will be taken up again: %s", run_id, one_line(error))
        time.sleep(1)  # before it is looked at again


def _tell(run_ids: list[int]) -> None:
    from lotwise.notifications.telling import tell  # Apprise is loaded only when there is something to tell.

    for run_id in run_ids:
        try:
            with connect() as connection:
                for notice in tell(connection, run_id):
                    log.warning("run %d: %s", run_id, notice)
        except LotwiseError as error:
            log.warning("run %d: its messages were interrupted, and will be tried again: %s", run_id, one_line(error))


def _progress_log(run_id: int) -> Callable[[Progress], None]:
    logged_at = time.monotonic()

    def report(progress: Progress) -> None:
        nonlocal logged_at
        if time.monotonic() > logged_at + _PROGRESS_SECONDS:
            logged_at = time.monotonic()
            log.info("run %d: %s so far", run_id, count_of(progress.replications, "replication"))

    return report
