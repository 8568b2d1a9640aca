"""The release planners: the LP and the neighbourhoods by hand, the trial runs, and the searches."""

import dataclasses
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from msgspec.structs import replace

from lotwise import load_plant, plan_releases
from lotwise.fab import acf, rvns
from lotwise.fab.acf import AcfProduct, Operation, modelled_centers, products_of, solve_acf
from lotwise.fab.calibration import Segment, cleared, fit_clearing_function, weeks_at_steps
from lotwise.fab.generating import draw_demand, fab_to_draw_for, settled_lots
from lotwise.fab.objective import PlanObjective
from lotwise.fab.options import ReleaseOptions
from lotwise.fab.planning import describe, planning_inputs, score
from lotwise.fab.preparing import PreparedFab, prepare_fab
from lotwise.fab.rvns import fixed_lead_time_move, scales, shake, target_utilisation_move
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.simulation.evaluator import local_evaluator
from lotwise.simulation.fab import Fab
from lotwise.simulation.outcome import Outcome, Weekly
from tests.support import example, write_folder

MONDAY = date(2027, 1, 4)
TABLE_1 = {1: (0.1, 0.5, 1), 3: (1, 0.1, 0.3), 5: (0.25, 0, 0.5), 7: (0.25, 0.5, 0.75)}
TABLE_1 |= {9: (0.5, 0.25, 0.5), 11: (0.5, 0.5, 1), 13: (1, 0, 0.5), 15: (0.25, -0.25, 1.25)}
# The oven does 100 units a week, and the demand loads it to 50 %. A lot then cools for a week.
OVEN = {
    "items": "item,source,lot_size\nA,make,1\n",
    "work_centers": "work_center,machines\nOVEN,1\nBENCH,5\n",
    "routings": "item,step,work_center,run_time,move_time\nA,1,OVEN,100.8,10080\nA,2,BENCH,10,\nA,3,BENCH,10,\n",
    "weekly_demand": "item,week,quantity\nA,1,40\nA,2,60\nA,3,50\nA,4,50\n",
    "weekly_costs": "item,wip_cost,inventory_cost,backlog_cost,price\nA,35,15,50,180\n",
}


@pytest.fixture(scope="module")
def oven(tmp_path_factory):
    return fab_to_draw_for(load_plant(write_folder(tmp_path_factory.mktemp("oven") / "oven", **OVEN)).data, MONDAY, 1)


@pytest.fixture(scope="module")
def minifab():
    return fab_to_draw_for(example("minifab"), MONDAY, 1)


@pytest.mark.parametrize(
    ("backlog_cost", "releases", "cost"),
    [
        (10, [20, 10], 2 * (10 + 10) + 6),
        (2.5, [8, 16], 2 * (4 + 10) + 2.5 * 6),
        (np.array([2.5, 3.5]), [20, 10], 2 * (10 + 10) + 6),
    ],
)
def test_the_lp_builds_ahead_only_where_that_is_cheaper_than_backlog(backlog_cost, releases, cost):
    """Half of the workload is done, and 10 at most. So each unit of output leaves one in WIP, for 2.

    Week 2 lacks 6 units. To make one a week early costs 2, and 1 in stock.
    """
    product = AcfProduct([Operation(0, minutes=1)], np.array([4.0, 16.0]), 2, 1, backlog_cost)
    solution = solve_acf([product], {0: [Segment(0, 0.5), Segment(10, 0)]})
    assert (solution.releases.tolist(), solution.cost) == ([pytest.approx(releases)], pytest.approx(cost))


def test_the_lp_allocates_a_work_centre_to_what_saves_most_for_a_minute():
    """A takes 10 of the 60 minutes, in two visits within the week, and saves 5. B takes 20 and saves 8."""
    a = AcfProduct([Operation(0, 4), Operation(0, 6)], np.array([4.0]), 1, 1, 5)
    b = AcfProduct([Operation(0, 20)], np.array([4.0]), 1, 1, 8)
    solution = solve_acf([a, b], {0: [Segment(0, 1), Segment(60, 0)]})
    assert (solution.releases.ravel().tolist(), solution.cost) == (pytest.approx([4, 1]), pytest.approx(3 * 8))


def test_the_lp_counts_stock_opening_lots_scrap_and_delays():
    """With 2 on hand, 8 good units take 10. Half a week's delay holds 5 more, and 3 are there."""
    delay = Operation(None, weeks=0.5, opening=3)
    solution = solve_acf([AcfProduct([delay], np.array([10.0]), 2, 1, 50, on_hand=2, good_share=0.8)], {})
    assert (solution.releases.item(), solution.cost) == pytest.approx((10 + 5 - 3, 2 * 5))


def test_a_model_that_is_too_large_keeps_the_busiest_work_centres(oven, monkeypatch):
    assert modelled_centers(oven) == [0, 1]
    monkeypatch.setattr(acf, "MAX_OPERATION_WEEKS", 2 * oven.periods)
    assert modelled_centers(oven) == [0]
    (product,) = products_of(oven, [0], np.array([1.0, 0.25, 0.5]), "profit")
    assert product.operations == [Operation(0, 100.8), Operation(None, weeks=0.75)]
    assert product.backlog_cost.tolist() == [50, 50, 50, 50 + 180]


def test_a_clearing_function_follows_the_weeks_and_is_concave():
    stream = np.random.default_rng(1)
    workload = stream.uniform(0, 400, 2000)
    truth = 100 * workload / (100 + workload)
    segments = fit_clearing_function(workload, truth + stream.normal(0, 3, 2000), capacity=100)
    assert np.abs(cleared(segments, workload) - truth).mean() < 0.5
    slopes = [each.slope for each in segments]
    assert segments[0].intercept == 0 and slopes == sorted(slopes, reverse=True) and slopes[0] <= 1
    assert cleared(segments, np.array([1e9])) <= 100


@pytest.mark.parametrize(
    ("releases", "gamma", "moved"),
    [
        ([10, 10, 10, 10], 1, [10 + 4, 10 - (2 + 4), 10 - (6 + 4 - 6), 10]),
        ([10, 10, 10, 10], 0.5, [10 + 2, 10 - (2 + 2) / 2, 10 - (6 + 2 - 2) / 2, 10]),
        ([10, 1, 10, 10], 1, [10 + 4, 0, 10 - (6 + 4 - 1), 10]),
    ],
)
def test_a_release_makes_up_for_the_stock_of_a_lead_time_later(releases, gamma, moved):
    stock = np.array([[0.0, -4, 2, 6]])
    assert fixed_lead_time_move(np.array([releases], float), stock, [1], np.full((1, 4), gamma)).tolist() == [moved]


def test_a_release_closes_the_gap_in_utilisation():
    releases, gap = np.full((3, 2), 10.0), np.array([0.2, -0.3])
    moved = target_utilisation_move(releases, gap, np.array([0.01, 0.05, 0]), np.full((3, 2), 0.5))
    assert moved == pytest.approx(np.array([[20, 0], [12, 7], [10, 10]]))


@pytest.mark.parametrize("k", range(1, 17))
def test_each_neighbourhood_has_its_setting_and_its_equation(k, oven):
    share, low, high = TABLE_1[k - 1 + k % 2]
    drawn = scales(k, (20_000,), np.random.default_rng(k))
    assert (np.mean(drawn != 0), *np.sort(drawn[drawn != 0])[[0, -1]]) == pytest.approx((share, low, high), abs=0.01)

    # Weeks 1, 3 and 4 are picked, and their gamma is a quarter of the way up the interval.
    stream = SimpleNamespace(random=lambda shape: np.array([[0, 1, 0, 0]]), uniform=lambda a, b, shape: a + (b - a) / 4)
    gamma = low + (high - low) / 4
    seen = Weekly(np.zeros((1, 4)), np.array([[0.0, -8, 2, 6]]), np.array([[0.3, 0.6, 0.55, 0.4]]))
    by_lead_time = [40 + gamma * 8, 60, 50 - gamma * (6 + gamma * 8), 50]
    by_utilisation = [40 + gamma * 0.2 / 0.01, 60, 50 - gamma * 0.05 / 0.01, 50 + gamma * 0.1 / 0.01]
    moved = shake(oven, [1], k, oven.demand, seen, stream)
    assert moved[0] == pytest.approx(by_lead_time if k % 2 else by_utilisation)


def test_lead_times_come_from_simulated_lots(oven):
    assert weeks_at_steps(oven).sum() == pytest.approx(1 + (100.8 + 20) / 10080)


@pytest.mark.parametrize(("run_time", "move_time"), [(0, 0), (10, 400_000)])
def test_a_route_may_take_no_time_or_longer_than_the_trial_runs(tmp_path, run_time, move_time):
    routings = f"item,step,work_center,run_time,move_time\nA,1,OVEN,{run_time},{move_time}\n"
    plan = plan_releases(load_plant(write_folder(tmp_path / "oven", **OVEN | {"routings": routings})), budget=20)
    assert plan.products[0].lead_time_days == pytest.approx((run_time + move_time) / 1440, abs=1e-6)


@pytest.mark.parametrize("replications", rvns.REPLICATIONS.values())
def test_rvns_starts_from_the_demand_and_replicates_only_a_move_that_gains(minifab, replications):
    objective, tried = PlanObjective(minifab, "cost"), []
    with local_evaluator(minifab.plant, minifab.options, keep_draws=True) as evaluator:
        budgeted = BudgetedEvaluator(evaluator, 80, tried.extend)
        found = rvns.rvns(objective, minifab.demand, [0, 0, 0], replications, budgeted, np.random.default_rng(1))
    best, *moves = tried
    assert (best.policy.lots.T == [51, 30, 3]).all() and budgeted.spent == 80
    for move in moves[:-1]:
        ours, theirs = objective.values(move.outcomes), objective.values(best.outcomes)
        assert len(ours) == (replications if ours[0] < theirs[0] else 1)
        best = move if len(ours) == replications and sum(ours) < sum(theirs) else best
    assert best is not tried[0] and any((found == each.policy.lots).all() for each in (best, moves[-1]))


def test_the_default_beats_acf_on_fresh_replications(minifab):
    plant = load_plant("example:minifab")
    varying = dataclasses.replace(plant, data=replace(plant.data, weekly_demand=draw_demand(minifab, 0.7, 0.25, 15, 1)))
    acf_plan, demand = plan_releases(varying, budget=400).compared
    assert acf_plan.cost_difference.high < 0 and demand.cost_difference.high < 0


def test_the_default_is_no_worse_than_acf_where_there_is_nothing_to_gain():
    """The example's demand is level."""
    acf_plan, _ = plan_releases(load_plant("example:minifab"), budget=700, replications=60).compared
    assert acf_plan.cost_difference.low <= 0


def test_profit_is_judged_by_what_is_still_owed_as_the_planned_weeks_end(oven):
    fab = Fab(oven.plant, replace(oven.options, days=7 * 6, extra_weeks=2))
    weekly = np.array([[[0] * 6], [[-10, 0, 0, -2, -3, -1]], [[0] * 6]], "<f4")
    outcome = Outcome(0, 0, 0, 0, 0, Weekly(*weekly).packed())
    assert PlanObjective(fab, "cost").by_week([outcome]).ravel().tolist() == [500, 0, 0, 100, 150, 50]
    assert PlanObjective(fab, "profit").by_week([outcome]).ravel().tolist() == [500, 0, 0, 100 + 2 * 180, 150, 50]


def test_profit_keeps_releasing_where_cost_winds_down(tmp_path):
    """A late unit's backlog of 20 is less than its WIP of 35, but it sells for 180."""
    costs = OVEN["weekly_costs"].replace(",50,", ",20,")
    plant = load_plant(write_folder(tmp_path / "oven", **OVEN | {"weekly_costs": costs}))
    cheap, rich = (plan_releases(plant, objective=each, budget=100, extra_weeks=0) for each in ("cost", "profit"))
    assert cheap.cost.total < rich.cost.total and cheap.profit < rich.profit


def slow_oven(folder, backlog_cost=50):
    """A lot cools for six weeks, and 50 are wanted in each of ten."""
    tables = {
        "routings": OVEN["routings"].replace("10080", "60480"),
        "weekly_demand": "item,week,quantity\n" + "".join(f"A,{week},50\n" for week in range(1, 11)),
        "weekly_costs": OVEN["weekly_costs"].replace(",50,", f",{backlog_cost},"),
        "items": "item,source,lot_size,on_hand\nA,make,5,300\n",
    }
    return load_plant(write_folder(folder / "oven", **OVEN | tables))


@pytest.mark.parametrize(("backlog_cost", "extra_weeks"), [(50, 17), (20, 23)])
def test_a_fab_with_a_long_lead_time_winds_down_only_if_it_is_told_to(tmp_path, backlog_cost, extra_weeks):
    plant = slow_oven(tmp_path, backlog_cost)
    usual, told = (plan_releases(plant, budget=100, replications=2, extra_weeks=each) for each in (None, 3))
    assert (usual.options["extra_weeks"], told.options["extra_weeks"]) == (extra_weeks, 3)
    assert sum(each.quantity for each in usual.releases[-4:]) >= 0.9 * 4 * 50
    assert sum(each.quantity for each in told.releases[-4:]) == 0
    assert not usual.warnings and len(told.warnings) == 1


def test_a_plans_notes_have_codes_and_values(tmp_path):
    plant, notes = prepare_fab(slow_oven(tmp_path).data)
    assert [(note.code, note.level) for note in notes] == [("opening_lots_missing", "assumption")]
    fab = Fab(plant, PreparedFab(plant, notes).run_options(MONDAY, extra_weeks=3))
    options = ReleaseOptions("acf")
    inputs = planning_inputs(fab, options)
    lots = fab.in_lots(inputs.plans["acf"])
    with local_evaluator(plant, fab.options) as evaluator:
        (note,) = describe(fab, inputs, options, lots, score({"acf": lots}, 2, evaluator, 1)).notes
    assert (note.code, note.values) == ("releases_wind_down", {"names": ["A"], "extra_weeks": 3, "from_week": 4})


def test_the_extra_weeks_are_from_3_to_52(tmp_path):
    assert plan_releases(load_plant("example:minifab"), method="demand", replications=2).options["extra_weeks"] == 3
    endless = plan_releases(slow_oven(tmp_path, backlog_cost=1), method="acf", replications=2)
    assert endless.options["extra_weeks"] == 52 and endless.warnings[0].code == "releases_wind_down"


@pytest.mark.parametrize(("load", "levels"), [(0.7, [0.6, 0.8]), (0.9, [0.85, 0.95])])
def test_drawn_demand_has_the_papers_loads_for_three_weeks_at_a_time(oven, load, levels):
    blocks = np.array([each.quantity for each in draw_demand(oven, load, 0, 90, 1)]).reshape(-1, 3)
    assert (blocks == blocks[:, :1]).all() and np.unique(blocks) / 100 == pytest.approx(levels)
    varied = np.array([each.quantity for each in draw_demand(oven, load, 0.25, 90, 1)]) / blocks.ravel()
    assert (varied.mean(), varied.std()) == pytest.approx((1, 0.25), abs=0.06)


def test_settled_lots_are_a_lead_times_releases(oven):
    lots = settled_lots(oven, 0.7, 1)
    assert sum(lot.quantity for lot in lots) == pytest.approx(70 * 1.012, abs=1)
    assert fab_to_draw_for(replace(oven.plant, opening_lots=lots), MONDAY, 1).layout.opening.supplies.size == len(lots)
