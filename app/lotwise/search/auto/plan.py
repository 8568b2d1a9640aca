"""The stages of `auto`, and each one's share of the budget."""

import math
from contextlib import suppress
from functools import partial
from statistics import fmean

import numpy as np

from lotwise.plant.policy import SAFETY_STOCK, Policy, Rules
from lotwise.search.auto.descent import Descent
from lotwise.search.auto.effects import Prober
from lotwise.search.auto.knobs import tiers, turn_knobs
from lotwise.search.auto.lab import Lab, SpentError
from lotwise.search.auto.lot_rules import with_other_rules
from lotwise.search.auto.objective import Objective
from lotwise.search.auto.openings import openings
from lotwise.search.auto.shortening import Shortener, best_items
from lotwise.search.auto.terrain import Terrain
from lotwise.search.bench import Bench, Candidate
from lotwise.search.formula import Textbook, fitting_lots
from lotwise.search.problem import Problem

# Shares of the budget, and the most replications that each is worth however large the budget is.
_SHARES = {
    "openings": (0.04, 100),
    "knobs": (0.2, 1000),
    "before_a_choice": (0.15, 1500),
    "choice": (0.1, 1000),
    "screening": (0.025, 100),
    "polish": (0.05, 1000),
    "items": (0.05, 400),
    "values": (0.03, 300),
    "race": (0.05, 200),
}
_ENDING = ("polish", "items", "screening", "values", "race")
_LEAST_FOR_THE_RACE = 2
_SAFETY_SHIFTS = (0.05, 0.15)
_PAIRS_TO_A_BATCH = 0.8


def auto(problem: Problem, bench: Bench) -> Candidate | None:
    search = _Auto(problem, bench)
    with suppress(SpentError):
        search.end(search.explore())
    return search.lab.leader


class _Auto:
    def __init__(self, problem: Problem, bench: Bench) -> None:
        self._problem, self._bench = problem, bench
        anatomy, options = problem.anatomy, problem.options
        self._book, self._tier = Textbook.of(anatomy, fitting_lots(anatomy)), tiers(anatomy)
        self._terrain = self._terrain_under(anatomy.rules if options.choose_lot_rules else None)
        self._home = Policy(problem.home.values, self._terrain.rules)
        self._known = problem.learned_policy(self._terrain.bounds, self._terrain.rules)
        self._stream = np.random.default_rng(problem.run.seed)
        self._objective = Objective(anatomy, self._book, problem.goals, options.fresh_replications)
        self.lab = Lab(bench, options, problem.run.replications, problem.is_short_enough)
        pairs = max(4, math.ceil(_PAIRS_TO_A_BATCH * options.batch_size))
        self._descent = Descent(self.lab, self._objective, anatomy, self._tier, self._stream, pairs)
        self._prober = Prober(self.lab, self._objective, self._descent.families, self._stream)

    def explore(self) -> Policy:
        problem, lab = self._problem, self.lab
        start = self._known if self._known and problem.is_short_enough(self._known) else self._home
        textbook = problem.textbook(self._terrain.bounds, self._home)
        kinds = list(openings(problem.anatomy, self._terrain, start, textbook))
        budget = self._share("openings")
        best = lab.screen(kinds[: max(2, budget)], budget, self._scores)

        turning = partial(turn_knobs, lab, self._objective, self._terrain, self._tier)
        turned = turning(best, self._stream, self._share("knobs"), self._must_end)
        best = lab.screen([best, turned], self._share("screening") // 2, self._scores)
        if problem.options.choose_lot_rules:
            best = self._choose_rules(self._descend(best, self._share("before_a_choice")))
        if most := problem.requirements.max_items:
            for count in (2 * most, most):
                best = self._keep_to(count, self._descend(best, self._share("before_a_choice")))
        return self._descend(best, self._bench.left - self._ending(self._bench.budget))

    def end(self, best: Policy) -> None:
        """Cut short by the clock, the stages of the ending are in proportion to what was done."""
        problem, lab, bench = self._problem, self.lab, self._bench
        share = partial(self._share, whole=self._size_so_far())
        stock = np.arange(3) == SAFETY_STOCK
        rounded = self._terrain.holding(np.broadcast_to(~stock, best.values.shape), best)  # the stocks must suit the lead times as they are rounded
        best = self._descent.descend(rounded, best, share("polish"), lambda: False, pace=0.5)

        cost = fmean(lab.leader.costs) if lab.leader else 0.0
        shortener = Shortener(self._prober, self._home, cost, int(self._terrain.bounds.free.any(axis=1).sum()) or 1)

        def scores(candidate: Candidate) -> list[float]:
            handicap = shortener.handicap(candidate.policy)
            if self._known:  # what was proposed last night should not change for nothing either
                handicap += shortener.handicap(candidate.policy, self._known) / 2
            return [score + handicap for score in self._scores(candidate)]

        short = lab.screen(shortener.without_items(best, share("items")), share("screening"), scores)
        ladder = shortener.without_values(short, self._terrain, share("values"))
        finalists = [short, self._home, *filter(None, [self._known]), *self._safer(short), *ladder, best]
        finalists = list(filter(problem.is_short_enough, finalists))
        lab.race(finalists, min(bench.left, 2 * share("race") + _LEAST_FOR_THE_RACE), scores)

    def _descend(self, start: Policy, budget: int) -> Policy:
        return self._descent.descend(self._terrain, start, budget, self._must_end)

    def _choose_rules(self, policy: Policy) -> Policy:
        problem, share = self._problem, partial(self._share, whole=self._size_if_hurried())
        ruled = with_other_rules(
            self._prober, problem.plant, problem.anatomy, self._terrain_under, policy, share("choice")
        )
        chosen = self.lab.screen(ruled, share("screening"), self._scores)
        self._terrain = self._terrain_under(chosen.rules)
        return chosen

    def _keep_to(self, most: int, policy: Policy) -> Policy:
        budget = self._share("choice", self._size_if_hurried())
        kept = best_items(self._prober, self._home, policy, most, budget, self._problem.weights)
        unchanged = np.asarray(~kept.differences(self._home).any(axis=1, keepdims=True))
        self._terrain = self._terrain.holding(unchanged, self._home)
        return kept

    def _safer(self, policy: Policy) -> list[Policy]:
        """With a little more safety stock where a floor applies, and with a little less of it under a cap."""
        goals, terrain = self._problem.goals, self._terrain
        stock = policy.differences(self._home).any(axis=1, keepdims=True) & (np.arange(3) == SAFETY_STOCK)
        ways = [(stock & (goals.item_floors() > 0)[:, None], 1.0), (stock & goals.on_stock.any(), -1.0)]
        return [
            policy.taking(cells, terrain.policy(terrain.point(policy) + sign * shift))
            for cells, sign in ways
            for shift in _SAFETY_SHIFTS
        ]

    def _terrain_under(self, rules: Rules | None) -> Terrain:
        problem = self._problem
        return Terrain.of(problem.plant, problem.anatomy, self._book, problem.requirements.max_change, rules)

    def _scores(self, candidate: Candidate) -> list[float]:
        return self._objective.scores(candidate.outcomes)

    def _share(self, stage: str, whole: int | None = None) -> int:
        share, most = _SHARES[stage]
        return min(int(share * (whole or self._bench.budget)), most)

    def _ending(self, whole: int) -> int:
        return sum(self._share(stage, whole) for stage in _ENDING) + _LEAST_FOR_THE_RACE

    def _size_so_far(self) -> int:
        """The budget of which all but the ending would be spent by now."""
        return min(self._bench.budget, round(self._bench.spent / (1 - sum(_SHARES[stage][0] for stage in _ENDING))))

    def _size_if_hurried(self) -> int:
        return self._size_so_far() if self._must_end() else self._bench.budget

    def _must_end(self) -> bool:
        return self._bench.must_hurry(self._ending(self._size_so_far()))
