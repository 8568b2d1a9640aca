"""The stages of `auto`, in their order."""

import math
from contextlib import suppress
from statistics import fmean

import numpy as np

from lotwise.plant.policy import SAFETY_STOCK, Policy, Rules
from lotwise.search.auto.descent import Descent
from lotwise.search.auto.effects import Prober
from lotwise.search.auto.knobs import tiers, turn_knobs
from lotwise.search.auto.lab import Lab, SpentError, distinct
from lotwise.search.auto.lot_rules import with_other_rules
from lotwise.search.auto.mending import mended
from lotwise.search.auto.nesting import Nest, nested
from lotwise.search.auto.objective import Objective
from lotwise.search.auto.openings import openings
from lotwise.search.auto.shares import Shares
from lotwise.search.auto.shortening import Shortener, best_items
from lotwise.search.auto.terrain import Terrain
from lotwise.search.bench import Bench, Candidate
from lotwise.search.formula import Textbook, fitting_lots
from lotwise.search.problem import Problem

_STOCKS = np.arange(3) == SAFETY_STOCK
_PAIRS_TO_A_BATCH = 0.8
_AMPLE = 8  # replications for each parameter, in a trial descent


def auto(problem: Problem, bench: Bench) -> Candidate | None:
    search = _Auto(problem, bench)
    with suppress(SpentError):
        search.end(search.explore(search.begin()))
    return search.lab.leader


class _Auto:
    def __init__(self, problem: Problem, bench: Bench) -> None:
        self._problem, self._shares = problem, Shares(bench, problem.requirements.has_goals)
        anatomy, options = problem.anatomy, problem.options
        self._book, self._tier = Textbook.of(anatomy, fitting_lots(anatomy)), tiers(anatomy)
        self._terrain = self._terrain_under(anatomy.rules if options.choose_lot_rules else None)
        self._items = int(self._terrain.bounds.free.any(axis=1).sum())
        self._home = Policy(problem.home.values, self._terrain.rules)
        self._known = problem.learned_policy(self._terrain.bounds, self._terrain.rules)
        self._stream = np.random.default_rng(problem.run.seed)
        self._objective = Objective(anatomy, self._book, problem.goals, options.fresh_replications)
        self.lab = Lab(bench, options, problem.run.replications, problem.is_short_enough)
        pairs = max(4, math.ceil(_PAIRS_TO_A_BATCH * options.batch_size))
        self._descent = Descent(self.lab, self._objective, anatomy, self._tier, self._stream, pairs)
        self._prober = Prober(self.lab, self._objective, self._descent.families, self._stream)

    def begin(self) -> Policy:
        """Finds the valley."""
        problem, lab, shares, terrain = self._problem, self.lab, self._shares, self._terrain
        start = self._known if self._known and problem.is_short_enough(self._known) else self._home
        textbook = problem.textbook(terrain.bounds, self._home)
        kinds = distinct(list(openings(problem.anatomy, terrain, start, textbook)))
        lab.screen(kinds[:2], 0, self._scores)  # an answer at once, and the pace
        best = lab.screen(kinds[: max(2, shares.of("openings") // 2)], shares.of("openings"), self._scores)
        turned = turn_knobs(lab, self._objective, terrain, self._tier, best, self._stream, shares.counting("knobs"))
        best = lab.screen([best, turned], shares.of("screening") // 2, self._scores)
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
        if problem.options.choose_lot_rules:
            best = self._choose_rules(self._try(best))
        if most := problem.requirements.max_items:
            for count in (2 * most, most):
                best = self._keep_to(count, self._try(best))
        return self._descent.descend(self._terrain, best, shares.before_the_ending)

    def end(self, best: Policy) -> None:
        problem, lab, shares = self._problem, self.lab, self._shares
        nests = [self._nest(best, aligning=True), self._nest(best, aligning=False), Nest(best, np.zeros(3, bool))]
        best = lab.screen([nest.policy for nest in nests], shares.of("screening"), self._scores)
        tied = next(nest.tied for nest in nests if nest.policy is best)
        # The safety stocks must suit the lots and the lead times as they are now rounded.
        polished = self._terrain.holding(tied | ~_STOCKS, best)
        best = self._descent.descend(polished, best, shares.counting("polish"), pace=0.5)

        shortener = Shortener(self._prober, self._home, fmean(lab.leader.costs) if lab.leader else 0.0, self._items)

        def scores(candidate: Candidate) -> list[float]:
            handicap = shortener.handicap(candidate.policy)
            if self._known:  # what was proposed last night should not change for nothing either
                handicap += shortener.handicap(candidate.policy, self._known) / 2
            return [score + handicap for score in self._scores(candidate)]

        short = lab.screen(shortener.without_items(best, shares.of("items")), shares.of("screening"), scores)
        ladder = shortener.without_values(short, self._terrain.holding(tied, best), shares.of("values"))
        first, *others = *ladder, best
        if problem.requirements.has_goals:
            short = lab.screen(ladder, shares.of("screening"), scores)
            first, *others = mended(lab, self._objective, self._terrain, short, shares.of("mending"))
        finalists = [first, self._home, *filter(None, [self._known]), *others]
        lab.race(list(filter(problem.is_short_enough, finalists)), shares.for_the_race(), scores)

    def _try(self, start: Policy) -> Policy:
        return self._descent.descend(self._terrain, start, self._shares.counting("trial"))

    def _nest(self, policy: Policy, *, aligning: bool) -> Nest:
        return nested(self._problem.plant, self._problem.anatomy, self._terrain.bounds, policy, aligning=aligning)

    def _choose_rules(self, policy: Policy) -> Policy:
        plant, anatomy, shares = self._problem.plant, self._problem.anatomy, self._shares
        ruled = with_other_rules(self._prober, plant, anatomy, self._terrain_under, policy, shares.of("choice"))
        chosen = self.lab.screen(ruled, shares.of("screening"), self._scores)
        self._terrain = self._terrain_under(chosen.rules)
        return chosen

    def _keep_to(self, most: int, policy: Policy) -> Policy:
        kept = best_items(self._prober, self._home, policy, most, self._shares.of("choice"), self._problem.weights)
        self._terrain = self._terrain.holding(~kept.differences(self._home).any(axis=1, keepdims=True), self._home)
        return kept

    def _terrain_under(self, rules: Rules | None) -> Terrain:
        problem = self._problem
        return Terrain.of(problem.plant, problem.anatomy, self._book, problem.requirements.max_change, rules)

    def _scores(self, candidate: Candidate) -> list[float]:
        return self._objective.scores(candidate.outcomes)
