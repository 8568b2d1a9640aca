"""One edit for many items, picked by a pattern or a scope."""

import shlex

import pytest

import lotwise as api
from lotwise.store.plants import load_plant
from tests.support import noticed, write_folder

TABLES = {
    "items": """item,unit,unit_cost,lot_size,lead_time,planner,supplier
BOLT-4,pcs,1,,3,P01,Acme
BOLT-6,kg,1,50,3,P01,Zinc
BOLT-8,pcs,1,,3,P02,Acme
NUT[1],pcs,900,,3,P02,Acme
M*,pcs,1,,3,,
M6,pcs,1,,3,,
""",
    "demand": "item,daily_demand\nBOLT-4,1\nBOLT-6,1\nBOLT-8,1\nNUT[1],1\n",
    "limits": "item,parameter,max\nBOLT-6,lot_size,80\nBOLT-6,lead_time,9\nM6,lot_size,5\n",
    "receipts": "item,order_date,receipt_date\nBOLT-4,2026-03-02,2026-03-06\nBOLT-6,2026-03-02,2026-03-09\n",
}
BOLTS = ["BOLT-4", "BOLT-6", "BOLT-8"]


@pytest.fixture(autouse=True)
def folder(database, lotwise, tmp_path):
    folder = write_folder(tmp_path / "plant", **TABLES)
    for plant in ("p", "twin"):
        lotwise.json("import", folder, "--plant", plant)
    return folder


@pytest.fixture
def edit(lotwise):
    """As it is typed, but for the plant's name."""

    def run(line, how=lotwise.json, plant="p"):
        group, verb, *rest = shlex.split(line)
        return how(group, verb, plant, *rest)

    return run


def traces(lotwise, plant):
    """What edits leave beside the master data: the log, and the marks by which an import keeps them."""
    return [
        lotwise.json("sql", query)
        for query in (
            f"""SELECT table_name, key, action, field, old_value, new_value, changed_by, made_with FROM changes
                WHERE plant = '{plant}' AND table_name <> 'plants' ORDER BY 1, 2, 3, 4""",
            f"""SELECT table_name, key, field FROM edits JOIN plants USING (plant_id)
                WHERE name = '{plant}' ORDER BY 1, 2, 3""",
            f"SELECT count(*) > 1 FROM plant_revisions JOIN plants USING (plant_id) WHERE name = '{plant}'",
        )
    ]


@pytest.mark.parametrize(
    ("line", "items"),
    [
        ("limit set safety_stock --planner P01 --locked", ["BOLT-4", "BOLT-6"]),
        ("limit set safety_stock --planner P01 --planner P02 --supplier Acme max=4", ["BOLT-4", "BOLT-8", "NUT[1]"]),
        ("limit set safety_stock yes --class A --locked", ["NUT[1]"]),
        ("limit set --parameter safety_stock --match '*-4' --match '*[1]' --locked", ["BOLT-4", "NUT[1]"]),
        ("limit set 'bolt-?' safety_stock --locked", BOLTS),
        ("limit set 'BOLT-*' safety_stock --planner P02 --locked", ["BOLT-8"]),
        ("limit set BOLT-8 safety_stock --planner P02 --locked", ["BOLT-8"]),
        ("limit remove lot_size --planner P01", ["BOLT-6"]),
        ("limit remove '*' lot_size", ["BOLT-6", "M6"]),
        ("limit remove --supplier Zinc --all", ["BOLT-6", "BOLT-6"]),
        ("range set lead_time 1 5 --planner P02", ["BOLT-8", "NUT[1]"]),
        ("item set 'BOLT-*' --planner P02", ["BOLT-4", "BOLT-6"]),
        ("item set --where planner=P01 --planner P03", ["BOLT-4", "BOLT-6"]),
        ("item set --where supplier=Acme --where class=C lead_time=4", ["BOLT-4", "BOLT-8"]),
        ("item set 'M*' --lead-time 4", ["M*"]),
        ("item set 'M?' --lead-time 4", ["M*", "M6"]),
    ],
)
def test_which_rows_an_edit_changes(edit, line, items):
    result = edit(line)
    assert [change["key"][0] for change in result["changes"]] == items
    assert result["rows"] == len(items)


@pytest.mark.parametrize(
    "line",
    [
        "item set {} --lot-size 20 --order-cost 2.5 --planner P09 --clear supplier",
        "item set {} --supply-time 'gamma(mean=3, cv=0.2)'",
        "limit set {} lot_size --min 10 --locked",
        "range set {} lead_time 1 9",
    ],
)
def test_it_is_stored_logged_and_kept_as_single_edits_are(edit, lotwise, connection, folder, line):
    edit(line.format("'BOLT-*'"))
    for item in BOLTS:
        edit(line.format(item), plant="twin")
    edited = load_plant(connection, "p")
    assert edited == load_plant(connection, "twin")
    assert traces(lotwise, "p") == traces(lotwise, "twin")
    lotwise.json("import", folder, "--plant", "p")
    assert load_plant(connection, "p") == edited


def test_removed_limits_are_logged_and_stay_away_as_single_ones_do(edit, lotwise, folder):
    edit("limit remove '*' lot_size")
    for item in ("BOLT-6", "M6"):
        edit(f"limit remove {item} lot_size", plant="twin")
    assert traces(lotwise, "p") == traces(lotwise, "twin")
    lotwise.json("import", folder, "--plant", "p")
    assert [row["parameter"] for row in edit("limit list")] == ["lead_time"]


def test_fits_follow_an_edit_of_many(edit):
    assert noticed(edit("item set 'BOLT-*' --supply-time 2"), "no_longer_fitted")["names"] == ["BOLT-4", "BOLT-6"]
    edit("item set --where planner=P01 --supply-fitted")
    assert [row["supply_fitted"] for row in edit("item list 'BOLT-*'")] == [True, True, False]


def test_unlocking_adds_no_empty_limit_which_would_ask_for_another_method(edit):
    edit("limit set BOLT-4 reorder_point --locked")
    result = edit("limit set '*' reorder_point --unlocked")
    assert (result["rows"], result["selected"]) == (1, 6)


@pytest.mark.parametrize(
    "line",
    ["item set '*' --lot-size 7", "limit remove '*' --all", "item set M6 --lead-time 1", "item remove M6 --cascade"],
)
def test_a_dry_run_shows_the_same_changes_and_stores_nothing(edit, lotwise, connection, line):
    before = load_plant(connection, "p"), traces(lotwise, "p")
    tried = edit(f"{line} --dry-run")
    assert "Nothing was stored." in edit(f"{line} --dry-run", lotwise).out
    assert (load_plant(connection, "p"), traces(lotwise, "p")) == before
    assert tried["changes"] and not tried["stored"]
    assert edit(line) == tried | {"stored": True}


def test_it_says_how_many_rows_it_changed(edit, lotwise):
    assert "Changed 2 rows, for the 3 items selected." in edit("item set 'BOLT-*' --planner P02", lotwise).out
    assert "Nothing changed, for the 3 items selected." in edit("item set 'BOLT-*' --planner P02", lotwise).out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("item set 'BOLT-*' --lot-size 2.5", "item BOLT-8, lot_size: 2.5 is not a whole number"),
        ("limit set 'BOLT-*' lot_size --min 90", "limit BOLT-6 / lot_size, min: 90 is above the max of 80"),
        ("item set 'BOLT-*' --supply-fitted", "BOLT-8 has no receipts"),
        ("range set '*' lot_size --low 1", "needs its high"),
        ("item set 'X*' --lead-time 1", "No item's code fits X*"),
        ("item set 'BOLT-*' --item NUT", "can't be changed in many rows"),
        ("item set --where planner=P1 --lead-time 1", "--where: no item has the planner P1. There are P01, P02."),
        ("item set --where planner= --lead-time 1", "is not planner=NAME"),
        ("item set --where colour=red --lead-time 1", "is not planner=NAME"),
        ("item set --planner P01 --lead-time 1", "ITEM must follow"),
        ("item remove 'BOLT-*' --cascade", "There is no item BOLT-*"),
        ("limit set lot_size --planner '' --locked", "no item has the planner"),
        ("limit set lot_size --planner P02 --supplier Zinc --locked", "No item fits all of these"),
        ("limit set BOLT-5 lot_size --planner P01 --locked", "There is no item BOLT-5"),
        ("limit set --planner P01 --locked", "PARAMETER must follow"),
        ("limit set lot_size --locked", "PARAMETER must follow"),
        ("limit remove --planner P01", "--all"),
        ("limit remove '*' lot_size --line 1", "can't go with many items"),
        ("demand set --planner P01 --daily-demand 1", "No such option"),
    ],
)
def test_a_refused_edit_stores_nothing(edit, lotwise, connection, line, words):
    before = load_plant(connection, "p"), traces(lotwise, "p")
    result = edit(line, lotwise)
    assert result.status and words in result.err
    assert (load_plant(connection, "p"), traces(lotwise, "p")) == before


@pytest.mark.parametrize(
    ("line", "items"),
    [
        ("item list --planner P02 --supplier Acme", ["BOLT-8", "NUT[1]"]),
        ("item list 'BOLT-*' --limit 2", ["BOLT-4", "BOLT-6"]),
        ("item list --class A --source buy", ["NUT[1]"]),
        ("item list --planner P02 --supplier Zinc", []),
        ("item list 'M*'", ["M*"]),
        ("limit list --planner P01", ["BOLT-6", "BOLT-6"]),
        ("limit list lot_size --match 'M*'", ["M6"]),
    ],
)
def test_lists_take_a_pattern_and_a_scope(edit, line, items):
    assert [row["item"] for row in edit(line)] == items


def test_in_python():
    locked = api.set_row("p", "limits", {"parameter": "lead_time"}, {"locked": True}, planner="P01", user="admin")
    moved = api.set_row("p", "items", {}, {"planner": "P03"}, planner=["P01", "P02"], match="BOLT-*")
    assert (locked.rows, moved.rows) == (2, 3)
    assert len(api.log("p", user="admin").entries) == 2
    assert [row["item"] for row in api.list_rows("p", "items", planner="P03").rows] == BOLTS
    assert api.remove_rows("p", "limits", {"item": "BOLT-*"}, all=True, dry_run=True).rows == 3
    for table in ("items", "demand"):
        with pytest.raises(api.LotwiseError, match="planner: it serves to"):
            api.remove_rows("p", table, {"item": "BOLT-4"}, planner="P03")
