"""Tells a run's driver when to stop: at its deadline, or when the run is cancelled."""

import math
import time

from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.store.runs import seconds_left, status_of

_LOOK_SECONDS = 0.5
_SECONDS_TO_STORE = 0.5
# A fresh replication must also draw its random numbers, and other runs may have come to share the workers.
_FRESH_SLOWDOWN = 4


class CancelledError(LotwiseError):
    def __init__(self, run_id: int) -> None:
        super().__init__(f"Run {run_id} was cancelled. To go on with it: lotwise run resume {run_id}")


class Watch:
    def __init__(self, connection: Connection, run_id: int, time_limit: float | None) -> None:
        self._connection, self._run_id = connection, run_id
        self._looked_at = time.monotonic()
        left = seconds_left(connection, run_id)
        self._deadline = math.inf if left is None else time.monotonic() + left
        self._overtime = (time_limit or 0) / 2
        self._most_kept = 0.0
        self._stop_at = self._deadline

    @property
    def has_deadline(self) -> bool:
        return math.isfinite(self._deadline)

    def time_is_up(self) -> bool:
        """Raises if the run was cancelled."""
        now = time.monotonic()
        if now > self._looked_at + _LOOK_SECONDS:
            self._looked_at = now
            if status_of(self._connection, self._run_id) != "running":
                raise CancelledError(self._run_id)
        return now >= self._stop_at

    def share_of_the_rest(self, share: float) -> float:
        """Return that share of the seconds that are left."""
        return share * max(self._deadline - time.monotonic(), 0.0)

    def use_half_of_the_rest(self) -> bool:
        """For a search whose pace is not known yet. Returns whether any time is left."""
        left = self._deadline - time.monotonic()
        if math.isfinite(left):
            self._most_kept = max(left / 2, 0)
            self._stop_at = self._deadline - self._most_kept
        return left > _SECONDS_TO_STORE

    def keep_time_for(self, fresh_replications: int, seconds_each: float) -> None:
        """Lets the search go on for as long as the comparison can still be done."""
        needed = _FRESH_SLOWDOWN * fresh_replications * seconds_each + 2 * _SECONDS_TO_STORE
        self._stop_at = self._deadline - min(needed, self._most_kept)

    def seconds_to_search(self) -> float:
        return max(self._stop_at - time.monotonic(), 0.0)

    def use_the_rest(self) -> None:
        self._stop_at = self._deadline - min(_SECONDS_TO_STORE, self._most_kept / 4)

    def allow_overtime(self, most_seconds: float = math.inf) -> None:
        self._stop_at = time.monotonic() + min(self._overtime, most_seconds)
