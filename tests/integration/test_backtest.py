from datetime import UTC, date, datetime

import pytest
from msgspec.structs import replace

from benchmarks.backtest import lived
from lotwise.backtesting.results import Backtest, ItemGap, Measure
from lotwise.store.backtests import latest_backtest, save_backtest
from lotwise.store.plants import load_plant
from tests.stored_plants import save_plant

STORED = Backtest(
    "differs",
    "It differs.",
    datetime(2026, 3, 1, tzinfo=UTC),
    date(2025, 1, 1),
    date(2025, 12, 31),
    measures=(
        Measure("service_level", "Service level", "share", "differs", 0.7, 0.9, 0.01, 0.85, 0.95, 0.05),
        Measure("days_late", "Days late", "days", "agrees", 0.7, 0.5, 0.1, 0.2, 0.8, 1.0, "A remark."),
    ),
    items=(ItemGap("007", "service_level", 0.7, 0.9, 0.85, 0.95),),
    notes=("A note.",),
)


def test_the_latest_result_is_kept_until_the_plant_behaves_otherwise(small_plant, connection, lotwise):
    assert latest_backtest(connection, "small") is None
    for each in (replace(STORED, verdict="validated", items=()), STORED):
        save_backtest(connection, "small", load_plant(connection, "small"), each)
    lotwise.json("item", "set", "small", "007", "--on-hand", 5, "--unit-cost", 3)
    assert latest_backtest(connection, "small") == STORED
    lotwise.json("work-center", "set", "small", "PRESS", "--machines", 1)
    assert latest_backtest(connection, "small") == replace(STORED, outdated=True)
    lotwise.json("plant", "remove", "small")
    assert latest_backtest(connection, "small") is None
    assert lotwise.value("SELECT count(*) FROM backtest_items") == 0


@pytest.fixture
def shop(connection):
    plant, history = lived(0, days=200)
    save_plant(connection, "shop", plant, *history)


def test_a_backtest_is_printed_and_stored(shop, connection, lotwise):
    document = lotwise.json("backtest", "shop")
    assert (document["verdict"], document["last_day"]) == ("validated", "2023-07-19")
    assert latest_backtest(connection, "shop").summary == document["summary"]
    level = lotwise.value("SELECT simulated FROM analytics.backtest_measures WHERE measure = 'service_level'")
    assert level == document["measures"][0]["simulated"]
    assert lotwise.json("backtest", "shop")["measures"] == document["measures"]
    assert lotwise.json("backtest", "shop", "--seed", 2)["measures"] != document["measures"]

    lotwise.json("item", "set", "shop", "B2", "--safety-stock", 200)
    lotwise.json("work-center", "set", "shop", "PRESS", "--machines", 2)
    status, out, err = lotwise("backtest", "shop", "--from", "2023-02-01")
    assert (status, "Verdict: differs" in out, "had other parameters" in out) == (0, True, True)
    assert "Changed since 2023-02-01" in err
    assert "the parameters of 1 item, the table work_centers" in err
    worst = "SELECT item FROM analytics.backtest_items WHERE measure = 'stock_value' AND rank = 1 AND backtest_id = 4"
    assert lotwise.value(worst) == "B2"


def test_a_plant_without_history_is_unvalidated(small_plant, lotwise):
    status, out, _ = lotwise("backtest", "small")
    assert (status, out.startswith("Verdict: unvalidated.")) == (0, True)
    assert lotwise.value("SELECT verdict FROM analytics.backtests WHERE plant = 'small'") == "unvalidated"


def test_bad_input_gets_one_message_and_stores_nothing(shop, lotwise):
    assert "no plant named shoe" in lotwise.refusal("backtest", "shoe")
    assert "The sales run from 2023-01-01 to 2023-07-19" in lotwise.refusal("backtest", "shop", "--to", "2020-01-01")
    assert "is after --to" in lotwise.refusal("backtest", "shop", "--from", "2023-05-01", "--to", "2023-02-01")
    assert "--seed must" in lotwise.refusal("backtest", "shop", "--seed", 2**64)
    assert lotwise.value("SELECT count(*) FROM backtests") == 0
