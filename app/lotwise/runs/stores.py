"""Where a run keeps what it has done: in PostgreSQL, from which it can be resumed, or in memory."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any, Protocol

from sqlalchemy import Connection

from lotwise.changes.reasons import explain
from lotwise.errors import LotwiseError
from lotwise.fab.results import ReleasePlan
from lotwise.notices import Notice
from lotwise.plant.model import History
from lotwise.plant.policy import changes
from lotwise.search.budgeted_evaluator import Batch, Candidate
from lotwise.search.promise import HoldOut
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.simulation.evaluator import OutcomeKey
from lotwise.simulation.outcome import Outcome
from lotwise.store import candidates, release_plans, results, runs
from lotwise.store.bases import is_partial
from lotwise.store.candidates import StoredCandidate
from lotwise.store.plants import load_with_history
from lotwise.store.results import SearchResult
from lotwise.store.runs import Run, RunKind, RunState

HoldOutTest = Callable[[Callable[[], History]], HoldOut | None]  # It is given a way to read the history.
BudgetSteps = list[tuple[int, int]]  # From so many candidates on, the search has this budget.


class CancelledError(LotwiseError):
    def __init__(self, run_id: int) -> None:
        super().__init__(f"Run {run_id} was cancelled. To go on with it: lotwise run resume {run_id}")


class RunStore(Protocol):
    """All that the driver needs to know of a run, and all that it leaves behind."""

    def state(self) -> RunState: ...

    def seconds_left(self) -> float | None:
        """Return the time until the run's deadline, if it has one."""

    def raise_if_cancelled(self) -> None: ...

    def hold_out(self, test: HoldOutTest) -> HoldOut | None:
        """Return the result of the test on the plant's history, which is made once, before the search."""

    def last_candidate(self) -> int:
        """Return the highest number of a candidate from before this driver, or 0."""

    def load_search(self, numbers: range) -> tuple[dict[int, StoredCandidate], dict[OutcomeKey, Outcome]]:
        """Return what is left of these candidates from before this driver."""

    def save_candidates(self, batch: Batch, full_replications: int) -> None: ...

    def budget_steps(self) -> BudgetSteps: ...

    def save_budget_steps(self, steps: BudgetSteps) -> None: ...

    def finish_tuning(self, result: SearchResult, winner: Candidate, *, out_of_time: bool) -> None: ...

    def finish_release(self, plan: ReleasePlan, *, out_of_time: bool) -> None: ...


class MemoryRunStore:
    """A run that is stored nowhere. It has nothing to resume from, and only counts what it has tried."""

    def __init__(
        self, name: str, kind: RunKind, options: dict[str, Any], notices: list[Notice], history: History
    ) -> None:
        now = datetime.now(UTC)
        self._history = history
        self._state = RunState(
            plant=name,
            method=options["method"],
            status="running",
            started_at=now,
            options=options,
            notices=notices,
            deadline=now + timedelta(seconds=options["time_limit"]) if options["time_limit"] else None,
            kind=kind,
            engine_version=ENGINE_VERSION,
        )

    def state(self) -> RunState:
        return self._state

    def seconds_left(self) -> float | None:
        deadline = self._state.deadline
        return (deadline - datetime.now(UTC)).total_seconds() if deadline else None

    def raise_if_cancelled(self) -> None:
        pass

    def hold_out(self, test: HoldOutTest) -> HoldOut | None:
        return test(lambda: self._history)

    def last_candidate(self) -> int:
        return 0

    def load_search(self, numbers: range) -> tuple[dict[int, StoredCandidate], dict[OutcomeKey, Outcome]]:
        return {}, {}

    def save_candidates(self, batch: Batch, full_replications: int) -> None:
        replications = self._state.replications + sum(len(candidate.outcomes) for candidate in batch)
        self._state = replace(self._state, candidates=self._state.candidates + len(batch), replications=replications)

    def budget_steps(self) -> BudgetSteps:
        return []

    def save_budget_steps(self, steps: BudgetSteps) -> None:
        pass

    def finish_tuning(self, result: SearchResult, winner: Candidate, *, out_of_time: bool) -> None:
        self._finish(
            out_of_time=out_of_time, verdict=result.judgement.verdict, saving_mean=result.comparison.saving.mean
        )

    def finish_release(self, plan: ReleasePlan, *, out_of_time: bool) -> None:
        self._finish(out_of_time=out_of_time)

    def _finish(self, **ending: Any) -> None:
        self._state = replace(self._state, status="finished", finished_at=datetime.now(UTC), **ending)


class PostgresRunStore:
    """A stored run that this database session has taken up."""

    def __init__(self, connection: Connection, run_id: int) -> None:
        self._connection = connection
        self._run_id = run_id
        self._has_progressed = False

    @cached_property
    def _is_partial(self) -> bool:
        with self._connection.begin():
            return is_partial(self._connection, self._run_id)

    def state(self) -> Run:
        return runs.load_run(self._connection, self._run_id, driving=True)

    def seconds_left(self) -> float | None:
        return runs.seconds_left(self._connection, self._run_id)

    def raise_if_cancelled(self) -> None:
        if runs.status_of(self._connection, self._run_id) != "running":
            raise CancelledError(self._run_id)

    def hold_out(self, test: HoldOutTest) -> HoldOut | None:
        def history() -> History:
            return load_with_history(self._connection, self.state().plant)[1]

        if not self.last_candidate() and (found := test(history)):
            with self._connection.begin():
                results.save_hold_out(self._connection, self._run_id, found)
        with self._connection.begin():
            return results.load_hold_out(self._connection, self._run_id)

    def last_candidate(self) -> int:
        with self._connection.begin():
            return candidates.last_candidate(self._connection, self._run_id)

    def load_search(self, numbers: range) -> tuple[dict[int, StoredCandidate], dict[OutcomeKey, Outcome]]:
        with self._connection.begin():
            return candidates.load_search(self._connection, self._run_id, numbers)

    def save_candidates(self, batch: Batch, full_replications: int) -> None:
        candidates.save_candidates(self._connection, self._run_id, batch, full_replications, partial=self._is_partial)
        if not self._has_progressed:
            with self._connection.begin():
                runs.note_progress(self._connection, self._run_id)
            self._has_progressed = True

    def budget_steps(self) -> BudgetSteps:
        return runs.paced_budgets(self._connection, self._run_id)

    def save_budget_steps(self, steps: BudgetSteps) -> None:
        runs.save_paced_budgets(self._connection, self._run_id, steps)

    def finish_tuning(self, result: SearchResult, winner: Candidate, *, out_of_time: bool) -> None:
        proposed = changes(result.plant, winner.policy) if result.judgement.verdict == "change" else []
        if not results.finish_run(
            self._connection,
            self._run_id,
            winner,
            result.comparison,
            proposed,
            out_of_time=out_of_time,
            judgement=result.judgement,
            explanation=explain(result.plant, winner.policy, result.comparison, proposed),
        ):
            raise CancelledError(self._run_id)

    def finish_release(self, plan: ReleasePlan, *, out_of_time: bool) -> None:
        if not release_plans.finish_release_run(self._connection, self._run_id, plan, out_of_time=out_of_time):
            raise CancelledError(self._run_id)
