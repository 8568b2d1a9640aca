"""Makes a plant ready for a search, as far as that needs no database."""

from types import MappingProxyType
from typing import NamedTuple

from msgspec.structs import replace

from lotwise.connectors.limits import within_the_erp
from lotwise.errors import LotwiseError
from lotwise.notices import Notice
from lotwise.plant.check import Check, check
from lotwise.plant.gaps import uncosted, with_uncosted_locked
from lotwise.plant.links import Links
from lotwise.plant.model import Plant
from lotwise.plant.structure import daily_usage
from lotwise.search.lateness_costs import with_floors_to_go_by, with_nominal_lateness
from lotwise.search.options import SearchOptions
from lotwise.search.space import NothingToTuneError, Space
from lotwise.simulation.layout import Layout
from lotwise.simulation.options import RunOptions
from lotwise.simulation.run_length import settle_length
from lotwise.steady_state.pilot import choose_length
from lotwise.store.run_options import TuningOptions
from lotwise.text import some_of

# Each fresh replication stores every item's results, for good.
_MAX_FRESH_ITEM_RESULTS = 70_000


class Provenance(NamedTuple):
    """What a plant's import noted, and where its ERP, if it has one, keeps the parameters."""

    notes: tuple[str, ...] = ()
    erp: str | None = None
    links: Links = MappingProxyType({})


def make_ready(plant: Plant, provenance: Provenance, tuning: TuningOptions) -> tuple[Check, TuningOptions]:
    """The check, whose faults the caller raises, and the options that suit the plant."""
    requirements = tuning.requirements
    plant = with_floors_to_go_by(with_nominal_lateness(plant) if tuning.job.for_frontier else plant, requirements)
    run = replace(tuning.run, auto_warmup=tuning.run.auto_warmup or tuning.run.grows == "both")
    checked, run = check_for_search(plant, provenance, run)
    run = replace(run, by_item=tuning.search.method == "auto" or requirements.has_goals)
    search = tuning.search
    if search.most_fresh_replications:  # their number was left to us
        affordable = max(
            _MAX_FRESH_ITEM_RESULTS // max(len(plant.items), 1), SearchOptions().fresh_replications, run.replications
        )
        search = replace(search, fresh_replications=min(search.fresh_replications, affordable))
    return checked, replace(tuning, run=run, search=search)


def check_for_search(plant: Plant, provenance: Provenance, run: RunOptions) -> tuple[Check, RunOptions]:
    checked, notes = check(plant), list(provenance.notes)
    if checked.bom_is_sound:
        run, on_length = settle_length(run, checked.plant) if checked.faults else choose_length(run, checked)
        plant, notes = with_uncosted_locked(checked.plant), on_length + notes
        faults = [*checked.faults, *(Notice("uncoded", each, "fault") for each in _obstacles(plant, run))]
        plant, on_erp = within_the_erp(plant, provenance.erp, provenance.links)
        checked = checked._replace(plant=plant, faults=faults, warnings=[*checked.warnings, *on_erp])
    return checked._replace(
        assumptions=[*checked.assumptions, *(Notice("uncoded", each, "assumption") for each in notes)]
    ), run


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
