"""`lotwise worker`: a Celery worker that tells PostgreSQL that it is alive."""

import logging
import warnings
from typing import Any

from celery import bootsteps, signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning

from lotwise.connectors.folder import locate, read_folder
from lotwise.errors import LotwiseError
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.simulation.evaluator import usable_cores
from lotwise.simulation.replicator import compile_engine
from lotwise.store.database import connect
from lotwise.store.roles import check_may_serve
from lotwise.store.services import HEARTBEAT_SECONDS, beat, own_name
from lotwise.text import count_of
from lotwise.workers.app import SIMULATE, START_NIGHT, make_app
from lotwise.workers.broker import QUEUE, broker_address, queue_of
from lotwise.workers.connection import ServiceConnection
from lotwise.workers.logs import Trouble, log_as_a_service
from lotwise.workers.tasks import CeleryTasks

log = logging.getLogger(__name__)


class _Heartbeat(bootsteps.StartStopStep):
    """A heartbeat in the loop that reads the queue, so that a worker that hangs or has lost Redis falls silent."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._connection, self._trouble = ServiceConnection(), Trouble(log, own_name("worker"))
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
    app, name = make_app(), own_name("worker")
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
