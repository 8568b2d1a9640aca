"""From options to a search and a budget rule.

Spends a budget of replications on a search's policies, batch by batch.

Runs any method on a problem.
"""

from collections.abc import Callable, Container, Iterator, Sequence
from functools import partial
from statistics import fmean

import numpy as np

from lotwise.plant.policy import Policy
from lotwise.search.budget_rules import FullReplications, Sbm
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator, NextJobs
from lotwise.search.budgeted_evaluator import Candidate as Candidate
from lotwise.search.enumeration import Enumeration, grid_points, random_points
from lotwise.search.grasp_search import GraspSearch
from lotwise.search.options import SearchOptions
from lotwise.search.problem import Problem
from lotwise.search.protocols import BudgetRule, Search
from lotwise.search.simheuristic import Annealing, BestSetRange, ExponentialRangeReduction, Greedy, StaticRange
from lotwise.search.space import Space
from lotwise.search.tunable import tunables
from lotwise.simulation.evaluator import Evaluator, Job, Key

_SAMPLERS = {
    # Not today's `auto`, which asks for more than mean costs. Scripts that name it here get what they always got.
    "auto": ExponentialRangeReduction,
    "str": StaticRange,
    "err": ExponentialRangeReduction,
    "bsbr": BestSetRange,
}


def make_search(space: Space, options: SearchOptions, seed: int, replications: int = 20) -> Search:
    stream = np.random.default_rng(seed)
    if options.method == "grasp":
        return GraspSearch(space, options, replications, stream)
    if options.method == "grid":
        return Enumeration(space, grid_points(space))
    if options.method == "random":
        return Enumeration(space, random_points(space, stream))
    acceptance = Annealing(space.start) if options.anneal else Greedy(space.start)
    return _SAMPLERS[options.method](space, stream, acceptance)


def make_budget_rule(options: SearchOptions, replications: int) -> BudgetRule:
    return Sbm(replications, *options.sbm) if options.sbm else FullReplications(replications)


Costs = Callable[[Candidate], list[float]]


def plain_costs(candidate: Candidate) -> list[float]:
    return candidate.costs


def race(
    search: Search,
    rule: BudgetRule,
    evaluator: Evaluator,
    options: SearchOptions,
    replications: int,
    at_hand: Container[Key] = (),
) -> Iterator[Batch]:
    """Yields each batch when it has ended. The budget can cut the last candidate short, and time the last batch."""
    return run_search(
        BudgetedEvaluator(evaluator, options.budget), search, rule, options.batch_size, replications, at_hand
    )


def run_search(
    bench: BudgetedEvaluator,
    search: Search,
    rule: BudgetRule,
    batch_size: int,
    replications: int,
    at_hand: Container[Key] = (),
    costs: Costs = plain_costs,
) -> Iterator[Batch]:
    next_jobs = as_ruled(rule, replications, costs, at_hand)
    while bench.left and (policies := search.ask(min(batch_size, max(1, bench.left // replications)))):
        batch = bench.run(policies, next_jobs)
        if not bench.out_of_time:
            means = [fmean(costs(candidate)) for candidate in batch]
            for mean in means:
                rule.ended(mean)
            search.tell(means)
        if batch:
            yield batch


def as_ruled(rule: BudgetRule, replications: int, costs: Costs, at_hand: Container[Key] = ()) -> NextJobs:
    """Outcomes `at_hand` are used up before any is waited for. Within a batch, the order changes no result."""

    def next_jobs(batch: Batch) -> list[Job]:
        steps = []
        for candidate in batch:
            so_far = costs(candidate)
            if more := rule.more(so_far):
                steps.append(candidate.jobs(more, rule.likely(so_far), replications))
        ready = [step for step in steps if all(job.key in at_hand for job in step)]
        return [job for step in ready or steps for job in step]

    return next_jobs


_PENALTY = 3.0  # a goal that is missed by a tenth of what it allows adds 30 % to the cost


def solve(problem: Problem, bench: BudgetedEvaluator, at_hand: Container[Key] = ()) -> Candidate | None:
    """The winner, or None if time ended before any replication did."""
    if not any(tunables(problem.plant, problem.requirements.max_change)):  # all rest, or none can move that little
        return _only(problem.baseline, problem, bench)
    if problem.options.method == "auto":
        from lotwise.search.auto.plan import auto

        return auto(problem, bench)
    if problem.options.method == "formula":
        return _only(problem.shortened(problem.textbook(problem.bounds, problem.baseline)), problem, bench)
    return _sample(problem, bench, at_hand)


def _only(policy: Policy, problem: Problem, bench: BudgetedEvaluator) -> Candidate | None:
    count = problem.run.replications
    return next(iter(bench.run([policy], as_ruled(FullReplications(count), count, plain_costs))), None)


def _sample(problem: Problem, bench: BudgetedEvaluator, at_hand: Container[Key]) -> Candidate | None:
    run, options, requirements = problem.run, problem.options, problem.requirements
    space = Space(problem.plant, problem.learned, requirements.max_change)
    search = _Shortened(make_search(space, options, run.seed, run.replications), problem)
    rule = make_budget_rule(options, run.replications)
    costs = partial(_penalised, problem) if requirements.has_goals else plain_costs
    batches = run_search(bench, search, rule, options.batch_size, run.replications, at_hand, costs)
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
