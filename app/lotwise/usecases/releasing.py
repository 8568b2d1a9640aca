from datetime import date, timedelta
from typing import Any

from msgspec.structs import asdict

from lotwise.fab.options import Objective, ReleaseMethod, ReleaseOptions
from lotwise.fab.results import ReleasePlan
from lotwise.runs.driver import drive, on_this_machine
from lotwise.runs.option_values import limit_in_seconds
from lotwise.runs.releasing.options import ReleaseRequest
from lotwise.runs.releasing.runs import ready_to_release, release_in_memory, start_release
from lotwise.simulation.options import EngineName, RunOptions
from lotwise.store.database import connect
from lotwise.store.release_plans import load_release_plan
from lotwise.store.runs import load_run
from lotwise.usecases import arguments as given
from lotwise.usecases.plants import Plant, loaded, refuse_without_database, require_unchanged
from lotwise.usecases.results import ReleaseResult
from lotwise.usecases.wording import in_python_words, reworded

_RUN, _USUAL = RunOptions(), ReleaseOptions()


@in_python_words()
def plan_releases(
    plant: Plant,
    *,
    method: ReleaseMethod = _USUAL.method,
    objective: Objective = _USUAL.objective,
    budget: int | None = None,
    time_limit: float | str | timedelta | None = None,
    extra_weeks: int | None = None,
    replications: int = _USUAL.fresh_replications,
    as_of: date | str | None = None,
    seed: int = _RUN.seed,
    engine: EngineName = _RUN.engine,
) -> ReleaseResult:
    """Plan how much of each product to release in each week. The options are those of `lotwise release`.

    It runs on this machine's cores. A plant from the database gets a stored run, as from the command. For any other,
    nothing is stored, and there is no `time_limit`.
    """
    request = ReleaseRequest(
        given.choice("method", method, ReleaseMethod),
        given.choice("objective", objective, Objective),
        given.count_or_none("budget", budget),
        limit_in_seconds(given.text_or_none(time_limit)),
        given.count_or_none("extra_weeks", extra_weeks),
        given.count("replications", replications, like="fresh_replications"),
        given.day_or_none(as_of),
        given.count("seed", seed),
        given.choice("engine", engine, EngineName),
    )
    plan, run = (_stored if loaded(plant).is_stored else _unstored)(plant, request)
    summary = plan.summary(run["assumptions"])
    notes = {"notes": summary.notes, "assumptions": run["assumptions"], "warnings": request.notes + plan.notes}
    fields: dict[str, Any] = asdict(summary) | run | {name: reworded(texts) for name, texts in notes.items()}
    return ReleaseResult(**fields, plant=plant.name, method=request.method, currency=plant.data.settings.currency)


def _unstored(plant: Plant, request: ReleaseRequest) -> tuple[ReleasePlan, dict[str, Any]]:
    refuse_without_database(time_limit=request.time_limit)
    ready = ready_to_release(plant.data, plant.provenance, request)
    plan, replications, candidates = release_in_memory(ready)
    counts = {"replications": replications, "candidates": candidates}
    return plan, {"options": ready.releasing.stored(), "assumptions": ready.assumptions, **counts}


def _stored(plant: Plant, request: ReleaseRequest) -> tuple[ReleasePlan, dict[str, Any]]:
    with connect() as connection:
        require_unchanged(connection, plant)
        run_id = start_release(connection, plant.name, request, on_workers=False)
        drive(connection, run_id, on_this_machine, lambda progress: None)
        run, plan = load_run(connection, run_id).document(), load_release_plan(connection, run_id)
    return plan, {
        key: run[key] for key in ("run", "options", "assumptions", "replications", "candidates", "out_of_time")
    }
