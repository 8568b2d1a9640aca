"""Edits in plain SQL are checked and logged as the commands' are."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from lotwise.masterdata.editing import editing
from lotwise.plant.entities import ITEMS
from lotwise.plant.model import COUNTED_UNITS
from lotwise.store.database import connect
from tests.cluster import wait_for
from tests.support import SMALL_PLANT, write_folder

pytestmark = pytest.mark.usefixtures("small_plant")


@pytest.fixture
def psql(database):
    with psycopg.connect(database, autocommit=True) as connection:
        yield connection.execute


def logged(lotwise, *options, columns=("table", "key", "field", "old", "new")):
    """The oldest first, and without the first import."""
    lines = reversed(lotwise.json("log", "small", *options))
    return [tuple(line[column] for column in columns) for line in lines if line["table"] != "plants"]


def test_the_log_names_who_and_with_what(lotwise, psql, database, monkeypatch):
    monkeypatch.setenv("LOGNAME", "planner")
    lotwise.json("item", "set", "small", "BOX", "--lead-time", 3)
    lotwise.json("sql", "--write", "UPDATE items SET lead_time = 4 WHERE item = 'BOX'")
    psql("CREATE ROLE buyer LOGIN; GRANT SELECT, UPDATE ON items TO buyer")
    with psycopg.connect(database, user="buyer") as buyer:
        buyer.execute("CREATE TEMP TABLE changes (); UPDATE items SET lead_time = 5, lot_size = 2 WHERE item = 'BOX'")
    rows = psql("""SELECT changed_by, database_user, made_with, item, old_value, new_value,
                          changed_at > now() - interval '1 hour'
                   FROM analytics.changes WHERE field = 'lead_time' ORDER BY change_id""")
    assert rows.fetchall() == [
        ("planner", "lotwise", "item set", "BOX", "2", "3", True),
        ("planner", "lotwise", "sql", "BOX", "3", "4", True),
        ("buyer", "buyer", "sql", "BOX", "4", "5", True),
    ]
    assert len(logged(lotwise, "--user", "buyer", "--item", "BOX", "--since", "2020-01-01")) == 2
    assert logged(lotwise, "--item", "007") == logged(lotwise, "--table", "bom") == []
    assert "no plant named big" in lotwise.refusal("log", "big")


def test_the_user_of_a_connection_comes_before_that_of_the_environment(lotwise, monkeypatch):
    monkeypatch.setenv("LOTWISE_USER", "from the environment")
    for days, user in ((3, "planner"), (4, None)):
        with connect(user=user) as connection, editing(connection, "small", "item set") as editor:
            editor.set(ITEMS, {"item": "BOX"}, {"lead_time": days})
    assert logged(lotwise, columns=("changed_by", "new")) == [("planner", 3), ("from the environment", 4)]


def test_sql_is_logged_in_the_plant_folders_words(lotwise, psql):
    psql("UPDATE cost_rates SET tardiness_cost = 25 WHERE item = '007'")
    psql("UPDATE distributions SET high = 6 WHERE kind = 'uniform'")
    psql("UPDATE plants SET currency = 'EUR'")
    psql("UPDATE items SET position = position + 1, on_hand = on_hand")
    psql("INSERT INTO limits (plant_id, item, parameter, locked) VALUES (1, 'BOX', 'lead_time', true)")
    psql("TRUNCATE limits")
    limit = {"item": "BOX", "parameter": "lead_time", "locked": True}
    assert logged(lotwise) == [
        ("items", ["007"], "tardiness_cost", 19, 25),
        ("items", ["STEEL"], "supply_time", "uniform(low=2, high=5)", "uniform(low=2, high=6)"),
        ("settings", [], "currency", None, "EUR"),
        ("limits", ["BOX", "lead_time"], None, None, limit),
        ("limits", ["BOX", "lead_time"], None, limit, None),
    ]


def test_triggers_and_imports_log_every_table_alike(lotwise, psql, small_plant):
    more = {
        "items": SMALL_PLANT["items"].replace("0,2,", '0,2,"triangular(1, 2, 4)"'),
        "work_centers": 'work_center,time_between_failures,repair_time\nPRESS,exponential(90),"normal(mean=9, sd=2)"\n',
        "routings": "item,step,work_center,setup_family,move_time\n007,10,PRESS,red,exponential(4)\n",
        "changeovers": "work_center,to_family,minutes\nPRESS,red,5\n",
        "planned_maintenance": "work_center,task,duration,every_units\nPRESS,oil,exponential(5),90\n",
        "lot_priorities": "item,priority\n007,2\n",
        "opening_lots": "item,step,quantity\n007,10,2\n",
        "weekly_demand": "item,week,quantity\n007,1,2\n",
        "weekly_costs": "item,price\n007,2\n",
        "calendars": "calendar,day,start,end\nplant,mon,06:00,14:00\n",
        "forecasts": "item,start_date,quantity\n007,2027-01-01,0.1\n",
        "stock_outs": "item,first_day,last_day\n007,2026-01-01,2026-01-02\n",
        "open_orders": "item,kind,quantity,due_date\nBOX,supply,1,2027-01-06\n",
        "limits": "item,parameter,min\nBOX,lead_time,1\n",
        "ranges": "item,parameter,low,high\nBOX,lead_time,1,4\n",
        "importance": "item,important\n007,no\n",
        "sales": "item,order_date,quantity\n007,2026-01-01,3\n",
        "receipts": "item,order_date,receipt_date\nBOX,2026-01-01,2026-01-03\n",
    }
    lotwise.json("import", write_folder(small_plant, **more), "--plant", "small")
    lotwise.json("plant", "copy", "small", "copy")
    empty = write_folder(small_plant.parent / "empty", items="item\nX\n")
    wholly = ("--replace-limits", "--replace-edits", "--replace-history", "--allow-removals")
    lotwise.json("import", empty, "--plant", "copy", *wholly)
    tables = ["bom", "demand", *reversed(more)]
    psql("; ".join(f"DELETE FROM {table} WHERE plant_id = 1" for table in ["cost_rates", *tables]))
    removed = """SELECT table_name, key, old_value - '{holding_cost, tardiness_cost, order_cost}'::text[] FROM changes
                 WHERE action = 'removed' AND plant = %s ORDER BY 1, 2"""
    by_triggers = psql(removed, ["small"]).fetchall()
    assert by_triggers == psql(removed, ["copy"]).fetchall() and {row[0] for row in by_triggers} == set(tables)


def test_a_fitted_value_that_is_edited_in_sql_is_stated(lotwise, psql):
    for item in ("BOX", "STEEL", "GLUE"):
        lotwise.json("sale", "add", "small", item, "2026-03-01", 4)
    psql("""UPDATE demand SET daily_demand = 9 WHERE item = 'BOX'; UPDATE demand SET forecast_bias = 1;
            UPDATE distributions SET mean = 2 FROM demand WHERE item = 'STEEL' AND distribution_id = order_quantity_id;
            UPDATE sales SET quantity = 7""")
    lotwise.json("plant", "refit", "small")
    demand = [(row["daily_demand"], row["fitted"]) for row in lotwise.json("demand", "list", "small")]
    assert demand[1:] == [(9, False), (4, False), (7, True)]


def test_the_database_refuses_what_an_import_would(lotwise, psql):
    lotwise.json("calendar", "add", "small", "late", "mon", "start=14:00", "end=22:00")
    lotwise.json("work-center", "set", "small", "PRESS", "calendar=late")
    lotwise.json("bom", "add", "small", "BOX", "STEEL", 1)
    lotwise.json("limit", "set", "small", "STEEL", "lot_size", "step=0.5")
    before = logged(lotwise)
    for statement, cause in [
        (
            "INSERT INTO bom (plant_id, parent, component, quantity) VALUES (1, 'STEEL', 'BOX', 1)",
            "BOX -> STEEL -> BOX",
        ),
        ("UPDATE bom SET component = '007' WHERE parent = 'BOX'", "007 -> BOX -> 007"),
        ("DELETE FROM calendars", "PRESS has the calendar late"),
        ("UPDATE work_centers SET calendar = 'early'", "PRESS has the calendar early"),
        ("UPDATE items SET item_class = 'A '", "no space at either end"),
        ("UPDATE calendars SET day = 'monday'", "calendars_day_check"),
        ("UPDATE calendars SET day = '2027-02-30'", "out of range"),
        ("UPDATE calendars SET start = NULL", "both_times"),
        ("UPDATE work_centers SET repair_time_id = 1", "failures_have_repairs"),
        ("UPDATE items SET min_lot = 9, max_lot = 3", "lot_bounds"),
        ("UPDATE items SET lot_multiple = 4, min_lot = 5, max_lot = 7", "no multiple of 4"),
        ("UPDATE items SET lot_rule = 'period' WHERE item = 'STEEL'", "whole_days"),
        ("UPDATE items SET lot_size = 2.5 WHERE item = '007'", "not a whole number of pcs"),
        ("UPDATE items SET unit = 'pcs', lot_size = 5 WHERE item = 'STEEL'", "its step must be too"),
        ("UPDATE distributions SET variance = 1e12 WHERE kind = 'gamma'", "setup_time of 007 / 10 must have a cv"),
        ("UPDATE distributions SET points = '{0, 0}' WHERE kind = 'empirical'", "order_quantity of 007"),
        ("INSERT INTO work_centers (plant_id, work_center) VALUES (1, 'SAW ')", "'SAW ': a code has"),
        ("INSERT INTO sales (plant_id, item, order_date, quantity) VALUES (1, 'BOX', 'infinity', 1)", "a date lies"),
        ("UPDATE plants SET time_zone = 'Mars'", "not a time zone"),
        ("INSERT INTO sales (plant_id, item, order_date, quantity) VALUES (2, 'BOX', now(), 1)", "foreign key"),
    ]:
        assert cause in lotwise.refusal("sql", "--write", statement), statement
    assert logged(lotwise) == before
    assert psql("SELECT bool_and(is_counted(unit)) FROM unnest(%s::text[]) unit", [list(COUNTED_UNITS)]).fetchone()[0]
    psql("UPDATE bom SET parent = component, component = parent")  # on its way, it has circles


def test_two_transactions_cannot_close_a_circle_between_them(database, psql):
    adding = "INSERT INTO bom (plant_id, parent, component, quantity) VALUES (1, %s, %s, 1)"
    with psycopg.connect(database) as first, ThreadPoolExecutor() as pool, psycopg.connect(database) as second:
        first.execute(adding, ["BOX", "STEEL"])
        first.execute("SET CONSTRAINTS ALL IMMEDIATE")
        second.execute(adding, ["STEEL", "BOX"])
        committing = pool.submit(second.commit)
        wait_for(lambda: committing.done() or psql("SELECT count(*) FROM pg_locks WHERE NOT granted").fetchone()[0])
        first.commit()
        with pytest.raises(psycopg.errors.CheckViolation, match="circle"):
            committing.result()
