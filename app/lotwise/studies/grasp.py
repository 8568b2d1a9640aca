"""This study repeats Tables III and IV of Sousa Junior et al. (2019): GRASP, serial, parallel and with a surrogate."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import replace
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.search.grasp import NEIGHBOURS, PATIENCE, POPULATION, SCREENED_BEST, Box, GraspSettings, Optimizer, grasp
from lotwise.search.surrogates import Accuracy, rank_models
from lotwise.simulation.evaluator import usable_cores
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION
from lotwise.stats.intervals import half_width
from lotwise.studies.grasp_shop import ShopSolution, daily_profit, mean_profit
from lotwise.studies.panels import PAPER, Bars, Panel
from lotwise.studies.processes import Map, process_map

SERIAL = "serial"
PARALLEL = "parallel"
RANDOM = "random search"
SCREENS = {f"surrogate x{screen}": screen for screen in (1, 10, 100, 1000)}

# The models are in the printed order, the best first.
TABLE_III_R2 = {
    "dtr": 0.99,
    "dtc": 0.99,
    "etc": 0.98,
    "rfc": 0.97,
    "gtbr": 0.99,
    "pr": 0.99,
    "lda": 0.97,
    "mnb": 0.95,
    "rfr": 0.95,
    "omp": 0.81,
}

# These are the paper's Equations 2 to 4. A point counts steps, and a level is one step.
_LOW, _HIGH, _STEP = np.array([(100, 5, 1800), (5000, 95, 28_800), (1, 1, 300)], float)
BOX = Box(_LOW / _STEP, _HIGH / _STEP, _LOW / _STEP, _HIGH / _STEP, level=np.ones(3))

RANKED_SOLUTIONS = 2000
FRESH = range(FIRST_FRESH_REPLICATION, FIRST_FRESH_REPLICATION + 10)


class PublishedScenario(Struct, frozen=True):
    solution: tuple[int, int, int]
    objective: int
    score: float
    seconds: int
    time_score: float
    final_score: float


TABLE_IV = {
    SERIAL: PublishedScenario((1455, 57, 7500), 10_162_864, 0.943, 43_399, 0.051, 0.048),
    PARALLEL: PublishedScenario((1475, 69, 5400), 10_578_676, 0.981, 5_925, 0.370, 0.363),
    "surrogate x1": PublishedScenario((1598, 82, 2700), 9_385_339, 0.871, 2_559, 0.857, 0.746),
    "surrogate x10": PublishedScenario((1927, 85, 4800), 9_695_122, 0.899, 2_193, 1.000, 0.899),
    "surrogate x100": PublishedScenario((1568, 7, 3000), 10_528_161, 0.977, 3_778, 0.580, 0.567),
    "surrogate x1000": PublishedScenario((1384, 12, 6000), 10_465_319, 0.971, 30_656, 0.072, 0.069),
    RANDOM: PublishedScenario((1570, 12, 2100), 10_778_862, 1.000, 964_800, 0.002, 0.002),
}


class GraspSize(Struct, frozen=True):
    """A simulation is `replications` runs of `days`. GRASP's sizes are the paper's, divided by `shrink`."""

    days: int = 14
    replications: int = 1
    random_solutions: int = 5000
    fresh_days: int = 365
    shrink: int = 1


FULL = GraspSize()
QUICK = GraspSize(days=2, random_solutions=150, fresh_days=7, shrink=8)


class SearchHistory(NamedTuple):
    """Every point that a search simulated, in order."""

    points: Floats
    profits: Floats
    seconds: float

    @property
    def best(self) -> ShopSolution:
        return solution_at(self.points[self.profits.argmax()])


class GraspRow(Struct, frozen=True):
    """`published` and `measured` are the objective as a share of the best of all rows. Ours is from FRESH."""

    case: str
    published: float
    measured: float
    solution: ShopSolution
    profit: float
    half_width: float
    simulations: int
    seconds: float
    time_score: float
    final_score: float
    paper: PublishedScenario


class ModelRank(Struct, frozen=True):
    published_rank: int
    published_r2: float
    measured: Accuracy


class GraspStudy(Struct, frozen=True):
    rows: list[GraspRow]
    ranking: list[ModelRank]
    surrogate: str
    size: GraspSize
    seed: int
    processes: int


def run_study(
    quick: bool,
    seed: int,
    tell: Callable[[str], None],
    days: int | None = None,
    replications: int = 1,
    random_solutions: int | None = None,
) -> GraspStudy:
    """Rank the ten models, run the six scenarios and the random search, and score them as Table IV does."""
    size = QUICK if quick else FULL
    random_solutions = random_solutions or size.random_solutions
    size = replace(size, days=days or size.days, replications=replications, random_solutions=random_solutions)
    profit = partial(mean_profit, days=size.days, seed=seed, replications=size.replications)
    processes = usable_cores()
    with process_map(processes) as in_parallel:
        # This goes first, so that no scenario's time includes starting the processes or loading scikit-learn.
        tell(RANDOM)
        stream = np.random.default_rng(seed)
        reference = run_optimizer(random_search(size.random_solutions, stream), profit, in_parallel)
        # Profits become costs, so that the classes are as fine among the good solutions as in a search.
        accuracies = rank_models(reference.points[:RANKED_SOLUTIONS], -reference.profits[:RANKED_SOLUTIONS], stream)

        histories = {}
        for case, settings in scenarios(accuracies[0].model, size.shrink).items():
            tell(case)
            optimizer = grasp(BOX, settings, np.random.default_rng(seed))
            histories[case] = run_optimizer(optimizer, profit, map if case == SERIAL else in_parallel)
        histories[RANDOM] = reference

        tell("fresh replications")
        solutions = {history.best for history in histories.values()}
        fresh = {
            each: list(in_parallel(partial(daily_profit, each, size.fresh_days, seed), FRESH)) for each in solutions
        }
    ranking = [
        ModelRank(list(TABLE_III_R2).index(each.model) + 1, TABLE_III_R2[each.model], each) for each in accuracies
    ]
    return GraspStudy(score(histories, fresh), ranking, accuracies[0].model, size, seed, processes)


def solution_at(point: Floats) -> ShopSolution:
    return ShopSolution(*map(int, point * _STEP))


def random_search(count: int, stream: Generator) -> Optimizer:
    sizes = (BOX.high - BOX.low + 1).astype(int).tolist()
    places = stream.choice(np.prod(sizes), count, replace=False)
    yield BOX.low + np.column_stack(np.unravel_index(places, sizes))


def run_optimizer(optimizer: Optimizer, profit: Callable[[ShopSolution], float], spread: Map) -> SearchHistory:
    started = time.perf_counter()
    points = [next(optimizer)]
    profits = []
    with suppress(StopIteration):
        while True:
            profits.append(np.array(list(spread(profit, map(solution_at, points[-1])))))
            points.append(optimizer.send(-profits[-1]))
    return SearchHistory(np.vstack(points), np.concatenate(profits), time.perf_counter() - started)


def scenarios(surrogate: str, shrink: int) -> dict[str, GraspSettings]:
    plain = GraspSettings(POPULATION // shrink, NEIGHBOURS // shrink, patience=PATIENCE // shrink)
    screened = plain._replace(simulated=SCREENED_BEST // shrink, surrogate=surrogate)
    return {SERIAL: plain, PARALLEL: plain} | {case: screened._replace(screen=each) for case, each in SCREENS.items()}


def score(histories: dict[str, SearchHistory], fresh: dict[ShopSolution, list[float]]) -> list[GraspRow]:
    """Return the rows of Table IV, the highest final score first."""
    best_known = max(map(fmean, fresh.values()))
    quickest = min(history.seconds for history in histories.values())

    def row(case: str, history: SearchHistory) -> GraspRow:
        profits = fresh[history.best]
        paper = TABLE_IV[case]
        quality = fmean(profits) / best_known
        speed = quickest / history.seconds
        return GraspRow(
            case=case,
            published=paper.score,
            measured=quality,
            solution=history.best,
            profit=fmean(profits),
            half_width=half_width(profits),
            simulations=len(history.points),
            seconds=history.seconds,
            time_score=speed,
            final_score=quality * speed,
            paper=paper,
        )

    return sorted(map(row, histories, histories.values()), key=lambda each: -each.final_score)


def panels(study: GraspStudy) -> list[Panel]:
    rows = study.rows
    cases = [row.case for row in rows]
    quality = Bars(PAPER, [row.published for row in rows]), Bars("Lotwise", [row.measured for row in rows])
    time = Bars(PAPER, [row.paper.time_score for row in rows]), Bars("Lotwise", [row.time_score for row in rows])
    return [Panel("Profit", "Score", cases, quality), Panel("Time", "Score", cases, time)]
