"""Ranks the ten models, runs the six scenarios and the reference, and scores them as Table IV does."""

from collections.abc import Callable
from functools import partial
from statistics import fmean

import numpy as np
from msgspec import Struct

from lotwise.search.comparison import FIRST_FRESH_REPLICATION
from lotwise.search.grasp import NEIGHBOURS, OPENING, PATIENCE, SCREENED_BEST, Settings, grasp
from lotwise.search.surrogates import Accuracy, rank_models
from lotwise.simulation.evaluator import usable_cores
from lotwise.stats.intervals import half_width
from lotwise.studies.grasp.published import PARALLEL, RANDOM, SCREENS, SERIAL, TABLE_III_R2, TABLE_IV, Published
from lotwise.studies.grasp.searches import BOX, Trail, follow, random_search
from lotwise.studies.grasp.shop import Solution, daily_profit, mean_profit
from lotwise.studies.grasp.size import Size
from lotwise.studies.processes import process_map

RANKED_SOLUTIONS = 2000
FRESH = range(FIRST_FRESH_REPLICATION, FIRST_FRESH_REPLICATION + 10)


class Row(Struct, frozen=True):
    """`published` and `measured` are the objective as a share of the best of all rows. Ours is from FRESH."""

    case: str
    published: float
    measured: float
    solution: Solution
    profit: float
    half_width: float
    simulations: int
    seconds: float
    time_score: float
    final_score: float
    paper: Published


class Rank(Struct, frozen=True):
    published_rank: int
    published_r2: float
    measured: Accuracy


class Result(Struct, frozen=True):
    rows: list[Row]
    ranking: list[Rank]
    surrogate: str
    size: Size
    seed: int
    processes: int


def run_study(size: Size, seed: int, announce: Callable[[str], None]) -> Result:
    profit = partial(mean_profit, days=size.days, seed=seed, replications=size.replications)
    processes = usable_cores()
    with process_map(processes) as in_parallel:
        # First, so that no scenario's time includes starting the processes or loading scikit-learn.
        announce(RANDOM)
        stream = np.random.default_rng(seed)
        reference = follow(random_search(size.random_solutions, stream), profit, in_parallel)
        # As costs, so that the classes are as fine among the good solutions as they are in a search.
        accuracies = rank_models(reference.points[:RANKED_SOLUTIONS], -reference.profits[:RANKED_SOLUTIONS], stream)

        trails = {}
        for case, settings in scenarios(accuracies[0].model, size.shrink).items():
            announce(case)
            walk = grasp(BOX, settings, np.random.default_rng(seed))
            trails[case] = follow(walk, profit, map if case == SERIAL else in_parallel)
        trails[RANDOM] = reference

        announce("fresh replications")
        solutions = {trail.best for trail in trails.values()}
        fresh = {
            each: list(in_parallel(partial(daily_profit, each, size.fresh_days, seed), FRESH)) for each in solutions
        }
    ranking = [Rank(list(TABLE_III_R2).index(each.model) + 1, TABLE_III_R2[each.model], each) for each in accuracies]
    return Result(score(trails, fresh), ranking, accuracies[0].model, size, seed, processes)


def scenarios(surrogate: str, shrink: int) -> dict[str, Settings]:
    plain = Settings(OPENING // shrink, NEIGHBOURS // shrink, patience=PATIENCE // shrink)
    screened = plain._replace(simulated=SCREENED_BEST // shrink, surrogate=surrogate)
    return {SERIAL: plain, PARALLEL: plain} | {case: screened._replace(screen=each) for case, each in SCREENS.items()}


def score(trails: dict[str, Trail], fresh: dict[Solution, list[float]]) -> list[Row]:
    """The highest final score first."""
    best_known, quickest = max(map(fmean, fresh.values())), min(trail.seconds for trail in trails.values())

    def row(case: str, trail: Trail) -> Row:
        profits, paper = fresh[trail.best], TABLE_IV[case]
        quality, speed = fmean(profits) / best_known, quickest / trail.seconds
        found = trail.best, fmean(profits), half_width(profits)
        return Row(case, paper.score, quality, *found, len(trail.points), trail.seconds, speed, quality * speed, paper)

    return sorted(map(row, trails, trails.values()), key=lambda each: -each.final_score)
