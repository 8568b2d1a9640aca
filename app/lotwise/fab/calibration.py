"""Trial runs of the fab give its lead times, its clearing functions and the weeks to look ahead."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from scipy.optimize import nnls

from lotwise.fab.options import MAX_EXTRA_WEEKS, PAPERS_EXTRA_WEEKS
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_WEEK, Step, WeeklyDemand
from lotwise.plant.structure import routings
from lotwise.simulation.evaluator import usable_cores
from lotwise.simulation.fab import Fab, Lots, Trace
from lotwise.simulation.replicator import trace_of
from lotwise.simulation.scenario import draw_scenario
from lotwise.simulation.streams import generator

_KNOTS = 8
_NEGLIGIBLE = 1e-9

LOADS = (0.4, 0.55, 0.7, 0.8, 0.9, 1.0, 1.1)  # They are the bottleneck's.
_WEEKS = 24
_HIGHEST_STEADY_LOAD = 0.97
_WEEKLY_CV = 0.15
_MAX_REPLICATIONS = 10
_STEPS_AT_A_LOAD = 1_000_000
_FIRST_REPLICATION = 400_001  # It lies beyond a search's.


class Segment(NamedTuple):
    """A line of a clearing function, which is the lowest of its lines. Workload and output are minutes a week."""

    intercept: float
    slope: float


def cleared(segments: list[Segment], workload: Floats) -> Floats:
    output: Floats = np.min([intercept + slope * workload for intercept, slope in segments], axis=0)
    return output


def fit_clearing_function(workload: Floats, output: Floats, capacity: float) -> list[Segment]:
    """Fit by least squares a concave function from the origin, which exceeds neither the workload nor the capacity.

    A sum of min(workload, knot) with weights that are not negative is concave, whatever the weights.
    """
    if not workload.any():
        return [Segment(0.0, 1.0), Segment(capacity, 0.0)]
    knots = np.unique(np.quantile(workload[workload > 0], np.arange(1, _KNOTS + 1) / (_KNOTS + 1)))
    scale = workload.max()
    weights = nnls(np.minimum(workload[:, None], [*knots, np.inf]) / scale, output / scale)[0]
    slopes = np.minimum(weights[::-1].cumsum()[::-1], 1.0)
    intercepts = np.cumsum([0.0, *(-np.diff(slopes) * knots)])
    bends = np.diff(slopes, prepend=np.inf) < -_NEGLIGIBLE
    segments = [Segment(float(at), float(slope)) for at, slope in zip(intercepts[bends], slopes[bends], strict=True)]
    if segments[-1].slope < _NEGLIGIBLE:
        return [*segments[:-1], Segment(min(segments[-1].intercept, capacity), 0.0)]
    return [*segments, Segment(capacity, 0.0)]


class Clearing(NamedTuple):
    """A work centre's clearing function, and the weeks that it was fitted to."""

    segments: list[Segment]
    workload: Floats
    output: Floats


def steady_fab(fab: Fab, load: float, weeks: int = _WEEKS) -> Fab:
    """Return the fab at this load, with the demand's mix at the same rate in every week."""
    rates = fab.demand.mean(axis=1) * (load / fab.loads.max() if fab.loads.max() else 1.0)
    demand = [
        WeeklyDemand(code, week, rate)
        for code, rate in zip(fab.products, rates.tolist(), strict=True)
        for week in range(1, weeks + 1)
    ]
    options = replace(fab.options, days=7 * weeks, extra_weeks=0, engine="compiled")
    return Fab(replace(fab.plant, weekly_demand=tuple(demand)), options)


def steps_of(fab: Fab) -> list[Step]:
    """Return the routing steps in the order of the layout."""
    routes = routings(fab.plant)
    return [step for code in fab.products for step in routes[code]]


def weeks_at_steps(fab: Fab) -> Floats:
    """Return how long a lot stays at each step under the demand's mean load, once the fab has settled.

    A product's cycle time is shared out as its WIP is. The WIP alone would mislead: it is seen only as a week ends.
    """
    steady = steady_fab(fab, min(fab.loads.max(), _HIGHEST_STEADY_LOAD))
    lots = steady.in_lots(steady.demand / steady.yields[:, None])
    traces = _traces(steady, [lots] * _replications(steady))
    wip = np.mean([trace.wip[_WEEKS // 2 :] for trace in traces], axis=(0, 1))
    ended = np.concatenate([trace.lots[len(fab.plant.opening_lots) :] for trace in traces])
    ended = ended[np.isfinite(ended["ended_at"]) & (ended["ended_at"] > _WEEKS // 2 * MINUTES_PER_WEEK)]
    at_machines = fab.minutes * fab.lot_sizes[fab.product_of] / MINUTES_PER_WEEK
    moves = [step.visit_share * step.move_time.mean if step.move_time else 0.0 for step in steps_of(fab)]
    weeks: Floats = at_machines + np.array(moves) / MINUTES_PER_WEEK  # This holds if no lot of a product ends.
    for product in np.unique(ended["item_number"]):
        own = ended[ended["item_number"] == product]
        steps = fab.product_of == product
        shares = wip[steps] + at_machines[steps] + 1e-9  # No week's end may find the product in the shop.
        weeks[steps] = np.mean(own["ended_at"] - own["released_at"]) / MINUTES_PER_WEEK * shares / shares.sum()
    return weeks


def lead_weeks_of(fab: Fab, weeks: Floats) -> Floats:
    """Return each product's lead time, from the `weeks` at each step."""
    return np.add.reduceat(weeks, fab.layout.routes["first_step"])


def clearing_functions(fab: Fab, centers: Iterable[int]) -> dict[int, Clearing]:
    """Fit the work centres' clearing functions to runs at each of the LOADS, whose releases vary by week."""
    full = steady_fab(fab, 1.0)
    stream = generator(fab.options.seed, _FIRST_REPLICATION, "clearing")
    plans = [
        full.in_lots(load * full.demand / full.yields[:, None] * stream.normal(1, _WEEKLY_CV, _WEEKS))
        for load in LOADS
        for _ in range(_replications(full))
    ]
    traces = _traces(full, plans)
    done = np.vstack([full.passed(trace) for trace in traces]) * full.minutes
    left = np.vstack([trace.wip[1:] for trace in traces]) * full.minutes
    functions = {}
    for center in centers:
        here = fab.layout.steps["work_center"] == center
        output = done[:, here].sum(axis=1)
        workload = (done + left)[:, here].sum(axis=1)
        segments = fit_clearing_function(workload, output, float(fab.capacity[center]))
        functions[center] = Clearing(segments, workload, output)
    return functions


def _replications(fab: Fab) -> int:
    steps = (fab.demand.sum(axis=1) / fab.lot_sizes)[fab.product_of].sum()
    return int(np.clip(_STEPS_AT_A_LOAD // max(steps, 1), 1, _MAX_REPLICATIONS))


def _traces(fab: Fab, plans: list[Lots]) -> list[Trace]:
    def run(number: int) -> Trace:
        return trace_of(fab, plans[number], draw_scenario(fab.layout, fab.options.seed, _FIRST_REPLICATION + number))

    with ThreadPoolExecutor(usable_cores()) as pool:
        return list(pool.map(run, range(len(plans))))


def idle_weeks(fab: Fab, lead_weeks: Floats) -> Floats:
    """Return for each product the last periods in which a release does not pay.

    A lot pays only while the backlog that it saves before the last period outweighs its WIP.
    """
    paying_back = lead_weeks * fab.rates.wip / np.maximum(fab.rates.backlog, 1e-9)
    return np.where(fab.demand.any(axis=1), lead_weeks + paying_back, 0.0)


def enough_extra_weeks(fab: Fab) -> int:
    """Return how far a plan must look past its last week, so that it does not wind the fab down.

    That is the idle weeks and one more lead time, in which ACF's releases swing before they stop.
    """
    lead_weeks = lead_weeks_of(fab, weeks_at_steps(fab)) * fab.demand.any(axis=1)
    needed = np.ceil(idle_weeks(fab, lead_weeks) + lead_weeks).max()
    return int(np.clip(needed, PAPERS_EXTRA_WEEKS, MAX_EXTRA_WEEKS))
