"""An item's effect is what its changes add to those that are made before them.

A sweep makes the changes in a few steps, in some order. What moves in a step goes to those of the step's items that
the BOM relates to it. Each item's moves are then fitted to the verdict's, which has more replications.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from operator import add
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotwise.changes.trials import changed_items
from lotwise.plant.distributions import Floats
from lotwise.plant.policy import Policy, with_rules
from lotwise.search.auto.lagrangian import Lagrangian
from lotwise.search.comparison import Comparison
from lotwise.search.credit_assignment import Families
from lotwise.search.formula import FormulaEstimates
from lotwise.search.goals import Goals
from lotwise.search.plant_statistics import PlantStatistics
from lotwise.simulation.evaluator import Evaluator, Job
from lotwise.simulation.outcome import Outcome
from lotwise.stats.intervals import t_quantile

_FIRST_REPLICATION = 2_000_001  # This is far from the verdict's replications.
_ITEM_DAYS = 100_000_000
_ITEM_DAYS_AN_ORDER = 10  # the work of simulating one customer order
_SHARE_OF_BUDGET = 0.1
_MIN_REPLICATIONS = 200
_MAX_REPLICATIONS = 600
_MIN_SWEEPS = 2
_MAX_SWEEPS = 40
_MIN_STEPS = 8
_MAX_STEPS = 20

# The rows of an outcome's figures. A priced cost has the goals' prices in it. The goals' own amounts follow.
_OWN_COST, _PRICED_OWN_COST, _STOCK_VALUE, _LATENESS, _PRICED_LATENESS, _LATE_ORDERS, _FIRST_GOAL = range(7)


class Sweeps(NamedTuple):
    """What each changed item's step brought in each pair of sweeps, with the goals priced in.

    Each array has a row for each pair. `steps` are the items' places in its `forward` sweep.
    """

    steps: np.ndarray
    forward: Floats
    backward: Floats


class ItemEffects(NamedTuple):
    """Each array has an entry for each changed item, and adds up to what the whole policy brings.

    `service` and `stock_value` are rises, and `goals[item, goal]` is the fall in a goal's ratio. `samples` has a row of
    savings for each replication.
    """

    saving: Floats
    service: Floats
    stock_value: Floats
    goals: sparse.csr_array
    samples: Floats

    def half_widths(self, members: sparse.csr_array) -> Floats:
        """Return the half-widths of the savings of some sets of items, each a row of `members`."""
        count = len(self.samples)
        widths: Floats = t_quantile(count - 1) * (members @ self.samples.T).std(axis=1, ddof=1) / np.sqrt(count)
        return widths


class EffectEstimation:
    """Estimates the effects of going from today's policy to a new one. The comparison must have results by item.

    `rows` are those of the changed items in a policy, and `affordable` is the number of replications for one estimate.
    It follows the search's `budget`, so that a quick run gets a quick report.
    """

    def __init__(
        self, goals: Goals, new: Policy, comparison: Comparison, evaluator: Evaluator, days: int, budget: int
    ) -> None:
        plant = goals.plant
        self.goals = goals
        self.comparison = comparison
        self._evaluator = evaluator
        self.old = with_rules(plant, Policy.of(plant))
        self.new = with_rules(plant, new)
        self.rows = changed_items(plant, self.old, self.new)
        orders = next(iter(comparison.current.outcomes.values())).orders_due
        wanted = min(max(int(_SHARE_OF_BUDGET * budget), _MIN_REPLICATIONS), _MAX_REPLICATIONS)
        self.affordable = min(_ITEM_DAYS // (len(plant.items) * days + _ITEM_DAYS_AN_ORDER * orders), wanted)
        self.statistics = statistics = PlantStatistics(plant)
        self.families = Families(statistics)
        self.is_lateness = np.array([False] * 3 + [True] * 3 + list(~goals.on_stock))
        self.is_of_many = np.array([True] * _FIRST_GOAL + list(goals.members.sum(axis=1) > 1))
        self._priced = Lagrangian(statistics, FormulaEstimates.of(statistics, statistics.lots(self.new)), goals, 1)

        pairs = zip(*(side.outcomes.values() for side in comparison), strict=True)
        self._falls = [self._figures(before) - self._figures(after) for before, after in pairs]
        self._mean_fall = _mean(self._falls)
        self._weights = abs(self._mean_fall[[_PRICED_OWN_COST, _PRICED_LATENESS]]).sum(axis=0) + 1e-9
        outcomes = comparison.current.outcomes.values()
        self._orders_due = np.mean([outcome.item_results().orders_due.sum() for outcome in outcomes])
        self._wholes = np.mean([goals.amounts(outcome)[1] for outcome in outcomes], axis=0)

    @property
    def interact(self) -> bool:
        """Return whether any changed item shares a BOM or a machine. If none does, each effect is the item's own."""
        has_relatives = self.families.family[self.rows].sum() > len(self.rows)
        return len(self.rows) > 1 and bool(has_relatives or self.statistics.shop.routed[self.rows].any())

    def with_only(self, places: np.ndarray) -> Policy:
        """Return the old policy with the new values of the changed items at these places."""
        return self.old.taking(np.isin(np.arange(len(self.old.values)), self.rows[places])[:, None], self.new)

    def at_once(self) -> ItemEffects:
        """Return the effects of items that do not interact, from the verdict's replications alone."""
        share = _Sharing(self, self.rows, self._weights)
        return self._effects(share(self._mean_fall), [share(fall) for fall in self._falls])

    def in_any_order(self) -> tuple[ItemEffects, Sweeps]:
        """Return the Shapley values, from sweeps in random orders. Each is followed by the same in reverse."""
        count = self.steps_for(len(self.rows))
        pairs = min(max(self.affordable // (2 * count), _MIN_SWEEPS), _MAX_SWEEPS)
        sweeps = Sweeps(np.zeros((pairs, len(self.rows)), int), *np.zeros((2, pairs, len(self.rows))))
        stream = np.random.default_rng(0)
        samples = []
        for pair, steps in enumerate(sweeps.steps):
            steps[:] = stream.permutation(len(self.rows)) % count
            sharings = self._sharings(steps)
            ways = [
                _shared(sharings, self._sweep(steps, _FIRST_REPLICATION + pair)),
                _shared(sharings[::-1], self._sweep(count - 1 - steps, _FIRST_REPLICATION + pair)),
            ]
            for worth, parts in zip(sweeps[1:], ways, strict=True):
                worth[pair] = parts[:, [_PRICED_OWN_COST, _PRICED_LATENESS]].sum(axis=1)
            samples.append(_mean(ways))
        return self._effects(_mean(samples), samples), sweeps

    def in_order(self, steps: np.ndarray, turn: int, *, with_samples: bool = True) -> ItemEffects:
        """Return what each item adds to those of the earlier steps. Each `turn` has replications of its own.

        Only intervals need the samples, which take about as long as a small plant's replications.
        """
        count = min(max(self.affordable // (steps.max() + 2), _MIN_SWEEPS), _MAX_SWEEPS)
        first = _FIRST_REPLICATION + turn * _MAX_SWEEPS
        sweeps = [self._sweep(steps, replication) for replication in range(first, first + count)]
        falls = [_mean(step) for step in zip(*sweeps, strict=True)]
        # What a figure lacks of the verdict's goes to the steps that moved it.
        moved = reduce(add, map(abs, falls))
        moved.eliminate_zeros()
        lacking = (self._mean_fall - reduce(add, falls)) * moved.power(-1)
        sharings = self._sharings(steps)
        parts = _shared(sharings, [fall + lacking * abs(fall) for fall in falls])
        return self._effects(parts, [_shared(sharings, sweep) for sweep in sweeps if with_samples])

    def steps_for(self, changes: int) -> int:
        return min(changes, max(self.affordable // (2 * _MIN_SWEEPS), _MIN_STEPS), _MAX_STEPS)

    def _sharings(self, steps: np.ndarray) -> list["_Sharing"]:
        return [_Sharing(self, self.rows[steps == step], self._weights) for step in range(steps.max() + 1)]

    def _sweep(self, steps: np.ndarray, replication: int) -> list[sparse.csr_array]:
        """Return by how much each step lowers the figures."""
        jobs = (Job(self.with_only(steps < step), replication) for step in range(steps.max() + 2))
        return [before - after for before, after in pairwise(map(self._figures, self._evaluator(jobs)))]

    def _effects(self, parts: sparse.csr_array, samples: Sequence[sparse.csr_array]) -> ItemEffects:
        """Return effects whose savings add up to the comparison's, also where that is a cautious promise."""
        figures = parts[:, :_FIRST_GOAL].toarray().T
        saving = figures[_OWN_COST] + figures[_LATENESS]
        sizes = np.abs(saving) + 1e-12
        return ItemEffects(
            saving=saving + (self.comparison.saving.mean - saving.sum()) * sizes / sizes.sum(),
            service=figures[_LATE_ORDERS] / (self._orders_due or 1.0),
            stock_value=-figures[_STOCK_VALUE],
            goals=sparse.csr_array(parts[:, _FIRST_GOAL:] * (1 / np.where(self._wholes > 0, self._wholes, 1.0))),
            samples=np.array([each[:, [_OWN_COST, _LATENESS]].sum(axis=1) for each in samples]),
        )

    def _figures(self, outcome: Outcome) -> sparse.csr_array:
        """Return the outcome's figures, with a column for each item."""
        results = outcome.item_results()
        priced = self._priced.item_costs(outcome)
        own = results.inventory_cost(self.statistics.holding_cost) + results.ordering_cost
        of_stock = [own, priced.own, results.stock * self.goals.unit_value]
        of_lateness = [results.tardiness_cost, priced.lateness, results.orders_late]
        return sparse.vstack([sparse.csr_array(np.array(of_stock + of_lateness)), self.goals.by_item(outcome)], "csr")


class _Sharing:
    """Shares out what moved in one step among that step's items, in proportion to their weights.

    An item's stock answers to its whole family, and its lateness to what goes into it. What none of the step's items is
    related to came through shared machines and components.
    """

    def __init__(self, estimation: EffectEstimation, movers: np.ndarray, weights: Floats) -> None:
        own_weights = np.where(np.isin(estimation.rows, movers), weights[estimation.rows], 0.0)
        self._shares = sparse.csr_array(own_weights[:, None] / own_weights.sum())
        self._takes_the_rest = estimation.is_of_many | (len(movers) == 1)
        self._claims = []
        families = estimation.families
        is_lateness = estimation.is_lateness
        for acts_on, figures in ((families.family, ~is_lateness), (families.served, is_lateness)):
            claims = sparse.diags_array(own_weights) @ acts_on[estimation.rows]
            totals = claims.sum(axis=0)
            shares = sparse.csr_array(claims * (1 / np.where(totals > 0, totals, 1.0)))
            self._claims.append((shares, sparse.diags_array(figures * 1.0)))

    def __call__(self, falls: sparse.csr_array) -> sparse.csr_array:
        """Return a row for each changed item, with its part in the fall of each figure."""
        of_stock, of_lateness = (shares @ (figures @ falls).T for shares, figures in self._claims)
        parts = of_stock + of_lateness
        rest = (falls.sum(axis=1) - parts.sum(axis=0)) * self._takes_the_rest
        return sparse.csr_array(parts + self._shares @ sparse.csr_array(rest[None, :]))


def _mean(arrays: Sequence[sparse.csr_array]) -> sparse.csr_array:
    return reduce(add, arrays) / len(arrays)


def _shared(sharings: Sequence[_Sharing], falls: Sequence[sparse.csr_array]) -> sparse.csr_array:
    return reduce(add, (share(fall) for share, fall in zip(sharings, falls, strict=True)))
