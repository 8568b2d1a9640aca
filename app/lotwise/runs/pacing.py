"""The budget that a time limit allows. A search plans by it, so each change is stored for a replay to read."""

import time
from bisect import bisect_right
from collections import deque
from statistics import median

from sqlalchemy import Connection

from lotwise.runs.watch import Watch
from lotwise.store.runs import paced_budgets, save_paced_budgets

_BATCHES_REMEMBERED = 15
_SAFETY = 1.1
_NOTICEABLE = 0.8  # of the replications that were still planned


class Pacing:
    def __init__(self, connection: Connection, run_id: int, budget: int, watch: Watch) -> None:
        self._connection, self._run_id, self._budget, self._watch = connection, run_id, budget, watch
        self._steps = [(0, budget), *paced_budgets(connection, run_id)]  # from so many candidates on, this budget
        self._paces: deque[float] = deque(maxlen=_BATCHES_REMEMBERED)  # with the search's own work and the storing
        self._ended_at = 0.0

    @property
    def is_short(self) -> bool:
        return self._steps[-1][1] < self._budget

    def budget_after(self, tried: int) -> int:
        return self._steps[bisect_right(self._steps, tried, key=lambda step: step[0]) - 1][1]

    def start_clock(self) -> None:
        """Leaves out of the pace what came before: setting up, or a batch that was replayed."""
        self._ended_at = time.monotonic()

    def note_batch(self, replications: int, tried: int, spent: int) -> None:
        """Before the batch is stored, so that no replay can pass a change without reading it."""
        before, self._ended_at = self._ended_at, time.monotonic()
        self._paces.append((self._ended_at - before) / replications)
        affordable = min(self._watch.seconds_to_search() / _SAFETY / median(self._paces), self._budget - spent)
        planned = max(self.budget_after(tried) - spent, 0)
        if affordable < _NOTICEABLE * planned or planned < _NOTICEABLE * int(affordable):
            self._steps = [*(step for step in self._steps if step[0] < tried), (tried, spent + int(affordable))]
            save_paced_budgets(self._connection, self._run_id, self._steps[1:])
