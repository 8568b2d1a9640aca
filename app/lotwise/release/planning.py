"""From a fab to its release plan, by any method."""

from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.release.acf import modelled_centers, products_of, solve_acf
from lotwise.release.auto import improve
from lotwise.release.calibration import Clearing, clearing_functions, weeks_at_steps
from lotwise.release.judging import Judge
from lotwise.release.options import ReleaseMethod, ReleaseOptions
from lotwise.release.rvns import REPLICATIONS, rvns
from lotwise.search.bench import Bench
from lotwise.simulation.fab import Fab, Lots
from lotwise.simulation.scenario import Streams


class Groundwork(NamedTuple):
    """What needs no search. `plans` has that of `demand`, and that of `acf` where there are clearing `functions`."""

    lead_weeks: Floats
    functions: dict[int, Clearing]
    plans: dict[ReleaseMethod, Floats]


def lay_groundwork(fab: Fab, options: ReleaseOptions) -> Groundwork:
    """Its trial runs are in this process, and are no part of the budget. The same seed gives the same."""
    weeks = weeks_at_steps(fab)
    lead_weeks = np.add.reduceat(weeks, fab.layout.routes["first_step"])
    groundwork = Groundwork(lead_weeks, {}, {"demand": fab.demand / fab.yields[:, None]})
    if options.method in ("auto", "acf"):
        groundwork.functions.update(clearing_functions(fab, modelled_centers(fab)))
        products = products_of(fab, list(groundwork.functions), weeks, for_profit=options.objective == "profit")
        segments = {center: each.segments for center, each in groundwork.functions.items()}
        groundwork.plans["acf"] = solve_acf(products, segments).releases
    return groundwork


def find_plan(fab: Fab, groundwork: Groundwork, options: ReleaseOptions, bench: Bench) -> Lots:
    """The best so far, whenever the bench's budget or time ends."""
    judge, chance = Judge(fab, options.objective), Streams(fab.options.seed, 0).open("moves", "")
    if options.method == "auto":
        return improve(judge, groundwork.plans["acf"], groundwork.lead_weeks, options.batch_size, bench, chance)
    if options.method in REPLICATIONS:
        lead_times = np.rint(groundwork.lead_weeks).astype(int).tolist()
        return rvns(judge, groundwork.plans["demand"], lead_times, REPLICATIONS[options.method], bench, chance)
    return fab.in_lots(groundwork.plans[options.method])
