"""Starts release runs, stored or not."""

from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from lotwise.fab.horizon import enough_extra_weeks
from lotwise.fab.planning import find_plan, lay_groundwork
from lotwise.fab.preparing import prepare_fab
from lotwise.fab.results import ReleasePlan
from lotwise.fab.scoring import describe, rivals, score
from lotwise.plant.model import Plant
from lotwise.runs.preparation import load_with_provenance
from lotwise.runs.readiness import Provenance
from lotwise.runs.releasing.options import ReleaseRequest, Releasing
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.simulation.evaluator import local_evaluator
from lotwise.simulation.fab import Fab
from lotwise.store.runs import start_run


class Ready(NamedTuple):
    fab: Fab
    releasing: Releasing
    assumptions: list[str]


class Planned(NamedTuple):
    plan: ReleasePlan
    replications: int
    candidates: int


def ready_to_release(plant: Plant, provenance: Provenance, request: ReleaseRequest) -> Ready:
    """Refuses a plant that can't be planned."""
    prepared, zone = prepare_fab(plant), plant.settings.time_zone
    first_day = request.as_of or datetime.now(ZoneInfo(zone) if zone else None).date()
    extra_weeks = request.extra_weeks
    if extra_weeks is None:
        trial = prepared.run_options(first_day, request.seed, extra_weeks=0)
        extra_weeks = enough_extra_weeks(Fab(prepared.plant, trial))
    run = prepared.run_options(first_day, request.seed, extra_weeks=extra_weeks, engine=request.engine)
    releasing = Releasing(run, request.search(prepared.usual_budget()), request.time_limit)
    return Ready(Fab(prepared.plant, run), releasing, [*prepared.notes, *provenance.notes])


def start_release(connection: Connection, name: str, request: ReleaseRequest, *, on_workers: bool) -> int:
    """On the master data as it is now. Unless it is left to the workers, this session must drive it."""
    fab, releasing, notes = ready_to_release(*load_with_provenance(connection, name), request)
    options = releasing.stored()
    return start_run(connection, name, fab.plant, request.method, options, notes, on_workers=on_workers, kind="release")


def release_in_memory(ready: Ready) -> Planned:
    """It has no clock and can't be resumed, and else ends as a stored run does."""
    fab, options, batch_sizes = ready.fab, ready.releasing.search, list[int]()
    groundwork = lay_groundwork(fab, options)
    with local_evaluator(fab.plant, fab.options, keep_draws=True) as evaluator:
        bench = BudgetedEvaluator(evaluator, options.budget, lambda batch: batch_sizes.append(len(batch)))
        found = find_plan(fab, groundwork, options, bench)
        plans = rivals(fab, groundwork, options.method, found)
        scored = score(plans, options.fresh_replications, evaluator, bench.tried + 1)
    return Planned(describe(fab, groundwork, options, found, scored), bench.spent, sum(batch_sizes))
