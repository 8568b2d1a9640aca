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
from lotwise.workers.chunks import Chunk, cut_into_chunks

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
        """Return how many slots a run may use: those that the runs which have had less can't use."""
        behind = (other for other in self._shares.copy() if other.used < share.used - _SLACK_SECONDS)
        return max(0, self.slots - sum(other.wanted for other in behind))

    def max_tasks(self, share: RunShare) -> int:
        """Return how many tasks a run may have out. If it need leave room for no other, each slot's next one waits."""
        allowed = self.allowed(share)
        return 2 * allowed if allowed == self.slots else allowed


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
        self._queued: dict[int, Chunk] = {}
        self._checked_at = time.monotonic()
        self._pace: float | None = None  # It is a moving average of a replication's seconds.
        listen_for_completions(connection, run_id)

    def __call__(self, jobs: Iterable[Job], /) -> list[Outcome]:
        """Return once the jobs are done. The workers go on with what follows them while the search takes its step."""
        jobs = list(jobs)
        following = [each for job in jobs for each in job.followed_by]
        self._open(jobs + following)
        held_back = deque(self._cut(jobs) + self._cut(following))
        self._queue(held_back)
        while any(job.key not in self._known for job in jobs):
            if self._time_is_up():
                withdraw_tasks(self._connection, self._run_id)
                self._queued.clear()
                break
            seconds = completions(self._connection, _TURN_SECONDS if held_back else _LOOK_SECONDS)
            if done := seconds.keys() & self._queued.keys():
                keys = [key for task_id in done for key in self._queued.pop(task_id)]
                self._collect(keys, sum(seconds[task_id] for task_id in done))
            if not held_back and not self._queued:  # The first tasks have only measured the pace.
                held_back += self._cut(jobs)
            self._queue(held_back)
            if time.monotonic() > self._checked_at + _CHECK_SECONDS:
                self._release_tasks()
        return leading_outcomes(jobs, self._known)

    def _open(self, jobs: list[Job]) -> None:
        """Store the policies of new candidates for the workers, and forget the outcomes of earlier batches."""
        if new := {job.candidate: job.policy for job in jobs if job.candidate not in self._opened}:
            numbers = {job.candidate for job in jobs}
            for key in [key for key in self._known if key.candidate not in numbers]:
                del self._known[key]
            self._opened.update(new)
            with autocommit(self._connection):
                save_policies(self._connection, self._run_id, new)

    def _cut(self, jobs: list[Job]) -> list[Chunk]:
        begun = set(self._known).union(*self._queued.values())
        missing = [job for job in jobs if job.key not in begun]
        return cut_into_chunks(missing, begun, self._shares.even_part, self._pace) if missing else []

    def _queue(self, held_back: deque[Chunk]) -> None:
        """Queue as many of the chunks as the run's share allows."""
        self._share.wanted = max(1, len(held_back) + len(self._queued))
        room = min(len(held_back), self._shares.max_tasks(self._share) - len(self._queued))
        if going := [held_back.popleft() for _ in range(room)]:
            self._queued |= zip(add_tasks(self._connection, self._run_id, going), going, strict=True)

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
