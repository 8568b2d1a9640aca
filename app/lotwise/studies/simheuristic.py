"""This study repeats Table 4 of Seiringer et al., Algorithms 15(2):40: three samplers, with annealing and SBM."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from statistics import fmean
from typing import Literal, NamedTuple

from msgspec import Struct

from lotwise.connectors.folder import locate, read_folder
from lotwise.plant.model import Plant
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.search.methods import solve
from lotwise.search.options import SBM_SETTINGS, Method, SearchOptions
from lotwise.search.problem import Problem
from lotwise.simulation.evaluator import evaluate, usable_cores
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION, compile_engine
from lotwise.stats.intervals import half_width
from lotwise.studies.panels import Bars, ComparedRow, Panel, against_the_paper
from lotwise.studies.processes import process_map, serial_evaluator

WARMUP = 100
REPLICATIONS = 20
FRESH_REPLICATIONS = 20
METHODS: tuple[Method, ...] = ("str", "err", "bsbr")

# The values are the average costs that STR, ERR and BSBR reached in four runs, by SBM, annealing and iterations.
_TABLE_4 = {
    (False, False, 100): (3482, 2265, 3201),
    (False, False, 200): (3155, 2173, 3066),
    (False, False, 300): (3286, 2308, 3257),
    (False, True, 100): (3159, 2409, 3184),
    (False, True, 200): (3228, 2073, 2909),
    (False, True, 300): (3026, 2253, 2828),
    (True, False, 100): (3100, 2125, 3458),
    (True, False, 200): (2798, 2225, 3284),
    (True, False, 300): (2830, 2118, 3222),
    (True, True, 100): (3022, 2081, 2767),
    (True, True, 200): (2970, 2180, 2549),
    (True, True, 300): (2720, 1947, 2525),
}

Extension = Literal["sbm", "anneal"]
_EXTENSIONS: tuple[Extension, ...] = ("sbm", "anneal")


class SimheuristicSize(NamedTuple):
    iterations: tuple[int, ...] = (100, 200, 300)
    runs: int = 4
    days: int = 1800


FULL = SimheuristicSize()
QUICK = SimheuristicSize(iterations=(100,), runs=3, days=300)


class DesignPoint(NamedTuple):
    """One cell of the table. Its budget is that of so many full `iterations`, so with SBM it reaches more sets."""

    method: Method
    sbm: bool
    anneal: bool
    iterations: int

    @property
    def name(self) -> str:
        return "+".join([self.method.upper(), *["SBM"] * self.sbm, *["SA"] * self.anneal]) + f" {self.iterations}"

    @property
    def published(self) -> int:
        return _TABLE_4[self.sbm, self.anneal, self.iterations][METHODS.index(self.method)]

    @property
    def options(self) -> SearchOptions:
        """Return options that try one set at a time, as the paper does."""
        sbm = SBM_SETTINGS["s1"] if self.sbm else None
        return SearchOptions(self.method, self.anneal, sbm, self.iterations * REPLICATIONS, batch_size=1)


class SimheuristicRow(ComparedRow, frozen=True):
    """`published` and `measured` are the lowest mean cost seen. All are averages, with intervals, over the runs."""

    fresh: float
    fresh_half_width: float
    method: Method
    sbm: bool
    anneal: bool
    iterations: int
    sets: float


class ExtensionGain(Struct, frozen=True):
    """How much an extension lowers a method's cost, over all its cells. Ours is on fresh replications."""

    method: Method
    extension: Extension
    published: float
    measured: float
    half_width: float


class SimheuristicStudy(Struct, frozen=True):
    rows: list[SimheuristicRow]
    gains: list[ExtensionGain]
    runs: int
    days: int
    replications: int


class SearchRun(NamedTuple):
    point: DesignPoint
    seed: int


class SearchRunResult(NamedTuple):
    lowest_mean: float
    fresh: float
    sets: int
    replications: int


def run_study(quick: bool, seed: int, tell: Callable[[str], None]) -> SimheuristicStudy:
    size = QUICK if quick else FULL
    plant = read_folder(locate("example:ps1")).plant
    found = dict[SearchRun, SearchRunResult]()
    compile_engine(plant, "compiled")  # or each process would
    with process_map(usable_cores()) as in_parallel:
        for place, iterations in enumerate(size.iterations):
            tell(f"searches of {iterations} iterations")
            # Each budget has its own seeds, or a short search would be the beginning of a long one.
            seeds = range(seed + place * size.runs, seed + (place + 1) * size.runs)
            points = [point for point in design_points(size) if point.iterations == iterations]
            runs = [SearchRun(point, each) for point in points for each in seeds]
            found.update(zip(runs, in_parallel(partial(search, plant, size.days), runs), strict=True))
    rows = [_row(point, [found[run] for run in found if run.point == point]) for point in design_points(size)]
    gains = [gain(method, extension, found) for method in METHODS for extension in _EXTENSIONS]
    return SimheuristicStudy(rows, gains, size.runs, size.days, sum(each.replications for each in found.values()))


def design_points(size: SimheuristicSize) -> list[DesignPoint]:
    return [DesignPoint(*each) for each in product(METHODS, (False, True), (False, True), size.iterations)]


def search(plant: Plant, days: int, run: SearchRun) -> SearchRunResult:
    """Run one search, and simulate its winner on fresh replications."""
    problem = Problem(plant, RunOptions(days, WARMUP, REPLICATIONS, run.seed), run.point.options)
    evaluator = serial_evaluator(plant, problem.run)
    budgeted = BudgetedEvaluator(evaluator, problem.options.budget)
    winner = solve(problem, budgeted)
    assert winner is not None
    unseen = range(FIRST_FRESH_REPLICATION, FIRST_FRESH_REPLICATION + FRESH_REPLICATIONS)
    fresh = evaluate(evaluator, winner.policy, unseen).summary().cost.total
    return SearchRunResult(winner.mean_cost, fresh, budgeted.tried, budgeted.spent + len(unseen))


def gain(method: Method, extension: Extension, found: Mapping[SearchRun, SearchRunResult]) -> ExtensionGain:
    """Return the extension's gain. Runs of one seed have common random numbers, so each seed gives one difference."""
    by_seed = defaultdict(list)
    published = []
    for run in found:
        if run.point.method == method and getattr(run.point, extension):
            plain = run.point._replace(sbm=False) if extension == "sbm" else run.point._replace(anneal=False)
            by_seed[run.seed].append(found[SearchRun(plain, run.seed)].fresh - found[run].fresh)
            published.append(plain.published - run.point.published)
    gains = list(map(fmean, by_seed.values()))
    return ExtensionGain(method, extension, fmean(published), fmean(gains), half_width(gains))


def _row(point: DesignPoint, runs: Sequence[SearchRunResult]) -> SimheuristicRow:
    lowest, fresh, sets, _ = zip(*runs, strict=True)
    return SimheuristicRow(
        case=point.name,
        published=point.published,
        measured=fmean(lowest),
        half_width=half_width(lowest),
        fresh=fmean(fresh),
        fresh_half_width=half_width(fresh),
        sets=fmean(sets),
        **point._asdict(),
    )


def panels(study: SimheuristicStudy) -> list[Panel]:
    return [_costs([row for row in study.rows if row.method == method]) for method in METHODS]


def _costs(rows: list[SimheuristicRow]) -> Panel:
    panel = against_the_paper(rows[0].method.upper(), "Cost per day", rows, ours="Lowest mean seen")
    fresh = Bars("Fresh", [row.fresh for row in rows], [row.fresh_half_width for row in rows])
    return panel._replace(series=[*panel.series, fresh])
