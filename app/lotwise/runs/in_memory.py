"""A run that is stored nowhere. It can't be resumed, and else ends as the driver's does."""

from typing import NamedTuple

from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.search.methods import solve
from lotwise.search.problem import Problem
from lotwise.search.promise import HoldOut, needs_twins, with_promise
from lotwise.search.rare_lateness import compare_until_late
from lotwise.search.verdict import judge
from lotwise.simulation.evaluator import local_evaluator, one_at_a_time
from lotwise.store.results import SearchResult
from lotwise.store.run_options import TuningOptions


class Searched(NamedTuple):
    found: SearchResult
    replications: int
    candidates: int


def search_in_memory(plant: Plant, tuning: TuningOptions, hold_out: HoldOut | None = None) -> Searched:
    """For a plant and options that `make_ready` gave."""
    search, batch_sizes = tuning.search, list[int]()
    problem = Problem(plant, tuning.run, search, tuning.requirements)
    with local_evaluator(plant, tuning.run, keep_draws=True) as simulate:
        evaluator = one_at_a_time(simulate) if search.serial else simulate
        bench = BudgetedEvaluator(evaluator, search.budget, lambda batch: batch_sizes.append(len(batch)))
        winner = solve(problem, bench)
        assert winner  # only a clock ends a search before its first replication
        today = Policy.of(plant)
        comparison = compare_until_late(
            evaluator, today, winner.policy, search, winner.number, twins=needs_twins(plant)
        )
    comparison = with_promise(comparison, plant, hold_out)
    found = SearchResult(plant, winner.number, winner.policy, comparison, judge(comparison, problem.goals), hold_out)
    return Searched(found, bench.spent, sum(batch_sizes))
