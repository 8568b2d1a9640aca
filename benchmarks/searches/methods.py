"""Each method spends a budget here. A rival has the best of a few settings that were tried on PS1, PS2 and mid200."""

from itertools import chain

from msgspec.structs import replace

from benchmarks.searches.optuna_search import cma_es, tpe
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.search.budget_rules import FullReplications, best_of
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.search.methods import run_search, solve
from lotwise.search.options import SBM_SETTINGS, SearchOptions
from lotwise.search.problem import Problem
from lotwise.search.space import Space
from lotwise.simulation.evaluator import Evaluator
from lotwise.simulation.options import RunOptions

TITLES = {
    "auto": "auto",
    "formula": "formula",
    "err": "ERR with SBM",
    "grasp": "GRASP",
    "tpe": "Optuna TPE",
    "cma": "Optuna CMA-ES",
}
RIVALS = ("err", "grasp", "tpe", "cma")

_MAX_ITEMS_OF_A_SMALL_PLANT = 20


def winner_of(method: str, plant: Plant, run: RunOptions, budget: int, evaluator: Evaluator) -> Policy:
    is_small = len(plant.items) <= _MAX_ITEMS_OF_A_SMALL_PLANT
    one_by_one = SearchOptions(budget=budget, batch_size=1, sbm=None)
    match method:
        case "auto" | "formula":
            return _ours(plant, run, SearchOptions(method, budget=budget, choose_lot_rules=True), evaluator)
        case "err":  # with the paper's 20 replications, it does worse on these budgets
            options = replace(one_by_one, method="err", anneal=True, sbm=SBM_SETTINGS["s1"])
            return _ours(plant, replace(run, replications=5), options, evaluator)
        case "grasp":
            options = replace(one_by_one, method="grasp", surrogate="dtr", screen=10)
            return _ours(plant, replace(run, replications=3), options, evaluator)
        case "tpe":
            search = tpe(Space(plant), run.seed, margin=2.0 if is_small else 0.0)
            replications = 4 if is_small else 5
        case "cma":
            search = cma_es(Space(plant), run.seed, sigma=0.5 if is_small else 0.3)
            replications = 2
        case _:
            raise ValueError(f"there is no method {method}")
    batches = run_search(BudgetedEvaluator(evaluator, budget), search, FullReplications(replications), 1, replications)
    winner = best_of(chain.from_iterable(batches))
    assert winner, "only a time limit leaves none"
    return winner.policy


def _ours(plant: Plant, run: RunOptions, options: SearchOptions, evaluator: Evaluator) -> Policy:
    winner = solve(Problem(plant, run, options), BudgetedEvaluator(evaluator, options.budget))
    assert winner, "only a time limit leaves none"
    return winner.policy
