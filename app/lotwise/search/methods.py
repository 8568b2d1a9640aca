"""`solve` runs any search method on a problem, within a budget of replications."""

from collections.abc import Callable, Container, Iterator
from functools import partial
from itertools import chain
from statistics import fmean

import numpy as np

from lotwise.plant.policy import Policy
from lotwise.search import samplers
from lotwise.search.budget_rules import BudgetRule, Costs, as_ruled, best_of, in_full, make_budget_rule, plain_costs
from lotwise.search.budgeted_evaluator import Batch, BudgetedEvaluator, Candidate
from lotwise.search.grasp import GraspSearch
from lotwise.search.options import SearchOptions
from lotwise.search.problem import Problem
from lotwise.search.space import Search, Space
from lotwise.search.tunable import tunables
from lotwise.simulation.evaluator import OutcomeKey

_SAMPLERS = {"str": samplers.StaticRange, "err": samplers.ExponentialRangeReduction, "bsbr": samplers.BestSetRange}

_PENALTY = 3.0  # a goal that is missed by a tenth of what it allows adds 30 % to the cost


def solve(problem: Problem, budgeted: BudgetedEvaluator, at_hand: Container[OutcomeKey] = ()) -> Candidate | None:
    """Return the winner, or None if time ended before any replication did."""
    if not any(tunables(problem.plant, problem.requirements.max_change)):  # all items rest, or the cap is too tight
        policy = problem.baseline
    elif problem.options.method == "formula":
        policy = problem.sparsified(problem.formula_policy(problem.bounds, problem.baseline))
    elif problem.options.method == "auto":
        from lotwise.search.auto.stages import auto

        return auto(problem, budgeted)
    else:
        return _sample(problem, budgeted, at_hand)
    return best_of(budgeted.run([policy], in_full(problem.run.replications)))


def make_search(space: Space, options: SearchOptions, seed: int, replications: int = 20) -> Search:
    """Return the sampler or the GRASP search that the options name."""
    stream = np.random.default_rng(seed)
    if options.method == "grasp":
        return GraspSearch(space, options, replications, stream)
    if options.method == "grid":
        return samplers.Enumeration(space, samplers.grid_points(space))
    if options.method == "random":
        return samplers.Enumeration(space, samplers.random_points(space, stream))
    acceptance = samplers.Annealing(space.start) if options.anneal else samplers.Greedy(space.start)
    return _SAMPLERS[options.method](space, stream, acceptance)


def run_search(
    budgeted: BudgetedEvaluator,
    search: Search,
    rule: BudgetRule,
    batch_size: int,
    replications: int,
    at_hand: Container[OutcomeKey] = (),
    costs: Costs = plain_costs,
    sparsify: Callable[[Policy], Policy] = lambda policy: policy,
) -> Iterator[Batch]:
    """Yield each batch when it has ended. The budget can cut the last candidate short, and time the last batch."""
    next_jobs = as_ruled(rule, replications, costs, at_hand)
    while budgeted.left and (policies := search.ask(min(batch_size, max(1, budgeted.left // replications)))):
        batch = budgeted.run([sparsify(policy) for policy in policies], next_jobs)
        if not budgeted.out_of_time:
            means = [fmean(costs(candidate)) for candidate in batch]
            for mean in means:
                rule.ended(mean)
            search.tell(means)
        if batch:
            yield batch


def _sample(problem: Problem, budgeted: BudgetedEvaluator, at_hand: Container[OutcomeKey]) -> Candidate | None:
    run = problem.run
    options = problem.options
    space = Space(problem.plant, problem.learned, problem.requirements.max_change)
    search = make_search(space, options, run.seed, run.replications)
    rule = make_budget_rule(options, run.replications)
    costs = partial(_penalised, problem) if problem.requirements.has_goals else plain_costs
    batches = run_search(
        budgeted, search, rule, options.batch_size, run.replications, at_hand, costs, problem.sparsified
    )
    return best_of(chain.from_iterable(batches), costs)


def _penalised(problem: Problem, candidate: Candidate) -> list[float]:
    excess = problem.goals.excess(candidate.outcomes).sum() if candidate.outcomes else 0.0
    return [cost * (1 + _PENALTY * excess) for cost in candidate.costs]
