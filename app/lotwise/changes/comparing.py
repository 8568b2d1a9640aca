"""Any two policies for a plant, on the same random numbers: `lotwise compare`."""

from collections.abc import Callable
from typing import NamedTuple

from sqlalchemy import Connection

from lotwise.changes.approval import tuned_run
from lotwise.changes.stress import stress_trials
from lotwise.changes.trials import changed_items, trial_of
from lotwise.errors import LotwiseError
from lotwise.plant.check import Check
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy, with_changes
from lotwise.search.comparison import compare
from lotwise.search.options import Requirements
from lotwise.search.promise import needs_twins, with_promise
from lotwise.search.rare_lateness import cautions
from lotwise.simulation.evaluator import Summary, local_evaluator
from lotwise.simulation.options import RunOptions
from lotwise.steady_state.pilot import choose_length
from lotwise.store.decisions import load_lines
from lotwise.store.evidence import Trial


class Compared(NamedTuple):
    """`trial` is on the plant as it is modelled, and `days` is the length of its replications."""

    old: Summary
    new: Summary
    days: int
    trial: Trial
    warnings: list[str]
    stresses: list[Trial]


def compare_policies(
    checked: Check, old: Policy, new: Policy, asked: RunOptions, tell: Callable[[list[str]], None], *, stress: bool
) -> Compared:
    """`tell` hears the assumptions before anything is simulated."""
    plant, replications = checked.plant, asked.replications
    options, on_length = choose_length(asked, checked, old)
    with local_evaluator(plant, options, keep_draws=True) as evaluator:
        tell(checked.notices + on_length)
        comparison = with_promise(compare(evaluator, old, new, replications, twins=needs_twins(plant)), plant)
    trial = trial_of("as_modelled", plant, len(changed_items(plant, old, new)), comparison, Requirements())
    warnings = trial.warnings + cautions(comparison, trial.verdict, "--replications")
    stresses = list(stress_trials(plant, options, old, new, replications)) if stress and trial.items else []
    return Compared(comparison.current.summary(), comparison.winner.summary(), options.days, trial, warnings, stresses)


def recommended_policy(connection: Connection, run_id: int, plant: Plant) -> Policy:
    """The plant's own, with a run's changes. The run may be another plant's."""
    run, planned = tuned_run(connection, run_id), {item.code for item in plant.planned_items}
    with connection.begin():
        changes = [line.change for line in load_lines(connection, run_id)]
    if strangers := [change.item for change in changes if change.item not in planned]:
        raise LotwiseError(f"Run {run_id} of {run.plant} changes {strangers[0]}, which this plant does not plan.")
    return with_changes(plant, changes)
