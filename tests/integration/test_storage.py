"""What a run of a large plant stores, what a night lets expire, and what pruning frees."""

import psycopg
import pytest

from lotwise.search.auto import stages
from lotwise.store.candidates import MAX_SMALL_PLANT_ITEMS
from lotwise.store.database import connect
from lotwise.store.release_plans import load_release_plan
from tests.support import LARGE, TINY, YEARLY, checkpoint_bytes, import_large_plant, let_years_pass, stored

WITH_VALUES = "SELECT DISTINCT candidate FROM analytics.candidate_parameters WHERE run_id = {} ORDER BY 1"
KEPT_FOR_GOOD = ("replications", "fresh_replications", "comparisons", "recommendations")


@pytest.fixture
def large_plant(database, lotwise, tmp_path):
    import_large_plant(lotwise, tmp_path)


def with_values(lotwise, run):
    return [row["candidate"] for row in lotwise.json("sql", WITH_VALUES.format(run))]


def write(lotwise, statement):
    lotwise.json("sql", "--write", statement)


def fail_before_the_verdict(lotwise, *command):
    write(lotwise, "ALTER TABLE comparisons ADD CONSTRAINT stop CHECK (false) NOT VALID")
    assert lotwise(*command).status == 1
    write(lotwise, "ALTER TABLE comparisons DROP CONSTRAINT stop")


def let_days_pass(lotwise, days):
    write(lotwise, f"UPDATE runs SET finished_at = finished_at - interval '{days} days'")


def night(lotwise):
    let_years_pass(lotwise, 1)
    (run,) = lotwise.json("schedule", "run")
    return run["run"]


def test_a_large_plant_keeps_every_cost_and_the_values_of_all_but_its_probes(large_plant, lotwise, tmp_path):
    run = lotwise.json("tune", "large", *LARGE)
    compared = lotwise.json("sql", "SELECT candidate FROM analytics.candidates WHERE replications > 1")
    kept = with_values(lotwise, 1)
    assert {1, run["winner"]["candidate"], *(row["candidate"] for row in compared)} <= set(kept)
    assert len(kept) < run["candidates"] / 5
    assert lotwise.value("SELECT count(total_cost) FROM analytics.replications") == run["replications"]
    assert checkpoint_bytes(lotwise) == 0
    lotwise.json("report", 1, "--out", tmp_path)
    assert "all 10 sets go the same way" in (tmp_path / "lotwise-run-1.html").read_text()


def test_no_row_of_a_result_is_written_twice(large_plant, lotwise):
    assert lotwise.json("tune", "large", *LARGE)["changes"]
    for table in ("candidates", "replications", "recommendations", "item_results", "fresh_replications"):
        # Rows that were only ever inserted lie in their pages without a gap.
        gaps = f"""SELECT sum(last - count) FROM (
            SELECT max((ctid::text::point)[1]) AS last, count(*) FROM {table} GROUP BY (ctid::text::point)[0]) pages"""
        assert lotwise.value(gaps) == 0, table


@pytest.mark.parametrize(("items", "method"), [(MAX_SMALL_PLANT_ITEMS, "auto"), (MAX_SMALL_PLANT_ITEMS + 1, "err")])
def test_a_small_plant_and_a_sampler_keep_all_values(database, lotwise, tmp_path, items, method):
    import_large_plant(lotwise, tmp_path, items)
    run = lotwise.json("tune", "large", *LARGE, "--method", method)
    assert lotwise.value("SELECT count(*) FROM analytics.candidate_parameters") == run["candidates"] * items


def test_a_probe_that_wins_keeps_its_values(large_plant, lotwise, monkeypatch):
    monkeypatch.setattr(stages._Auto, "end", lambda search, best: None)  # as when time ends during the descent
    run = lotwise.json("tune", "large", *LARGE)
    winner = run["winner"]["candidate"]
    assert lotwise.value(f"SELECT replications FROM candidates WHERE candidate = {winner}") == 1
    assert winner in with_values(lotwise, 1) and winner - 1 not in with_values(lotwise, 1)
    assert lotwise.json("run", "show", 1) == run and run["changes"]


def test_a_run_goes_on_without_its_probes_values_and_still_knows_them(large_plant, lotwise):
    expected = stored(lotwise, lotwise.json("tune", "large", *LARGE)["run"])
    for _ in range(3):
        fail_before_the_verdict(lotwise, "tune", "large", *LARGE)
    assert checkpoint_bytes(lotwise) > 0

    write(lotwise, "DELETE FROM candidates WHERE run_id = 2 AND candidate > 100")
    write(lotwise, "DELETE FROM checkpoint_replications WHERE run_id = 2 AND candidate > 100 OR run_id = 3")
    for run in (2, 3):
        lotwise.json("run", "resume", run)
        assert stored(lotwise, run) == expected

    write(lotwise, "UPDATE candidates SET digest = ~digest WHERE run_id = 4")
    assert "is not the one that was stored" in lotwise.refusal("run", "resume", 4)


def test_a_backup_under_way_does_not_hold_up_a_runs_end(small_plant, database, lotwise):
    with psycopg.connect(database) as backup:
        backup.execute("LOCK checkpoint_replications IN ACCESS SHARE MODE")
        assert lotwise.json("tune", "small", *TINY)["status"] == "finished"
    assert checkpoint_bytes(lotwise) > 0
    lotwise.json("tune", "small", *TINY)
    assert checkpoint_bytes(lotwise) == 0


def test_a_night_drops_only_the_search_detail_of_its_schedules_old_nights(small_plant, lotwise):
    lotwise.json("schedule", "add", "small", *YEARLY, *TINY)
    earlier, old = night(lotwise), night(lotwise)
    write(lotwise, f"UPDATE runs SET options = options - 'retention' WHERE run_id = {earlier}")
    lotwise.json("approve", old)
    by_hand = lotwise.json("tune", "small", *TINY)["run"]
    let_years_pass(lotwise, 1)
    fail_before_the_verdict(lotwise, "schedule", "run")
    failed = by_hand + 1
    let_days_pass(lotwise, 2)
    recent = night(lotwise)
    let_days_pass(lotwise, 29)
    before = {run: stored(lotwise, run) for run in (earlier, old, by_hand, failed, recent)}
    decisions = f"SELECT * FROM analytics.decisions WHERE run_id = {old} ORDER BY item, parameter, status"
    shown, trail = lotwise.json("run", "show", old), lotwise.json("sql", decisions)

    night(lotwise)
    assert all(stored(lotwise, run) == before[run] for run in (earlier, by_hand, recent))
    assert all(stored(lotwise, run)[table] == before[run][table] for run in (old, failed) for table in KEPT_FOR_GOOD)
    assert with_values(lotwise, old) == [shown["winner"]["candidate"]] and with_values(lotwise, failed) == []
    assert lotwise.json("run", "show", old) | {"pruned_at": None} == shown
    assert lotwise.json("sql", decisions) == trail != []
    assert before[failed]["checkpoint_replications"] and checkpoint_bytes(lotwise) == 0
    assert "were pruned" in lotwise.refusal("run", "resume", failed)


def test_a_schedule_states_its_retention_and_the_latest_holds(small_plant, lotwise):
    def add(retention):
        return lotwise("schedule", "add", "small", *YEARLY, *TINY, "--retention", retention)

    assert "keeps its search detail for 30 days" in lotwise("schedule", "add", "small", *YEARLY, *TINY).out
    first = night(lotwise)
    let_days_pass(lotwise, 400)
    assert "for ever" in add("off").out and "ever" in lotwise("schedule", "list").out
    second = night(lotwise)
    assert len(with_values(lotwise, first)) > 1
    add(0)
    third = night(lotwise)
    assert [len(with_values(lotwise, run)) > 1 for run in (first, second, third)] == [False, True, True]
    assert {add(wrong).status for wrong in ("-1", "1.5", "soon", "", "36501", "²")} == {2}


def test_pruning_frees_a_large_plants_values_and_says_how_much(large_plant, lotwise):
    def file_bytes():
        return lotwise.value("SELECT pg_total_relation_size('candidates') + pg_total_relation_size('replications')")

    run = lotwise.json("tune", "large", *LARGE, "--method", "random", "--replications", 1)
    prune, before = ("db", "prune", "--older-than", 0), file_bytes()
    assert lotwise.json(*prune, "--no-parameter-sets", "--dry-run")["parameter_sets"] == 0
    assert " kB for new runs." in lotwise(*prune, "--dry-run").out and file_bytes() == before

    pruned = lotwise.json(*prune)
    assert (pruned["replications"], pruned["parameter_sets"]) == (run["replications"], run["candidates"] - 1)
    assert pruned["returned_bytes"] >= before - file_bytes() > 0.9 * pruned["freed_bytes"] > before / 2
    assert lotwise.json("run", "show", 1)["policy"] == run["policy"]
    assert lotwise.json(*prune)["freed_bytes"] == 0


def test_a_release_plans_notes_are_stored_with_their_codes(database, lotwise):
    lotwise.json("import", "example:minifab", "--plant", "fab")
    write(lotwise, "UPDATE weekly_demand SET quantity = 2 * quantity")
    shown = lotwise.json("release", "fab", "--method", "demand", "--replications", 2)
    with connect() as connection:
        (note,) = load_release_plan(connection, shown["run"]).notes
    assert (note.code, note.values["work_center"]) == ("bottleneck_overloaded", shown["bottleneck"])
    assert lotwise.value("SELECT notes FROM analytics.release_plans") == shown["notes"][-1:] == [note]
