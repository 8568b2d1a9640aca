"""A run that is stored nowhere. It has no clock and can't be resumed, and else ends as the driver's does."""

from typing import NamedTuple

from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.search.bench import Bench
from lotwise.search.problem import Problem
from lotwise.search.rare_lateness import compare_until_late
from lotwise.search.solving import solve
from lotwise.search.verdict import judge
from lotwise.simulation.evaluator import local_evaluator, one_at_a_time
from lotwise.store.found import Found
from lotwise.tuning.options import Tuning
from lotwise.tuning.recommendation import Recommendation, recommend


class Finished(NamedTuple):
    recommendation: Recommendation
    replications: int
    candidates: int


def tune_in_memory(plant: Plant, tuning: Tuning) -> Finished:
    """For a plant and options that `make_ready` gave."""
    search, batch_sizes = tuning.search, list[int]()
    problem = Problem(plant, tuning.run, search, tuning.requirements)
    with local_evaluator(plant, tuning.run, keep_draws=True) as simulate:
        evaluator = one_at_a_time(simulate) if search.serial else simulate
        bench = Bench(evaluator, search.budget, lambda batch: batch_sizes.append(len(batch)))
        winner = solve(problem, bench)
        assert winner  # only a clock ends a search before its first replication
        comparison = compare_until_late(evaluator, Policy.of(plant), winner.policy, search, winner.number)
    found = Found(plant, winner.number, winner.policy, comparison, judge(comparison, problem.goals), comparison.saving)
    return Finished(recommend(found, search.precision), bench.spent, sum(batch_sizes))
