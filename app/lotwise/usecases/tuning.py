"""The use cases that begin a run: tuning, the frontier, and release planning."""

from dataclasses import fields, replace
from pathlib import Path

from msgspec import Struct
from sqlalchemy import Connection

from lotwise.errors import LotwiseError, OptionError
from lotwise.fab.options import ReleaseOptions
from lotwise.files import Output
from lotwise.masterdata.sources import PlantSource
from lotwise.notices import Notice
from lotwise.plant.calendars import today_in
from lotwise.plant.model import Plant
from lotwise.report.release_file import PLAN, write_releases
from lotwise.runs.driver import Driver
from lotwise.runs.frontier import FrontierPoint, as_a_curve, at_each_level, point_of
from lotwise.runs.preparation import PreparedRun, prepare, prepare_stored
from lotwise.runs.stores import MemoryRunStore
from lotwise.simulation.fab import Fab
from lotwise.simulation.replicator import compile_engine
from lotwise.store.database import connect
from lotwise.store.plants import load_plant
from lotwise.store.results import SearchResult, load_search_result
from lotwise.store.run_options import UNLIMITED_BUDGET, ReleaseRunOptions, TuningOptions
from lotwise.store.runs import Run, RunState, load_run, start_run
from lotwise.text import percent
from lotwise.usecases.base import Listener, Result, use_case
from lotwise.usecases.options import day_of, seconds_of, share_of, tuning_options, without_effect
from lotwise.usecases.plants import source_of, stored_name
from lotwise.usecases.requests import FrontierRequest, ReleaseRequest, TuneRequest, TuningJobRequest
from lotwise.usecases.runs import (
    PREPARING,
    ReleaseResult,
    RunResult,
    TuneResult,
    drive_here,
    queued_result,
    release_result,
    searching,
    stored_result,
    tune_result,
    wait_for_workers,
)
from lotwise.workers.broker import broker_url

_MAX_LEVELS = 20
_WITHOUT_SEARCH = ("acf", "demand")
_TRIAL_RUNS = "Making trial runs of the shop"


class FrontierResult(Result, Struct, frozen=True):
    """What each level of service costs, by rising level. `current` is the point of today's parameters."""

    plant: str
    currency: str | None
    current: FrontierPoint
    points: list[FrontierPoint]
    notices: list[Notice]


@use_case(TuneRequest)
def tune(request: TuneRequest) -> TuneResult:
    """Search for better parameters, and test them against today's.

    A stored plant gets a stored run. For any other, nothing is stored, and there is no `warm_start` or `rest_days`.
    """
    options, on_options = tuning_options(request)
    request.listener.notify(on_options)
    state, found = _tune(request.plant, options, request.listener, on_workers=request.on_workers)
    return tune_result(state, found, *on_options)


@use_case(TuningJobRequest)
def queue_tuning(request: TuningJobRequest) -> RunResult:
    """Leave the tuning of a stored plant to the workers, and return at once."""
    options, on_options = tuning_options(request)
    broker_url()
    name, prepared = _prepare_tuning(request.plant, options, request.listener)
    with connect() as connection:
        run_id = _start_tuning(connection, name, prepared, on_workers=True)
        return queued_result(connection, run_id, request.listener, *on_options)


@use_case(FrontierRequest)
def frontier(request: FrontierRequest) -> FrontierResult:
    """Return what each level of service costs in stock and orders, from a run for each. It needs no tardiness cost."""
    given = request.levels.split(",") if isinstance(request.levels, str) else request.levels
    levels = [share_of(each, "levels") for each in given]
    if not 0 < len(levels) <= _MAX_LEVELS:
        raise OptionError("levels", f"the limit is {_MAX_LEVELS} levels, and one at least is needed")
    shared = {each.name for each in fields(TuningJobRequest)} & vars(request).keys()
    options, on_options = tuning_options(TuningJobRequest(**{name: getattr(request, name) for name in shared}))
    points = []
    for each in at_each_level(options, levels):
        level = each.requirements.min_service or 0.0
        request.listener.activity(f"Searching for a service level of {percent(level)}.")
        state, found = _tune(request.plant, each, request.listener, on_workers=request.on_workers)
        run_id = state.run_id if isinstance(state, Run) else None
        points.append(point_of(found, level, run_id))
    current = point_of(found, None, run_id)
    notices = on_options + state.notices
    return FrontierResult(state.plant, found.plant.settings.currency, current, as_a_curve(points), notices)


@use_case(ReleaseRequest)
def plan_releases(request: ReleaseRequest) -> ReleaseResult:
    """Plan how much of each product to release to the shop in each week. A stored plant gets a stored run."""
    listener = request.listener
    on_options = _idle_options(request)
    listener.notify(on_options)
    output = _plan_file(request)
    source = source_of(request.plant)
    plant, options, notices = _prepare_release(source, request)
    listener.notify(notices, stored_name(source))
    if source.is_stored or request.on_workers:
        with connect() as connection:
            run_id = _start_release(connection, request, plant, options, notices, on_workers=request.on_workers)
            if not request.on_workers:
                drive_here(connection, run_id, listener, _TRIAL_RUNS)
        if request.on_workers:
            wait_for_workers(run_id, listener)
        with connect() as connection:
            result = stored_result(connection, run_id, *on_options)
        assert isinstance(result, ReleaseResult)
    else:
        store = MemoryRunStore(source.name, "release", options.stored(), notices, source.history)
        with searching(listener, store.state(), _TRIAL_RUNS) as on_progress:
            plan = Driver(store, on_progress).plan_releases(plant, options)
        result = release_result(store.state(), plan, plant.settings.currency, *on_options)
    if output is None:
        return result
    with output.drafting(
        f"The plan is stored, and `lotwise export {result.run}` writes it." if result.run else ""
    ) as draft:
        write_releases(draft, result, result.releases, as_workbook=output.path.suffix.lower() == ".xlsx")
    return replace(result, path=output.path.resolve())


@use_case(ReleaseRequest)
def queue_release_plan(request: ReleaseRequest) -> RunResult:
    """Leave the release planning of a stored plant to the workers, and return at once."""
    if request.out:
        raise OptionError("out", "a run that is queued has no plan yet, so use `lotwise export` once it has finished")
    broker_url()
    plant, options, notices = _prepare_release(source_of(request.plant), request)
    with connect() as connection:
        run_id = _start_release(connection, request, plant, options, notices, on_workers=True)
        return queued_result(connection, run_id, request.listener, *_idle_options(request))


def _tune(
    plant: PlantSource | str, options: TuningOptions, listener: Listener, *, on_workers: bool
) -> tuple[RunState, SearchResult]:
    if not (on_workers or isinstance(plant, str) or source_of(plant).is_stored):
        return _tune_in_memory(source_of(plant), options, listener)
    if on_workers:
        broker_url()
    name, prepared = _prepare_tuning(plant, options, listener)
    with connect() as connection:
        run_id = _start_tuning(connection, name, prepared, on_workers=on_workers)
        if not on_workers:
            drive_here(connection, run_id, listener)
    if on_workers:
        wait_for_workers(run_id, listener)
    with connect() as connection:
        run = load_run(connection, run_id)
        with connection.begin():
            return run, load_search_result(connection, run)


def _tune_in_memory(source: PlantSource, options: TuningOptions, listener: Listener) -> tuple[RunState, SearchResult]:
    for name, value in {"warm_start": options.job.warm_start, "rest_days": options.requirements.rest_days}.items():
        if value:
            raise _needs_database(name)
    plant, options, notices, *_ = prepare(source, options)
    listener.notify(notices)
    compile_engine(plant, options.run.engine)  # The time limit does not count this.
    store = MemoryRunStore(source.name, "tuning", options.stored(), notices, source.history)
    with searching(listener, store.state(), PREPARING) as on_progress:
        found = Driver(store, on_progress).tune(plant, options)
    return store.state(), found


def _prepare_tuning(plant: PlantSource | str, options: TuningOptions, listener: Listener) -> tuple[str, PreparedRun]:
    with connect() as connection:
        name = unchanged_name(connection, plant)
        prepared = prepare_stored(connection, name, options)
    listener.notify(prepared.notices, name)  # This connects too, and a pool may have no second connection to give.
    return name, prepared


def _start_tuning(connection: Connection, name: str, prepared: PreparedRun, *, on_workers: bool) -> int:
    if not on_workers:
        compile_engine(prepared.plant, prepared.options.run.engine)  # The time limit does not count this.
    stored = prepared.options.stored()
    return start_run(
        connection,
        name,
        prepared.plant,
        stored,
        prepared.notices,
        began_from=prepared.began_from,
        plan=prepared.plan,
        on_workers=on_workers,
    )


def _start_release(
    connection: Connection,
    request: ReleaseRequest,
    plant: Plant,
    options: ReleaseRunOptions,
    notices: list[Notice],
    *,
    on_workers: bool,
) -> int:
    if on_workers:
        broker_url()
    name = unchanged_name(connection, request.plant)
    return start_run(connection, name, plant, options.stored(), notices, on_workers=on_workers, kind="release")


def unchanged_name(connection: Connection, plant: PlantSource | str) -> str:
    """Return the name of a stored plant. Refuse one that was loaded before its master data last changed."""
    if isinstance(plant, str):
        return plant
    if not source_of(plant).is_stored:
        raise _needs_database("This")
    if load_plant(connection, plant.name) != plant.data:
        raise LotwiseError(f"{plant.name} has changed in the database since it was loaded. Load it again.")
    return plant.name


def _needs_database(what: str) -> LotwiseError:
    return LotwiseError(f"{what} needs a plant in the database: store it with import_plant, and then give its name.")


def _idle_options(request: ReleaseRequest) -> list[Notice]:
    is_idle = {
        "budget": request.budget and request.method in _WITHOUT_SEARCH,
        "objective": request.objective == "profit" and request.method == "demand",
    }
    return [without_effect(name, request.method) for name in is_idle if is_idle[name]]


def _plan_file(request: ReleaseRequest) -> Output | None:
    if request.out is None:
        return None
    path = Path(request.out)
    if path.suffix.lower() not in (".csv", ".xlsx") or (path.exists() and not path.is_file()):
        raise OptionError("out", "give a file named .csv or .xlsx")
    output = Output(path, PLAN, request.force)
    output.check()
    return output


def _prepare_release(source: PlantSource, request: ReleaseRequest) -> tuple[Plant, ReleaseRunOptions, list[Notice]]:
    """Return the plant cut down to its products, the options with what was left open settled, and the notices."""
    from lotwise.fab.calibration import enough_extra_weeks  # These load HiGHS, which tuning can do without.
    from lotwise.fab.preparing import prepare_fab

    time_limit = seconds_of(request.time_limit)
    prepared = prepare_fab(source.data)
    first_day = day_of(request.as_of) or today_in(source.data)
    extra_weeks = request.extra_weeks
    if extra_weeks is None:
        trial = prepared.run_options(first_day, request.seed, extra_weeks=0)
        extra_weeks = enough_extra_weeks(Fab(prepared.plant, trial))
    run = prepared.run_options(first_day, request.seed, extra_weeks=extra_weeks, engine=request.engine)
    is_unlimited = request.method in _WITHOUT_SEARCH or (time_limit and not request.budget)
    budget = UNLIMITED_BUDGET if is_unlimited else request.budget or prepared.usual_budget()
    search = ReleaseOptions(request.method, request.objective, budget, fresh_replications=request.replications)
    plant = Fab(prepared.plant, run).plant
    return plant, ReleaseRunOptions(run, search, time_limit), [*prepared.notes, *source.import_notices]
