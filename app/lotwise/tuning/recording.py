"""Stores a search as it goes, and keeps it to the clock in a way that a replay can repeat."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from sqlalchemy import Connection

from lotwise.search.bench import Batch, Bench
from lotwise.store.candidates import save_candidates
from lotwise.store.runs import hurried_after, note_hurry, note_progress
from lotwise.tuning.options import Tuning
from lotwise.tuning.replay import Replay
from lotwise.tuning.watch import Watch

_MEMORY = 0.1


class Progress(NamedTuple):
    """`best_cost` is the lowest mean that the search has seen, which flatters. It is not a result."""

    replications: int
    best_cost: float
    is_comparing: bool = False


Report = Callable[[Progress], None]


class Recording:
    def __init__(
        self, connection: Connection, run_id: int, tuning: Tuning, replay: Replay, watch: Watch, report: Report
    ) -> None:
        self._connection, self._run_id, self._tuning = connection, run_id, tuning
        self._replay, self._watch, self._report = replay, watch, report
        self.bench = Bench(replay, tuning.search.budget, self._ended, self._hurry)
        self.hurried_after = hurried_after(connection, run_id)
        self._best_cost, self._progressed = math.inf, False
        self._ended_at = time.monotonic()
        self._pace: float | None = None  # with the search's own work and the storing

    def report(self, *, is_comparing: bool = False) -> None:
        self._report(Progress(self.bench.spent, self._best_cost, is_comparing))

    def _ended(self, batch: Batch) -> None:
        is_new = not self._replay.is_stored(batch)
        if is_new:
            self._save(batch)
        before, self._ended_at = self._ended_at, time.monotonic()
        if is_new:
            pace = (self._ended_at - before) / sum(len(candidate.outcomes) for candidate in batch)
            self._pace = pace if self._pace is None else self._pace + _MEMORY * (pace - self._pace)
        if self._replay.pace:
            self._watch.keep_time_for(self._tuning.search.fresh_replications, self._replay.pace)
        self._best_cost = min(self._best_cost, *(candidate.mean_cost for candidate in batch))
        self.report()

    def _save(self, batch: Batch) -> None:
        save_candidates(self._connection, self._run_id, batch, self._tuning.run.replications)
        if not self._progressed:
            self._progressed = True
            with self._connection.begin():
                note_progress(self._connection, self._run_id)

    def _hurry(self, tried: int, needed: int) -> bool:
        is_live = self.hurried_after is None and tried >= self._replay.last_stored
        if is_live and self._pace and self._watch.is_short_for(needed * self._pace):
            self.hurried_after = tried
            note_hurry(self._connection, self._run_id, tried)
        return self.hurried_after is not None and tried >= self.hurried_after
