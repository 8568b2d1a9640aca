"""The stages of `auto` run in a fixed order, each with a share of the budget."""

import math
from contextlib import suppress
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from lotwise.plant.model import Plant
from lotwise.plant.policy import STOCK_LEVELS, Policy, Rules
from lotwise.search.auto.initial_solutions import best_by_part, cma_es_over_tiers, initial_solutions, tiers
from lotwise.search.auto.lagrangian import Lagrangian, repaired
from lotwise.search.auto.lot_rules import allowed_rules, under_other_rules, with_economic_lots, with_the_best_rules
from lotwise.search.auto.nesting import Nest, nested
from lotwise.search.auto.price_breaks import at_price_breaks
from lotwise.search.auto.search_space import LeadTimeBounds, SearchSpace, normalized
from lotwise.search.auto.selection import BudgetSpentError, Left, PolicySelection, distinct
from lotwise.search.auto.sparsification import EffectEstimator, Sparsifier, best_items
from lotwise.search.auto.spsa import Spsa
from lotwise.search.budget_rules import Costs
from lotwise.search.budgeted_evaluator import BudgetedEvaluator, Candidate
from lotwise.search.formula import FormulaEstimates, fitting_lots
from lotwise.search.plant_statistics import LARGE
from lotwise.search.problem import Problem
from lotwise.simulation.plant_sampling import level_rank


class Stage(NamedTuple):
    """A stage gets a `share` of the budget, but no more than `cap` replications."""

    share: float
    cap: int


_INITIAL_SOLUTIONS = Stage(0.04, 100)
_CMA_ES = Stage(0.16, 800)
_TRIAL = Stage(0.12, 1000)
_CHOICE = Stage(0.1, 1000)
_RULES = Stage(0.05, 600)
_TIMING = Stage(0.01, 5)
_SCREENING = Stage(0.025, 100)
_POLISH = Stage(0.04, 600)
_ITEMS = Stage(0.04, 400)
_VALUES = Stage(0.025, 300)
_REPAIR = Stage(0.03, 40)
_PEAKS = Stage(0.02, 120)
_SELECTION = Stage(0.045, 200)
_ENDING = (_TIMING, _SCREENING, _POLISH, _ITEMS, _SCREENING, _VALUES, _SELECTION)
_MIN_FOR_SELECTION = 2

_PAIRS_TO_A_BATCH = 0.8
_MAX_BUSY_RISE = 0.1
_SERVICE_TO_SITES = (0.8, 0.5)
_AMPLE = 8  # replications for each parameter, in a trial run of SPSA


def auto(problem: Problem, budgeted: BudgetedEvaluator) -> Candidate | None:
    """Return the winner, or the incumbent if the budget or the time ends early."""
    search = _Auto(problem, budgeted)
    with suppress(BudgetSpentError):
        search.end(search.improve(search.begin()))
    return search.selection.incumbent


class StageBudgets:
    """Each stage's replications. Under a time limit, they are shares of what the time allows at the current speed."""

    def __init__(self, budgeted: BudgetedEvaluator, has_goals: bool, has_peaks: bool) -> None:
        self._budgeted = budgeted
        self._ending = _ENDING + (_SCREENING, _REPAIR) * has_goals + (_PEAKS,) * has_peaks

    def of(self, stage: Stage) -> int:
        return min(int(stage.share * self._budgeted.planned()), stage.cap)

    def counting(self, stage: Stage) -> Left:
        """Return a countdown of the replications of a stage that begins now."""
        began = self._budgeted.spent
        return lambda: self.of(stage) - (self._budgeted.spent - began)

    def before_the_ending(self) -> int:
        """Return the replications that are left once the final stages have theirs."""
        return self._left() - sum(map(self.of, self._ending)) - _MIN_FOR_SELECTION

    def for_selection(self) -> int:
        """Return the final selection's replications, which include some of what the earlier stages left."""
        own = self.of(_SELECTION)
        return min(max(self._left(), own), self._budgeted.left, 3 * own + _MIN_FOR_SELECTION)

    def _left(self) -> int:
        return self._budgeted.planned() - self._budgeted.spent


def _busy_level(plant: Plant) -> float | None:
    """Return a high level of demand, if the plant has a shop and is uncertain."""
    if not (plant.uncertainty and plant.routings):
        return None
    rise = 1.1 * plant.uncertainty.plant_drift if plant.uncertainty.demand else 0.65 * plant.uncertainty.share
    return 1 + min(rise, _MAX_BUSY_RISE)


class _Auto:
    def __init__(self, problem: Problem, budgeted: BudgetedEvaluator) -> None:
        self._problem = problem
        busy_level = _busy_level(problem.plant)
        self._budgets = StageBudgets(budgeted, problem.requirements.has_goals, bool(busy_level))
        stats = problem.stats
        options = problem.options
        self._estimates = FormulaEstimates.of(stats, fitting_lots(stats))
        self._tier = tiers(stats)
        self._lead_times = LeadTimeBounds(stats, self._estimates)
        self._allowed_rules = allowed_rules(problem)
        self._space = self._space_under(stats.rules if self._allowed_rules.any() else None)
        self._items = int((self._space.bounds.free.any(axis=1) | (stats.usage > 0)).sum())
        self._baseline = Policy(problem.baseline.values, self._space.rules)
        self._known = problem.learned_policy(self._space.bounds, self._space.rules)
        self._stream = np.random.default_rng(problem.run.seed)
        self._objective = Lagrangian(stats, self._estimates, problem.goals, options.fresh_replications)
        level_of = partial(level_rank, problem.run.seed) if busy_level else None
        self.selection = PolicySelection(
            budgeted, options, problem.run.replications, problem.is_within_max_items, level_of
        )
        pairs = max(4, math.ceil(_PAIRS_TO_A_BATCH * options.batch_size))
        self._spsa = Spsa(
            self.selection, self._objective, stats, self._tier, self._stream, pairs, self._normalize, busy_level
        )
        self._estimator = EffectEstimator(self.selection, self._objective, self._spsa.families, self._stream)

    def begin(self) -> Policy:
        """Return the best starting policy: screen the initial solutions, then run CMA-ES over the tiers."""
        problem = self._problem
        selection = self.selection
        budgets = self._budgets
        start = self._known if self._known and problem.is_within_max_items(self._known) else self._baseline
        formula = self._formula(self._space)
        selection.screen([start, formula], 0, self._scores)  # gives a first incumbent, and measures the speed
        if ((rules := with_economic_lots(problem.stats, self._allowed_rules)) != problem.stats.rules).any():
            in_lots = self._space_under(rules)
            sized = self._formula(in_lots)
            if selection.screen([formula, sized], budgets.of(_SCREENING) // 4, self._scores) is sized:
                switched = (rules != problem.stats.rules)[:, None]
                self._space = in_lots
                formula = sized
                start = start.taking(switched, sized)
        space = self._space
        # Where parents' stock and customers' patience bridge the lead times, a reorder point at each level is too much.
        buffered = self._formula(space, buffers_only=True)
        formula = self._screen_by_part([formula, buffered], budgets.of(_SCREENING) // 4)
        if problem.stats.supplies_sites.any():  # The buffers may stand upstream, or ever further downstream.
            placed = (self._formula(space, to_sites=service) for service in _SERVICE_TO_SITES)
            formula = self._screen_by_part([formula, *placed], budgets.of(_SCREENING) // 2)
        solutions = distinct(list(initial_solutions(problem.stats, space, start, formula)))
        solutions = solutions[: max(2, budgets.of(_INITIAL_SOLUTIONS) // 2)]
        best = self._screen_by_part(solutions, budgets.of(_INITIAL_SOLUTIONS))
        if self._items < LARGE:  # CMA-ES learns one number from a replication, and SPSA one for each item.
            evolved = cma_es_over_tiers(
                selection, self._objective, space, self._tier, best, self._stream, budgets.counting(_CMA_ES)
            )
            best = selection.screen([best, evolved], budgets.of(_SCREENING) // 2, self._scores)
        best = self._timed(best)
        if budgets.of(_TRIAL) < _AMPLE * space.bounds.free.sum():
            return best
        # An initial solution's cost says little about its local optimum, so a small plant gets a multistart.
        optima = [self._trial_run(best)]
        with self._objective.frozen():
            optima += [self._trial_run(each) for each in distinct([best, formula, start])[1:]]
        nested_optima = [self._nest(each, aligning=True).policy for each in optima]
        return selection.screen(nested_optima + optima, budgets.of(_CHOICE) // 2, self._scores)

    def improve(self, best: Policy) -> Policy:
        """Choose the lot rules and the items that may change, then return the result of the main SPSA run."""
        stats = self._problem.stats
        if others := under_other_rules(self._allowed_rules, stats, self._space.bounds, self._space_under, best):
            best = self._choose_rules(best, others)
        if max_items := self._problem.requirements.max_items:
            for count in (2 * max_items, max_items):
                best = self._keep_to(count, self._trial_run(best))
        return self._spsa.minimize(self._space, best, self._budgets.before_the_ending)

    def end(self, best: Policy) -> None:
        """Nest the lots, polish, sparsify and repair the policy, and make the best finalist the incumbent."""
        selection = self.selection
        budgets = self._budgets
        best = descended = self._timed(best)
        nests = [
            self._nest(best, aligning=True),
            self._nest(best, aligning=False),
            Nest(best, np.zeros_like(STOCK_LEVELS)),
        ]
        best = selection.screen([nest.policy for nest in nests], budgets.of(_SCREENING), self._scores)
        nest = next(nest for nest in nests if nest.policy is best)
        has_caps = bool(self._problem.goals.on_stock.any())
        best, tied = at_price_breaks(self._problem.stats, self._space.bounds, nest, has_caps=has_caps)
        # The safety stocks must suit the lots and the lead times as they are now rounded.
        # A site's buffer is so sharp an optimum that a short run would only blur it, unless nesting has moved its lot.
        settled = self._problem.stats.in_network & ~best.differences(descended).any(axis=1)
        polished = self._space.fixing(tied | ~STOCK_LEVELS | settled[:, None], best)
        best = self._spsa.minimize(polished, best, budgets.counting(_POLISH), gain=0.5)

        total_cost = fmean(selection.incumbent.costs) if selection.incumbent else 0.0
        sparsifier = Sparsifier(self._estimator, self._baseline, total_cost, self._items)

        def scores(candidate: Candidate) -> list[float]:
            penalty = sparsifier.penalty(candidate.policy)
            if self._known:  # what was proposed last night should not change for nothing either
                penalty += sparsifier.penalty(candidate.policy, self._known) / 2
            return [score + penalty for score in self._scores(candidate)]

        best = self._normalize(best)
        path = list(map(self._normalize, sparsifier.without_items(best, budgets.of(_ITEMS))))
        sparse = selection.screen(path, budgets.of(_SCREENING), scores)
        path = sparsifier.without_values(sparse, self._space.fixing(tied, best), budgets.of(_VALUES))
        path = list(map(self._normalize, path))
        first, *others = [*path, best]
        if self._problem.requirements.has_goals:
            sparse = selection.screen(path, budgets.of(_SCREENING), scores)
            first, *others = repaired(selection, self._objective, self._space, sparse, budgets.of(_REPAIR))
        finalists = map(self._normalize, [first, self._baseline, *filter(None, [self._known]), *others])
        self._select_best(distinct(list(filter(self._problem.is_within_max_items, finalists))), scores)

    def _select_best(self, finalists: list[Policy], scores: Costs) -> None:
        """Select the best finalist. One that saves a little in most years, but fails in the busiest, must not win."""
        costs = self.selection.peak_costs(finalists, self._budgets.of(_PEAKS), self._lagrangian_costs)
        at_peaks = dict(zip(map(id, finalists), costs, strict=True))

        def with_peaks(candidate: Candidate) -> list[float]:
            return [score + at_peaks[id(candidate.policy)] for score in scores(candidate)]

        self.selection.select_best(finalists, self._budgets.for_selection(), with_peaks)

    def _screen_by_part(self, policies: list[Policy], budget: int) -> Policy:
        if len(policies := distinct(policies)) == 1:
            return policies[0]
        screened = self.selection.screened(policies, budget, self._scores)
        return best_by_part(self._problem.stats, self._objective, screened)

    def _timed(self, policy: Policy) -> Policy:
        """Measure how long the policy's lots take, and return it with lead times that suit that."""
        if self._problem.stats.shop.routed.any() and (count := self._budgets.of(_TIMING)):
            self._lead_times.observe(policy, self.selection.flow_days(policy, count))
        return self._space.with_realistic_lead_times(policy)

    def _trial_run(self, start: Policy) -> Policy:
        return self._spsa.minimize(self._space, start, self._budgets.counting(_TRIAL))

    def _nest(self, policy: Policy, *, aligning: bool) -> Nest:
        return nested(self._problem.plant, self._problem.stats, self._space.bounds, policy, aligning=aligning)

    def _choose_rules(self, policy: Policy, others: list[Policy]) -> Policy:
        ruled = with_the_best_rules(self._estimator, policy, others, self._budgets.of(_RULES))
        chosen = self.selection.screen(ruled, self._budgets.of(_SCREENING), self._lagrangian_costs)
        self._space = self._space_under(chosen.rules)
        return chosen

    def _keep_to(self, max_items: int, policy: Policy) -> Policy:
        kept = best_items(
            self._estimator, self._baseline, policy, max_items, self._budgets.of(_CHOICE), self._problem.weights
        )
        self._space = self._space.fixing(~kept.differences(self._baseline).any(axis=1, keepdims=True), self._baseline)
        return kept

    def _space_under(self, rules: Rules | None) -> SearchSpace:
        return SearchSpace.of(self._problem, self._estimates, self._lead_times, rules)

    def _formula(self, space: SearchSpace, *, buffers_only: bool = False, to_sites: float | None = None) -> Policy:
        like = Policy(self._baseline.values, space.rules)
        formula = self._problem.formula_policy(space.bounds, like, buffers_only=buffers_only, to_sites=to_sites)
        return self._normalize(space.with_realistic_lead_times(formula))

    def _normalize(self, policy: Policy) -> Policy:
        return normalized(policy, self._baseline, self._space, self._allowed_rules)

    def _lagrangian_costs(self, candidate: Candidate) -> list[float]:
        """Return the costs without penalties. A goal that SPSA has yet to meet must not decide on a lot rule."""
        return [self._objective.item_costs(outcome).total for outcome in candidate.outcomes]

    def _scores(self, candidate: Candidate) -> list[float]:
        return self._objective.scores(candidate.outcomes)
