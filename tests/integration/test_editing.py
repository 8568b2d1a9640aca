import shlex

import pytest

from lotwise.connectors.folder import read_folder
from lotwise.store.plants import load_plant, load_with_history
from lotwise.usecases.tables import TABLE_GROUPS
from tests.support import YEARLY, write_folder

pytestmark = pytest.mark.usefixtures("small_plant")


@pytest.fixture
def edit(lotwise):
    """As it is typed, but for the plant's name."""

    def run(line, how=lotwise.json):
        group, verb, *rest = shlex.split(line)
        return how(group, verb, "small", *rest)

    return run


def test_every_kind_is_added_set_shown_listed_and_removed(edit, connection):
    edit("routing set 007 10 --setup-family red")
    before = load_plant(connection, "small")
    for group, key, needs, column, value in [
        ("item", "NUT", "", "supply_time", "gamma(mean=3, cv=0.2)"),
        ("bom", "BOX GLUE", "2", "base_quantity", 1.125),
        ("routing", "007 20", "--work-center PRESS", "run_time", 3),
        ("work-center", "SAW", "", "dispatch", "edd"),
        ("routing", "007 30", "PRESS --batch-max 6 --visit-share 50%", "move_time", "uniform(low=1, high=2)"),
        ("changeover", "PRESS red", "--minutes 5", "minutes", 7.5),
        ("maintenance", "PRESS oil", "30 --every-units 900", "duration", "uniform(low=20, high=40)"),
        ("priority", "007 20", "", "share", 0.05),
        ("opening-lot", "007 10", "25", "priority", 20),
        ("weekly-demand", "007 3", "70", "quantity", 80),
        ("weekly-cost", "007", "", "price", 180),
        ("calendar", "late sat", "start=14:00 end=22:00", "end", "23:30:00"),
        ("demand", "BOX", "--daily-demand 4", "forecast_error", 0.3),
        ("forecast", "BOX 2027-01-01", "30", "end_date", "2027-01-31"),
        ("open-order", "BOX supply 2027-01-15", "quantity=5", "quantity", 6),
        ("limit", "BOX lead_time", "--locked", "max", 9),
        ("range", "BOX lead_time", "1 5", "step", 2),
        ("sale", "BOX 2026-03-02", "4", "due_date", "2026-03-09"),
        ("receipt", "BOX 2026-03-02", "2026-03-05", "quantity", 70),
    ]:
        rows = len(edit(f"{group} list"))
        assert edit(f"{group} add {key} {needs}")["changes"][0]["action"] == "added"
        change = edit(f"{group} set {key} --{column.replace('_', '-')} '{value}'")["changes"][0]
        assert (change["field"], change["new"]) == (column, value)
        shown = edit(f"{group} show {key}")
        assert (shown if isinstance(shown, dict) else shown[0])[column] == value
        assert len(edit(f"{group} list")) == rows + 1
        edit(f"{group} remove {key}")
        assert load_plant(connection, "small") == before, group


def test_a_plant_that_is_typed_in_is_the_one_that_is_imported(lotwise, connection, small_plant):
    lotwise.json("plant", "add", "typed")
    for line in """
        item add typed 007 --source make holding_cost=1 tardiness_cost=19 lot_size=200 safety_stock=5 lead_time=1
        item add typed STEEL unit=kg holding_cost=0,1 order_cost=20 lot_size=500.5 safety_stock=100 lead_time=4
        item set typed STEEL --supply-time "uniform(2, 5)"
        item add typed --item BOX --holding-cost 0.100 --lead-time 2
        item add typed GLUE --source Bulk
        bom add typed 007 STEEL 1.5
        bom add typed --parent 007 --component BOX --quantity 1
        bom add typed 007 GLUE quantity=0.1
        work-center add typed PRESS --machines 2 --cost-rate 30
        routing add typed 007 10 PRESS --setup-time "gamma(mean=60, cv=0.5)" --run-time 20
        demand set typed 007 10 --order-quantity "empirical(2: 3, 8: 1)" --customer-lead-time 3
    """.strip().splitlines():
        lotwise.json(*shlex.split(line))
    assert load_plant(connection, "typed") == read_folder(small_plant).plant


def test_a_faulty_edit_is_refused_and_changes_nothing(edit, lotwise, connection):
    edit("limit set STEEL lot_size --step 0.5")
    before = load_plant(connection, "small")
    for line, cause in [
        ("item set 7 --lead-time 3", "no item 7, but there is 007"),
        ("item set 007 --lead-time 1.5 --safety-stock -1 --on-hand 4", "2 faults"),
        ("item set 007 --on-hand 1,250", "--decimal"),
        ("item set 007 --lot-size 2.5 --on-hand 4", "item 007, lot_size: 2.5 is not a whole number"),
        ("item set 007 --min-lot 9 --max-lot 3", "above the max_lot"),
        ("item set STEEL --unit pcs --lot-size 500", "limit STEEL / lot_size, step"),
        ("item set BOX --lot-rule fixed", "needs a size"),
        ("item set BOX --item CRATE", "can't be changed"),
        ("item add BOX", "already there"),
        ("bom add STEEL 007 1", "STEEL -> 007"),
        ("bom add 007 BOX 1", "already there"),
        ("bom add 007 NUT 1", "no item NUT"),
        ("bom set 007 BOX --clear quantity", "needs a value"),
        ("routing set 007 10 --work-center press", "but there is PRESS"),
        ("routing add 007 20", "needs its work_center"),
        ("work-center set PRESS --calendar nights", "not among the calendars"),
        ("work-center set PRESS --repair-time 5", "time_between_failures"),
        ("calendar add plant mon --start 06:00", "end: it needs a value"),
        ("demand set 007 --fitted", "no sales"),
        ("limit set BOX lead_time --min 5 --max 2", "above the max"),
        ("limit remove BOX lead_time", "no limit BOX / lead_time"),
        ("open-order add BOX supply 03/04/2027 5", "--date-order"),
        ("plant set --holding-rate 25", "25%"),
    ]:
        assert cause in edit(line, lotwise.refusal), line
    for line in ("item set 007", "item set 007 colour=red", "item set 007 5", "bom add 007", "plant set"):
        assert edit(line, lotwise).status == 2, line
    assert load_plant(connection, "small") == before and len(lotwise.json("log", "small")) == 2


def test_values_are_cleared_and_a_lot_size_brings_its_rule(edit):
    edit("item set 007 --clear lot_size,safety_stock --tardiness-cost ''")
    item = edit("item show 007")
    assert [item[name] for name in ("lot_rule", "lot_size", "safety_stock", "tardiness_cost")] == [
        "lot_for_lot",
        None,
        0,
        None,
    ]
    assert [change["new"] for change in edit("item set 007 lot_size=50")["changes"]] == ["fixed", 50]
    assert [edit(f"limit set 007 lot_size {flag}")["changes"][0]["action"] for flag in ("--locked", "--locked no")] == [
        "added",
        "changed",
    ]


def test_rows_that_share_a_key_are_told_apart(edit, lotwise):
    for quantity in (1, 2, 3):
        edit(f"open-order add BOX customer 2027-01-15 {quantity}")
    assert "has 3 lines" in edit("open-order remove BOX customer 2027-01-15", lotwise.refusal)
    edit("open-order set BOX customer 2027-01-15 --line 2 --due-date 2027-02-01")
    edit("open-order remove BOX customer 2027-01-15 --all")
    assert [(order["quantity"], order["due_date"]) for order in edit("open-order list")] == [(2, "2027-02-01")]


def test_what_is_in_use_goes_only_with_what_uses_it(edit, lotwise):
    edit("calendar add late mon --start 14:00 --end 22:00")
    edit("work-center set PRESS --calendar late")
    assert "1 work centre: PRESS" in edit("calendar remove late", lotwise.refusal)
    assert "1 routing step: 007 / 10" in edit("work-center remove PRESS", lotwise.refusal)
    assert "3 BOM lines: 007 / STEEL, 007 / BOX, 007 / GLUE" in edit("item remove 007", lotwise.refusal)
    edit("calendar remove late --cascade")
    assert edit("work-center show PRESS")["calendar"] is None
    edit("item remove 007 --cascade")
    assert {table: count for table, count in edit("plant show")["rows"].items() if count} == {
        "items": 3,
        "work_centers": 1,
    }
    assert lotwise.value("SELECT count(*) FROM distributions") == 1


def test_history_is_fitted_until_a_planner_states_the_value(edit, lotwise):
    edit("sale add BOX 2026-03-01 4")
    edit("sale add BOX 2026-03-10 6")
    edit("demand set BOX --forecast-error 30%")
    assert [edit("demand show BOX")[name] for name in ("daily_demand", "fitted")] == [1, True]
    assert "would come back" in edit("demand remove BOX", lotwise.refusal)
    edit("demand set BOX --daily-demand 5")
    edit("sale add BOX 2026-03-05 10")
    assert [edit("demand show BOX")[name] for name in ("daily_demand", "fitted")] == [5, False]
    edit("demand set BOX --fitted")
    assert edit("demand show BOX")["daily_demand"] == 2

    edit("receipt add BOX 2026-01-05 2026-01-12")
    assert edit("item show BOX")["supply_fitted"]
    assert {change["field"]: change["new"] for change in edit("item set BOX supply_time=3")["changes"]} == {
        "supply_time": 3,
        "supply_fitted": False,
    }
    edit("item set BOX --clear supply_time")
    assert edit("item show BOX")["supply_fitted"]


def test_a_tree_opens_a_shared_assembly_once(lotwise, tmp_path):
    levels = range(60)  # with 2 ** 59 ways from top to bottom
    items = "item\n" + "".join(f"{side}{level}\n" for level in levels for side in "LR")
    lines = (f"{a}{level},{b}{level + 1},4,2\n" for level in levels[:-1] for a in "LR" for b in "LR")
    folder = write_folder(
        tmp_path / "deep", items=items, bom="parent,component,quantity,base_quantity\n" + "".join(lines)
    )
    lotwise.json("import", folder, "--plant", "deep")
    down, up = lotwise.json("bom", "tree", "deep", "L0"), lotwise.json("bom", "where-used", "deep", "R59")
    assert len(down) == len(up) == 1 + 2 + 4 * 58
    assert [(line["item"], line["total"], line["repeated"]) for line in (down[2], down[-1], up[59])] == [
        ("L2", 4, False),
        ("R2", 4, True),
        ("L0", 2**59, False),
    ]
    assert [line["item"] for line in lotwise.json("bom", "tree", "deep", "--depth", 1)] == [
        "L0",
        "L1",
        "R1",
        "R0",
        "L1",
        "R1",
    ]
    assert "L59" in lotwise.refusal("bom", "add", "deep", "L59", "R0", 1)


def test_a_copy_has_history_and_limits_and_goes_its_own_way(edit, lotwise, connection):
    edit("sale add BOX 2026-03-01 4")
    edit("limit set BOX lead_time --locked")
    edit("plant copy what-if")
    original = load_with_history(connection, "small")
    assert load_with_history(connection, "what-if") == original
    lotwise.json("routing", "set", "what-if", "007", 10, "--setup-time", 5)
    assert "already a plant" in edit("plant copy what-if", lotwise.refusal)
    lotwise.json("plant", "rename", "what-if", "faster")
    lotwise.json("plant", "remove", "faster")
    assert load_with_history(connection, "small") == original
    assert [line["made_with"] for line in lotwise.json("log", "faster")] == [
        "plant remove",
        "plant rename",
        "routing set",
        "plant copy",
    ]


def test_a_plant_takes_its_runs_and_schedules_along_only_when_told(edit, lotwise):
    lotwise.json("tune", "small", "--days", 200, "--replications", 3, "--budget", 30)
    lotwise.json("schedule", "add", "small", *YEARLY)
    assert "1 run and 1 schedule" in edit("plant remove", lotwise.refusal)
    lotwise.json("sql", "--write", "UPDATE runs SET status = 'running', finished_at = NULL")
    assert "under way" in edit("plant remove --cascade", lotwise.refusal)
    lotwise.json("sql", "--write", "UPDATE runs SET status = 'finished', finished_at = now()")
    edit("plant remove --cascade")
    assert lotwise.json("plant", "list") == [] and lotwise.value("SELECT count(*) FROM snapshots") == 0


def test_every_command_has_help_and_prints_for_people(edit, lotwise):
    for group in TABLE_GROUPS:
        assert f"Usage: lotwise {group} set PLANT" in lotwise(group, "set", "--help").out
    assert "STEEL  buy" in edit("item list --source buy", lotwise).out
    assert "1 BOM line: 007 / BOX" in edit("item show BOX", lotwise).out
    assert "\n  STEEL " in edit("bom tree", lotwise).out
    assert edit("plant set horizon=90", lotwise).out.split()[-4:] == ["settings", "horizon", "70", "90"]
    assert "plant set" in lotwise("log", "small").out and "90" in edit("plant show", lotwise).out
