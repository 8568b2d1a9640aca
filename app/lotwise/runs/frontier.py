"""What each level of service costs: a run for each level, with the level as its floor."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np
from msgspec import Struct
from msgspec.structs import replace
from scipy.optimize import isotonic_regression

from lotwise.search.goals import Goals
from lotwise.search.options import Requirements
from lotwise.stats.intervals import half_width
from lotwise.store.results import SearchResult
from lotwise.store.run_options import TuningOptions


class FrontierPoint(Struct, frozen=True):
    """A policy on fresh replications. `cost` is per day, of stock and orders alone; each half width is at 95 %.

    Today's has no `level`. `cost_per_order` is what each further order on time costs, coming from the point before.
    """

    level: float | None
    run: int | None
    service_level: float
    service_half_width: float
    cost: float
    half_width: float
    stock_value: float
    orders_per_day: float
    cost_per_order: float | None = None


def at_each_level(options: TuningOptions, levels: Sequence[float]) -> Iterator[TuningOptions]:
    job = replace(options.job, for_frontier=True)
    for level in sorted(set(levels)):
        yield replace(options, job=job, requirements=replace(options.requirements, min_service=level))


def point_of(result: SearchResult, level: float | None, run_id: int | None) -> FrontierPoint:
    """Return the point of the policy that a run recommends. Without a level, return that of today's policy."""
    is_winner = level is not None and result.judgement.verdict == "change"
    outcomes = list((result.comparison.winner if is_winner else result.comparison.current).outcomes.values())
    late, value = Goals(result.plant, Requirements(min_service=1.0, max_stock_value=1.0)).ratios(outcomes).T.tolist()
    costs = [outcome.inventory_cost + outcome.ordering_cost for outcome in outcomes]
    orders = fmean(outcome.item_results().orders_due.sum() for outcome in outcomes)
    return FrontierPoint(
        level, run_id, 1 - fmean(late), half_width(late), fmean(costs), half_width(costs), fmean(value), orders
    )


def as_a_curve(points: Sequence[FrontierPoint]) -> list[FrontierPoint]:
    """Return the points with a cost and a slope that only rise, since each search stops a little short of the best."""
    cheapest = (min(points[place:], key=lambda each: each.cost) for place in range(len(points)))
    curve = [replace(best, level=point.level) for point, best in zip(points, cheapest, strict=True)]
    gains = np.diff([point.service_level * point.orders_per_day for point in curve])
    rises = np.diff([point.cost for point in curve])
    gaining = np.flatnonzero(gains > 0)
    slopes = isotonic_regression(rises[gaining] / gains[gaining], weights=gains[gaining]).x if len(gaining) else []
    for place, slope in zip(gaining + 1, slopes, strict=True):
        curve[place] = replace(curve[place], cost_per_order=float(slope))
    return curve
