"""What a run reads as it begins: the checked plant, and which run it goes on from."""

from typing import NamedTuple

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.plant.assumptions import Finding
from lotwise.plant.check import Check, check
from lotwise.plant.gaps import uncosted, with_locks, with_uncosted_locked
from lotwise.plant.model import Plant
from lotwise.plant.structure import daily_usage
from lotwise.search.space import NothingToTuneError, Space
from lotwise.simulation.layout import Layout
from lotwise.simulation.options import RunOptions
from lotwise.simulation.run_length import settle_length
from lotwise.store.change_log import lately_changed_items
from lotwise.store.plants import import_notes, load_plant
from lotwise.store.results import run_to_begin_from
from lotwise.text import count_of, some_of
from lotwise.tuning.lateness import with_floors_to_go_by, with_nominal_lateness
from lotwise.tuning.options import Tuning


class Prepared(NamedTuple):
    plant: Plant
    assumptions: list[str]
    began_from: int | None
    tuning: Tuning


def prepare(connection: Connection, name: str, tuning: Tuning, *, nightly: bool = False) -> Prepared:
    """Refuses a plant whose check finds a fault, and a service floor for what the plant does not sell."""
    plant, requirements = load_plant(connection, name), tuning.requirements
    plant = with_floors_to_go_by(with_nominal_lateness(plant) if tuning.job.for_frontier else plant, requirements)
    checked, run = _checked(plant, import_notes(connection, name), tuning.run)
    checked.raise_faults(name)
    plant, notes = checked.plant, checked.notes
    if tuning.job.for_frontier:
        notes = [*notes, "This is a point of a frontier: a unit that is late costs as much as a unit in stock."]
    if requirements.rest_days:
        changed = lately_changed_items(connection, name, requirements.rest_days)
        if resting := [item.code for item in plant.planned_items if item.code in changed]:
            plant, days = with_locks(plant, resting), count_of(requirements.rest_days, "day")
            notes = [*notes, f"These were changed in the last {days}, and rest: {some_of(resting)}."]
    with connection.begin():
        began_from = run_to_begin_from(connection, name, nightly=nightly) if tuning.job.warm_start else None
    run = replace(run, by_item=tuning.search.method == "auto" or requirements.has_goals)
    return Prepared(plant, notes, began_from, replace(tuning, run=run))


def check_for_tuning(connection: Connection, name: str, run: RunOptions) -> tuple[Check, RunOptions]:
    """With the plant as a search would see it, and the run length that suits it."""
    return _checked(load_plant(connection, name), import_notes(connection, name), run)


def _checked(plant: Plant, notes: list[str], run: RunOptions) -> tuple[Check, RunOptions]:
    checked = check(plant)
    if checked.bom_is_sound:
        run, on_length = settle_length(run, checked.plant)
        plant, notes = with_uncosted_locked(checked.plant), on_length + notes
        checked = checked._replace(plant=plant, faults=[*checked.faults, *map(Finding, _obstacles(plant, run))])
    return checked._replace(assumptions=[*checked.assumptions, *map(Finding, notes)]), run


def _obstacles(plant: Plant, run: RunOptions) -> list[str]:
    try:
        Layout(plant, run.days, run.warmup)
        Space(plant)
    except NothingToTuneError as error:
        free = uncosted(plant, daily_usage(plant))
        lacks = {"a holding_cost or a unit_cost": free.stock, "a tardiness_cost": free.lateness}
        advice = [f"Give {cost} to {some_of(codes)}." for cost, codes in lacks.items() if codes]
        return [" ".join(["There is nothing to tune without costs.", *advice]) if advice else str(error)]
    except LotwiseError as error:
        return [str(error)]
    return []
