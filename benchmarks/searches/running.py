"""Run the searches, and score each winner on replications that no search has seen."""

import time
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from benchmarks.searches.methods import winner_of
from benchmarks.searches.plants import Case
from benchmarks.searches.results import Result, Run
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import Evaluator, Job, evaluate, local_evaluator
from lotwise.simulation.options import RunOptions
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION

FRESH = range(FIRST_FRESH_REPLICATION, FIRST_FRESH_REPLICATION + 40)
_FRESH_SEED = 0


class _Counting:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self.spent = 0

    def __call__(self, jobs: Iterable[Job]) -> list[Outcome]:
        outcomes = self._evaluator(jobs)
        self.spent += len(outcomes)
        return outcomes


def results_of(case: Case, runs: Iterable[Run]) -> Iterator[Result]:
    plant, options = case.prepared()
    for run in runs:
        started = time.perf_counter()
        winner, spent = _search(plant, replace(options, seed=run.seed), run)
        seconds = time.perf_counter() - started
        with local_evaluator(plant, replace(options, seed=_FRESH_SEED)) as evaluator:
            fresh = evaluate(evaluator, winner, FRESH)
        costs = [outcome.total_cost for outcome in fresh.outcomes.values()]
        yield Result(run, len(plant.items), spent, round(seconds, 1), fresh.summary().service_level, costs)


def _search(plant: Plant, options: RunOptions, run: Run) -> tuple[Policy, int]:
    if run == Run.today(run.plant):
        return Policy.of(plant), 0
    with local_evaluator(plant, replace(options, by_item=run.method == "auto"), keep_draws=True) as evaluator:
        counting = _Counting(evaluator)
        winner = winner_of(run.method, plant, options, run.budget, counting)
    if counting.spent > run.budget:
        raise SystemExit(f"{run.method} took {counting.spent:,} replications, past its budget of {run.budget:,}.")
    return winner, counting.spent
