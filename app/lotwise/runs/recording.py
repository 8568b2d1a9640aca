"""Stores a search as it goes, and reports its progress."""

import math
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

from sqlalchemy import Connection

from lotwise.runs.pacing import Pacing
from lotwise.runs.replay import Replay
from lotwise.runs.watch import Watch
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator
from lotwise.simulation.evaluator import Job
from lotwise.simulation.outcome import Outcome
from lotwise.store.candidates import save_candidates
from lotwise.store.runs import note_progress

# A small plant's batch takes less time than storing it.
_SECONDS_BETWEEN_SAVES = 0.2


class Progress(NamedTuple):
    """`best_cost` is the lowest mean that the search has seen, which flatters. It is not a result."""

    replications: int
    best_cost: float
    is_comparing: bool = False


Report = Callable[[Progress], None]


class Terms(NamedTuple):
    """In replications: the search's, a candidate's in full, and all the fresh ones that must follow in time."""

    budget: int
    in_full: int
    fresh: int
    plans_ahead: bool = False


class Recording:
    def __init__(
        self, connection: Connection, run_id: int, terms: Terms, replay: Replay, watch: Watch, report: Report
    ) -> None:
        self._connection, self._run_id, self._terms = connection, run_id, terms
        self._replay, self._watch, self._report = replay, watch, report
        self.pacing = Pacing(connection, run_id, terms.budget, watch)
        self.bench = BudgetedEvaluator(self._evaluate, terms.budget, self._ended, self.pacing.budget_after)
        self._best_cost, self._saved_at = math.inf, -math.inf
        self._unsaved: Batch = []

    def end(self) -> None:
        self._save()
        self._report(Progress(self.bench.spent, self._best_cost, is_comparing=True))

    def _evaluate(self, jobs: Iterable[Job]) -> list[Outcome]:
        if not self.bench.spent:
            self.pacing.start_clock()
        return self._replay(jobs)

    def _ended(self, batch: Batch) -> None:
        if self._replay.pace:
            self._watch.keep_time_for(self._terms.fresh, self._replay.pace)
        if self._replay.is_stored(batch):
            self.pacing.start_clock()
        else:
            if self._terms.plans_ahead:
                replications = sum(len(candidate.outcomes) for candidate in batch)
                self.pacing.note_batch(replications, self.bench.tried, self.bench.spent)
            self._unsaved += batch
            # Under a time limit, a batch that was lost might come out otherwise, while workers have begun the next.
            if self._watch.has_deadline or time.monotonic() > self._saved_at + _SECONDS_BETWEEN_SAVES:
                self._save()
        self._best_cost = min(self._best_cost, *(candidate.mean_cost for candidate in batch))
        self._report(Progress(self.bench.spent, self._best_cost))

    def _save(self) -> None:
        if not self._unsaved:
            return
        save_candidates(self._connection, self._run_id, self._unsaved, self._terms.in_full)
        if self._saved_at == -math.inf:
            with self._connection.begin():
                note_progress(self._connection, self._run_id)
        self._unsaved, self._saved_at = [], time.monotonic()
