import numpy as np
import pytest

from lotwise.store.plants import load_plant
from tests.histories import DAYS, receipts_of, sales_of
from tests.support import codes, noticed, write_folder


def table(header, lines):
    return "\n".join([header, *(",".join(map(str, line[: header.count(",") + 1])) for line in lines)])


@pytest.fixture
def notes(database, lotwise, tmp_path):
    """Of the import of the plant `p`."""
    stream = np.random.default_rng(1)
    wave = 1 + 0.6 * np.sin(2 * np.pi * np.arange(DAYS) / 365.25)
    sales = sales_of(stream, "007", wave) + sales_of(stream, "RARE", 0.005) + sales_of(stream, "STATED", 0.1)
    receipts = receipts_of("007", range(0, 900, 20), stream.integers(8, 15, 45)) + receipts_of("RARE", [3], [30])
    folder = write_folder(
        tmp_path / "p",
        items="item,lead_time\n007,10\nRARE,30\nSTATED,5\nUNSOLD,5\n",
        demand="item,daily_demand\nSTATED,9\n",
        sales=table("item,order_date,quantity,due_date", sales),
        receipts=table("item,order_date,receipt_date", receipts),
    )
    return lotwise.json("import", folder, "--plant", "p")["notes"]


def test_fit_shows_what_the_import_stored(notes, connection, lotwise):
    result, plant = lotwise.json("fit", "p"), load_plant(connection, "p")
    assert set(result["notes"]) <= set(notes) and any("too little history for 1" in note for note in notes)
    assert [(fit["item"], fit["stated"], fit["verdict"]) for fit in result["demand"]] == [
        ("007", False, "good"),
        ("RARE", False, "too little history"),
        ("STATED", True, "good"),
    ]
    assert result["demand"][0]["season"] == list(plant.demand[1].season)
    assert result["supply"][1]["supply_time"]["mean"] == plant.items[1].supply_time.mean == 30
    assert "stated, so not used" in lotwise("fit", "p").out


def test_one_item_is_shown_with_its_tests(notes, lotwise):
    shown = lotwise("fit", "p", "--item", "007").out
    assert all(words in shown for words in ("season: ", "arrivals", "supply_time: ", "A season is fitted for this"))
    assert [fit["item"] for fit in lotwise.json("fit", "p", "--item", "RARE")["demand"]] == ["RARE"]
    assert "no sales or receipts" in lotwise("fit", "p", "--item", "UNSOLD").out
    assert "p has no item 7" in lotwise.refusal("fit", "p", "--item", "7")


def test_a_fit_survives_dump_and_import(notes, connection, lotwise, tmp_path):
    lotwise.json("dump", "p", tmp_path / "dump")
    lotwise.json("import", tmp_path / "dump", "--plant", "again")
    assert load_plant(connection, "again") == load_plant(connection, "p")


def test_a_stored_fit_that_the_history_has_left_behind_is_named(notes, connection, lotwise):
    before = load_plant(connection, "p").demand[1]
    lotwise.json("sql", "--write", "UPDATE sales SET quantity = 2 * quantity WHERE item = '007'")
    assert noticed(lotwise.json("fit", "p"), "stored_fit_differs")["names"] == ["007"]
    lotwise.json("plant", "refit", "p")
    assert load_plant(connection, "p").demand[1].daily_demand == pytest.approx(2 * before.daily_demand)
    assert "stored_fit_differs" not in codes(lotwise.json("fit", "p"))


def test_stock_outs_are_logged_dumped_and_fitted_anew(database, connection, lotwise, tmp_path):
    def daily_demand():
        return load_plant(connection, "p").demand[0].daily_demand

    sales = "item,order_date,quantity\nX,2026-01-01,10\nX,2026-01-04,10\nX,2026-01-20,10\n"
    header, dump = "item,first_day,last_day\n", tmp_path / "dump"
    folder = write_folder(tmp_path / "p", items="item\nX\n", sales=sales, stock_outs=header + "X,2026-01-09,2026-01-05")
    fault = "stock_outs.csv, row 2 (X), column last_day: it is before the first_day"
    assert fault in lotwise.refusal("import", folder, "--plant", "p")
    lotwise.json("import", write_folder(folder, stock_outs=header + "X,2026-01-05,2026-01-09\n"), "--plant", "p")
    assert daily_demand() == 2

    lotwise.json("stock-out", "add", "p", "X", "2026-01-11", "--last-day", "2026-01-15")
    lotwise.json("import", folder, "--plant", "p")
    assert daily_demand() == 3
    assert lotwise.value("SELECT count(*) FROM changes WHERE table_name = 'stock_outs'") == 1

    lotwise.json("dump", "p", dump)
    lotwise.json("import", write_folder(dump, stock_outs=header), "--plant", "p")
    assert daily_demand() == 1.5


def test_working_days_and_standing_orders_can_be_stated(database, connection, lotwise, tmp_path):
    demand = "item,daily_demand,interval_cv,order_days\nX,5,0,Sun - Thu\n"
    lotwise.json("import", write_folder(tmp_path, items="item\nX\n", demand=demand), "--plant", "p")
    lotwise.json("item", "set", "p", "X", "--delivery-days", "Friday, tue")
    plant = load_plant(connection, "p")
    assert (plant.demand[0].interval_cv, plant.demand[0].order_days) == (0, "mon tue wed thu sun")
    assert plant.items[0].delivery_days == "tue fri"
    assert "as mon-fri" in lotwise("demand", "set", "p", "X", "--due-days", "weekly").err
