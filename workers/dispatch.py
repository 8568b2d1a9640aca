"""Sends a run's tasks out, and sees each one done, whatever is lost on the way."""

import logging
import time
from collections import deque
from collections.abc import Callable

from celery import Celery
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.store.tasks import (
    MAX_TRIES,
    add_tasks,
    completions,
    listen_for_completions,
    overdue_tasks,
    withdraw_tasks,
)
from lotwise.workers.app import MAX_TASK_SECONDS, SIMULATE, send
from lotwise.workers.chunks import Chunks
from lotwise.workers.logs import Trouble
from lotwise.workers.shares import RunShare, Shares

log = logging.getLogger(__name__)

_TURN_SECONDS = 0.02  # A run looks this often while it waits for other runs to give way.
_LOOK_SECONDS = 0.2
_CHECK_SECONDS = 1.0
_VANISHED = f"the worker died, ran out of memory, lost the database or took more than {MAX_TASK_SECONDS // 60} minutes"


class Dispatch:
    """The sender of a run's tasks, which sees each one done, whatever is lost on the way."""

    def __init__(self, app: Celery, connection: Connection, run_id: int, shares: Shares, share: RunShare) -> None:
        self._app, self._connection, self._run_id = app, connection, run_id
        self._shares, self._share = shares, share
        self._checked_at, self._trouble = time.monotonic(), Trouble(log, f"run {run_id}")
        self.pace: float | None = None  # It is a moving average of a replication's seconds.
        listen_for_completions(connection, run_id)

    def complete(self, chunks: Chunks, time_is_up: Callable[[], bool]) -> bool:
        """Have the chunks simulated, and return whether all were done in time."""
        unsent, sizes = deque(chunks.sent), dict[int, int]()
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
