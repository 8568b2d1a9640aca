"""The evaluator on workers cuts a run's replications into chunks, and sends them out within the run's share."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from celery import Celery
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.runs.driver import EvaluatorContext, OutOfTimeError
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.simulation.evaluator import TODAY, Evaluator, Job, OutcomeKey, leading_outcomes
from lotwise.simulation.outcome import Outcome
from lotwise.store.candidates import load_outcomes, save_policies
from lotwise.store.services import alive_services
from lotwise.store.tasks import (
    MAX_TRIES,
    add_tasks,
    completions,
    listen_for_completions,
    overdue_tasks,
    withdraw_tasks,
)
from lotwise.workers.app import MAX_TASK_SECONDS, SIMULATE, send
from lotwise.workers.broker import queued_messages
from lotwise.workers.service import OutageLog

log = logging.getLogger(__name__)

_SLACK_SECONDS = 0.25

# These are the seconds of work that a slot gets at a time.
_TOO_LITTLE = 0.01  # Less is not worth a task of its own.
_TOPPED_UP_TO = 0.02  # Any replication that may be asked for fills a chunk up to this.
_RUN_AHEAD_TO = 0.5  # Those that will likely be asked for fill it up to this.
MAX_SECONDS = 1.0  # Little is lost with a worker, and other runs soon get their turn.
_MAX_REPLICATIONS = 1000
_SPARE_SHARE = 0.25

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


class Chunks(NamedTuple):
    """The replications of each task. The `spare` ones go to whoever is done first, so that all workers end together."""

    sent: list[list[OutcomeKey]]
    spare: list[list[OutcomeKey]]

    @property
    def keys(self) -> list[OutcomeKey]:
        return [key for chunk in self.sent + self.spare for key in chunk]


def cut_into_chunks(jobs: Sequence[Job], known: Container[OutcomeKey], slots: int, pace: float | None) -> Chunks:
    """Cut the jobs into chunks that are each worth a message.

    `pace` is a replication's seconds. Until it is known, each slot gets one replication, and the rest wait.

    SBM asks for one replication at a time, which would leave the workers waiting for messages. So they run ahead.
    """
    if pace is None:
        return Chunks([[job.key] for job in jobs[:slots]], [])

    def fitting(seconds: float) -> int:
        return min(max(1, int(seconds / pace)), _MAX_REPLICATIONS)

    keys = dict.fromkeys(job.key for job in jobs)

    def fill(count: int, reach: Callable[[Job], int]) -> None:
        new = (key for key in _ahead(jobs, reach) if key not in known and key not in keys)
        keys.update(dict.fromkeys(islice(new, max(0, count - len(keys)))))

    fill(slots * fitting(_RUN_AHEAD_TO), lambda job: job.likely_reach)
    fill(slots * max(fitting(_TOPPED_UP_TO), math.ceil(len(keys) / slots)), lambda job: job.may_reach)

    # The candidates are mixed, because one is quicker to simulate than another.
    ordered = sorted(keys, key=lambda key: key.replication)
    needed = math.ceil(len(ordered) / fitting(MAX_SECONDS))
    count = max(needed, min(slots * math.ceil(needed / slots), len(ordered) // fitting(_TOO_LITTLE)))
    racing = min(count, slots)
    end = len(ordered) - (racing * int(_SPARE_SHARE * len(ordered) / count) if racing > 1 else 0)
    sent = [ordered[end * part // count : end * (part + 1) // count] for part in range(count)]
    return Chunks(sent, list(_dwindling(ordered[end:], racing, fitting(_TOO_LITTLE / 2))))


def _dwindling(keys: list[OutcomeKey], slots: int, least: int) -> Iterator[list[OutcomeKey]]:
    """Yield chunks by guided self-scheduling: each takes half of an even share of what is left."""
    while keys:
        size = max(least, len(keys) // (2 * slots))
        yield keys[:size]
        keys = keys[size:]


def _ahead(jobs: Sequence[Job], reach: Callable[[Job], int]) -> Iterator[OutcomeKey]:
    """Yield each candidate's next replication, then each one's next but one, and so on."""
    latest = {job.candidate: job for job in jobs}.values()
    for step in range(1, max(reach(job) - job.replication for job in latest) + 1):
        yield from (
            OutcomeKey(job.candidate, job.replication + step) for job in latest if job.replication + step <= reach(job)
        )


@contextmanager
def worker_evaluator(
    app: Celery, connection: Connection, run_id: int, shares: FairShares, context: EvaluatorContext
) -> Iterator[Evaluator]:
    """Yield an evaluator that has the workers simulate, and reads their results from the run's checkpoint."""
    known = context.at_hand
    opened = {TODAY}

    def evaluate(jobs: Iterable[Job]) -> list[Outcome]:
        jobs = list(jobs)
        in_time = True
        if new := {job.candidate: job.policy for job in jobs if job.candidate not in opened}:
            known.clear()  # the last batch is over
            opened.update(new)
            with connection.begin():
                save_policies(connection, run_id, new)
        while in_time and (missing := [job for job in jobs if job.key not in known]):
            going = cut_into_chunks(missing, known, shares.even_part, dispatch.pace)
            in_time = dispatch.complete(going, context.time_is_up)
            known.update(_stored(connection, run_id, going.keys))
        return leading_outcomes(jobs, known)

    with shares.joined() as share:
        dispatch = _Dispatch(app, connection, run_id, shares, share)
        try:
            yield evaluate
        except OutOfTimeError:
            queued_messages()  # raises if Redis is the cause
            if shares.slots:
                raise
            fitting = f" with its engine, {ENGINE_VERSION}," if alive_services(connection, "worker") else ""
            raise LotwiseError(f"No worker{fitting} was alive when its time limit ended.") from None


def _stored(connection: Connection, run_id: int, keys: list[OutcomeKey]) -> dict[OutcomeKey, Outcome]:
    candidates = {key.candidate for key in keys}
    replications = [key.replication for key in keys]
    with connection.begin():
        return load_outcomes(connection, run_id, candidates, min(replications), max(replications))


class _Dispatch:
    """The sender of a run's tasks, which sees each one done, whatever is lost on the way."""

    def __init__(self, app: Celery, connection: Connection, run_id: int, shares: FairShares, share: RunShare) -> None:
        self._app = app
        self._connection = connection
        self._run_id = run_id
        self._shares = shares
        self._share = share
        self._checked_at = time.monotonic()
        self._trouble = OutageLog(log, f"run {run_id}")
        self.pace: float | None = None  # It is a moving average of a replication's seconds.
        listen_for_completions(connection, run_id)

    def complete(self, chunks: Chunks, time_is_up: Callable[[], bool]) -> bool:
        """Have the chunks simulated, and return whether all were done in time."""
        unsent = deque(chunks.sent)
        sizes = dict[int, int]()
        while unsent or sizes:
            if time_is_up():
                withdraw_tasks(self._connection, self._run_id)
                return False
            self._share.wanted = min(len(unsent) + len(sizes), len(chunks.sent))
            if room := min(len(unsent), max(0, self._shares.allowed(self._share) - len(sizes))):
                going = [unsent.popleft() for _ in range(room)]
                spare = [] if unsent else chunks.spare
                task_ids = add_tasks(self._connection, self._run_id, going, spare)
                sizes |= zip(task_ids, map(len, going + spare), strict=True)
                self._send(task_ids[:room])
            for task_id, seconds in completions(self._connection, _TURN_SECONDS if unsent else _LOOK_SECONDS).items():
                if size := sizes.pop(task_id, 0):
                    self._count(size, seconds)
            if time.monotonic() > self._checked_at + _CHECK_SECONDS:
                self._send_overdue()
        return True

    def _count(self, replications: int, seconds: float) -> None:
        self._share.used += seconds
        pace = max(seconds / replications, 1e-6)
        self.pace = pace if self.pace is None else 0.8 * self.pace + 0.2 * pace

    def _send_overdue(self) -> None:
        self._checked_at = time.monotonic()
        released, unclaimed = overdue_tasks(self._connection, self._run_id)
        for task_id, worker, tries, error in released:
            cause = error or _VANISHED
            if tries >= MAX_TRIES:
                raise LotwiseError(f"A task failed {tries} times, last on {worker}: {cause}")
            log.warning(
                "run %d: sending task %d again, after try %d on %s: %s", self._run_id, task_id, tries, worker, cause
            )
        if self._shares.slots:  # Without workers, the messages would pile up.
            self._send([task.task_id for task in released] + unclaimed)

    def _send(self, task_ids: list[int]) -> None:
        try:
            for task_id in task_ids:
                send(self._app, SIMULATE, self._run_id, task_id)
                self._trouble.over()
        except LotwiseError as error:
            self._trouble.met(error)
