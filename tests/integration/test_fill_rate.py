"""The fill rate and its floors, and the first screen, through the commands."""

from pathlib import Path

import pytest

from tests.support import write_folder

RUN = ("--days", 500, "--budget", 600, "--uncertainty", "off")


@pytest.fixture(autouse=True)
def _mixed(lotwise, database, tmp_path):
    """Lateness is cheap. SMALL has most of the orders and is on time, and BULK has most of the units and is not."""
    tables = {
        "items": "item,unit_cost,holding_cost,tardiness_cost,safety_stock,lead_time,on_hand\n"
        "SMALL,100,1,100,45,2,400\nBULK,10,0.1,0.1,100,2,10\nOLD,50,0.1,,6,2,8\n",
        "demand": "item,daily_demand,order_quantity\nSMALL,10,1\nBULK,100,100\n",
        "ranges": "item,parameter,low,high,step\nBULK,safety_stock,0,900,100\n",
    }
    lotwise.json("import", write_folder(tmp_path / "mixed", **tables), "--plant", "mixed")


@pytest.mark.parametrize("method", ["auto", "err", "formula"])
def test_a_floor_on_the_fill_rate_is_met_where_one_on_orders_asks_for_nothing(lotwise, method):
    floors = "--min-service", "85%", "--min-fill-rate", "95%"
    result = lotwise.json("tune", "mixed", *RUN, "--replications", 5, "--method", method, *floors)
    today, new = result["current"], result["recommended"]
    assert today["service_level"] > 0.85 and today["fill_rate"] < 0.6
    assert result["verdict"] == "change" and new["fill_rate"] > (0.85 if method == "formula" else 0.94)
    reached = {each["kind"]: each["reached"] for each in result["requirements"]}
    assert reached == pytest.approx({"plant_service": new["service_level"], "plant_fill_rate": new["fill_rate"]})


def test_the_terminal_the_json_the_views_and_the_report_agree(lotwise, tmp_path):
    result = lotwise.json("tune", "mixed", *RUN, "--min-fill-rate", "BULK=98%")
    (asked,) = result["requirements"]
    stored = "SELECT fill_rate FROM analytics.item_results WHERE is_recommended AND item = '{}'"
    assert (asked["kind"], asked["met"]) == ("item_fill_rate", True)
    assert lotwise.value(stored.format("BULK")) == pytest.approx(asked["reached"])
    assert lotwise.value(stored.format("OLD")) is None
    fresh = lotwise.value("SELECT avg(fill_rate) FROM analytics.fresh_replications WHERE policy = 'winner'")
    assert fresh == pytest.approx(result["recommended"]["fill_rate"], abs=0.002)
    assert lotwise.value("SELECT bool_and(fill_rate IS NOT NULL) FROM analytics.replications")

    cash = result["cash_saving"]
    assert cash["low"] < cash["mean"] < cash["high"] < 0
    assert cash["mean"] + result["lateness_saving"]["mean"] == pytest.approx(result["saving"]["mean"])
    stock = result["stock_value"]
    assert stock["dead"] == {"items": 1, "on_hand": 400, "recommended": pytest.approx(300)}
    assert stock["one_off"]["on_hand"] == 40_100 and 15 < stock["one_off"]["days_to_half"] < 20

    printed = lotwise("run", "show", 1).out
    page = Path(lotwise.json("report", 1, "--out", tmp_path)["path"]).read_text()
    assert f"Cash costs rise by {-cash['mean']:.2f} a day, and units on time rise" in printed
    assert "cash costs rise by" in page and "300 of that is dead stock" in page
    for text in (printed, page):
        assert "Fill rate of BULK" in text and "half of the excess is gone in" in text


def test_changes_that_come_to_break_a_floor_on_the_fill_rate_are_held_back(lotwise):
    lotwise.json("item", "set", "mixed", "BULK", "--safety-stock", 700)
    lotwise.json("tune", "mixed", *RUN, "--min-fill-rate", "95%")
    lotwise.json("approve", 1)
    assert lotwise.json("outgoing", "mixed")["simulated"]["harm"] is None
    lotwise.json("item", "set", "mixed", "BULK", "--supply-time", 8)
    assert "Fill rate is" in " ".join(lotwise.json("outgoing", "mixed")["simulated"]["warnings"])
    assert "breaks a requirement of run 1" in lotwise.json("outgoing", "mixed")["simulated"]["harm"]


@pytest.mark.parametrize(
    ("floors", "cause"),
    [
        (["98"], "write 98%"),
        (["0.9", "0.8"], "given twice for the plant"),
        (["OLD=0.9"], "OLD is no item that is sold"),
    ],
)
def test_a_wrong_floor_is_refused_by_its_own_option(lotwise, floors, cause):
    result = lotwise("tune", "mixed", *(f"--min-fill-rate={floor}" for floor in floors))
    assert result.status and "--min-fill-rate" in result.err and cause in result.err
