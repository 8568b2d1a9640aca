"""Proof on the plant's own past, through the commands."""

import csv
from datetime import timedelta

import numpy as np
import pytest

from tests.histories import START, many, sales_of
from tests.support import write_folder

ITEMS = "item,unit_cost,order_cost,lot_size,safety_stock,lead_time\n" + "".join(
    f"I{number},50,20,400,300,10\n" for number in range(4)
)


def load(lotwise, folder, sales):
    lines = "".join(f"{each.item},{each.order_date},{each.quantity},{each.due_date or ''}\n" for each in sales)
    write_folder(folder / "shop", items=ITEMS, sales="item,order_date,quantity,due_date\n" + lines)
    lotwise.json("import", folder / "shop", "--plant", "shop", "--replace-history", "--allow-removals")


def orders(rate=0.5):
    stream = np.random.default_rng(1)
    return many(4, lambda code: sales_of(stream, code, rate, days=730))


def totals(sales, first_day_of):
    summed = {}
    for sale in sales:
        key = sale.item, first_day_of(sale.order_date)
        summed[key] = summed.get(key, 0) + sale.quantity
    return [sales[0]._make((*key, quantity, None, None)) for key, quantity in summed.items()]


def test_a_run_tests_itself_and_any_policy_can_be_replayed(database, lotwise, tmp_path):
    load(lotwise, tmp_path, orders())
    run = lotwise.json("tune", "shop", "--budget", 200)
    evidence = run["hold_out"]
    assert run["verdict"] == "change" and evidence["last_day"] == str(START + timedelta(729))
    assert evidence["realised_cost"] == pytest.approx(evidence["promised_cost"], rel=0.3)
    assert lotwise.value("SELECT realised_service FROM analytics.hold_outs") == evidence["realised_service"]
    assert lotwise.json("approve", 1)["simulated"]["saving_low"] == run["saving"]["low"]
    lotwise.json("report", 1, "--out", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("Did it hold on your own history?") < page.index('id="changes"')

    replayed = lotwise.json("backtest", "shop", "--policy", "run:1")
    assert run["saving"]["low"] < replayed["saving"]["mean"] < run["saving"]["high"]
    with (tmp_path / "policy.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, ["item", "lot_rule", "lot_size", "safety_stock", "lead_time"])
        writer.writeheader()
        writer.writerows(run["policy"])
    assert lotwise.json("backtest", "shop", "--policy", tmp_path / "policy.csv")["saving"] == replayed["saving"]


def test_a_hold_out_sees_nothing_of_the_later_sales(database, lotwise, tmp_path):
    """Demand quadruples just as the held-out days begin, so the promise must fail."""
    load(lotwise, tmp_path, orders(np.where(np.arange(730) < 511, 0.5, 2.0)))
    found = lotwise.json("backtest", "shop", "--hold-out", "30%", "--budget", 150, "--replications", 3)
    promised, realised = found["tuned"]["promised"], found["tuned"]["realised"]
    assert found["first_day"] == str(START + timedelta(511))
    assert promised["service_level"] > 0.85 and realised["service_level"] < 0.7
    assert found["current"]["realised"]["service_level"] == 1
    assert found["formula"]["realised"]["cost"]["total"] > 2 * found["formula"]["promised"]["cost"]["total"]


@pytest.mark.parametrize(
    "first_day_of", [lambda day: day - timedelta(day.weekday()), lambda day: day.replace(day=1)], ids=["week", "month"]
)
def test_totals_replay_about_as_their_orders_do(database, lotwise, tmp_path, first_day_of):
    (tmp_path / "lean.csv").write_text("item,lot_size,safety_stock\n" + "".join(f"I{n},100,110\n" for n in range(4)))
    sales, results = [each._replace(due_date=None) for each in orders(1.5)], []
    for history in (sales, totals(sales, first_day_of)):
        load(lotwise, tmp_path, history)
        results.append(lotwise.json("backtest", "shop", "--policy", tmp_path / "lean.csv", "--replications", 4)["new"])
    lines, summed = results
    assert summed["cost"]["total"] == pytest.approx(lines["cost"]["total"], rel=0.1)
    assert summed["service_level"] == pytest.approx(lines["service_level"], abs=0.03)


def test_what_cannot_be_held_out_is_refused_in_one_sentence(database, lotwise, tmp_path):
    load(lotwise, tmp_path, orders())
    assert "each part takes 28" in lotwise("backtest", "shop", "--hold-out", "1%").err
    assert lotwise("backtest", "shop", "--hold-out", "30%", "--policy", "today").status == 2
    assert lotwise("backtest", "shop", "--budget", 100).status == 2
