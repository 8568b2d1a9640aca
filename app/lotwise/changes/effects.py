"""An item's effect is its Shapley value of the saving, sampled by making the changes in random orders.

Changes interact, so one that is made first brings more or less than it would last. Each sweep makes them in
another order, in a few steps. Where a step has several items, each cost that moved goes to those of them that are
related to its item by the BOM.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from lotwise.changes.trials import changed_items
from lotwise.plant.distributions import Floats
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy, with_rules
from lotwise.search.credit_assignment import Families
from lotwise.search.plant_statistics import PlantStatistics
from lotwise.simulation.evaluator import Evaluator, Job
from lotwise.simulation.outcome import Outcome
from lotwise.stats.intervals import half_width
from lotwise.store.evidence import Effect

# These are far from the verdict's replications, on which the top changes are then tested.
_FIRST_REPLICATION = 2_000_001
_ITEM_DAYS = 100_000_000
_MAX_REPLICATIONS = 340
_MIN_SWEEPS = 4
_MIN_STEPS = 8
_MAX_STEPS = 20


def effects(plant: Plant, evaluator: Evaluator, new: Policy, days: int) -> list[Effect]:
    old = with_rules(plant, Policy.of(plant))
    new = with_rules(plant, new)
    if not len(rows := changed_items(plant, old, new)):
        return []
    affordable = min(_ITEM_DAYS // (len(plant.items) * days), _MAX_REPLICATIONS)
    steps = min(len(rows), max(affordable // _MIN_SWEEPS - 1, _MIN_STEPS), _MAX_STEPS)
    sweeps = max(affordable // (steps + 1), _MIN_SWEEPS)
    statistics = PlantStatistics(plant)
    stream = np.random.default_rng(0)
    families = Families(statistics)
    parts = np.zeros((sweeps, len(old.values)))
    for sweep in range(sweeps):
        rows = rows[::-1] if sweep % 2 else stream.permutation(rows)  # what came early comes late next
        groups = np.array_split(rows, steps)
        policies = [old]
        for group in groups:
            policies.append(policies[-1].taking(np.isin(np.arange(len(old.values)), group)[:, None], new))
        outcomes = evaluator(Job(policy, _FIRST_REPLICATION + sweep) for policy in policies)
        costs = [_costs(statistics, outcome) for outcome in outcomes]
        weights = np.abs(costs[0] - costs[-1]).sum(axis=0) + 1e-9
        for group, (before, after) in zip(groups, pairwise(costs), strict=True):
            parts[sweep] += _shared_out(families, before - after, group, weights)
    means = parts.mean(axis=0)
    items = plant.planned_items
    spreads = {row: half_width(parts[:, row].tolist()) for row in rows}
    # A wide interval marks a change that pays only beside others. A top ten of those can cost more than none.
    ranked = sorted(rows, key=lambda row: spreads[row] - means[row])
    return [Effect(items[row].code, rank, float(means[row]), spreads[row]) for rank, row in enumerate(ranked, start=1)]


def _costs(statistics: PlantStatistics, outcome: Outcome) -> Floats:
    """Return two rows of costs by item: of stock and orders, and of lateness."""
    results = outcome.item_results()
    return np.array([results.stock * statistics.holding_cost + results.ordering_cost, results.tardiness_cost])


def _shared_out(families: Families, saved: Floats, group: np.ndarray, weights: Floats) -> Floats:
    """Share a step's saving among its items. What none of them is related to came through shared resources."""
    movers = np.zeros(len(weights))
    movers[group] = weights[group]
    parts = _to_related(families.family, saved[0], movers) + _to_related(families.served, saved[1], movers)
    shared: Floats = parts + (saved.sum() - parts.sum()) * movers / movers.sum()
    return shared


def _to_related(acts_on: sparse.csr_array, saved: Floats, movers: Floats) -> Floats:
    claims = acts_on.T @ movers
    parts: Floats = movers * (acts_on @ np.divide(saved, claims, out=np.zeros_like(saved), where=claims > 0))
    return parts
