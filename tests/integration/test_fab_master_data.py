"""A fab's rows lean on each other: through the commands, in SQL, and over an ERP's next export."""

import shlex

import pytest
from msgspec.structs import replace

from lotwise.changes.outgoing import fingerprint
from lotwise.connectors.folder import read_folder
from lotwise.store.plants import load_plant
from tests.support import SMALL_FAB, write_folder


@pytest.fixture
def fab(tmp_path):
    return read_folder(write_folder(tmp_path / "fab", **SMALL_FAB)).plant


@pytest.fixture
def edit(fab, database, lotwise, tmp_path):
    """As it is typed, but for the plant's name."""
    lotwise.json("import", tmp_path / "fab", "--plant", "fab")

    def run(line, how=lotwise.json):
        words = shlex.split(line)
        return how(*words[:2], "fab", *words[2:])

    return run


def test_commands_and_sql_refuse_what_an_import_would(fab, edit, lotwise, connection):
    for line, cause in [
        ("routing set A 10 --batch-max 4", "as in step 10 of B"),
        ("routing set A 20 --visit-share 0", "no lot would take"),
        ("routing set A 20 --setup-family green", "changeover LITHO / red, to_family: no step at LITHO"),
        ("routing set B 20 --work-center OVEN", "changeover LITHO / red / blue, from_family"),
        ("routing set A 20 --step 30", "opening lot A / 20, step"),
        ("item set B --source buy", "'B' is not made"),
        ("changeover add LITHO red --minutes 1", "LITHO / red is already there"),
        ("changeover add LITHO green red 1", "setup_family 'green'"),
        ("maintenance add OVEN oil 4 --every-minutes 10", "no time to work"),
        ("maintenance set OVEN clean --every-units 9", "not both"),
        ("priority set A 10 --share 0.7", "more than 1"),
        ("opening-lot add A 15 1", "no step 15"),
        ("weekly-demand set GAS 1 5", "'GAS' is not made"),
    ]:
        assert cause in edit(line, lotwise.refusal), line
    for statement, cause in [
        ("UPDATE routings SET batch_max = NULL", "batch_has_max"),
        ("UPDATE routings SET batch_min = 4 WHERE step = 10", "batch_bounds"),
        ("UPDATE routings SET batch_min = NULL WHERE item = 'A'", "batch_family hot at OVEN differ"),
        ("UPDATE routings SET visit_share = 0", "visit_share"),
        ("UPDATE routings SET step = 30 WHERE step = 20", "A has an opening lot, but no step 20"),
        ("DELETE FROM routings WHERE setup_family = 'blue'", "setup_family blue, which no step at LITHO has"),
        ("TRUNCATE changeovers; DELETE FROM routings WHERE item = 'B'", "B has weekly demand, but no routing"),
        ("UPDATE items SET source = 'buy' WHERE item = 'A'", "A has an opening lot, but is not made"),
        ("UPDATE weekly_demand SET item = 'GAS'", "GAS has weekly demand, but is not made"),
        ("UPDATE changeovers SET from_family = NULL", "changeovers_families_key"),
        ("UPDATE changeovers SET to_family = 'blue'", "to_another_family"),
        ("UPDATE changeovers SET to_family = 'Red'", "setup_family Red"),
        ("UPDATE planned_maintenance SET every_units = 9", "one_interval"),
        ("UPDATE planned_maintenance SET every_minutes = 60 WHERE task = 'clean'", "OVEN leaves no time"),
        ("UPDATE distributions SET high = 210 WHERE kind = 'triangular'", "OVEN leaves no time"),
        ("UPDATE lot_priorities SET share = 0.6", "more than 1"),
    ]:
        assert cause in lotwise.refusal("sql", "--write", f"DO $$ BEGIN {statement}; END $$"), statement
    assert load_plant(connection, "fab") == fab
    lotwise.json("sql", "--write", "UPDATE routings SET batch_max = 4 WHERE batch_family = 'hot'")
    lotwise.json("sql", "--write", "UPDATE lot_priorities SET share = share")
    lotwise.json("sql", "--write", "DELETE FROM plants")


def test_what_rests_on_a_step_goes_with_it(fab, edit, lotwise, connection):
    assert "2 opening lots" in edit("routing remove A 20", lotwise.refusal)
    assert "1 changeover: LITHO / red / blue" in edit("routing remove B 20", lotwise.refusal)
    for number, (line, gone) in enumerate(
        [
            ("routing remove B 10", {"routings"}),
            ("routing remove B --all", {"routings", "changeovers", "weekly_demand"}),
            ("item remove A", {"items", "routings", "changeovers", "lot_priorities", "opening_lots"}),
            (
                "work-center remove LITHO",
                {"work_centers", "routings", "changeovers", "planned_maintenance", "opening_lots"},
            ),
        ]
    ):
        lotwise.json("plant", "copy", "fab", number)
        assert load_plant(connection, str(number)) == fab
        group, verb, *key = line.split()
        assert {each["table"] for each in lotwise.json(group, verb, number, *key, "--cascade")["changes"]} == gone


def test_a_changeover_from_any_family_is_picked_by_an_empty_one(edit, lotwise):
    edit("changeover set LITHO red '' --minutes 11")
    edit("changeover remove LITHO red blue")
    assert [(row["from_family"], row["minutes"]) for row in edit("changeover list")] == [(None, 11)]
    assert lotwise.value("SELECT key FROM analytics.changes WHERE field = 'minutes' AND item IS NULL") == "LITHO / red"


def test_a_fab_that_is_typed_over_an_export_outlasts_the_next(database, lotwise, connection, tmp_path):
    steps = "item,step,work_center\nA,10,W\n"
    export = write_folder(
        tmp_path / "sap", MARC="MATNR,WERKS,BESKZ\nA,1000,E\n", work_centers="work_center\nW\nX\n", routings=steps
    )
    lotwise.json("import", export, "--plant", "p")
    for line in """
        routing set p A 10 --setup-family red --batch-max 3 --move-time 4 --visit-share 0.5
        changeover add p W red --minutes 5
        maintenance add p X oil 5 --every-units 9
        priority add p A 1
        opening-lot add p A 10 2
        weekly-demand set p A 1 7
        weekly-cost set p A --price 9
    """.strip().splitlines():
        lotwise.json(*line.split())
    typed = load_plant(connection, "p")
    assert [lotwise.json("import", export, "--plant", "p")["changes"] for _ in range(2)] == [[], []]
    write_folder(export, work_centers="work_center\nW\n", changeovers="work_center,to_family,minutes\n")
    lotwise.json("import", export, "--plant", "p")
    assert load_plant(connection, "p") == replace(typed, work_centers=typed.work_centers[:1], planned_maintenance=())


def test_an_approval_rests_on_the_fab_data_that_the_steady_state_reads(fab):
    first, *others = fab.routings
    columns = {"setup_family": "x", "visit_share": 0.5} | dict.fromkeys(
        ["batch_family", "batch_min", "batch_max", "move_time"]
    )
    changed = [replace(fab, routings=(replace(first, **{name: value}), *others)) for name, value in columns.items()]
    changed += [replace(fab, **{table: ()}) for table in ("changeovers", "planned_maintenance", "lot_priorities")]
    assert len({fingerprint(plant, []) for plant in (fab, *changed)}) == 10
    assert fingerprint(replace(fab, opening_lots=(), weekly_demand=(), weekly_costs=()), []) == fingerprint(fab, [])
