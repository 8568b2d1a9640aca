"""The use cases of a run that exists: show, list, follow, resume, cancel and report it. Also a run's results."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from msgspec import Struct
from sqlalchemy import Connection

from lotwise.changes.recommendation import Recommendation, recommend
from lotwise.changes.wording import shortfall
from lotwise.fab.results import PlanSummary, ReleasePlan
from lotwise.files import Output, file_at
from lotwise.notices import Notice
from lotwise.report.file_kinds import REPORT
from lotwise.runs import lifecycle
from lotwise.search.budgeted_evaluator import ProgressCallback
from lotwise.store import runs
from lotwise.store.database import connect
from lotwise.store.plants import load_snapshot
from lotwise.store.release_plans import load_release_plan
from lotwise.store.results import SearchResult, load_search_result
from lotwise.store.runs import Run, RunState, load_run
from lotwise.text import count_of
from lotwise.usecases.base import Listener, Result, use_case, warnings_among, wrong
from lotwise.usecases.requests import ListRunsRequest, ReportRequest, ResumeRequest, RunRequest
from lotwise.workers.broker import broker_url
from lotwise.workers.following import cancelled_by_interrupt, follow
from lotwise.workers.health import cluster_health

PREPARING = "Preparing (the first run compiles the engine)"


@dataclass(frozen=True, kw_only=True)
class RunResult(RunState, Result):
    """How a run stands. Only a stored run has a number, `run`. `replications` and `candidates` count the search's.

    `assumptions` has every notice on the plant and the run's length, and `warnings` all that call for a second look.
    """

    run: int | None = None
    run_id: int | None = None
    assumptions: list[Notice]
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class TuneResult(Recommendation, RunResult):
    """A finished tuning run and its recommendation. `report` is where the demo wrote its report."""

    report: Path | None = None

    def __repr__(self) -> str:
        """Return one line, since a notebook shows this and a policy may have thousands of rows."""
        saving = f"{self.saving.mean:,.2f} a day ({self.saving.low:,.2f} to {self.saving.high:,.2f})"
        counts = f"{count_of(len(self.changes), 'change')}, {count_of(len(self.warnings), 'warning')}"
        return f"<TuneResult for {self.plant!r}: {self.verdict}, saving {saving}, {counts}>"


@dataclass(frozen=True, kw_only=True)
class ReleaseResult(PlanSummary, RunResult):
    """A finished release run and its plan. `path` is where the plan was written."""

    currency: str | None
    path: Path | None = None

    def __repr__(self) -> str:
        cost = f"{self.cost.total:,.2f} ± {self.cost.half_width:,.2f} over {count_of(len(self.utilisation), 'week')}"
        return f"<ReleaseResult for {self.plant!r}: costs {cost}, {count_of(len(self.warnings), 'warning')}>"


class ReportResult(Result, Struct, frozen=True):
    run: int
    path: Path
    notices: list[Notice] = []


def run_result(state: RunState, *further: Notice) -> RunResult:
    return RunResult(**_fields(state, further))


def tune_result(state: RunState, found: SearchResult, *further: Notice) -> TuneResult:
    recommendation = recommend(found, state.options.get("precision"))
    notices = (*further, *shortfall(recommendation.requirements), *recommendation.cautions)
    return TuneResult(**_fields(state, notices) | vars(recommendation))


def release_result(state: RunState, plan: ReleasePlan, currency: str | None, *further: Notice) -> ReleaseResult:
    fields = _fields(state, (*further, *plan.notes)) | vars(plan.summary(state.notices))
    fields["warnings"] = [*further, *plan.notes]
    return ReleaseResult(**fields, currency=currency)


def stored_result(connection: Connection, run_id: int, *further: Notice) -> RunResult:
    """Return a stored run, with its recommendation or its plan if it has finished."""
    run = load_run(connection, run_id)
    if run.status != "finished":
        return run_result(run, *further)
    if run.kind == "tuning":
        with connection.begin():
            return tune_result(run, load_search_result(connection, run), *further)
    with connection.begin():
        currency = load_snapshot(connection, run.snapshot or "").settings.currency
    return release_result(run, load_release_plan(connection, run_id), currency, *further)


def queued_result(connection: Connection, run_id: int, listener: Listener, *further: Notice) -> RunResult:
    """Return a run that is left to the workers, with whatever keeps them from it."""
    run = load_run(connection, run_id)
    listener.notify(run.notices, run.plant)
    return run_result(run, *further, *cluster_health(connection).problems)


def drive_here(connection: Connection, run_id: int, listener: Listener, activity: str = PREPARING) -> None:
    """Drive a run that this session has taken up."""
    run = load_run(connection, run_id, driving=True)
    with searching(listener, run, activity) as on_progress:
        lifecycle.drive(connection, run_id, on_progress)


def wait_for_workers(run_id: int, listener: Listener) -> None:
    with cancelled_by_interrupt(run_id) as stop_if_interrupted:
        with connect() as connection:
            run = load_run(connection, run_id)
        listener.notify([Notice("run_on_workers", f"Run {run_id} is on the workers. Ctrl-C cancels it.", run=run_id)])
        with searching(listener, run, "Waiting for the first results") as on_progress:
            follow(run_id, on_progress, listener.notify, stop_if_interrupted)


def searching(listener: Listener, run: RunState, activity: str) -> AbstractContextManager[ProgressCallback]:
    # A release plan's costs in the search are by the day and with the extra weeks, and would only mislead.
    time_limit = run.options.get("time_limit")
    return listener.searching(run.options["budget"], time_limit, activity, with_cost=run.kind == "tuning")


def number_of(run: RunResult | int) -> int:
    number = run.run if isinstance(run, RunResult) else run
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise wrong("run", run, "the number of a stored run, or its result")
    return int(number)


@use_case(ListRunsRequest)
def list_runs(request: ListRunsRequest) -> list[RunResult]:
    """Return the runs, newest first."""
    with connect() as connection:
        return [run_result(run) for run in runs.list_runs(connection, request.plant, request.limit)]


@use_case(RunRequest)
def show_run(request: RunRequest) -> RunResult:
    """Return a run. One that has finished is a TuneResult or a ReleaseResult."""
    with connect() as connection:
        return stored_result(connection, number_of(request.run))


@use_case(ResumeRequest)
def resume_run(request: ResumeRequest) -> RunResult:
    """Go on with a run that was cancelled or failed, or follow one that is on the workers, and return its result."""
    run_id = number_of(request.run)
    if request.on_workers:
        _queue_again(run_id)
        wait_for_workers(run_id, request.listener)
    with connect() as connection:
        if not request.on_workers:
            lifecycle.take_over(connection, run_id)
            drive_here(connection, run_id, request.listener)
        return stored_result(connection, run_id)


@use_case(RunRequest)
def requeue_run(request: RunRequest) -> RunResult:
    """Leave a run that was cancelled or failed to the workers, and return at once."""
    run_id = number_of(request.run)
    _queue_again(run_id)
    with connect() as connection:
        return queued_result(connection, run_id, request.listener)


@use_case(RunRequest)
def cancel_run(request: RunRequest) -> RunResult:
    """Stop a run. What it has simulated is kept, and it can be resumed."""
    run_id = number_of(request.run)
    with connect() as connection:
        lifecycle.cancel(connection, run_id)
        return run_result(load_run(connection, run_id))


@use_case(ReportRequest)
def write_report(request: ReportRequest) -> ReportResult:
    """Write a run's recommendation or release plan, with its evidence, as one HTML file."""
    from lotwise.report.writing import write_run  # It loads Matplotlib.

    run_id = number_of(request.run)
    output = Output(file_at(Path(request.out or "."), f"lotwise-run-{run_id}.html"), REPORT, request.force)
    with connect() as connection:
        write_run(connection, run_id, output, request.listener.activity, request.scope)
    return ReportResult(run_id, output.path.resolve())


def _queue_again(run_id: int) -> None:
    broker_url()
    with connect() as connection:
        lifecycle.queue_again(connection, run_id)


def _fields(state: RunState, further: tuple[Notice, ...]) -> dict[str, Any]:
    notices = [*state.notices, *further]
    said = {"assumptions": state.notices, "warnings": warnings_among(notices), "notices": notices}
    return vars(state) | {"run": state.run_id if isinstance(state, Run) else None} | said
