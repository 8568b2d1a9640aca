"""A run goes on by searching again from its seed, with the stored outcomes in place of simulation."""

import time
from collections.abc import Callable, Iterable, Sequence

from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.search.budgeted_evaluator import Candidate
from lotwise.simulation.evaluator import Evaluator, Job, Key, leading_outcomes
from lotwise.simulation.outcome import Outcome
from lotwise.store.candidates import StoredCandidate, last_candidate, load_search

_CANDIDATES_READ_AT_ONCE = 100


class Replay:
    """An evaluator that simulates only what the run has not stored. With `by_item`, a stored outcome must have that."""

    def __init__(
        self, connection: Connection, run_id: int, simulate: Evaluator, time_is_up: Callable[[], bool], *, by_item: bool
    ) -> None:
        self._connection, self._run_id, self._by_item = connection, run_id, by_item
        self._simulate, self._time_is_up = simulate, time_is_up
        with connection.begin():
            self._last_stored = last_candidate(connection, run_id)
        self._candidates: dict[int, StoredCandidate] = {}
        self._outcomes: dict[Key, Outcome] = {}
        self._cut_off: dict[Key, Outcome] = {}  # of a call that ran out of time, which may be made again
        self._simulated, self._seconds = 0, 0.0
        self.was_cut_short = False

    def __call__(self, jobs: Iterable[Job], /) -> list[Outcome]:
        jobs = list(jobs)
        self._recall(jobs)
        known = {job.key: self._outcomes[job.key] for job in jobs if job.key in self._outcomes} | self._cut_off
        missing = [job for job in jobs if job.key not in known]
        if missing and not self._time_is_up():
            started = time.monotonic()
            outcomes = self._simulate(missing)
            self._simulated, self._seconds = self._simulated + len(outcomes), self._seconds + time.monotonic() - started
            known |= zip((job.key for job in missing), outcomes, strict=False)
        leading = leading_outcomes(jobs, known)
        if len(leading) < len(jobs):
            self.was_cut_short, self._cut_off = True, known
        return leading

    @property
    def pace(self) -> float | None:
        """Seconds for each replication simulated, with all the waiting."""
        return self._seconds / self._simulated if self._simulated else None

    def is_stored(self, batch: Sequence[Candidate]) -> bool:
        ended = {number: stored.replications for number, stored in self._candidates.items()}
        return all(ended.get(candidate.number) == len(candidate.outcomes) for candidate in batch)

    def _recall(self, jobs: list[Job]) -> None:
        policies = {job.candidate: job.policy for job in jobs if 0 < job.candidate <= self._last_stored}
        if not policies.keys() <= self._candidates.keys():
            numbers = range(min(policies), max(policies) + _CANDIDATES_READ_AT_ONCE)
            with self._connection.begin():
                self._candidates, outcomes = load_search(self._connection, self._run_id, numbers)
            # A backup that began just as the run finished may lack its checkpoint.
            self._outcomes = {key: each for key, each in outcomes.items() if each.by_item or not self._by_item}
        for number, policy in policies.items():
            if number in self._candidates and not self._candidates[number].matches(policy):
                raise LotwiseError(
                    f"Candidate {number} is not the one that was stored. This version of Lotwise or NumPy searches "
                    "differently from the one that began the run, so start a new run."
                )
