import csv
from collections import Counter

import psycopg
import pytest
from hypothesis import given, settings
from msgspec.structs import replace

from lotwise.connectors.folder import read_folder
from lotwise.connectors.importing import read_plant
from lotwise.plant.model import BomLine
from lotwise.store.dbapi import cause_of, copy_values
from lotwise.store.plants import load_plant, load_snapshot, load_with_history, save_snapshot
from tests.generated_folders import folders
from tests.stored_plants import save_plant
from tests.support import SMALL_PLANT, TESTS, example, noticed, write_folder

pytestmark = pytest.mark.usefixtures("database")
CASES = TESTS / "cases"


@pytest.mark.parametrize("case", sorted(path.parent.name for path in CASES.glob("*/expected.csv")))
def test_mrp_gives_the_known_orders(lotwise, case):
    lotwise.json("import", CASES / case, "--plant", "case")
    orders = lotwise.json("mrp", "case", "--as-of", "2027-01-04")["orders"]
    columns, *expected = csv.reader((CASES / case / "expected.csv").read_text().splitlines())
    assert sorted([str(order[column]) for column in columns] for order in orders) == sorted(expected)


@pytest.mark.parametrize("case", sorted(path.parent.name for path in CASES.glob("*/expected_error.txt")))
def test_a_faulty_plant_is_refused_and_nothing_is_stored(lotwise, case):
    message = lotwise.refusal("import", CASES / case, "--plant", "case")
    assert all(word in message for word in (CASES / case / "expected_error.txt").read_text().split())
    assert lotwise.value("SELECT count(*) FROM plants") == 0


@settings(max_examples=20)
@given(folders())
def test_a_plant_comes_back_as_it_was_stored_over_any_other(connection, tmp_path, tables):
    extract = read_plant(write_folder(tmp_path / "generated", **tables))
    plant, history = extract.plant, extract.history
    save_plant(connection, "generated", plant, *history)
    assert load_plant(connection, "generated") == plant
    assert list(map(Counter, load_with_history(connection, "generated")[1])) == list(map(Counter, history))
    with connection.begin():
        assert load_snapshot(connection, save_snapshot(connection, plant)) == plant
        uses = (
            "SELECT count(use) FROM distributions d LEFT JOIN distribution_uses(plant_id, distribution_id) use ON true"
        )
        assert set(connection.exec_driver_sql(f"{uses} GROUP BY d").scalars()) <= {1}


def test_every_table_of_a_folder_is_stored_and_text_stays_text(connection, lotwise, tmp_path):
    name = "'; DROP TABLE items; -- %s :x [bold]\\N"
    tables = {
        **SMALL_PLANT,
        "sales": "item,order_date,quantity\nBOX,2026-01-01,3\nBOX,2026-01-10,7\n",
        "open_orders": "item,kind,quantity,due_date\nBOX,customer,4,2027-01-06\nBOX,supply,1,2030-01-01\n",
        "limits": "item,parameter,min,locked\nBOX,lead_time,1,yes\n",
        "ranges": "item,parameter,low,high\nBOX,safety_stock,0,9\n",
        "importance": "item\nBOX\n",
        "settings": "setting,value\ncurrency,EUR\nhorizon,90\n",
    }
    folder = write_folder(tmp_path, **{table: text.replace("BOX", name) for table, text in tables.items()})
    assert lotwise.json("import", folder, "--plant", name)["rows"]["demand"] == 2
    assert load_plant(connection, name) == read_folder(folder).plant
    assert lotwise.value("SELECT sum(quantity) FROM sales") == 10
    result = lotwise("mrp", name, "--as-of", "2027-01-04")
    planned = lotwise.json("mrp", name, "--as-of", "2027-01-04")
    assert name in result.out and planned["notices"][0]["message"] in result.err
    assert noticed(planned, "orders_past_horizon") == {"orders": 1, "horizon": 90}


def test_an_import_that_fails_in_the_database_leaves_the_old_plant_whole(connection):
    save_plant(connection, "p", example("ps1"), [])
    with pytest.raises(Exception, match="violates foreign key"):
        save_plant(connection, "p", replace(example("ps2"), bom=(BomLine("10", "missing", 1),)), [])
    assert load_plant(connection, "p") == example("ps1")


def test_a_new_import_replaces_that_plant_alone_and_a_dry_run_nothing(connection, lotwise):
    for source, name in [("ps2", "a"), ("ps2", "b"), ("ps1", "a")]:
        lotwise.json("import", f"example:{source}", "--plant", name, "--allow-removals")
    assert lotwise.json("import", "example:ps1", "--plant", "b", "--dry-run", "--allow-removals")["stored"] is False
    assert [load_plant(connection, name) for name in "ab"] == [example("ps1"), example("ps2")]


def test_an_edit_in_sql_reaches_the_next_run(lotwise):
    lotwise.json("import", "example:ps1", "--plant", "ps1")
    before = lotwise.json("simulate", "ps1")["cost"]
    lotwise.json("sql", "--write", "UPDATE cost_rates SET holding_cost = 2 * holding_cost")
    assert lotwise.json("simulate", "ps1")["cost"]["inventory"] == pytest.approx(2 * before["inventory"])


@pytest.mark.parametrize(
    ("path", "cause"),
    [("nowhere", "does not exist"), ("example:ps9", "example:ps1"), (__file__, "is a file"), (TESTS, "no items.csv")],
)
def test_a_wrong_path_is_explained(lotwise, path, cause):
    assert cause in lotwise.refusal("import", path, "--plant", "p")


def test_a_database_lost_during_a_copy_is_told_in_one_line(connection):
    connection.exec_driver_sql("CREATE TABLE doomed (n int CHECK (pg_terminate_backend(pg_backend_pid())))")
    with pytest.raises(psycopg.OperationalError) as lost:
        copy_values(connection, "doomed", ["n"], [[1], [2]])
    connection.invalidate()
    assert cause_of(lost.value) == "terminating connection due to administrator command"
