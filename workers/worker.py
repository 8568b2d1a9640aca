"""`lotwise worker` runs a Celery worker with its tasks, and a heartbeat that tells PostgreSQL that it is alive."""

import logging
import time
import warnings
from typing import Any, NamedTuple

import msgspec
from cachetools import TTLCache
from celery import bootsteps, signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from sqlalchemy import Connection

from lotwise.connectors.folder import locate, read_folder
from lotwise.errors import LotwiseError
from lotwise.plant.policy import Policy
from lotwise.runs import schedules
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.simulation.evaluator import TODAY, usable_cores
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import MAX_KEPT_BYTES, Replicator, compile_engine
from lotwise.store.candidates import load_policies
from lotwise.store.database import DatabaseAwayError, connect
from lotwise.store.dbapi import autocommit, cause_of, may_pass, notifications
from lotwise.store.plants import load_snapshot
from lotwise.store.roles import check_may_serve
from lotwise.store.services import HEARTBEAT_SECONDS, beat, own_name
from lotwise.store.tasks import Task, claim_task, complete_task, fail_task, listening_for_tasks
from lotwise.text import count_of, one_line
from lotwise.workers.app import SHIFT_SECONDS, SIMULATE, START_NIGHT, make_app
from lotwise.workers.broker import QUEUE, broker_address, queue_of
from lotwise.workers.service import OutageLog, ServiceConnection, log_as_a_service

log = logging.getLogger(__name__)


class _Model(NamedTuple):
    today: Policy
    replicator: Replicator


class CeleryTasks:
    """The Celery tasks, which take no data and may be delivered any number of times.

    Each process of the pool has its own copy, with its own connection.
    """

    def __init__(self, worker: str) -> None:
        self._worker = worker
        self._connection = ServiceConnection()
        # The key is the content, since a restored database gives out the same run ids again.
        self._models: TTLCache[tuple[str, RunOptions], _Model] = TTLCache(maxsize=32, ttl=600)

    def simulate(self) -> None:
        """Work a shift: claim tasks as they come, of any run. A message for each would cost more than a short task."""
        ends_at = time.monotonic() + SHIFT_SECONDS
        for attempt in (1, 2):  # A connection that broke while it was idle fails the first attempt.
            try:
                with self._connection.use() as connection, listening_for_tasks(connection):
                    while (left := ends_at - time.monotonic()) > 0:
                        if task := claim_task(connection, self._worker):
                            self._attempt(connection, task)
                        else:
                            notifications(connection, left)
                    return None
            except LotwiseError as error:
                if attempt == 2 or not isinstance(error, DatabaseAwayError):
                    return log.warning("%s: %s", self._worker, one_line(error))
        return None

    def start_night(self, schedule_id: int) -> None:
        try:
            with connect() as connection:
                schedules.start_night(connection, schedule_id, on_workers=True)
        except LotwiseError as error:
            log.warning("schedule %s: %s", schedule_id, error)

    def _attempt(self, connection: Connection, task: Task) -> None:
        """Do a task. Whatever goes wrong, it stays on record, and the scheduler puts it back into the queue."""
        try:
            self._work(connection, task)
        except Exception as error:
            cause = cause_of(error)
            log.error("run %d: task %d failed: %s", task.run_id, task.task_id, cause)
            fail_task(connection, task, cause)
            if may_pass(error):
                raise  # The next attempt gets a new connection.

    def _work(self, connection: Connection, task: Task) -> None:
        model = self._model(connection, task)
        with autocommit(connection):
            policies = load_policies(connection, task.run_id, {key.candidate for key in task.keys})
        policies[TODAY] = model.today
        started = time.perf_counter()
        outcomes = {key: model.replicator(policies[key.candidate], key.replication) for key in task.keys}
        complete_task(connection, task, outcomes, time.perf_counter() - started)

    def _model(self, connection: Connection, task: Task) -> _Model:
        key = task.snapshot, msgspec.convert(task.options, RunOptions)
        model = self._models.pop(key, None)
        if model is None:
            log.info("run %d: loading its plant, for the %s engine", task.run_id, key[1].engine)
            self._models.expire()
            # In a transaction, a worker that takes long over a large plant would seem frozen, and lose its session.
            with autocommit(connection), connection.begin():
                plant = load_snapshot(connection, task.snapshot)
            model = _Model(Policy.of(plant), Replicator(plant, key[1]))
        others = sum(other.replicator.scenarios.kept_bytes for other in self._models.values())
        model.replicator.scenarios.max_bytes = MAX_KEPT_BYTES - others
        self._models[key] = model
        return model


class _Heartbeat(bootsteps.StartStopStep):
    """A heartbeat in the loop that reads the queue, so that a worker that hangs or has lost Redis falls silent."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._connection = ServiceConnection()
        self._trouble = OutageLog(log, own_name("worker"))
        self._timer: Any = None

    def start(self, consumer: Any) -> None:
        slots = consumer.pool.num_processes
        self._beat(slots)
        self._timer = consumer.timer.call_repeatedly(HEARTBEAT_SECONDS, self._beat, (slots,))
        log.info(
            "%s: ready on %d of %s, at %s, with the engine %s",
            own_name("worker"),
            slots,
            count_of(usable_cores(), "core"),
            broker_address(),
            ENGINE_VERSION,
        )

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()
        self._connection.close()

    shutdown = stop

    def _beat(self, slots: int) -> None:
        try:
            with self._connection.use() as connection:
                beat(connection, "worker", slots)
            self._trouble.over()
        except LotwiseError as error:
            self._trouble.met(error)


def serve(concurrency: int) -> int:
    """Work until SIGTERM or Ctrl-C, which let the tasks under way end, and return the exit status."""
    app = make_app()
    name = own_name("worker")
    with connect() as connection:  # A wrong URL or a newer schema is refused at once.
        check_may_serve(connection, "worker")
    log_as_a_service()
    warnings.simplefilter("ignore", SecurityWarning)  # It is about unpickling as root, and only JSON is read.
    warnings.simplefilter("ignore", CPendingDeprecationWarning)  # It asks for a setting that `make_app` makes.
    signals.setup_logging.connect(_leave_logging_alone)
    # This comes before the pool forks, so that its processes share the machine code.
    compile_engine(read_folder(locate("example:ps1")).plant, "compiled")

    tasks = CeleryTasks(name)
    app.task(name=SIMULATE)(tasks.simulate)
    app.task(name=START_NIGHT)(tasks.start_night)
    app.steps["consumer"].add(_Heartbeat)
    worker = app.Worker(
        hostname=name,
        queues=[QUEUE, queue_of(ENGINE_VERSION)],
        concurrency=concurrency,
        pool_cls="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


def _leave_logging_alone(**_: object) -> None:
    """Do nothing. Celery sets up its own logging unless somebody listens to this signal."""
