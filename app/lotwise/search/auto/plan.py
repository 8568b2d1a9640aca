"""The stages of `auto`, in their order."""

import math
from contextlib import suppress
from functools import partial
from statistics import fmean

import numpy as np

from lotwise.plant.model import Plant
from lotwise.plant.policy import SAFETY_STOCK, Policy, Rules
from lotwise.search.auto.descent import Descent
from lotwise.search.auto.effects import Prober
from lotwise.search.auto.knobs import tiers, turn_knobs
from lotwise.search.auto.lab import Lab, SpentError, distinct
from lotwise.search.auto.lead_times import LeadTimes
from lotwise.search.auto.lot_rules import allowed_rules, under_other_rules, with_economic_lots, with_the_best_rules
from lotwise.search.auto.mending import mended
from lotwise.search.auto.nesting import Nest, nested
from lotwise.search.auto.objective import Objective
from lotwise.search.auto.openings import openings
from lotwise.search.auto.shares import Shares
from lotwise.search.auto.shortening import Shortener, best_items
from lotwise.search.auto.terrain import Terrain
from lotwise.search.auto.tidying import tidied
from lotwise.search.budgeted_evaluator import BudgetedEvaluator, Candidate
from lotwise.search.formula import Textbook, fitting_lots
from lotwise.search.methods import Costs
from lotwise.search.problem import Problem
from lotwise.simulation.plant_sampling import level_rank

_STOCKS = np.arange(3) == SAFETY_STOCK
_PAIRS_TO_A_BATCH = 0.8
_MAX_BUSY_RISE = 0.1
_AMPLE = 8  # replications for each parameter, in a trial descent


def auto(problem: Problem, bench: BudgetedEvaluator) -> Candidate | None:
    search = _Auto(problem, bench)
    with suppress(SpentError):
        search.end(search.explore(search.begin()))
    return search.lab.leader


def _busy_level(plant: Plant) -> float | None:
    """Return a high level of demand, if the plant has a shop and is uncertain."""
    if not (plant.uncertainty and plant.routings):
        return None
    rise = 1.1 * plant.uncertainty.plant_drift if plant.uncertainty.demand else 0.65 * plant.uncertainty.share
    return 1 + min(rise, _MAX_BUSY_RISE)


class _Auto:
    def __init__(self, problem: Problem, bench: BudgetedEvaluator) -> None:
        self._problem, busy_level = problem, _busy_level(problem.plant)
        self._shares = Shares(bench, problem.requirements.has_goals, bool(busy_level))
        anatomy, options = problem.anatomy, problem.options
        self._book, self._tier = Textbook.of(anatomy, fitting_lots(anatomy)), tiers(anatomy)
        self._lead_times = LeadTimes(anatomy, self._book)
        self._allowed_rules = allowed_rules(problem)
        self._terrain = self._terrain_under(anatomy.rules if self._allowed_rules.any() else None)
        self._items = int(self._terrain.bounds.free.any(axis=1).sum())
        self._baseline = Policy(problem.baseline.values, self._terrain.rules)
        self._known = problem.learned_policy(self._terrain.bounds, self._terrain.rules)
        self._stream = np.random.default_rng(problem.run.seed)
        self._objective = Objective(anatomy, self._book, problem.goals, options.fresh_replications)
        level_of = partial(level_rank, problem.run.seed) if busy_level else None
        self.lab = Lab(bench, options, problem.run.replications, problem.is_short_enough, level_of)
        pairs = max(4, math.ceil(_PAIRS_TO_A_BATCH * options.batch_size))
        self._descent = Descent(
            self.lab, self._objective, anatomy, self._tier, self._stream, pairs, self._tidy, busy_level
        )
        self._prober = Prober(self.lab, self._objective, self._descent.families, self._stream)

    def begin(self) -> Policy:
        """Finds the valley."""
        problem, lab, shares = self._problem, self.lab, self._shares
        start = self._known if self._known and problem.is_short_enough(self._known) else self._baseline
        textbook = self._textbook(self._terrain)
        lab.screen([start, textbook], 0, self._scores)  # an answer at once, and the pace
        if ((rules := with_economic_lots(problem.anatomy, self._allowed_rules)) != problem.anatomy.rules).any():
            in_lots = self._terrain_under(rules)
            sized = self._textbook(in_lots)
            if lab.screen([textbook, sized], shares.of("screening") // 4, self._scores) is sized:
                switched = np.outer(rules != problem.anatomy.rules, np.ones(3, bool))
                self._terrain, textbook, start = in_lots, sized, start.taking(switched, sized)
        terrain = self._terrain
        # Where parents' stock and customers' patience bridge the lead times, a reorder point at each level is too much.
        buffered = self._textbook(terrain, buffers_only=True)
        textbook = lab.screen([textbook, buffered], shares.of("screening") // 4, self._scores)
        kinds = distinct(list(openings(problem.anatomy, terrain, start, textbook)))
        best = lab.screen(kinds[: max(2, shares.of("openings") // 2)], shares.of("openings"), self._scores)
        turned = turn_knobs(lab, self._objective, terrain, self._tier, best, self._stream, shares.counting("knobs"))
        best = self._timed(lab.screen([best, turned], shares.of("screening") // 2, self._scores))
        if shares.of("trial") < _AMPLE * terrain.bounds.free.sum():
            return best
        # How an opening does says little of its valley's floor, so a small plant tries several.
        floors = [self._try(best)]
        with self._objective.frozen():
            floors += [self._try(each) for each in distinct([best, textbook, start])[1:]]
        return lab.screen(
            [self._nest(each, aligning=True).policy for each in floors] + floors, shares.of("choice") // 2, self._scores
        )

    def explore(self, best: Policy) -> Policy:
        problem, shares = self._problem, self._shares
        if others := under_other_rules(self._allowed_rules, problem.anatomy, self._terrain_under, best):
            best = self._choose_rules(best, others)
        if most := problem.requirements.max_items:
            for count in (2 * most, most):
                best = self._keep_to(count, self._try(best))
        return self._descent.descend(self._terrain, best, shares.before_the_ending)

    def end(self, best: Policy) -> None:
        problem, lab, shares = self._problem, self.lab, self._shares
        best = self._timed(best)
        nests = [self._nest(best, aligning=True), self._nest(best, aligning=False), Nest(best, np.zeros(3, bool))]
        best = lab.screen([nest.policy for nest in nests], shares.of("screening"), self._scores)
        tied = next(nest.tied for nest in nests if nest.policy is best)
        # The safety stocks must suit the lots and the lead times as they are now rounded.
        polished = self._terrain.holding(tied | ~_STOCKS, best)
        best = self._descent.descend(polished, best, shares.counting("polish"), pace=0.5)

        shortener = Shortener(self._prober, self._baseline, fmean(lab.leader.costs) if lab.leader else 0.0, self._items)

        def scores(candidate: Candidate) -> list[float]:
            handicap = shortener.handicap(candidate.policy)
            if self._known:  # what was proposed last night should not change for nothing either
                handicap += shortener.handicap(candidate.policy, self._known) / 2
            return [score + handicap for score in self._scores(candidate)]

        best = self._tidy(best)
        ladder = list(map(self._tidy, shortener.without_items(best, shares.of("items"))))
        short = lab.screen(ladder, shares.of("screening"), scores)
        ladder = shortener.without_values(short, self._terrain.holding(tied, best), shares.of("values"))
        ladder = list(map(self._tidy, ladder))
        first, *others = *ladder, best
        if problem.requirements.has_goals:
            short = lab.screen(ladder, shares.of("screening"), scores)
            first, *others = mended(lab, self._objective, self._terrain, short, shares.of("mending"))
        finalists = map(self._tidy, [first, self._baseline, *filter(None, [self._known]), *others])
        self._race(distinct(list(filter(problem.is_short_enough, finalists))), scores)

    def _race(self, finalists: list[Policy], scores: Costs) -> None:
        """A policy that saves a little in most years, and breaks down in the busiest, must not win."""
        costs = self.lab.peak_costs(finalists, self._shares.of("peaks"), self._charges)
        at_peaks = dict(zip(map(id, finalists), costs, strict=True))

        def with_peaks(candidate: Candidate) -> list[float]:
            return [score + at_peaks[id(candidate.policy)] for score in scores(candidate)]

        self.lab.race(finalists, self._shares.for_the_race(), with_peaks)

    def _timed(self, policy: Policy) -> Policy:
        """Measure how long its lots take, and return it with lead times that are true to that."""
        if self._problem.anatomy.shop.routed.any() and (count := self._shares.of("timing")):
            self._lead_times.observe(policy, self.lab.flow_days(policy, count))
        return self._terrain.truthful(policy)

    def _try(self, start: Policy) -> Policy:
        return self._descent.descend(self._terrain, start, self._shares.counting("trial"))

    def _nest(self, policy: Policy, *, aligning: bool) -> Nest:
        return nested(self._problem.plant, self._problem.anatomy, self._terrain.bounds, policy, aligning=aligning)

    def _choose_rules(self, policy: Policy, others: list[Policy]) -> Policy:
        ruled = with_the_best_rules(self._prober, policy, others, self._shares.of("rules"))
        chosen = self.lab.screen(ruled, self._shares.of("screening"), self._charges)
        self._terrain = self._terrain_under(chosen.rules)
        return chosen

    def _keep_to(self, most: int, policy: Policy) -> Policy:
        kept = best_items(self._prober, self._baseline, policy, most, self._shares.of("choice"), self._problem.weights)
        self._terrain = self._terrain.holding(
            ~kept.differences(self._baseline).any(axis=1, keepdims=True), self._baseline
        )
        return kept

    def _terrain_under(self, rules: Rules | None) -> Terrain:
        return Terrain.of(self._problem, self._book, self._lead_times, rules)

    def _textbook(self, terrain: Terrain, *, buffers_only: bool = False) -> Policy:
        like = Policy(self._baseline.values, terrain.rules)
        textbook = self._problem.textbook(terrain.bounds, like, buffers_only=buffers_only)
        return self._tidy(terrain.truthful(textbook))

    def _tidy(self, policy: Policy) -> Policy:
        return tidied(policy, self._baseline, self._terrain, self._allowed_rules)

    def _charges(self, candidate: Candidate) -> list[float]:
        """Return the costs at the goals' prices alone. A goal that the descent has yet to meet must not pick a rule."""
        return [self._objective.charges(outcome).total for outcome in candidate.outcomes]

    def _scores(self, candidate: Candidate) -> list[float]:
        return self._objective.scores(candidate.outcomes)
