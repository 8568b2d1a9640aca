"""The evaluator on workers queues a run's replications as tasks, within the run's share of the workers."""

import logging
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.runs.driver import EvaluatorContext, OutOfTimeError
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.simulation.evaluator import TODAY, Evaluator, Job, OutcomeKey, leading_outcomes
from lotwise.simulation.outcome import Outcome
from lotwise.store.candidates import load_outcomes, save_policies
from lotwise.store.dbapi import autocommit
from lotwise.store.services import alive_services
from lotwise.store.tasks import (
    MAX_TRIES,
    add_tasks,
    completions,
    listen_for_completions,
    release_tasks,
    withdraw_tasks,
)
from lotwise.workers.app import MAX_TASK_SECONDS
from lotwise.workers.broker import queued_messages
from lotwise.workers.chunks import Chunks, cut_into_chunks

log = logging.getLogger(__name__)

_SLACK_SECONDS = 0.25

_TURN_SECONDS = 0.02  # A run looks this often while it waits for other runs to give way.
_LOOK_SECONDS = 0.2
_CHECK_SECONDS = 1.0
_VANISHED = f"the worker died, ran out of memory, lost the database or took more than {MAX_TASK_SECONDS // 60} minutes"


@dataclass(eq=False)
class RunShare:
    """A run's share of the workers. It has `used` so many seconds of work, and could have `wanted` tasks out."""

    used: float
    wanted: int = 0


class FairShares:
    """Fair-share scheduling of the workers' time among runs. Each run's thread writes to its own share alone."""

    def __init__(self, slots: int = 0) -> None:
        self.slots = slots
        self._shares: list[RunShare] = []

    @contextmanager
    def joined(self) -> Iterator[RunShare]:
        """Add a run's share while the block lasts. It is owed nothing for the time before it came."""
        share = RunShare(used=max((other.used for other in self._shares.copy()), default=0.0))
        self._shares.append(share)
        try:
            yield share
        finally:
            self._shares.remove(share)

    @property
    def even_part(self) -> int:
        return max(1, self.slots // len(self._shares))

    def allowed(self, share: RunShare) -> int:
        """Return how many tasks a run may have out: the slots that the runs which have had less can't use."""
        behind = (other for other in self._shares.copy() if other.used < share.used - _SLACK_SECONDS)
        return max(0, self.slots - sum(other.wanted for other in behind))


@contextmanager
def worker_evaluator(
    connection: Connection, run_id: int, shares: FairShares, context: EvaluatorContext
) -> Iterator[Evaluator]:
    """Yield an evaluator that has the workers simulate, and reads their results from the run's checkpoint."""
    with shares.joined() as share:
        try:
            yield _WorkerEvaluator(connection, run_id, shares, share, context)
        except OutOfTimeError:
            queued_messages()  # raises if Redis is the cause
            if shares.slots:
                raise
            fitting = f" with its engine, {ENGINE_VERSION}," if alive_services(connection, "worker") else ""
            raise LotwiseError(f"No worker{fitting} was alive when its time limit ended.") from None


class _WorkerEvaluator:
    """An evaluator that queues a run's tasks and sees each one done, whichever workers are lost on the way."""

    def __init__(
        self, connection: Connection, run_id: int, shares: FairShares, share: RunShare, context: EvaluatorContext
    ) -> None:
        self._connection = connection
        self._run_id = run_id
        self._shares = shares
        self._share = share
        self._time_is_up = context.time_is_up
        self._known = context.at_hand
        self._opened = {TODAY}
        self._checked_at = time.monotonic()
        self._pace: float | None = None  # It is a moving average of a replication's seconds.
        listen_for_completions(connection, run_id)

    def __call__(self, jobs: Iterable[Job], /) -> list[Outcome]:
        jobs = list(jobs)
        if new := {job.candidate: job.policy for job in jobs if job.candidate not in self._opened}:
            self._known.clear()  # The last batch is over.
            self._opened.update(new)
            with autocommit(self._connection):
                save_policies(self._connection, self._run_id, new)
        while missing := [job for job in jobs if job.key not in self._known]:
            if not self._complete(cut_into_chunks(missing, self._known, self._shares.even_part, self._pace)):
                break
        return leading_outcomes(jobs, self._known)

    def _complete(self, chunks: Chunks) -> bool:
        """Have the chunks simulated, and return whether all were done in time."""
        held_back = deque(chunks.main)
        queued: dict[int, list[OutcomeKey]] = {}
        while held_back or queued:
            if self._time_is_up():
                withdraw_tasks(self._connection, self._run_id)
                return False
            self._share.wanted = min(len(held_back) + len(queued), len(chunks.main))
            if room := min(len(held_back), max(0, self._shares.allowed(self._share) - len(queued))):
                going = [held_back.popleft() for _ in range(room)]
                going += [] if held_back else chunks.spare
                queued |= zip(add_tasks(self._connection, self._run_id, going), going, strict=True)
            seconds = completions(self._connection, _TURN_SECONDS if held_back else _LOOK_SECONDS)
            if done := seconds.keys() & queued.keys():
                keys = [key for task_id in done for key in queued.pop(task_id)]
                self._collect(keys, sum(seconds[task_id] for task_id in done))
            if time.monotonic() > self._checked_at + _CHECK_SECONDS:
                self._release_tasks()
        return True

    def _collect(self, keys: list[OutcomeKey], seconds: float) -> None:
        candidates, replications = zip(*keys, strict=True)
        with autocommit(self._connection):
            self._known |= load_outcomes(
                self._connection, self._run_id, set(candidates), min(replications), max(replications)
            )
        self._share.used += seconds
        pace = max(seconds / len(keys), 1e-6)
        self._pace = pace if self._pace is None else 0.8 * self._pace + 0.2 * pace

    def _release_tasks(self) -> None:
        self._checked_at = time.monotonic()
        for task_id, worker, tries, error in release_tasks(self._connection, self._run_id):
            cause = error or _VANISHED
            if tries >= MAX_TRIES:
                raise LotwiseError(f"A task failed {tries} times, last on {worker}: {cause}")
            log.warning(
                "run %d: sending task %d again, after try %d on %s: %s", self._run_id, task_id, tries, worker, cause
            )
