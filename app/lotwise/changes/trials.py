"""A trial compares two policies on the same fresh replications, and says where the new one does worse."""

from collections.abc import Iterator
from statistics import fmean

import numpy as np

from lotwise.changes.wording import is_missed, requirement_amount, requirement_name, saving_in_words
from lotwise.plant.distributions import Floats
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy, with_rules
from lotwise.search.comparison import Comparison, compare
from lotwise.search.goals import Goals
from lotwise.search.options import Requirements
from lotwise.search.verdict import judge
from lotwise.simulation.evaluator import Evaluation, local_evaluator
from lotwise.simulation.options import RunOptions
from lotwise.stats.intervals import half_width
from lotwise.store.evidence import Trial
from lotwise.text import some_of

_ITEM_DAYS_FOR_A_TRIAL = 10_000_000
_MIN_REPLICATIONS = 5
_MAX_REPLICATIONS = 40
_NOTABLE_FALL = 0.001  # of the plant's service level or fill rate
_NOTABLE_FALL_OF_AN_ITEM = 0.05


def affordable(plant: Plant, run: RunOptions, wanted: int) -> int:
    """Return the replications for a trial. A large plant gets fewer, since its total varies less."""
    return min(
        wanted, _MAX_REPLICATIONS, max(_MIN_REPLICATIONS, _ITEM_DAYS_FOR_A_TRIAL // (len(plant.items) * run.days))
    )


def changed_items(plant: Plant, old: Policy, new: Policy) -> np.ndarray:
    """Return the rows of the items whose parameters differ."""
    return np.flatnonzero(with_rules(plant, old).differences(with_rules(plant, new)).any(axis=1))


def compare_locally(plant: Plant, run: RunOptions, old: Policy, new: Policy, replications: int) -> Comparison:
    with local_evaluator(plant, run, keep_draws=True) as evaluator:
        return compare(evaluator, old, new, replications)


def trial_of(name: str, plant: Plant, items: int, comparison: Comparison, requirements: Requirements) -> Trial:
    judgement = judge(comparison, Goals(plant, requirements))
    saving = comparison.saving
    warnings = [f"It adds {saving_in_words(saving.negated())}."] if saving.high < 0 else []
    warnings += falls_in_service(plant, comparison)
    if missed := [each for each in judgement.attainments if is_missed(each)]:
        shown = [
            f"{requirement_name(each)} is {requirement_amount(each, each.reached)}, "
            f"where {requirement_amount(each, each.required)} was asked"
            for each in missed
        ]
        warnings.append(f"{some_of(shown, 2)}.")
    stock_values = [mean_stock_value(plant, side) for side in comparison]
    return Trial.of(name, items, comparison, judgement.verdict, stock_values, warnings)


def mean_stock_value(plant: Plant, side: Evaluation) -> float:
    values = np.array([plant.unit_value(item) for item in plant.planned_items])
    return fmean(values @ outcome.item_results().stock for outcome in side.outcomes.values())


def falls_in_service(plant: Plant, comparison: Comparison) -> Iterator[str]:
    """Say where service falls. Under common random numbers, each replication gives a difference in late orders."""
    before, after = (side.summary() for side in comparison)
    old, new = ([outcome.item_results() for outcome in side.outcomes.values()] for side in comparison)
    due = np.mean([each.orders_due for each in old], axis=0)
    late_before, late_after = (np.array([each.orders_late for each in side]) for side in (old, new))
    more_late = late_after - late_before
    if before.service_level - after.service_level >= _NOTABLE_FALL and _is_sure(more_late.sum(axis=1)):
        yield f"Service falls from {before.service_level:.1%} to {after.service_level:.1%}."
    elif before.fill_rate is not None and after.fill_rate is not None:  # Fewer late orders may be larger ones.
        falls_by = np.subtract(comparison.current.fill_rates(), comparison.winner.fill_rates())
        if falls_by.mean() >= _NOTABLE_FALL and _is_sure(falls_by):
            yield f"The fill rate falls from {before.fill_rate:.1%} to {after.fill_rate:.1%}."
    notable = np.flatnonzero(more_late.mean(axis=0) > _NOTABLE_FALL_OF_AN_ITEM * due)
    rows = sorted((row for row in notable if _is_sure(more_late[:, row])), key=lambda row: -more_late[:, row].sum())
    items = plant.planned_items
    falls = [
        f"{items[row].code} ({1 - late_before[:, row].mean() / due[row]:.0%} to "
        f"{1 - late_after[:, row].mean() / due[row]:.0%})"
        for row in rows
    ]
    if falls and np.count_nonzero(due) > 1:
        yield f"Fewer orders are on time for {some_of(falls, 3)}."


def _is_sure(differences: Floats) -> bool:
    return bool(differences.mean() > half_width(differences.tolist()))
