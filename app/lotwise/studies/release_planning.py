"""This study repeats Sekiya and Mönch's experiment, RVNS against ACF, and adds our own search.

It draws the demand, plans for it by every approach, and scores the plans on the same fresh replications. Its intervals
are of those replications, for the demand that was drawn.
"""

import time
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from lotwise.fab.calibration import steady_fab
from lotwise.fab.generating import draw_demand, fab_to_draw_for, settled_lots
from lotwise.fab.options import PAPERS_EXTRA_WEEKS, Objective, ReleaseMethod, ReleaseOptions
from lotwise.fab.planning import PlanningInputs, TrialRuns, find_plan, make_trials, planning_inputs, score, scores_of
from lotwise.fab.preparing import prepare_fab
from lotwise.fab.results import PlanScore, estimate
from lotwise.plant.distributions import Floats
from lotwise.plant.model import Plant
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.simulation.evaluator import usable_cores
from lotwise.simulation.fab import Fab
from lotwise.studies.panels import ComparedRow, Panel, against_the_paper
from lotwise.studies.processes import process_map, serial_evaluator

WEEKS = 15
PAPER_MINUTES = 30

# These are the total costs of Table 3, on MIMAC I.
_TOTALS = (
    (88934.7, 86399.0, 86915.8, 85202.8, 86664.9),
    (90739.0, 86715.3, 87700.4, 86437.5, 86519.0),
    (124930.6, 123815.2, 124095.4, 121935.7, 122050.0),
    (132243.5, 133629.8, 133185.0, 130378.1, 129441.4),
)

_FIRST_DAY = date(2024, 1, 1)  # any Monday, so that the study is the same on every day


class DemandScenario(NamedTuple):
    load: float
    cv: float

    @property
    def name(self) -> str:
        return f"{self.load:.0%} CV {self.cv:g}"


class Approach(NamedTuple):
    """A way to plan. Its search gets the share of the budget that its `minutes` are of the paper's 30."""

    name: str
    method: ReleaseMethod
    minutes: int = PAPER_MINUTES
    objective: Objective = "cost"


SCENARIOS = tuple(DemandScenario(load, cv) for load in (0.7, 0.9) for cv in (0.1, 0.25))
ACF = Approach("ACF", "acf")
AUTO = Approach("auto", "auto")
IN_THE_PAPER = (
    ACF,
    Approach("RVNS-S-5", "rvns-s", 5),
    Approach("RVNS-M-5", "rvns-m", 5),
    Approach("RVNS-S-30", "rvns-s"),
    Approach("RVNS-M-30", "rvns-m"),
)
APPROACHES = (
    *IN_THE_PAPER,
    Approach("demand", "demand"),
    AUTO,
    Approach("auto for profit", "auto", objective="profit"),
)


Draw = dict[DemandScenario, list[list[PlanScore]]]  # for each of the APPROACHES, its fresh replications


class ReleasePlanningRow(ComparedRow, frozen=True):
    """`published` and `measured` are the per cent of ACF's total cost that is saved, and `half_width` is of that.

    Money is a mean over the draws. `wins` counts those in which the cost was below ACF's.
    """

    wins: int
    load: float
    cv: float
    approach: str
    wip: float
    backlog: float
    inventory: float
    total: float
    total_half_width: float
    profit: float
    profit_half_width: float


class ReleasePlanningStudy(Struct, frozen=True):
    rows: list[ReleasePlanningRow]
    plant: str
    draws: int
    budget: int
    replications: int


class _DemandCase(NamedTuple):
    scenario: DemandScenario
    seed: int
    trials: TrialRuns


def run_study(
    quick: bool,
    seed: int,
    tell: Callable[[str], None],
    name: str,
    plant: Plant,
    draws: int | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
) -> ReleasePlanningStudy:
    """Run one draw of all four scenarios at a time, while another would end within `time_limit` seconds."""
    draws = draws or (1 if quick else 10)
    replications = 5 if quick else 20
    began = time.monotonic()
    usual = fab_to_draw_for(plant, _FIRST_DAY, seed)
    if not budget:
        budget = 120 if quick else prepare_fab(steady_fab(usual, usual.loads.max(), WEEKS).plant).usual_budget() // 2
    tell("trial runs, for lead times and clearing functions")
    trials = {load: _trials_at(usual, load) for load in dict.fromkeys(each.load for each in SCENARIOS)}
    plan_and_score = partial(_plan_and_score, usual.plant, budget, replications)
    results = list[Draw]()
    with process_map(min(usable_cores(), len(SCENARIOS))) as in_parallel:
        for number in range(draws):
            tell(f"demand draw {number + 1} of {draws}")
            drawn = time.monotonic()
            cases = [_DemandCase(each, seed + number, trials[each.load]) for each in SCENARIOS]
            results.append(dict(zip(SCENARIOS, in_parallel(plan_and_score, cases), strict=True)))
            if time_limit and 2 * time.monotonic() - drawn > began + time_limit:
                break
    return summarise(name, results, budget, replications)


def _trials_at(usual: Fab, load: float) -> TrialRuns:
    """Return the trial runs at that load, which all the draws share, as in the paper."""
    steady = steady_fab(usual, load, WEEKS).plant
    seed = usual.options.seed
    return make_trials(_fab(replace(steady, opening_lots=settled_lots(usual, load, seed)), seed), "acf")


def _fab(plant: Plant, seed: int) -> Fab:
    prepared = prepare_fab(plant)
    return Fab(prepared.plant, prepared.run_options(_FIRST_DAY, seed, extra_weeks=PAPERS_EXTRA_WEEKS))


def _plan_and_score(plant: Plant, budget: int, replications: int, case: _DemandCase) -> list[list[PlanScore]]:
    load, cv = case.scenario
    usual = fab_to_draw_for(plant, _FIRST_DAY, case.seed)
    demand = draw_demand(usual, load, cv, WEEKS, case.seed)
    lots = settled_lots(usual, load, case.seed)
    fab = _fab(replace(plant, weekly_demand=demand, opening_lots=lots), case.seed)
    evaluate = serial_evaluator(fab.plant, fab.options)

    @cache
    def groundwork(objective: Objective) -> PlanningInputs:
        return planning_inputs(fab, ReleaseOptions(objective=objective), case.trials)

    scores = []
    for _, method, minutes, objective in APPROACHES:
        budgeted = BudgetedEvaluator(evaluate, budget * minutes // PAPER_MINUTES)
        found = find_plan(fab, groundwork(objective), ReleaseOptions(method, objective), budgeted)
        scores.append(scores_of(fab, score({method: found}, replications, evaluate, budgeted.tried + 1)))
    return scores


def summarise(plant: str, draws: Sequence[Draw], budget: int, replications: int) -> ReleasePlanningStudy:
    rows = [_row(draws, scenario, approach) for scenario in SCENARIOS for approach in APPROACHES]
    return ReleasePlanningStudy(rows, plant, len(draws), budget, replications)


def _row(draws: Sequence[Draw], scenario: DemandScenario, approach: Approach) -> ReleasePlanningRow:
    def values(part: str, of: Approach = approach) -> Floats:
        """Return a row for each draw, and a column for each replication."""
        return np.array([[getattr(each, part) for each in draw[scenario][APPROACHES.index(of)]] for draw in draws])

    saved = 100 * (values("total", ACF) - values("total")) / (values("total", ACF).mean() or 1.0)
    saving, total, profit = (estimate(x.mean(axis=0).tolist()) for x in (saved, values("total"), values("profit")))
    return ReleasePlanningRow(
        case=f"{scenario.name} {approach.name}",
        published=published_saving(scenario, approach),
        measured=saving.mean,
        half_width=saving.half_width,
        wins=int((saved.mean(axis=1) > 0).sum()),
        load=scenario.load,
        cv=scenario.cv,
        approach=approach.name,
        wip=float(values("wip").mean()),
        backlog=float(values("backlog").mean()),
        inventory=float(values("inventory").mean()),
        total=total.mean,
        total_half_width=total.half_width,
        profit=profit.mean,
        profit_half_width=profit.half_width,
    )


def published_saving(scenario: DemandScenario, approach: Approach) -> float | None:
    """Return the per cent of ACF's total cost that the paper saved. Our own search is set against its best."""
    totals = dict(zip(IN_THE_PAPER, _TOTALS[SCENARIOS.index(scenario)], strict=True))
    total = min(totals.values()) if approach == AUTO else totals.get(approach)
    return total and round(100 * (1 - total / totals[ACF]), 1)


def panels(study: ReleasePlanningStudy) -> list[Panel]:
    scenarios: dict[str, list[ReleasePlanningRow]] = {}
    for row in study.rows:
        if row.approach != ACF.name:
            scenarios.setdefault(f"Load {row.load:.0%}, CV {row.cv:g}", []).append(row)
    return [
        against_the_paper(title, "% below ACF's cost", rows)._replace(cases=[row.approach for row in rows])
        for title, rows in scenarios.items()
    ]
