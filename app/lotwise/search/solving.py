"""Runs any method on a problem."""

from collections.abc import Container, Sequence
from functools import partial
from statistics import fmean

from lotwise.plant.policy import Policy
from lotwise.search.budget_rules import FullReplications
from lotwise.search.budgeted_evaluator import Bench, Candidate
from lotwise.search.methods import make_budget_rule, make_search
from lotwise.search.problem import Problem
from lotwise.search.protocols import Search
from lotwise.search.race import as_ruled, plain_costs, race_on
from lotwise.search.space import Space
from lotwise.search.tunable import tunables
from lotwise.simulation.evaluator import Key

_PENALTY = 3.0  # a goal that is missed by a tenth of what it allows adds 30 % to the cost


def solve(problem: Problem, bench: Bench, at_hand: Container[Key] = ()) -> Candidate | None:
    """The winner, or None if time ended before any replication did."""
    if not any(tunables(problem.plant, problem.requirements.max_change)):  # all rest, or none can move that little
        return _only(problem.home, problem, bench)
    if problem.options.method == "auto":
        from lotwise.search.auto.plan import auto

        return auto(problem, bench)
    if problem.options.method == "formula":
        return _only(problem.shortened(problem.textbook(problem.bounds, problem.home)), problem, bench)
    return _sample(problem, bench, at_hand)


def _only(policy: Policy, problem: Problem, bench: Bench) -> Candidate | None:
    count = problem.run.replications
    return next(iter(bench.run([policy], as_ruled(FullReplications(count), count, plain_costs))), None)


def _sample(problem: Problem, bench: Bench, at_hand: Container[Key]) -> Candidate | None:
    run, options, requirements = problem.run, problem.options, problem.requirements
    space = Space(problem.plant, problem.learned, requirements.max_change)
    search = _Shortened(make_search(space, options, run.seed, run.replications), problem)
    rule = make_budget_rule(options, run.replications)
    costs = partial(_penalised, problem) if requirements.has_goals else plain_costs
    batches = race_on(bench, search, rule, options.batch_size, run.replications, at_hand, costs)
    tried = (candidate for batch in batches for candidate in batch)
    # A lucky mean of few replications never beats a mean of all.
    return min(tried, key=lambda each: (-len(each.outcomes), fmean(costs(each))), default=None)


def _penalised(problem: Problem, candidate: Candidate) -> list[float]:
    excess = problem.goals.excess(candidate.outcomes).sum() if candidate.outcomes else 0.0
    return [cost * (1 + _PENALTY * excess) for cost in candidate.costs]


class _Shortened:
    def __init__(self, search: Search, problem: Problem) -> None:
        self._search, self._problem = search, problem

    def ask(self, count: int) -> list[Policy]:
        return [self._problem.shortened(policy) for policy in self._search.ask(count)]

    def tell(self, costs: Sequence[float]) -> None:
        self._search.tell(costs)
