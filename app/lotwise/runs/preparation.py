"""What a run reads as it begins: the checked plant, and which run it goes on from."""

from typing import NamedTuple

from sqlalchemy import Connection

from lotwise.plant.check import Check, check
from lotwise.plant.estimating import needs_history, under_uncertainty
from lotwise.plant.gaps import with_locks
from lotwise.plant.model import History, Plant
from lotwise.plant.uncertainty import UncertaintyOption
from lotwise.runs.readiness import Provenance, check_for_search, make_ready
from lotwise.simulation.options import RunOptions
from lotwise.store.change_log import lately_changed_items
from lotwise.store.erp_links import load_links, origin_of
from lotwise.store.plants import at_one_moment, import_notes, load_plant, load_with_history, read_plant
from lotwise.store.results import run_to_begin_from
from lotwise.store.run_options import TuningOptions
from lotwise.text import count_of, some_of


class Prepared(NamedTuple):
    plant: Plant
    assumptions: list[str]
    began_from: int | None
    tuning: TuningOptions


def prepare(connection: Connection, name: str, tuning: TuningOptions, *, nightly: bool = False) -> Prepared:
    """Refuses a plant whose check finds a fault, and a service floor for what the plant does not sell."""
    plant, provenance = load_with_provenance(connection, name)
    checked, tuning = make_ready(plant, provenance, tuning)
    checked.raise_faults(name)
    checked = _under_uncertainty(connection, name, checked, tuning.run.uncertainty)
    plant, notes, requirements = checked.plant, list[str](checked.notices), tuning.requirements
    if tuning.job.for_frontier:
        notes = [*notes, "This is a point of a frontier: a unit that is late costs as much as a unit in stock."]
    if requirements.rest_days:
        changed = lately_changed_items(connection, name, requirements.rest_days)
        if resting := [item.code for item in plant.planned_items if item.code in changed]:
            plant, days = with_locks(plant, resting), count_of(requirements.rest_days, "day")
            notes = [*notes, f"These were changed in the last {days}, and rest: {some_of(resting)}."]
    with connection.begin():
        began_from = run_to_begin_from(connection, name, nightly=nightly) if tuning.job.warm_start else None
    return Prepared(plant, notes, began_from, tuning)


def check_for_tuning(connection: Connection, name: str, run: RunOptions) -> tuple[Check, RunOptions]:
    """With the plant as a search would see it, and the run length that suits it."""
    return check_for_search(*load_with_provenance(connection, name), run)


def load_checked(connection: Connection, name: str, run: RunOptions) -> Check:
    """Return the plant as it is simulated under these options."""
    return _under_uncertainty(connection, name, check(load_plant(connection, name), run.as_of), run.uncertainty)


def load_with_provenance(connection: Connection, name: str) -> tuple[Plant, Provenance]:
    with at_one_moment(connection, name) as plant_id:
        plant, erp = read_plant(connection, plant_id), origin_of(connection, plant_id).erp
        links = load_links(connection, plant_id)
    return plant, Provenance(tuple(import_notes(connection, name)), erp, links)


def _under_uncertainty(connection: Connection, name: str, checked: Check, option: UncertaintyOption) -> Check:
    history = load_with_history(connection, name)[1] if needs_history(checked.plant, option) else History()
    return under_uncertainty(checked, history, option)
