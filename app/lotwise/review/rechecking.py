"""Simulates the very changes that go out, on the master data as it is now."""

import hashlib
from collections.abc import Sequence

import msgspec
from msgspec.structs import asdict, replace
from sqlalchemy import Connection

from lotwise.plant.model import Plant
from lotwise.plant.policy import Change, Policy, changes, with_changes
from lotwise.review.trials import changed_items, trial_of
from lotwise.search.rare_lateness import compare_until_late
from lotwise.simulation.evaluator import local_evaluator
from lotwise.store.evidence import APPROVED, Trial, load_trials, save_trial
from lotwise.store.found import load_found
from lotwise.store.runs import Run
from lotwise.text import count_of
from lotwise.tuning.options import Tuning
from lotwise.tuning.preparation import prepare
from lotwise.tuning.wording import negated, saving_in_words

# The planner picked by what the verdict's replications showed, so these must be others.
_SEED_OFFSET = 2_000_000_000
_NOT_SIMULATED = ("importance", "opening_lots", "weekly_demand", "weekly_costs")
_FAB_TABLES = ("changeovers", "planned_maintenance", "lot_priorities")
_NO_FAB = dict.fromkeys(["setup_family", "batch_family", "batch_min", "batch_max", "move_time"]) | {"visit_share": 1.0}


def recheck(connection: Connection, run: Run, outgoing: Sequence[Change]) -> Trial:
    """Against today's parameters, and stored as the run's trial APPROVED. It opens transactions of its own.

    A set that was simulated on this plant before, as the whole recommendation was, is not simulated again.
    """
    tuning = Tuning.of(run.options)
    plant = prepare(connection, run.plant, tuning).plant
    fingerprint = _fingerprint(plant, outgoing)
    with connection.begin():
        if known := load_trials(connection, run.run_id, fingerprint).get(APPROVED):
            return known
        snapshot, _, winner, comparison, *_ = load_found(connection, run)
    today, policy = Policy.of(plant), with_changes(plant, outgoing)
    if not comparison.current.is_itemized or fingerprint != _fingerprint(snapshot, changes(snapshot, winner)):
        options = replace(tuning.run, seed=tuning.run.seed + _SEED_OFFSET, engine="compiled")
        with local_evaluator(plant, options, keep_draws=True) as evaluator:
            comparison = compare_until_late(evaluator, today, policy, tuning.search)
    trial = trial_of(APPROVED, plant, len(changed_items(plant, today, policy)), comparison, tuning.requirements)
    with connection.begin():
        save_trial(connection, run.run_id, trial, fingerprint)
    return trial


def gain_in_words(trial: Trial) -> str:
    subject = f"On {count_of(trial.replications, 'fresh replication')}, the changes to {count_of(trial.items, 'item')}"
    service = f"Service is {trial.new_service:.1%}, and {trial.current_service:.1%} today."
    if trial.saving_mean < 0:
        return f"{subject} add {saving_in_words(negated(trial.saving))}. {service}"
    return f"{subject} save {saving_in_words(trial.saving)}. {service}"


def warnings_on(trial: Trial) -> list[str]:
    """For a planner who is about to send the set to the ERP."""
    if trial.verdict == "change":
        return trial.warnings
    why = "It costs more than today's parameters" if trial.saving_high < 0 else "Its saving may be chance"
    why = "It is further from the requirements" if trial.saving_low > 0 else why
    lost = f"The approved set is no longer a gain. {why}. Changes lean on each other: approve more, or fewer."
    return [lost, *trial.warnings]


def _fingerprint(plant: Plant, outgoing: Sequence[Change]) -> str:
    """Of all that a simulation in the steady state reads."""
    items = tuple(replace(item, on_hand=0.0, description="") for item in plant.items)
    simulated = replace(plant, items=items, limits=(), ranges=(), open_orders=())
    # By way of its type, since a snapshot has 5.0 where a fresh plant may have 5.
    typed = asdict(msgspec.convert(msgspec.to_builtins(simulated), Plant))
    # Stored fingerprints have none of the later keys, so those that say nothing are left out, and not emptied.
    for table in (*_NOT_SIMULATED, *(name for name in _FAB_TABLES if not typed[name])):
        del typed[table]
    typed["routings"] = [
        {name: value for name, value in asdict(step).items() if (name, value) not in _NO_FAB.items()}
        for step in typed["routings"]
    ]
    values = sorted((each.item, each.parameter, float(each.new_value), each.new_rule or "") for each in outgoing)
    return hashlib.sha256(msgspec.json.encode((typed, values))).hexdigest()
