"""Every method makes its release plan in the same steps: inputs, search, scoring and description."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lotwise.fab.acf import modelled_centers, products_of, solve_acf
from lotwise.fab.auto import improve
from lotwise.fab.calibration import Clearing, clearing_functions, idle_weeks, lead_weeks_of, weeks_at_steps
from lotwise.fab.objective import PlanObjective
from lotwise.fab.options import MAX_EXTRA_WEEKS, ReleaseMethod, ReleaseOptions
from lotwise.fab.results import ClearingFunction, PlanScore, ProductSummary, Release, ReleasePlan
from lotwise.fab.rvns import REPLICATIONS, rvns
from lotwise.notices import Notice, option
from lotwise.plant.distributions import Floats
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.simulation.evaluator import Evaluator, Job
from lotwise.simulation.fab import Fab, Lots, WeeklyReleases
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.streams import generator
from lotwise.text import count_of, some_of, tidy

_WITH_ACF = ("auto", "acf")

FIRST_SCORING_REPLICATION = 500_001  # It lies beyond those of a search and of its trial runs.
MIN_REPLICATIONS = 2  # An interval needs two.
_MAX_POINTS = 400

Scored = dict[ReleaseMethod, list[Outcome]]


class TrialRuns(NamedTuple):
    """What trial runs tell: the weeks that a lot stays at each step, and the clearing functions."""

    weeks: Floats
    functions: dict[int, Clearing]


class PlanningInputs(NamedTuple):
    """All that needs no search. `plans` has that of `demand`, and that of `acf` if the method needs it."""

    lead_weeks: Floats
    functions: dict[int, Clearing]
    plans: dict[ReleaseMethod, Floats]


def make_trials(fab: Fab, method: ReleaseMethod) -> TrialRuns:
    """Make the trial runs in this process, outside the budget. The same seed gives the same results."""
    functions = clearing_functions(fab, modelled_centers(fab)) if method in _WITH_ACF else {}
    return TrialRuns(weeks_at_steps(fab), functions)


def planning_inputs(fab: Fab, options: ReleaseOptions, trials: TrialRuns | None = None) -> PlanningInputs:
    weeks, functions = trials or make_trials(fab, options.method)
    plans: dict[ReleaseMethod, Floats] = {"demand": fab.demand / fab.yields[:, None]}
    if options.method in _WITH_ACF:
        products = products_of(fab, list(functions), weeks, options.objective)
        plans["acf"] = solve_acf(products, {center: each.segments for center, each in functions.items()}).releases
    return PlanningInputs(lead_weeks_of(fab, weeks), functions, plans)


def find_plan(fab: Fab, inputs: PlanningInputs, options: ReleaseOptions, budgeted: BudgetedEvaluator) -> Lots:
    """Return the method's plan. A search returns its best so far when the budget or the time ends."""
    objective = PlanObjective(fab, options.objective)
    stream = generator(fab.options.seed, 0, "moves")
    if options.method == "auto":
        return improve(objective, inputs.plans["acf"], inputs.lead_weeks, options.batch_size, budgeted, stream)
    if options.method in REPLICATIONS:
        lead_times = np.rint(inputs.lead_weeks).astype(int).tolist()
        return rvns(objective, inputs.plans["demand"], lead_times, REPLICATIONS[options.method], budgeted, stream)
    return fab.in_lots(inputs.plans[options.method])


def plans_to_score(fab: Fab, inputs: PlanningInputs, method: ReleaseMethod, found: Lots) -> dict[ReleaseMethod, Lots]:
    return {name: fab.in_lots(plan) for name, plan in inputs.plans.items()} | {method: found}


def score(plans: Mapping[ReleaseMethod, Lots], replications: int, evaluator: Evaluator, first_candidate: int) -> Scored:
    """Simulate the plans on replications that no search saw, as candidates from `first_candidate` on.

    If time ends early, each keeps the replications that all have.
    """
    policies = [WeeklyReleases(lots) for lots in plans.values()]
    outcomes = evaluator(
        Job(policy, FIRST_SCORING_REPLICATION + replication, candidate)
        for replication in range(replications)
        for candidate, policy in enumerate(policies, first_candidate)
    )
    whole = len(outcomes) - len(outcomes) % len(plans)
    return {name: outcomes[place : whole : len(plans)] for place, name in enumerate(plans)}


def scores_of(fab: Fab, scored: Scored) -> list[PlanScore]:
    """Return the scores over the planned weeks alone."""
    scores = []
    for plan, outcomes in scored.items():
        totals = np.array(fab.money(fab.weekly(outcomes)))[..., : fab.weeks].sum(axis=(2, 3))
        scores += [PlanScore(plan, replication, *money) for replication, money in enumerate(totals.T.tolist(), start=1)]
    return scores


def describe(fab: Fab, inputs: PlanningInputs, options: ReleaseOptions, found: Lots, scored: Scored) -> ReleasePlan:
    weekly = fab.weekly(scored[options.method])
    output = np.diff(weekly.stock.mean(axis=0), prepend=fab.on_hand[:, None]) + fab.demand
    stocks = weekly.wip, np.maximum(weekly.stock, 0), np.maximum(-weekly.stock, 0)
    means = np.array([fab.demand, output, *(each.mean(axis=0) for each in stocks)])
    releases = [
        Release(code, week + 1, tidy(lots * fab.lot_sizes[row]), lots, *map(tidy, means[:, row, week].round(4)))
        for row, code in enumerate(fab.products)
        for week, lots in enumerate(found[row, : fab.weeks].tolist())
    ]
    products = zip(fab.products, map(tidy, fab.lot_sizes), (7 * inputs.lead_weeks).tolist(), strict=True)
    return ReleasePlan(
        method=options.method,
        releases=releases,
        scores=scores_of(fab, scored),
        products=[ProductSummary(*each) for each in products],
        bottleneck=fab.plant.work_centers[fab.bottleneck].code,
        utilisation=weekly.load.mean(axis=0).sum(axis=0)[: fab.weeks].tolist(),
        clearing_functions=list(_clearing_functions(fab, inputs)),
        notes=list(_notes(fab, inputs, options)),
    )


def _clearing_functions(fab: Fab, inputs: PlanningInputs) -> Iterator[ClearingFunction]:
    for center, (segments, workload, output) in inputs.functions.items():
        some = slice(None, None, math.ceil(len(workload) / _MAX_POINTS))
        yield ClearingFunction(
            work_center=fab.plant.work_centers[center].code,
            load=float(fab.loads[center]),
            capacity=float(fab.capacity[center]),
            intercepts=[segment.intercept for segment in segments],
            slopes=[segment.slope for segment in segments],
            workloads=workload[some].round(1).tolist(),
            outputs=output[some].round(1).tolist(),
        )


def _notes(fab: Fab, inputs: PlanningInputs, options: ReleaseOptions) -> Iterator[Notice]:
    bottleneck = fab.plant.work_centers[fab.bottleneck].code
    load = float(fab.loads.max())
    if load >= 1:
        message = f"The demand loads {bottleneck} to {load:.0%}, so no plan can meet it all."
        yield Notice("bottleneck_overloaded", message, "warning", work_center=bottleneck, load=load)
    if 0 < (kept := len(inputs.functions)) < (used := int(np.count_nonzero(fab.loads))):
        min_load = float(fab.loads[list(inputs.functions)].min())
        message = (
            f"The full ACF model is too large. It has the clearing functions of the {kept} busiest of {used} work "
            f"centres, which are loaded to {min_load:.0%} or more. The others delay lots as they did in trial runs."
        )
        yield Notice("acf_model_reduced", message, "warning", modelled=kept, work_centers=used, min_load=min_load)
    needed = np.rint(idle_weeks(fab, inputs.lead_weeks))
    extra = fab.periods - fab.weeks
    short = [code for code, weeks in zip(fab.products, needed, strict=True) if weeks > extra]
    if short and options.method != "demand":
        week = max(1, int(fab.periods - needed.max() + 1))
        advice = (
            f"If it goes on, leave out {option('extra_weeks')}."
            if needed.max() <= MAX_EXTRA_WEEKS
            else f"No plan looks further than {MAX_EXTRA_WEEKS}: check that their backlog_cost is not too low."
        )
        message = (
            f"The plan looks {count_of(extra, 'week')} past its last, which is short for the lead time of "
            f"{some_of(short)}. Their releases may wind down from week {week}, as if the fab were to close. {advice}"
        )
        yield Notice("releases_wind_down", message, "warning", names=short, extra_weeks=extra, from_week=week)
