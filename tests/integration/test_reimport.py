import dataclasses
import re
import shlex

import pytest

from lotwise.connectors.dumping import is_dump
from lotwise.connectors.folder import read_folder
from lotwise.connectors.importing import read_plant
from lotwise.masterdata.importing import ImportOptions, import_extract
from lotwise.notices import Notice
from lotwise.runs.nightly_import import import_export
from lotwise.search.options import SearchOptions
from lotwise.simulation.options import RunOptions
from lotwise.store.plants import import_notes, load_plant
from lotwise.store.run_options import JobOptions, TuningOptions
from lotwise.tabular.notation import Notation
from tests.support import SMALL_PLANT, codes, write_folder

pytestmark = pytest.mark.usefixtures("database")

MARC = """MATNR,WERKS,BESKZ,DISLS,BSTFE,EISBE,PLIFZ
A,1000,F,FX,10,5,7
B,1000,F,EX,0,0,3
C,1000,F,EX,0,0,3
A,2000,F,EX,0,1,1
"""


@pytest.fixture
def again(lotwise, small_plant):
    def run(*options, **tables):
        return lotwise.json("import", write_folder(small_plant, **tables), "--plant", "small", *options)

    return run


@pytest.fixture
def from_sap(lotwise, tmp_path):
    def run(*options, marc=MARC):
        return lotwise.json(
            "import", write_folder(tmp_path / "sap", MARC=marc), "--plant", "p", "--site", 1000, *options
        )

    run()
    return run


@pytest.fixture
def noticed(connection):
    """Import a folder, and return the names in its notices by their codes."""

    def run(folder, plant, site=None):
        options = ImportOptions(of_dump=is_dump(folder), site=site)
        notes = import_extract(connection, plant, read_plant(folder, None, Notation(), site), options).notes
        return {note.code: note.names for note in notes if note.level == "note"}

    return run


def typed(lotwise, lines):
    for line in lines.strip().splitlines():
        lotwise.json(*shlex.split(line))


def limits(lotwise):
    return {(row["item"], row["parameter"]): row["min"] for row in lotwise.json("limit", "list", "small")}


def test_an_import_shows_and_logs_what_differs_and_a_dry_run_only_shows(again, lotwise, connection, small_plant):
    assert again()["changes"] == [] and len(lotwise.json("log", "small")) == 1
    items = SMALL_PLANT["items"].replace("200,5,1", "200,8,1").replace("007,", "NUT,,,,,,,,,\n007,")
    bom = "parent,component,quantity\n007,BOX,1\n007,STEEL,1.5\n"
    before, dry = load_plant(connection, "small"), again("--dry-run", items=items, bom=bom)
    assert load_plant(connection, "small") == before and len(lotwise.json("log", "small")) == 1
    assert "safety_stock" in lotwise("import", small_plant, "--plant", "small", "--dry-run").out

    stored = again()
    assert stored == dry | {"stored": True} and load_plant(connection, "small") == read_folder(small_plant).plant
    assert stored["counts"] == {
        "items": {"added": 1, "changed": 1, "removed": 0},
        "bom": {"added": 0, "changed": 0, "removed": 1},
    }
    assert list(stored["changes"][0].values()) == ["items", ["007"], "changed", "safety_stock", 5, 8]
    logged = [{key: line[key] for key in stored["changes"][0]} for line in lotwise.json("log", "small")]
    assert logged[-2::-1] == stored["changes"]


def test_a_flood_of_history_is_counted(again, lotwise):
    sales = "item,order_date,quantity\n" + "007,2026-01-01,1\n" * 1500
    assert again(sales=sales)["counts"]["sales"]["added"] == 1500
    assert again(sales=sales + "007,2026-01-01,1\n")["counts"]["sales"]["added"] == 1
    assert [line["new"].get("lines") for line in lotwise.json("log", "small", "--table", "sales")] == [None, 1500]


def test_the_planners_limits_come_before_the_files(again, lotwise, noticed, small_plant):
    again(limits="item,parameter,min\n007,lot_size,1\n007,lead_time,1\nBOX,lead_time,1\n")
    lotwise.json("limit", "set", "small", "007", "lot_size", "--min", 50)
    lotwise.json(
        "sql", "--write", "INSERT INTO limits (plant_id, item, parameter, min) VALUES (1, 'STEEL', 'lot_size', 9)"
    )
    for _ in range(2):
        notes = noticed(
            write_folder(small_plant, limits="item,parameter,min\n007,lot_size,2\n007,lead_time,2\n"), "small"
        )
        assert limits(lotwise) == {("007", "lot_size"): 50, ("007", "lead_time"): 2, ("STEEL", "lot_size"): 9}
        assert notes == {"edits_kept_against_import": ["007 / lot_size"], "edits_kept": ["STEEL / lot_size"]}
    assert any("--replace-limits" in note for note in again()["notes"])
    again("--replace-limits")
    assert limits(lotwise) == {("007", "lot_size"): 2, ("007", "lead_time"): 2}


def test_an_import_without_limits_keeps_all_whose_items_are_left(again, noticed, lotwise, small_plant):
    again(limits="item,parameter,min,step\nBOX,lead_time,1,\nSTEEL,lot_size,2,0.5\n")
    (small_plant / "limits.csv").unlink()
    write_folder(small_plant, **{name: text.replace("BOX", "CRATE") for name, text in SMALL_PLANT.items()})
    notes = noticed(small_plant, "small")
    assert limits(lotwise) == {("STEEL", "lot_size"): 2}
    assert notes["edits_kept_aside"] == ["BOX / lead_time"]
    write_folder(
        small_plant,
        items=SMALL_PLANT["items"].replace("kg", "pcs").replace("500.5", "500"),
        bom="parent,component,quantity\n",
    )
    assert "limit STEEL / lot_size, step" in lotwise.refusal("import", small_plant, "--plant", "small")


def test_what_an_export_has_no_place_for_survives_it(from_sap, noticed, lotwise, connection, tmp_path):
    typed(lotwise, """
        item set p A --tardiness-cost 9 --supply-time "uniform(5, 9)"
        demand set p A --daily-demand 4
        sale add p B 2026-03-01 4
        plant set p --holding-rate 10%
        work-center add p SAW
        routing add p C 10 SAW
        calendar add p plant 2027-01-01
        sql --write "UPDATE cost_rates SET order_cost = 30 WHERE item = 'B'"
    """)  # fmt: skip
    edited = load_plant(connection, "p")
    for _ in range(2):
        assert from_sap()["changes"] == [] and load_plant(connection, "p") == edited

    notes = noticed(write_folder(tmp_path / "sap", MARC=MARC.replace("C,", "D,")), "p", "1000")
    assert notes["edits_kept_aside"] == ["C / 10"]
    from_sap("--replace-edits", "--replace-history")
    plant = load_plant(connection, "p")
    assert (plant.items[0].tardiness_cost, plant.demand, plant.calendars) == (None, (), ())


def test_an_edit_stands_until_the_file_changes_that_value(from_sap, noticed, lotwise, tmp_path):
    def item():
        shown = lotwise.json("item", "show", "p", "A")
        return shown["safety_stock"], shown["lot_size"], shown["lead_time"]

    lotwise.json("item", "set", "p", "A", "--safety-stock", 50, "--lot-size", 20)
    kept = ["item A lot_size", "item A safety_stock"]
    assert noticed(tmp_path / "sap", "p", "1000") == {"edits_kept_against_import": kept, "sap_plant": []}
    from_sap(marc=MARC.replace("10,5,7", "10,5,8"))
    assert item() == (50, 20, 8)
    notes = noticed(write_folder(tmp_path / "sap", MARC=MARC.replace("10,5,7", "10,6,8")), "p", "1000")
    assert item() == (6, 20, 8) and notes["edits_overruled"] == ["item A safety_stock"]
    from_sap()
    assert item() == (5, 20, 7)


@pytest.mark.parametrize("source", ["folder", "dump"])
def test_each_kind_of_edit_survives_an_unchanged_plant_folder(
    again, lotwise, connection, small_plant, tmp_path, source
):
    sales = "item,order_date,quantity\n" + "".join(f"BOX,2026-01-{day:02},{day}\n" for day in range(1, 29))
    again(sales=sales, limits="item,parameter,locked\nBOX,lead_time,yes\nBOX,lot_size,yes\n")
    folder = small_plant
    if source == "dump":
        lotwise.json("dump", "small", folder := tmp_path / "dump")
        lotwise.json("import", folder, "--plant", "small")
    typed(lotwise, """
        item set small BOX --tardiness-cost 0.2
        item set small STEEL --holding-cost 0.3 --clear order_cost
        item add small NUT --holding-cost 1
        bom add small 007 NUT 4
        bom set small 007 STEEL --quantity 2
        bom remove small 007 GLUE
        work-center set small PRESS --machines 3
        routing set small 007 10 --run-time 15
        demand set small 007 --daily-demand 12
        limit remove small BOX lead_time
        sale remove small BOX 2026-01-14
        sale set small BOX 2026-01-15 --quantity 1
        plant set small --holding-rate 10%
    """)  # fmt: skip
    edited = load_plant(connection, "small")
    for _ in range(2):
        assert lotwise.json("import", folder, "--plant", "small")["changes"] == []
    assert load_plant(connection, "small") == edited
    lotwise.json("import", small_plant, "--plant", "small", "--replace-edits", "--replace-limits")
    assert load_plant(connection, "small") == read_folder(small_plant).plant


def test_what_a_planner_set_and_its_history_return_with_an_absent_item(from_sap, lotwise, connection, tmp_path):
    sales = "item,order_date,quantity\n" + "".join(f"{c},2026-01-{day:02},{day}\n" for c in "BA" for day in (1, 5, 9))
    write_folder(tmp_path / "sap", sales=sales)
    from_sap()
    typed(lotwise, """
        item set p A --tardiness-cost 9 --safety-stock 8
        limit set p A lead_time --locked
        bom add p C A 2
    """)  # fmt: skip
    before = load_plant(connection, "p")
    write_folder(tmp_path / "sap", sales="item,order_date,quantity\nB,2026-01-09,9\n")
    for _ in range(2):
        from_sap(marc=MARC.replace("A,1000,F,FX,10,5,7\n", ""))
        assert [item.code for item in load_plant(connection, "p").items] == ["B", "C"]
    lotwise.json("plant", "copy", "p", "copy")
    from_sap()
    assert load_plant(connection, "p") == before and lotwise.value("SELECT count(*) FROM sales WHERE plant_id = 1") == 6
    lotwise.json("import", tmp_path / "sap", "--plant", "copy", "--site", 1000)
    assert load_plant(connection, "copy") == before and lotwise.value("SELECT count(*) FROM dormant_rows") == 0


def test_an_old_dump_does_not_pin_a_parameter_that_the_erp_has_changed_since(from_sap, lotwise, tmp_path):
    lotwise.json("dump", "p", tmp_path / "dump")
    from_sap(marc=MARC.replace("10,5,7", "10,6,7"))
    lotwise.json("import", tmp_path / "dump", "--plant", "p")
    from_sap(marc=MARC.replace("10,5,7", "10,6,7"))
    assert lotwise.json("item", "show", "p", "A")["safety_stock"] == 6


def test_a_stated_value_comes_before_an_exports_fit(from_sap, lotwise, tmp_path):
    history = {"sales": "item,order_date,quantity\nA,2026-01-01,3\nB,2026-01-01,3\n"}
    write_folder(tmp_path / "sap", **history, receipts="item,order_date,receipt_date\nA,2026-01-01,2026-01-04\n")
    from_sap()
    typed(lotwise, "demand set p A daily_demand=8\ndemand set p B forecast_error=0.2\nitem set p A supply_time=6")
    write_folder(tmp_path / "sap", sales=history["sales"].replace(",3", ",5"))
    from_sap()
    assert from_sap()["changes"] == [] and lotwise.json("item", "show", "p", "A")["supply_time"] == 6
    demand = [
        (row["daily_demand"], row["forecast_error"], row["fitted"]) for row in lotwise.json("demand", "list", "p")
    ]
    assert demand == [(8, None, False), (5, 0.2, True)]


@pytest.mark.usefixtures("exports_settle_at_once")
def test_costs_filled_into_a_dump_survive_the_nightly_import(from_sap, lotwise, connection, tmp_path):
    lotwise.json("dump", "p", tmp_path / "dump")
    items = tmp_path / "dump" / "items.csv"
    items.write_text(items.read_text().replace("A,,buy,pcs,,,", "A,,buy,pcs,,2,40"))
    lotwise.json("import", items.parent, "--plant", "p")
    lotwise.json("limit", "set", "p", "A", "lot_size", "--locked")
    write_folder(tmp_path / "sap", MARC=MARC.replace("10,5,7", "10,6,7"), demand="item,daily_demand\nA,5\n")
    tuning = TuningOptions(RunOptions(), SearchOptions(), JobOptions(folder=str(tmp_path / "sap")))
    import_export(connection, "p", tuning, lambda: False)
    plant = load_plant(connection, "p")
    assert (plant.items[0].tardiness_cost, plant.items[0].safety_stock, len(plant.limits)) == (40, 6, 1)
    assert [line["made_with"] for line in lotwise.json("log", "p", "--limit", 3)] == [
        *["nightly import"] * 2,
        "limit set",
    ]


@pytest.mark.parametrize("name", ["dump", "dump.xlsx"])
def test_importing_a_dump_changes_nothing_not_even_an_old_fit(again, lotwise, connection, tmp_path, name):
    again(sales="item,order_date,quantity\nBOX,2026-01-01,3\nBOX,2026-01-07,1\n")
    lotwise.json("sql", "--write", "UPDATE sales SET quantity = 2 * quantity")
    before = load_plant(connection, "small")
    lotwise.json("dump", "small", tmp_path / name)
    assert lotwise.json("import", tmp_path / name, "--plant", "small")["changes"] == []
    assert load_plant(connection, "small") == before


def test_files_can_be_checked_without_a_database(lotwise, monkeypatch, tmp_path):
    monkeypatch.setenv("LOTWISE_DATABASE_URL", f"postgresql:///lotwise?host={tmp_path}")
    assert "database_unreachable" in codes(lotwise.json("import", "example:ps1", "--plant", "p", "--dry-run"))


def test_a_fitted_value_that_is_edited_in_a_dump_is_never_lost_in_silence(noticed, lotwise, tmp_path):
    sales = "item,order_date,quantity\nA,2026-01-01,3\nA,2026-01-10,7\nB,2026-01-04,5\nB,2026-01-08,15\n"
    lotwise.json("import", write_folder(tmp_path / "p", items="item\nA\nB\n", sales=sales), "--plant", "p")
    before = lotwise.json("demand", "list", "p")
    lotwise.json("dump", "p", tmp_path / "dump")
    demand = tmp_path / "dump" / "demand.csv"
    demand.write_text(re.sub(r"(?m)^A,[^,]+", "A,9", demand.read_text()))

    assert noticed(demand.parent, "p")["fits_now_stated"] == ["A"]
    assert lotwise.json("demand", "list", "p") == [before[0] | {"daily_demand": 9, "fitted": False}, before[1]]

    assert noticed(demand.parent, "other")["fitted_anew"] == ["A"]
    assert lotwise.json("demand", "list", "other") == before


def test_what_an_import_assumed_is_stored_with_its_code_and_values(connection, lotwise, small_plant):
    assumed = Notice("odd_titles", "Two titles are odd.", "warning", names=["a\0b", "\udcff"], count=2)
    extract = dataclasses.replace(read_plant(small_plant), assumed=[assumed])
    lotwise.json("item", "set", "small", "BOX", "--lead-time", 9)
    notes = import_extract(connection, "small", extract, ImportOptions()).notes
    assert [(note.code, note.level) for note in notes] == [
        ("odd_titles", "warning"),
        ("edits_kept_against_import", "note"),
    ]
    (stored,) = import_notes(connection, "small")
    assert stored.to_dict() == assumed.to_dict() | {"values": {"names": [r"a\x00b", r"\udcff"], "count": 2}}
    assert lotwise.json("plant", "show", "small")["notes"] == ["Two titles are odd."]
