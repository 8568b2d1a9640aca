"""A run after few changes tunes what they reach, and is judged on the whole plant."""

import pytest

from lotwise.runs.stores import PostgresRunStore
from tests.support import MIXED, YEARLY, change_three_items, codes, import_mixed_plant, let_years_pass, noticed, stored


@pytest.fixture
def first(database, lotwise, tmp_path):
    import_mixed_plant(lotwise, tmp_path)
    return lotwise.json("tune", "mixed", *MIXED)


def by_item(run):
    return {row["item"]: row for row in run["policy"]}


def test_it_keeps_the_rest_holds_the_earlier_winners_cost_and_comes_near_a_full_run(lotwise, first, tmp_path):
    changed = change_three_items(lotwise)
    partial = lotwise.json("tune", "mixed", *MIXED, "--warm-start", "--seed", 2)
    said = noticed(partial, "tuned_in_part")
    assert set(changed) <= set(said["names"]) and said["tuned"] + said["kept"] == len(first["policy"])
    assert partial["replications"] <= said["budget"] == partial["options"]["budget"] < first["options"]["budget"] / 2
    moved = {code for code, row in by_item(partial).items() if row != by_item(first)[code]}
    assert moved & set(changed) and len(moved) <= said["tuned"] < 30

    full = lotwise.json("tune", "mixed", *MIXED, "--seed", 2)
    assert partial["current"]["cost"] == full["current"]["cost"]
    assert partial["recommended"]["cost"]["total"] < 1.15 * full["recommended"]["cost"]["total"]
    before, after = (lotwise.json("simulate", "mixed", "--policy", f"run:{run['run']}") for run in (first, partial))
    assert after["cost"]["total"] < 1.03 * before["cost"]["total"]  # The formula's scaling alone costs 6 % more.

    rows = f"SELECT count(*) FROM analytics.candidate_parameters WHERE run_id = {partial['run']}"
    assert lotwise.value(rows) == len(first["policy"])
    assert lotwise.value("SELECT count(*) FROM snapshots") == 2
    assert lotwise("report", partial["run"], "--out", tmp_path / "report.html").status == 0


def test_a_quiet_night_only_tests_the_last_answer_again(lotwise, first):
    lotwise.json("schedule", "add", "mixed", *YEARLY, *MIXED, "--max-change", "off", "--seed", 5)
    let_years_pass(lotwise, 1)
    night = lotwise.json("run", "show", lotwise.json("schedule", "run")[0]["run"])
    assert (noticed(night, "tuned_in_part")["tuned"], night["replications"]) == (0, 1)
    assert night["policy"] == first["policy"] and night["saving"] != first["saving"]


@pytest.mark.parametrize(("change", "more", "said"), [(False, (), {"tuned_in_full"}), (True, ("--full",), set())])
def test_a_command_searches_on_when_nothing_has_changed_or_on_request(lotwise, first, change, more, said):
    if change:
        change_three_items(lotwise)
    run = lotwise.json("tune", "mixed", *MIXED, "--warm-start", *more)
    assert codes(run) & {"tuned_in_full", "tuned_in_part"} == said
    assert (run["began_from"], run["options"]["budget"]) == (first["run"], first["options"]["budget"])


def test_a_resumed_run_ends_as_an_unbroken_one(lotwise, first, monkeypatch):
    change_three_items(lotwise)
    with monkeypatch.context() as patch:
        patch.setattr(PostgresRunStore, "finish_tuning", lambda *_, **__: 1 / 0)
        assert lotwise("tune", "mixed", *MIXED, "--warm-start").status == 1
    unbroken = lotwise.json("tune", "mixed", *MIXED, "--warm-start")
    resumed = lotwise.json("run", "resume", first["run"] + 1)
    assert "tuned_in_part" in codes(resumed) and stored(lotwise, resumed["run"]) == stored(lotwise, unbroken["run"])


def test_a_partial_run_that_did_worse_gives_way_to_the_one_before(lotwise, first):
    change_three_items(lotwise)
    worse = lotwise.json("tune", "mixed", *MIXED, "--warm-start")
    spoiling = "UPDATE comparisons SET verdict = 'keep', saving_mean = -1, saving_low = -2"
    lotwise.json("sql", "--write", f"{spoiling} WHERE run_id = {worse['run']}")
    again = lotwise.json("tune", "mixed", *MIXED, "--warm-start")
    assert again["began_from"] == first["run"] and noticed(again, "tuned_in_part") == noticed(worse, "tuned_in_part")


def test_a_plant_is_removed_with_the_parts_of_a_run_that_failed(lotwise, first, monkeypatch):
    change_three_items(lotwise)
    monkeypatch.setattr("lotwise.runs.driver.solve", lambda *_: 1 / 0)
    assert lotwise("tune", "mixed", *MIXED, "--warm-start").status == 1
    assert lotwise.value("SELECT count(*) FROM snapshots") == 3
    lotwise.json("plant", "remove", "mixed", "--cascade")
    assert lotwise.value("SELECT count(*) FROM snapshots") == 0
