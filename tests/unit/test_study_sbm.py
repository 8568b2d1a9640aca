from itertools import product

import numpy as np
import pytest

from lotwise.cli.study_tables import print_sbm
from lotwise.studies.sbm import (
    PUBLISHED,
    SETTINGS,
    SbmInstance,
    SbmRow,
    SbmRule,
    SbmStudy,
    Strictness,
    plant_and_base,
    random_sets,
    replay,
    shuffled,
    simulate,
)


def steady(*means):
    return np.repeat(np.array(means, float)[:, None], 20, axis=1)


def test_a_poor_set_stops_at_its_third_replication_and_a_good_one_runs_on():
    assert replay(steady(10, 11, 12, 13, 14, 50, 5), SETTINGS["S1"]) == pytest.approx((100 * 17 / 140, 0))
    assert replay(steady(10, 11, 12, 13, 14, 50, 5), SbmRule(0.05, 0.4, minimum=1)).saved == pytest.approx(
        100 * 19 / 140
    )


def test_a_best_set_that_begins_badly_is_lost():
    costs = steady(10, 11, 12, 13, 14, 5)
    costs[5, :3] = 25  # its mean is 8
    assert replay(costs, SETTINGS["S1"]).excess == pytest.approx(25)
    assert replay(costs[:, ::-1], SETTINGS["S1"]).excess == 0


def test_shuffling_keeps_each_sets_costs_and_their_common_numbers():
    costs = 100 * np.arange(30.0)[:, None] + np.arange(20)
    again = shuffled(costs, np.random.default_rng(1))
    assert (np.sort(np.sort(again, axis=0), axis=1) == costs).all() and (again % 100 == again[0] % 100).all()
    assert (np.diff(again, axis=0) < 0).any() and (np.diff(again, axis=1) < 0).any()


@pytest.mark.parametrize(("name", "first_item", "items"), [("PS1", [170, 200, 2], 4), ("PS2", [170, 200, 4], 6)])
def test_sets_are_table_twos_values_times_the_papers_multipliers(name, first_item, items):
    _, base = plant_and_base(name)
    assert base.values[0, :3].tolist() == first_item and len(base.values) == items
    factors = np.array(
        [each.values[:, :3] / base.values[:, :3] for each in random_sets(base, 200, np.random.default_rng(1))]
    )
    lot, stock, lead = (np.unique(factors[..., column]).tolist() for column in range(3))
    assert lot == lead == list(range(1, 11)) and stock == [quarters / 4 for quarters in range(9)]


def test_without_common_numbers_only_the_first_set_meets_the_same_customers():
    common, own = (simulate(SbmInstance("PS1", 3, 1, each)) for each in (True, False))
    assert (common[0] == own[0]).all() and (common[1:] != own[1:]).all()


@pytest.mark.parametrize("plant", ["PS1", "PS2"])
def test_the_published_averages_are_those_of_their_rows(plant):
    rows = [PUBLISHED[plant, sets] for sets in (100, 500, 1000)]
    assert np.mean(rows, axis=0) == pytest.approx(PUBLISHED[plant, None], abs=0.011)


def test_the_quick_study_repeats_table_three(lotwise, tmp_path):
    study = lotwise.json("study", "sbm", "--quick", "--chart", tmp_path)
    rows = {row["case"]: row for row in study["rows"]}
    assert rows["PS1 S1"]["published"] == 63.3 and rows["PS2 S4, 100 sets"]["published"] == 67.48
    for plant, setting in product(("PS1", "PS2"), SETTINGS):
        row = rows[f"{plant} {setting}"]
        assert row["measured"] == pytest.approx(row["published"], abs=7) and (row["lost"], row["instances"]) == (0, 3)
    mildest, *_, strictest = study["strictness"]
    assert mildest["saved"] < strictest["saved"] and mildest["lost"] == 0
    assert "PS2 S4, 100 sets" in (tmp_path / "lotwise-study-sbm.svg").read_text()


def test_the_tables_show_the_papers_figures_beside_ours(capsys):
    rows = [SbmRow("", 63.3, 64, 1.5, "PS1", setting, None, 9, int(setting == "S4")) for setting in SETTINGS]
    rules = [Strictness(0, 0.1, 3, True, 80, 180, 0, 0), Strictness(0, 0.1, 3, False, 81, 180, 7, 2.5)]
    print_sbm(SbmStudy(rows, rules, 3, 1000))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "PS1 average " + 4 * "64.0 ± 1.5 (63.3) " + "1 of 36" in lines
    assert "0.0% 10% 3 80.0 0 of 180 7 of 180 2.5" in lines


def test_a_chart_that_cannot_be_written_is_refused_before_the_work(lotwise, tmp_path):
    (tmp_path / "file").touch()
    assert "ends in .svg" in lotwise.refusal("study", "sbm", "--chart", tmp_path / "chart.png")
    assert "Cannot write" in lotwise.refusal("study", "sbm", "--chart", tmp_path / "file" / "chart.svg")
