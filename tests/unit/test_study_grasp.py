import operator
import os
from itertools import repeat

import numpy as np
import pytest

from lotwise.cli.study_tables import print_grasp
from lotwise.studies.grasp import BOX, GraspSize, SearchHistory, random_search, run_study, score, solution_at
from lotwise.studies.grasp_shop import (
    DAY,
    HOUR,
    PeriodicReviewShop,
    ShopOrder,
    ShopSolution,
    daily_profit,
    draw_orders,
    mean_profit,
)
from lotwise.studies.processes import process_map


def test_a_day_in_the_shop_worked_by_hand():
    # The review at 30,000 finds 40 of 100 left. The lot takes 271 + 10 * 100 seconds, and the second order waits.
    orders = [ShopOrder(1000, 60, 5), ShopOrder(30_500, 50, 5)]
    tally = PeriodicReviewShop(ShopSolution(100, 40, 30_000), orders, repeat(10.0)).run(days=1)
    assert (tally.sold, tally.reviews) == (110, 2)
    assert tally.unit_days * DAY == pytest.approx(100 * 1000 + 40 * 30_271 + 90 * (DAY - 31_271))
    assert tally.order_hours * HOUR == pytest.approx(5 + 771 + 5)


def test_stock_above_the_security_level_is_not_replenished():
    tally = PeriodicReviewShop(ShopSolution(100, 39, 30_000), [ShopOrder(0, 60, 5)], repeat(10.0)).run(days=1)
    assert tally.unit_days == pytest.approx(40)


def test_an_order_that_waits_for_stock_calls_for_a_lot():
    tally = PeriodicReviewShop(
        ShopSolution(100, 5, 30_000), [ShopOrder(0, 92, 5), ShopOrder(10, 10, 5)], repeat(0.0)
    ).run(days=1)
    assert tally.sold == 102


def test_the_third_order_waits_for_one_of_two_clerks_and_the_last_until_the_end():
    orders = [ShopOrder(0, 1, 100), ShopOrder(0, 1, 200), ShopOrder(0, 1, 50), ShopOrder(DAY - 7, 1, 50)]
    tally = PeriodicReviewShop(ShopSolution(100, 5, 30_000), orders, repeat(0.0)).run(days=1)
    assert (tally.sold, tally.order_hours * HOUR) == (3, pytest.approx(100 + 200 + 150 + 7))


def test_orders_follow_table_two():
    arrivals, units, seconds = np.array(draw_orders(30, np.random.default_rng(1))).T
    assert np.diff(arrivals).mean() == pytest.approx(432 + 36 - 2, abs=0.5) and 30 * DAY - arrivals[-1] < 520
    assert units.mean() == pytest.approx(10, abs=0.05) and (units / seconds).mean() == pytest.approx(5, abs=0.05)


def test_profit_falls_towards_each_side_of_the_box():
    inner = ShopSolution(1500, 25, 9000)
    ends = zip(ShopSolution._fields, solution_at(BOX.low), solution_at(BOX.high), strict=True)
    sides = [inner._replace(**{name: end}) for name, *both in ends for end in both]
    assert max(mean_profit(side, 20, 1, 3) for side in sides) < mean_profit(inner, 20, 1, 3)


def test_a_replication_repeats_and_others_differ():
    profits = [daily_profit(ShopSolution(1500, 25, 9000), 2, *chance) for chance in [(1, 1), (1, 1), (1, 2), (2, 1)]]
    assert profits[0] == profits[1] and len(set(profits)) == 3


def test_random_search_draws_distinct_solutions_from_the_papers_space():
    solutions = np.array([solution_at(point) for point in next(random_search(30_000, np.random.default_rng(1)))])
    assert np.prod(BOX.high - BOX.low + 1) == 40_585_181 and len(np.unique(solutions, axis=0)) == 30_000
    assert [solutions.min(axis=0).tolist(), solutions.max(axis=0).tolist()] == [[100, 5, 1800], [5000, 95, 28_800]]


def test_scores_rest_on_fresh_profits_and_not_on_those_of_the_search():
    points = np.array([[1000.0, 20, 10], [2000, 30, 20]])
    histories = {
        "serial": SearchHistory(points, np.array([999, 0]), 8),
        "parallel": SearchHistory(points, np.array([0, 1]), 2),
    }
    rows = score(histories, {ShopSolution(1000, 20, 3000): [90, 110], ShopSolution(2000, 30, 6000): [80, 80]})
    assert [(row.case, row.profit, row.measured, row.time_score, row.final_score) for row in rows] == [
        ("parallel", 80, 0.8, 1, 0.8),
        ("serial", 100, 1, 0.25, 0.25),
    ]


def test_parallel_runs_are_in_other_processes():
    with process_map(1) as spread:
        assert spread(operator.call, [os.getppid]) == [os.getpid()]


def test_the_quick_study_has_table_fours_rows(lotwise, tmp_path):
    study = lotwise.json("study", "grasp", "--quick", "--days", 1, "--random-solutions", 100, "--chart", tmp_path)
    assert "surrogate x10" in (tmp_path / "lotwise-study-grasp.svg").read_text()
    rows = {row["case"]: row for row in study["rows"]}
    assert len(rows) == 7 and rows["surrogate x10"]["published"] == 0.899
    assert max(row["measured"] for row in rows.values()) == 1 and all(row["half_width"] > 0 for row in rows.values())
    for key in ("solution", "simulations", "profit"):
        assert rows["serial"][key] == rows["parallel"][key]
    assert rows["random search"]["simulations"] == 100
    assert len(study["ranking"]) == 10 and study["surrogate"] == study["ranking"][0]["measured"]["model"]


def test_the_tables_show_the_papers_figures_beside_ours(capsys, monkeypatch):
    monkeypatch.setattr("lotwise.studies.grasp.QUICK", GraspSize(fresh_days=1, shrink=40))
    study = run_study(True, 1, lambda stage: None, days=1, random_solutions=20)
    print_grasp(study)
    lines = capsys.readouterr().out.splitlines()
    row = next(row for row in study.rows if row.case == "surrogate x10")
    line = next(line for line in lines if line.startswith("surrogate x10 "))
    assert f"{row.measured:.3f} (0.899)" in line and "(1927; 85; 4800)" in line and "(95%)" in line
    assert lines[4].startswith(study.surrogate)


@pytest.mark.parametrize("arguments", [("grasp", "--days", 366), ("grasp", "--random-solutions", 3), ("other",)])
def test_wrong_usage_is_refused_at_once(lotwise, arguments):
    assert lotwise("study", *arguments)[:2] == (2, "")
