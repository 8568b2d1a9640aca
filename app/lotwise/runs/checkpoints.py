"""Stores a search as it goes. A run resumes by searching again from its seed, with the stored outcomes replayed."""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

from lotwise.errors import LotwiseError
from lotwise.runs.deadline import Deadline, Pacing
from lotwise.runs.stores import RunStore
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator, Progress, ProgressCallback
from lotwise.simulation.evaluator import Evaluator, Job, OutcomeKey, leading_outcomes
from lotwise.simulation.outcome import Outcome
from lotwise.store.candidates import StoredCandidate

_CANDIDATES_READ_AT_ONCE = 100
# A small plant's batch takes less time than storing it.
_SECONDS_BETWEEN_SAVES = 0.2


class ReplicationCounts(NamedTuple):
    """The replications of the whole search, of a candidate that is not stopped early, and of the final comparison."""

    budget: int
    full: int
    fresh: int


class ReplayingEvaluator:
    """An evaluator that simulates only what the run has not stored. With `by_item`, it needs each item's results."""

    def __init__(self, store: RunStore, simulate: Evaluator, deadline: Deadline, *, by_item: bool) -> None:
        self._store = store
        self._simulate = simulate
        self._deadline = deadline
        self._by_item = by_item
        self._last_stored = store.last_candidate()
        self._candidates: dict[int, StoredCandidate] = {}
        self._outcomes: dict[OutcomeKey, Outcome] = {}
        self._cut_off: dict[
            OutcomeKey, Outcome
        ] = {}  # These are of a call that ran out of time, and may be made again.
        self._simulated = 0
        self._seconds = 0.0
        self.was_cut_short = False

    def __call__(self, jobs: Iterable[Job], /) -> list[Outcome]:
        jobs = list(jobs)
        self._recall(jobs)
        known = {job.key: self._outcomes[job.key] for job in jobs if job.key in self._outcomes} | self._cut_off
        missing = [job for job in jobs if job.key not in known]
        if missing and not self._deadline.time_is_up():
            started = time.monotonic()
            outcomes = self._simulate(missing)
            self._simulated += len(outcomes)
            self._seconds += time.monotonic() - started
            known |= zip((job.key for job in missing), outcomes, strict=False)
        leading = leading_outcomes(jobs, known)
        if len(leading) < len(jobs):
            self.was_cut_short = True
            self._cut_off = known
        return leading

    @property
    def pace(self) -> float | None:
        """Return the seconds that a replication has taken, with all the waiting."""
        return self._seconds / self._simulated if self._simulated else None

    def is_stored(self, batch: Batch) -> bool:
        ended = {number: stored.replications for number, stored in self._candidates.items()}
        return all(ended.get(candidate.number) == len(candidate.outcomes) for candidate in batch)

    def _recall(self, jobs: list[Job]) -> None:
        policies = {job.candidate: job.policy for job in jobs if 0 < job.candidate <= self._last_stored}
        if not policies.keys() <= self._candidates.keys():
            numbers = range(min(policies), max(policies) + _CANDIDATES_READ_AT_ONCE)
            self._candidates, outcomes = self._store.load_search(numbers)
            # A backup that began just as the run finished may lack its checkpoint.
            self._outcomes = {key: each for key, each in outcomes.items() if each.by_item or not self._by_item}
        for number, policy in policies.items():
            if number in self._candidates and not self._candidates[number].matches(policy):
                raise LotwiseError(
                    f"Candidate {number} is not the one that was stored. This version of Lotwise or NumPy searches "
                    "differently from the one that began the run, so start a new run."
                )


class Checkpointer:
    """Gives a search its budgeted `evaluator`, stores each batch, and reports the progress.

    A search that `is_paced` plans its stages by the budget, so that is cut to what the time allows.
    """

    def __init__(
        self,
        store: RunStore,
        counts: ReplicationCounts,
        replay: ReplayingEvaluator,
        deadline: Deadline,
        on_progress: ProgressCallback,
        *,
        is_paced: bool,
    ) -> None:
        self._store = store
        self._counts = counts
        self._replay = replay
        self._deadline = deadline
        self._on_progress = on_progress
        self._is_paced = is_paced
        self._best_cost = math.inf
        self._saved_at = -math.inf
        self._unsaved: Batch = []
        self.pacing = Pacing(store, counts.budget, deadline)
        self.evaluator = BudgetedEvaluator(self._evaluate, counts.budget, self._end_batch, self.pacing.budget_after)

    def end_search(self) -> None:
        self._save()
        self._on_progress(Progress(self.evaluator.spent, self._best_cost, is_comparing=True))

    def _evaluate(self, jobs: Iterable[Job]) -> list[Outcome]:
        if not self.evaluator.spent:
            self.pacing.start_clock()
        return self._replay(jobs)

    def _end_batch(self, batch: Batch) -> None:
        if self._replay.pace:
            self._deadline.reserve_time_for(self._counts.fresh, self._replay.pace)
        if self._replay.is_stored(batch):
            self.pacing.start_clock()
        else:
            if self._is_paced:
                replications = sum(len(candidate.outcomes) for candidate in batch)
                self.pacing.note_batch(replications, self.evaluator.tried, self.evaluator.spent)
            self._unsaved += batch
            # Under a time limit, a batch that was lost might come out otherwise, while workers have begun the next.
            if self._deadline.is_set or time.monotonic() > self._saved_at + _SECONDS_BETWEEN_SAVES:
                self._save()
        self._best_cost = min(self._best_cost, *(candidate.mean_cost for candidate in batch))
        self._on_progress(Progress(self.evaluator.spent, self._best_cost))

    def _save(self) -> None:
        if self._unsaved:
            self._store.save_candidates(self._unsaved, self._counts.full)
            self._unsaved = []
            self._saved_at = time.monotonic()
