"""Draws the demand, plans for it by every approach, and scores the plans on the same fresh replications."""

import time
from collections.abc import Callable, Iterable
from datetime import date
from functools import cache, partial
from typing import NamedTuple

from msgspec.structs import replace

from lotwise.fab.calibration import steady_fab
from lotwise.fab.generating import draw_demand, fab_to_draw_for, settled_lots
from lotwise.fab.options import PAPERS_EXTRA_WEEKS, Objective, ReleaseOptions
from lotwise.fab.planning import Groundwork, TrialRuns, find_plan, lay_groundwork, make_trials
from lotwise.fab.preparing import prepare_fab
from lotwise.fab.results import PlanScore
from lotwise.fab.scoring import score, scores_of
from lotwise.plant.model import Plant
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.simulation.evaluator import Job, usable_cores
from lotwise.simulation.fab import Fab
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import MAX_KEPT_BYTES, Replicator
from lotwise.studies.processes import process_map
from lotwise.studies.release_planning.design import APPROACHES, PAPER_MINUTES, SCENARIOS, WEEKS, Scenario, Size
from lotwise.studies.release_planning.summary import Draw, Study, summarise

_FIRST_DAY = date(2024, 1, 1)  # any Monday, so that the study is the same on every day


class _Case(NamedTuple):
    scenario: Scenario
    seed: int
    trials: TrialRuns


def run_study(name: str, plant: Plant, size: Size, seed: int, announce: Callable[[str], None]) -> Study:
    """A draw of all four scenarios at a time, for as long as another would end within the time limit."""
    began, usual = time.monotonic(), fab_to_draw_for(plant, _FIRST_DAY, seed)
    budget = size.budget or prepare_fab(steady_fab(usual, usual.loads.max(), WEEKS).plant).usual_budget() // 2
    announce("trial runs, for lead times and clearing functions")
    trials = {load: _trials_at(usual, load) for load in dict.fromkeys(each.load for each in SCENARIOS)}
    plan_and_score, draws = partial(_plan_and_score, usual.plant, budget, size.replications), list[Draw]()
    with process_map(min(usable_cores(), len(SCENARIOS))) as in_parallel:
        for number in range(size.draws):
            announce(f"demand draw {number + 1} of {size.draws}")
            drawn = time.monotonic()
            cases = [_Case(each, seed + number, trials[each.load]) for each in SCENARIOS]
            draws.append(dict(zip(SCENARIOS, in_parallel(plan_and_score, cases), strict=True)))
            if size.time_limit and 2 * time.monotonic() - drawn > began + size.time_limit:
                break
    return summarise(name, draws, budget, size.replications)


def _trials_at(usual: Fab, load: float) -> TrialRuns:
    """As in the paper, all the draws share them."""
    steady, seed = steady_fab(usual, load, WEEKS).plant, usual.options.seed
    return make_trials(_fab(replace(steady, opening_lots=settled_lots(usual, load, seed)), seed), "acf")


def _fab(plant: Plant, seed: int) -> Fab:
    prepared = prepare_fab(plant)
    return Fab(prepared.plant, prepared.run_options(_FIRST_DAY, seed, extra_weeks=PAPERS_EXTRA_WEEKS))


def _plan_and_score(plant: Plant, budget: int, replications: int, case: _Case) -> list[list[PlanScore]]:
    (load, cv), usual = case.scenario, fab_to_draw_for(plant, _FIRST_DAY, case.seed)
    demand, lots = draw_demand(usual, load, cv, WEEKS, case.seed), settled_lots(usual, load, case.seed)
    fab = _fab(replace(plant, weekly_demand=demand, opening_lots=lots), case.seed)
    replicator = Replicator(fab.plant, fab.options, MAX_KEPT_BYTES)

    def evaluate(jobs: Iterable[Job]) -> list[Outcome]:
        return [replicator(job.policy, job.replication) for job in jobs]

    @cache
    def groundwork(objective: Objective) -> Groundwork:
        return lay_groundwork(fab, ReleaseOptions(objective=objective), case.trials)

    scores = []
    for _, method, minutes, objective in APPROACHES:
        bench = BudgetedEvaluator(evaluate, budget * minutes // PAPER_MINUTES)
        found = find_plan(fab, groundwork(objective), ReleaseOptions(method, objective), bench)
        scores.append(scores_of(fab, score({method: found}, replications, evaluate, bench.tried + 1)))
    return scores
