"""A run's time limit: when each of its stages must stop, and the budget that the time allows."""

import math
import time
from bisect import bisect_right
from collections import deque
from statistics import median

from lotwise.runs.stores import RunStore

_SECONDS_BETWEEN_LOOKS = 0.5
_SECONDS_TO_STORE = 0.5
# A fresh replication must also draw its random numbers, and other runs may have come to share the workers.
_FRESH_SLOWDOWN = 4
_BATCHES_REMEMBERED = 15
_SAFETY_FACTOR = 1.1
_NOTICEABLE_SHARE = 0.8  # of the replications that were still planned


class Deadline:
    """Tells the driver when to stop the stage that it is in, and whether the run was cancelled."""

    def __init__(self, store: RunStore, time_limit: float | None) -> None:
        left = store.seconds_left()
        self._store = store
        self._looked_at = time.monotonic()
        self._end = math.inf if left is None else time.monotonic() + left
        self._overtime = (time_limit or 0) / 2
        self._max_reserve = 0.0
        self._stop_at = self._end

    @property
    def is_set(self) -> bool:
        return math.isfinite(self._end)

    def time_is_up(self) -> bool:
        """Return whether the stage must stop. Raise CancelledError if the run was cancelled."""
        now = time.monotonic()
        if now > self._looked_at + _SECONDS_BETWEEN_LOOKS:
            self._looked_at = now
            self._store.raise_if_cancelled()
        return now >= self._stop_at

    def share_of_the_rest(self, share: float) -> float:
        """Return that share of the seconds that are left."""
        return share * max(self._end - time.monotonic(), 0.0)

    def use_half_of_the_rest(self) -> bool:
        """Give half of the time to a search whose pace is not known yet, and return whether any time is left."""
        left = self._end - time.monotonic()
        if math.isfinite(left):
            self._max_reserve = max(left / 2, 0)
            self._stop_at = self._end - self._max_reserve
        return left > _SECONDS_TO_STORE

    def reserve_time_for(self, fresh_replications: int, seconds_each: float) -> None:
        """Let the search go on for as long as the final comparison can still be done."""
        needed = _FRESH_SLOWDOWN * fresh_replications * seconds_each + 2 * _SECONDS_TO_STORE
        self._stop_at = self._end - min(needed, self._max_reserve)

    def seconds_to_search(self) -> float:
        return max(self._stop_at - time.monotonic(), 0.0)

    def use_the_rest(self) -> None:
        self._stop_at = self._end - min(_SECONDS_TO_STORE, self._max_reserve / 4)

    def allow_overtime(self, max_seconds: float = math.inf) -> None:
        self._stop_at = time.monotonic() + min(self._overtime, max_seconds)


class Pacing:
    """The budget that the deadline allows. A search plans by it, so each change is stored for a replay to read."""

    def __init__(self, store: RunStore, budget: int, deadline: Deadline) -> None:
        self._store = store
        self._budget = budget
        self._deadline = deadline
        self._steps = [(0, budget), *store.budget_steps()]
        self._paces: deque[float] = deque(maxlen=_BATCHES_REMEMBERED)  # They include the search's own work.
        self._ended_at = 0.0

    @property
    def has_cut_budget(self) -> bool:
        return self._steps[-1][1] < self._budget

    def budget_after(self, tried: int) -> int:
        return self._steps[bisect_right(self._steps, tried, key=lambda step: step[0]) - 1][1]

    def start_clock(self) -> None:
        """Leave out of the pace what came before: setting up, or a batch that was replayed."""
        self._ended_at = time.monotonic()

    def note_batch(self, replications: int, tried: int, spent: int) -> None:
        """Adjust the budget. Call it before the batch is stored, so that no replay passes a change unread."""
        began_at = self._ended_at
        self._ended_at = time.monotonic()
        self._paces.append((self._ended_at - began_at) / replications)
        in_time = self._deadline.seconds_to_search() / _SAFETY_FACTOR / median(self._paces)
        affordable = min(in_time, self._budget - spent)
        planned = max(self.budget_after(tried) - spent, 0)
        if affordable < _NOTICEABLE_SHARE * planned or planned < _NOTICEABLE_SHARE * int(affordable):
            self._steps = [*(step for step in self._steps if step[0] < tried), (tried, spent + int(affordable))]
            self._store.save_budget_steps(self._steps[1:])
