"""What a worker does. Each task takes ids alone, and may be delivered any number of times."""

import logging
import time
from typing import NamedTuple

import msgspec
from cachetools import TTLCache
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.plant.policy import Policy
from lotwise.runs import nights
from lotwise.simulation.evaluator import TODAY
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import MAX_KEPT_BYTES, Replicator
from lotwise.store.checkpoints import load_policies
from lotwise.store.database import DatabaseAwayError, connect
from lotwise.store.driver import cause_of, may_pass
from lotwise.store.snapshots import load_snapshot
from lotwise.store.tasks import Done, Task, claim_spare_task, claim_task, complete_tasks, fail_task
from lotwise.text import one_line
from lotwise.workers.connection import ServiceConnection

log = logging.getLogger(__name__)


class _Model(NamedTuple):
    today: Policy
    replicator: Replicator


class CeleryTasks:
    """The Celery tasks, which take ids alone and may be delivered any number of times.

    Each process of the pool has its own copy, with its own connection.
    """

    def __init__(self, worker: str) -> None:
        self._worker, self._connection = worker, ServiceConnection()
        # The key is the content, since a restored database gives out the same run ids again.
        self._models: TTLCache[tuple[str, RunOptions], _Model] = TTLCache(maxsize=32, ttl=600)

    def simulate(self, run_id: int, task_id: int) -> None:
        """Simulate a task. Whatever goes wrong, it stays on record, and the scheduler sends it again."""
        for attempt in (1, 2):  # A connection that broke while it was idle fails the first attempt.
            try:
                with self._connection.use() as connection:
                    return self._simulate(connection, task_id)
            except LotwiseError as error:
                if attempt == 2 or not isinstance(error, DatabaseAwayError):
                    return log.warning("run %s: task %s: %s", run_id, task_id, one_line(error))
        return None

    def start_night(self, schedule_id: int) -> None:
        try:
            with connect() as connection:
                nights.start_night(connection, schedule_id, on_workers=True)
        except LotwiseError as error:
            log.warning("schedule %s: %s", schedule_id, error)

    def _simulate(self, connection: Connection, task_id: int) -> None:
        with connection.begin():
            task = claim_task(connection, task_id, self._worker)
        if task is None:
            return
        held = [task]
        try:
            self._work(connection, held)
        except Exception as error:
            cause = cause_of(error)
            log.error("run %d: task %d failed: %s", task.run_id, task_id, cause)
            for each in held:
                fail_task(connection, each, cause)
            if may_pass(error):
                raise  # The next attempt gets a new connection.

    def _work(self, connection: Connection, held: list[Task]) -> None:
        """Add the run's spare tasks to those `held`, one at a time, and store all their results together."""
        run_id, model, done = held[0].run_id, self._model(connection, held[0]), {}
        policies = {TODAY: model.today}
        for task in held:
            if unknown := {key.candidate for key in task.keys} - policies.keys():
                with connection.begin():
                    policies |= load_policies(connection, run_id, unknown)
            started = time.perf_counter()
            outcomes = {key: model.replicator(policies[key.candidate], key.replication) for key in task.keys}
            done[task.task_id] = Done(outcomes, time.perf_counter() - started)
            with connection.begin():
                if spare := claim_spare_task(connection, run_id, self._worker):
                    held.append(spare)
                else:
                    complete_tasks(connection, run_id, done)

    def _model(self, connection: Connection, task: Task) -> _Model:
        key = task.snapshot, msgspec.convert(task.options, RunOptions)
        model = self._models.pop(key, None)
        if model is None:
            log.info("run %d: loading its plant, for the %s engine", task.run_id, key[1].engine)
            with connection.begin():
                plant = load_snapshot(connection, task.snapshot)
            model = _Model(Policy.of(plant), Replicator(plant, key[1]))
        others = sum(other.replicator.scenarios.kept_bytes for other in self._models.values())
        model.replicator.scenarios.max_bytes = MAX_KEPT_BYTES - others
        self._models[key] = model
        return model
