"""Makes a plant and its options ready for a tuning run: checked, within the ERP's limits, and with its uncertainty."""

from typing import NamedTuple

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.connectors.limits import within_the_erp
from lotwise.errors import LotwiseError
from lotwise.masterdata.sources import PlantSource, read_source
from lotwise.notices import Notice, listing
from lotwise.plant.check import Check, check
from lotwise.plant.estimating import under_uncertainty
from lotwise.plant.gaps import uncosted, with_cells_locked, with_locks, with_uncosted_locked
from lotwise.plant.model import Plant
from lotwise.plant.structure import daily_usage
from lotwise.runs.reach import EarlierRun, is_worth_planning, plan_tuning
from lotwise.search.goals import check_space_caps, with_floors_to_go_by, with_nominal_lateness
from lotwise.search.options import SearchOptions, usual_budget
from lotwise.search.space import NothingToTuneError, Space
from lotwise.search.tunable import tunables
from lotwise.simulation.layout import Layout
from lotwise.simulation.options import RunOptions
from lotwise.simulation.run_length import settle_length
from lotwise.steady_state.pilot import choose_length
from lotwise.store.bases import TuningPlan, load_basis
from lotwise.store.change_log import lately_changed_items
from lotwise.store.decisions import load_holds
from lotwise.store.results import load_winner, run_to_begin_from
from lotwise.store.run_options import TuningOptions
from lotwise.store.runs import database_time, load_run
from lotwise.text import count_of, some_of

# Each fresh replication stores every item's results, for good.
_MAX_FRESH_ITEM_RESULTS = 70_000
_MAX_LOCKS_NAMED = 5


class PreparedRun(NamedTuple):
    """The plant as the search sees it, the options that suit it, and the run that a warm start goes on from."""

    plant: Plant
    options: TuningOptions
    notices: list[Notice]
    began_from: int | None = None
    plan: TuningPlan | None = None


def prepare(source: PlantSource, options: TuningOptions) -> PreparedRun:
    """Prepare a run as far as that needs no database. Refuse a plant whose check finds a fault."""
    checked, options = check_for_run(source, options)
    checked.raise_faults(source.name)
    checked = under_uncertainty(checked, source.history, options.run.uncertainty)
    notices = checked.notices
    if options.job.for_frontier:
        message = "This is a point of a frontier: a unit that is late costs as much as a unit in stock."
        notices.append(Notice("nominal_lateness", message, "assumption"))
    return PreparedRun(checked.plant, options, notices)


def prepare_stored(connection: Connection, name: str, options: TuningOptions, *, nightly: bool = False) -> PreparedRun:
    """Prepare a run on a stored plant as it is now, with what must rest or is held, and with its warm start."""
    source = read_source(connection, name, with_history=options.run.uncertainty == "auto")
    plant, options, notices, *_ = prepare(source, options)
    resting = []
    if days := options.requirements.rest_days:
        changed = lately_changed_items(connection, name, days)
        resting = [item.code for item in plant.planned_items if item.code in changed]
        summary = f"These were changed in the last {count_of(days, 'day')}, and rest"
        notices += listing("items_resting", summary, resting, days=days)
    with connection.begin():
        holds = load_holds(connection, name)
        began_from = run_to_begin_from(connection, name, nightly=nightly) if options.job.warm_start else None
    planned = {item.code for item in plant.planned_items}
    if held := sorted(cell for cell in holds if cell[0] in planned):
        plant = with_cells_locked(plant, held)
        names = [f"{item} {parameter} (until {holds[item, parameter].until})" for item, parameter in held]
        notices += listing("parameters_held", "These stay as they are, since a planner's answer lasts", names)
    plan = None
    if is_worth_planning(plant, options):
        earlier = _earlier_run(connection, began_from) if began_from else None
        now = database_time(connection)
        plan, on_plan = plan_tuning(plant, options, earlier, now, resting=set(resting), nightly=nightly)
        notices += on_plan
        if plan.partial:
            options = replace(options, search=replace(options.search, budget=plan.partial.reach.budget))
    return PreparedRun(with_locks(plant, resting), options, notices, began_from, plan)


def _earlier_run(connection: Connection, run_id: int) -> EarlierRun:
    out_of_time = load_run(connection, run_id).out_of_time
    with connection.begin():
        return EarlierRun(run_id, out_of_time, load_basis(connection, run_id), *load_winner(connection, run_id))


def check_for_run(source: PlantSource, options: TuningOptions) -> tuple[Check, TuningOptions]:
    """Return the plant's check under these options, and the options with what was left open settled."""
    requirements = options.requirements
    plant = with_nominal_lateness(source.data) if options.job.for_frontier else source.data
    run = replace(options.run, auto_warmup=options.run.auto_warmup or options.run.grows == "both")
    on_space = check_space_caps(plant, requirements)
    checked, run = check_for_search(source.with_data(with_floors_to_go_by(plant, requirements)), run)
    checked = checked._replace(warnings=[*checked.warnings, *on_space])
    run = replace(run, by_item=options.search.method == "auto" or requirements.has_goals)
    search = options.search
    if search.budget_suits_plant:
        search = replace(search, budget=usual_budget(len(plant.items)))
    if search.most_fresh_replications:  # Their number was left to us.
        storable = _MAX_FRESH_ITEM_RESULTS // max(len(plant.items), 1)
        affordable = max(storable, SearchOptions().fresh_replications, run.replications)
        search = replace(search, fresh_replications=min(search.fresh_replications, affordable))
    return checked, replace(options, run=run, search=search)


def check_for_search(source: PlantSource, run: RunOptions) -> tuple[Check, RunOptions]:
    """Return the check of the plant as a search would see it, and the run length that suits it."""
    checked = check(source.data)
    notices = list(source.import_notices)
    if checked.bom_is_sound:
        run, on_length = settle_length(run, checked.plant) if checked.faults else choose_length(run, checked)
        notices = on_length + notices
        plant = with_uncosted_locked(checked.plant)
        faults = [*checked.faults, *_obstacles(plant, run)]
        plant, on_erp = within_the_erp(plant, source.erp, source.links)
        if not faults and (locks := [each for each in on_erp if each.code == "locked_for_the_erp"]):
            faults = _all_locked(plant, locks)
        checked = checked._replace(plant=plant, faults=faults, warnings=[*checked.warnings, *on_erp])
    return checked._replace(assumptions=[*checked.assumptions, *notices]), run


def _all_locked(plant: Plant, locks: list[Notice]) -> list[Notice]:
    if any(tunables(plant)):
        return []
    message = "There is nothing to tune that the ERP is known to act on."
    return [Notice("nothing_to_tune", " ".join([message, *locks[:_MAX_LOCKS_NAMED]]), "fault")]


def _obstacles(plant: Plant, run: RunOptions) -> list[Notice]:
    try:
        Layout(plant, run.days, run.warmup)
        Space(plant)
    except NothingToTuneError as error:
        free = uncosted(plant, daily_usage(plant))
        lacks = {"a holding_cost or a unit_cost": free.stock, "a tardiness_cost": free.lateness}
        advice = [f"Give {cost} to {some_of(codes)}." for cost, codes in lacks.items() if codes]
        message = " ".join(["There is nothing to tune without costs.", *advice]) if advice else str(error)
        return [Notice("nothing_to_tune", message, "fault")]
    except LotwiseError as error:
        return [Notice("cannot_simulate", str(error), "fault")]
    return []
