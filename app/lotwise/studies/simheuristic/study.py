from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import Literal, NamedTuple

from msgspec import Struct

from lotwise.connectors.folder import locate, read_folder
from lotwise.plant.model import Plant
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.search.methods import solve
from lotwise.search.options import Method
from lotwise.search.problem import Problem
from lotwise.simulation.evaluator import Job, evaluate, usable_cores
from lotwise.simulation.options import RunOptions
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION, MAX_KEPT_BYTES, Replicator, compile_engine
from lotwise.stats.intervals import half_width
from lotwise.studies.processes import process_map
from lotwise.studies.simheuristic.design import FRESH_REPLICATIONS, METHODS, REPLICATIONS, WARMUP, Cell, Size, cells

Extension = Literal["sbm", "anneal"]
_EXTENSIONS: tuple[Extension, ...] = ("sbm", "anneal")


class Row(Struct, frozen=True):
    """`published` and `measured` are the lowest mean cost seen. All are averages, with intervals, over the runs."""

    case: str
    published: float
    measured: float
    half_width: float
    fresh: float
    fresh_half_width: float
    method: Method
    sbm: bool
    anneal: bool
    iterations: int
    sets: float


class Gain(Struct, frozen=True):
    """By how much an extension lowers a method's cost, over all its cells. Ours is on fresh replications."""

    method: Method
    extension: Extension
    published: float
    measured: float
    half_width: float


class Study(Struct, frozen=True):
    rows: list[Row]
    gains: list[Gain]
    runs: int
    days: int
    replications: int


class Run(NamedTuple):
    cell: Cell
    seed: int


class Found(NamedTuple):
    lowest_mean: float
    fresh: float
    sets: int
    replications: int


def run_study(size: Size, seed: int, announce: Callable[[str], None]) -> Study:
    plant, found = read_folder(locate("example:ps1")).plant, dict[Run, Found]()
    compile_engine(plant, "compiled")  # or each process would
    with process_map(usable_cores()) as in_parallel:
        for place, iterations in enumerate(size.iterations):
            announce(f"searches of {iterations} iterations")
            # Each budget has its own seeds, or a short search would be the beginning of a long one.
            seeds = range(seed + place * size.runs, seed + (place + 1) * size.runs)
            runs = [Run(cell, each) for cell in cells(size) if cell.iterations == iterations for each in seeds]
            found.update(zip(runs, in_parallel(partial(search, plant, size.days), runs), strict=True))
    rows = [_row(cell, [found[run] for run in found if run.cell == cell]) for cell in cells(size)]
    gains = [gain(method, extension, found) for method in METHODS for extension in _EXTENSIONS]
    return Study(rows, gains, size.runs, size.days, sum(each.replications for each in found.values()))


def search(plant: Plant, days: int, run: Run) -> Found:
    """On one core, since the others have runs of their own."""
    problem = Problem(plant, RunOptions(days, WARMUP, REPLICATIONS, run.seed), run.cell.options)
    replicate = Replicator(plant, problem.run, MAX_KEPT_BYTES)

    def evaluator(jobs: Iterable[Job]) -> list[Outcome]:
        return [replicate(job.policy, job.replication) for job in jobs]

    winner = solve(problem, bench := BudgetedEvaluator(evaluator, problem.options.budget))
    assert winner is not None
    unseen = range(FIRST_FRESH_REPLICATION, FIRST_FRESH_REPLICATION + FRESH_REPLICATIONS)
    fresh = evaluate(evaluator, winner.policy, unseen).summary().cost.total
    return Found(winner.mean_cost, fresh, bench.tried, bench.spent + len(unseen))


def gain(method: Method, extension: Extension, found: Mapping[Run, Found]) -> Gain:
    """Runs of one seed share their random numbers, so each seed gives one difference."""
    by_seed, published = defaultdict(list), []
    for run in found:
        if run.cell.method == method and getattr(run.cell, extension):
            plain = run.cell._replace(sbm=False) if extension == "sbm" else run.cell._replace(anneal=False)
            by_seed[run.seed].append(found[Run(plain, run.seed)].fresh - found[run].fresh)
            published.append(plain.published - run.cell.published)
    gains = list(map(fmean, by_seed.values()))
    return Gain(method, extension, fmean(published), fmean(gains), half_width(gains))


def _row(cell: Cell, runs: Sequence[Found]) -> Row:
    lowest, fresh, sets, _ = zip(*runs, strict=True)
    costs = fmean(lowest), half_width(lowest), fmean(fresh), half_width(fresh)
    return Row(cell.name, cell.published, *costs, *cell, fmean(sets))
