"""From a fab to its release plan, by any method."""

from typing import NamedTuple

import numpy as np

from lotwise.fab.acf import modelled_centers, products_of, solve_acf
from lotwise.fab.auto import improve
from lotwise.fab.calibration import Clearing, clearing_functions, lead_weeks_of, weeks_at_steps
from lotwise.fab.judging import PlanObjective
from lotwise.fab.options import ReleaseMethod, ReleaseOptions
from lotwise.fab.rvns import REPLICATIONS, rvns
from lotwise.plant.distributions import Floats
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.simulation.fab import Fab, Lots
from lotwise.simulation.streams import Streams

_WITH_ACF = ("auto", "acf")


class TrialRuns(NamedTuple):
    """What trial runs tell: the weeks that a lot stays at each step, and the clearing functions."""

    weeks: Floats
    functions: dict[int, Clearing]


class Groundwork(NamedTuple):
    """All that needs no search. `plans` has that of `demand`, and that of `acf` if the method needs it."""

    lead_weeks: Floats
    functions: dict[int, Clearing]
    plans: dict[ReleaseMethod, Floats]


def make_trials(fab: Fab, method: ReleaseMethod) -> TrialRuns:
    """Make the trial runs in this process, outside the budget. The same seed gives the same results."""
    functions = clearing_functions(fab, modelled_centers(fab)) if method in _WITH_ACF else {}
    return TrialRuns(weeks_at_steps(fab), functions)


def lay_groundwork(fab: Fab, options: ReleaseOptions, trials: TrialRuns | None = None) -> Groundwork:
    weeks, functions = trials or make_trials(fab, options.method)
    plans: dict[ReleaseMethod, Floats] = {"demand": fab.demand / fab.yields[:, None]}
    if options.method in _WITH_ACF:
        products = products_of(fab, list(functions), weeks, options.objective)
        plans["acf"] = solve_acf(products, {center: each.segments for center, each in functions.items()}).releases
    return Groundwork(lead_weeks_of(fab, weeks), functions, plans)


def find_plan(fab: Fab, inputs: Groundwork, options: ReleaseOptions, budgeted: BudgetedEvaluator) -> Lots:
    """Return the method's plan. A search returns its best so far when the budget or the time ends."""
    objective, stream = PlanObjective(fab, options.objective), Streams(fab.options.seed, 0).open("moves", "")
    if options.method == "auto":
        return improve(objective, inputs.plans["acf"], inputs.lead_weeks, options.batch_size, budgeted, stream)
    if options.method in REPLICATIONS:
        lead_times = np.rint(inputs.lead_weeks).astype(int).tolist()
        return rvns(objective, inputs.plans["demand"], lead_times, REPLICATIONS[options.method], budgeted, stream)
    return fab.in_lots(inputs.plans[options.method])
