"""What each level of service costs: a run for each level, with the level as its floor."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np
from msgspec import Struct
from msgspec.structs import replace
from scipy.optimize import isotonic_regression
from sqlalchemy import Connection

from lotwise.plant.model import Plant
from lotwise.search.goals import Goals
from lotwise.search.options import Requirements
from lotwise.simulation.evaluator import Evaluation
from lotwise.stats.intervals import half_width
from lotwise.store.results import load_search_result
from lotwise.store.run_options import TuningOptions
from lotwise.store.runs import load_run


class Point(Struct, frozen=True):
    """From fresh replications. `cost` is per day, of stock and orders alone, and each half width is at 95 %.

    Today's has no `level`. `cost_per_order` is what each further order on time costs, coming from the point before.
    """

    level: float | None
    run: int
    service_level: float
    service_half_width: float
    cost: float
    half_width: float
    stock_value: float
    orders_per_day: float
    cost_per_order: float | None = None


class Frontier(Struct, frozen=True):
    plant: str
    currency: str | None
    current: Point
    points: list[Point]


def at_each_level(tuning: TuningOptions, levels: Sequence[float]) -> Iterator[TuningOptions]:
    job = replace(tuning.job, for_frontier=True)
    for level in sorted(set(levels)):
        yield replace(tuning, job=job, requirements=replace(tuning.requirements, min_service=level))


def load_frontier(connection: Connection, run_ids: Sequence[int]) -> Frontier:
    """Of finished runs, by rising level. A point is of what its run recommends, which may be today's policy."""
    points = []
    for run in (load_run(connection, run_id) for run_id in run_ids):
        with connection.begin():
            plant, _, _, (current, winner), judgement, _ = load_search_result(connection, run)
        recommended = winner if judgement.verdict == "change" else current
        points.append(_point(plant, run.options["min_service"], run.run_id, recommended))
    return Frontier(run.plant, plant.settings.currency, _point(plant, None, run.run_id, current), as_a_curve(points))


def as_a_curve(points: Sequence[Point]) -> list[Point]:
    """Each search stops a little short of the best. So that this misleads nobody, cost and its slope only rise."""
    cheapest = (min(points[place:], key=lambda each: each.cost) for place in range(len(points)))
    curve = [replace(best, level=point.level) for point, best in zip(points, cheapest, strict=True)]
    gains = np.diff([point.service_level * point.orders_per_day for point in curve])
    rises, gaining = np.diff([point.cost for point in curve]), np.flatnonzero(gains > 0)
    slopes = isotonic_regression(rises[gaining] / gains[gaining], weights=gains[gaining]).x if len(gaining) else []
    for place, slope in zip(gaining + 1, slopes, strict=True):
        curve[place] = replace(curve[place], cost_per_order=float(slope))
    return curve


def _point(plant: Plant, level: float | None, run_id: int, evaluation: Evaluation) -> Point:
    outcomes, measures = list(evaluation.outcomes.values()), Requirements(min_service=1.0, max_stock_value=1.0)
    late, value = Goals(plant, measures).ratios(outcomes).T.tolist()
    costs = [outcome.inventory_cost + outcome.ordering_cost for outcome in outcomes]
    orders = fmean(outcome.item_results().orders_due.sum() for outcome in outcomes)
    return Point(
        level, run_id, 1 - fmean(late), half_width(late), fmean(costs), half_width(costs), fmean(value), orders
    )
