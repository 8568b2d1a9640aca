"""Each import leaves its stock under the day that its data is of."""

from datetime import date, timedelta

import psycopg
import pytest

from lotwise.plant.model import History, Receipt, Sale
from lotwise.store.observations import last_booking
from tests.support import TESTS, TINY, write_folder

STOCK = """SELECT day::text, item, units FROM stock_on(1, ARRAY(SELECT day FROM observations))
           JOIN observed_items ON plant_id = 1 AND position = place WHERE units IS NOT NULL ORDER BY day, item"""
ITEMS = "item,on_hand,safety_stock,unit_cost,tardiness_cost,lead_time\n"


@pytest.fixture
def load(database, lotwise, tmp_path):
    def load(stock, *options, sold_until=None, safety_stock=200):
        tables = {
            "items": ITEMS + "".join(f"{item},{units},{safety_stock},10,1,2\n" for item, units in stock.items()),
            "demand": "item,daily_demand,customer_lead_time\nA,10,5\n",
        }
        if sold_until:
            tables["sales"] = "item,order_date,quantity\n" + "".join(
                f"A,2024-03-{n + 1:02},5\n" for n in range(sold_until)
            )
        return lotwise("import", write_folder(tmp_path / "plant", **tables), "--plant", "p", *options)

    return load


def observed(lotwise):
    return [tuple(row.values()) for row in lotwise.json("sql", STOCK)]


def let_days_pass(lotwise, days, *, dated_by_the_clock=False):
    """The database's clock can't be set, so its past moves back."""
    earlier = f"""
        WITH logged AS (UPDATE changes SET changed_at = changed_at - interval '{24 * days} hours'),
            decided AS (UPDATE decisions SET decided_at = decided_at - interval '{24 * days} hours')
        UPDATE observations SET imported_at = imported_at - interval '{24 * days} hours',
            day = day - {days * dated_by_the_clock}"""
    lotwise.json("sql", "--write", earlier)


def test_a_day_counts_once_and_only_what_was_stored_counts(load, lotwise):
    load({"A": 1, "B": 2.5, "C": -3}, sold_until=5)
    load({"A": 7, "B": 2.5, "C": -3}, sold_until=5)
    load({"A": 8, "B": 8, "C": 8}, "--dry-run", sold_until=6)
    assert "Nothing was stored" in load({"A": 9}, sold_until=7).err
    load({"0": 4, "A": 5}, "--allow-removals", sold_until=8)
    first = [("2024-03-05", "A", 7), ("2024-03-05", "B", 2.5), ("2024-03-05", "C", 0)]
    assert observed(lotwise) == [*first, ("2024-03-08", "0", 4), ("2024-03-08", "A", 5)]


def test_where_the_history_stands_still_new_stock_is_dated_by_the_time_between_the_imports(load, lotwise):
    load({"A": 1}, sold_until=5)
    let_days_pass(lotwise, 2)
    load({"A": 1}, sold_until=5)
    let_days_pass(lotwise, 3)
    load({"A": 2}, sold_until=5)
    assert observed(lotwise) == [("2024-03-05", "A", 1), ("2024-03-08", "A", 2)]


def test_a_plant_without_history_goes_by_the_imports_own_times(load, lotwise):
    load({"A": 210})
    let_days_pass(lotwise, 10, dated_by_the_clock=True)
    load({"A": 190})
    lotwise.json("limit", "set", "p", "A", "safety_stock", "--max", 0)
    lotwise.json("limit", "set", "p", "A", "lead_time", "--locked")
    run = lotwise.json("tune", "p", "--method", "formula", *TINY)["run"]
    lotwise.json("approve", run, "--later")
    load({"A": 190}, safety_stock=0)
    at_once = lotwise.json("benefits", "p")
    assert at_once["too_early"] and at_once["changed"]["stock_since"] is None
    assert "No import has followed the change yet." in lotwise("benefits", "p").out
    for units in (100, 2, 4, 6):
        let_days_pass(lotwise, 19, dated_by_the_clock=True)
        load({"A": units}, safety_stock=0)
    found = lotwise.json("benefits", "p")
    today = date.fromisoformat(lotwise.value("SELECT current_date::text"))
    changed = found["changed"]
    assert (changed["confirmed_on"], changed["observed_on"]) == (str(today - timedelta(76)), str(today))
    assert (changed["stock_before"], changed["stock_since"], changed["stock_finding"]) == (2000, 40, "no_control")
    assert not found["too_early"] and changed["service_finding"] == "unknown"


def test_the_last_booking_is_neither_a_stray_date_nor_in_the_future():
    today = date(2026, 12, 1)
    sales = [Sale("A", date(2026, 1, 1) + timedelta(number // 3), 1) for number in range(180)]
    strays = [Sale("A", date(2026, 10, 1), 1), Sale("A", date(2026, 2, 1), 1, date(2026, 3, 20), date(2026, 12, 2))]
    assert last_booking(History(sales + strays), today) == date(2026, 3, 1)
    receipts = [Receipt("A", date(2026, 2, 1), date(2026, 3, 3))]
    assert last_booking(History(sales, receipts), today) == date(2026, 3, 3)
    assert last_booking(History(sales), today, has_order_dates=False) is None


def test_an_upgrade_takes_the_earlier_imports_from_the_log(empty_database, lotwise):
    with psycopg.connect(empty_database) as released:
        released.execute((TESTS / "integration/released/0011.sql").read_text())
    log = [
        ("2026-01-01 12:00Z", "import", "plants", ["small"], "added", None, None),
        ("2026-01-03 12:00Z", "nightly import", "items", ["007"], "changed", "on_hand", "5"),
        ("2026-01-03 12:00Z", "nightly import", "items", ["BOX"], "added", None, None),
        ("2026-01-04 12:00Z", "item set", "items", ["007"], "changed", "on_hand", "6"),
        ("2026-01-06 11:00Z", "import", "items", ["007"], "changed", "on_hand", "7"),
        ("2026-01-06 12:00Z", "import", "items", ["007"], "changed", "on_hand", "8"),
    ]
    with psycopg.connect(empty_database) as released:
        released.execute("DELETE FROM changes; UPDATE plants SET imported_at = '2026-01-06 12:00Z'")
        released.execute("UPDATE items SET on_hand = 9; DELETE FROM sales; DELETE FROM receipts; DELETE FROM changes")
        released.execute("INSERT INTO sales (plant_id, item, order_date, quantity) VALUES (1, '007', '2026-01-05', 1)")
        released.cursor().executemany(
            """INSERT INTO changes (plant, changed_by, changed_at, made_with, table_name, key, action, field, old_value)
               VALUES ('small', 'P01', %s, %s, %s, %s, %s, %s, %s)""",
            log,
        )
    assert [row for row in observed(lotwise) if row[1] in ("007", "BOX")] == [
        ("2025-12-31", "007", 5),
        ("2026-01-02", "007", 6),
        ("2026-01-02", "BOX", 9),
        ("2026-01-05", "007", 9),
        ("2026-01-05", "BOX", 9),
    ]
