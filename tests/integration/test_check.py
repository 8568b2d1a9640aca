import pytest

from tests.support import SHORT, SMALL_PLANT, YEARLY, let_years_pass, noticed, write_folder

SOLD = "item,daily_demand,customer_lead_time\nA,5,1\nB,5,1\n"


@pytest.fixture
def load(database, lotwise, tmp_path):
    return lambda **tables: lotwise.json("import", write_folder(tmp_path / "p", **tables), "--plant", "p")


def test_a_sound_plant_passes_with_its_load_and_the_imports_notes(lotwise, load):
    load(**SMALL_PLANT, settings="setting,value\nmood,fine\n")
    result = lotwise.json("check", "p")
    assert (result["ok"], result["faults"]) == (True, [])
    assert result["work_centers"][0]["run"] == pytest.approx(10 * 20 / 2880)
    text = lotwise("check", "p").out
    assert "mood is not used" in text and "round the clock, every day: PRESS." in text and "can be tuned" in text


def test_an_overloaded_plant_is_simulated_with_a_note_but_not_tuned(lotwise, load):
    load(**{**SMALL_PLANT, "routings": SMALL_PLANT["routings"].replace(",20", ",576")})
    assert lotwise("check", "p").status == 1
    assert lotwise.document("check", "p")["faults"][0]["names"] == ["PRESS (200%) lacks 48.0 hours a day"]
    overloaded = noticed(lotwise.json("simulate", "p", "--replications", 1), "work_center_overloaded")
    assert overloaded["names"] == ["PRESS (200%) lacks 48.0 hours a day"]
    assert "PRESS (200%)" in lotwise.refusal("tune", "p")
    assert "PRESS (200%)" in lotwise.refusal("schedule", "add", "p")
    assert lotwise.value("SELECT count(*) FROM runs") == 0


def test_a_plant_without_costs_is_told_what_it_lacks(lotwise, load):
    load(items="item,lead_time,safety_stock\nA,3,5\nB,3,5\n", demand=SOLD)
    assert "Give a holding_cost or a unit_cost to A, B." in lotwise.refusal("tune", "p")


def test_neither_stock_nor_lateness_is_tuned_as_free(lotwise, load):
    load(items="item,lead_time,safety_stock,holding_cost,tardiness_cost\nA,3,12,1,\nB,3,5,,9\n", demand=SOLD)
    run = lotwise.json("tune", "p", *SHORT)
    tried = "SELECT count(DISTINCT (safety_stock, lead_time)) FROM analytics.candidate_parameters WHERE item = '{}'"
    assert lotwise.value(tried.format("B")) == 1 < lotwise.value(tried.format("A"))
    assert run["policy"][0]["safety_stock"] >= 12, "lateness at no cost would leave it none"
    assert noticed(run, "tardiness_cost_assumed") == {"names": ["A"], "count": 1, "service_target": 0.95}
    assert lotwise.value("SELECT count(*) FROM limits") == 0, "the locks are the run's alone"


def test_each_night_suits_its_warm_up_to_the_plant_as_it_is_then(lotwise, load):
    items = "item,lead_time,holding_cost\nA,3,1\nB,{},1\n"
    load(items=items.format(3), demand=SOLD)
    lotwise.json("schedule", "add", "p", *YEARLY, "--budget", 4, "--replications", 2)
    load(items=items.format(120), demand=SOLD)
    let_years_pass(lotwise, 1)
    (night,) = lotwise.json("schedule", "run")
    assert (night["status"], night["options"]["warmup"], night["options"]["days"]) == ("finished", 240, 605)
    assert noticed(night, "run_length_from_pilot")["warmup"] == 240
    length = noticed(lotwise.json("simulate", "p"), "warmup_lengthened")
    assert (length["warmup"], length["days"]) == (240, 605)


def test_a_simulation_from_a_date_needs_only_open_orders(lotwise, load):
    orders = "item,kind,quantity,due_date\nA,customer,4,2027-01-01\n"
    load(items="item,lead_time,tardiness_cost\nA,3,10\n", open_orders=orders)
    assert "no demand" in lotwise.refusal("simulate", "p")
    assert lotwise.json("simulate", "p", "--as-of", "2027-01-04", "--days", 10)["cost"]["tardiness"] == 4 * 3
    assert [lotwise(command, "p", "--as-of", "9999-12-01").status for command in ("simulate", "mrp")] == [2, 2]


def test_mrp_shows_scrap_and_what_to_pull_in(lotwise, load):
    load(
        items="item,scrap\nA,20%\n",
        open_orders="item,kind,quantity,due_date\nA,customer,13,2027-01-05\nA,supply,5,2027-01-08\n",
        settings="setting,value\nrescheduling_horizon,7\n",
    )
    plan = lotwise.json("mrp", "p", "--as-of", "2027-01-04")
    assert [(order["quantity"], order["good_quantity"]) for order in plan["orders"]] == [(10, 8)]
    assert plan["pulled_in"] == [{"item": "A", "quantity": 5, "due": "2027-01-08", "needed": "2027-01-05"}]
    text = lotwise("mrp", "p", "--as-of", "2027-01-04").out
    assert "After scrap" in text and "pull in" in text


def test_a_period_is_tuned_in_days_and_other_rules_keep_their_name(lotwise, load):
    items = "item,lot_rule,lot_size,lead_time,holding_cost,order_cost\nA,period,1,3,1,400\nB,silver_meal,,3,1,400\n"
    load(items=items, demand="item,daily_demand,customer_lead_time\nA,5,20\nB,5,1\n")
    run = lotwise.json("tune", "p", *SHORT, "--no-choose-lot-rules")
    assert run["lot_rules"] == {"A": "period", "B": "silver_meal"}
    days, no_size = (row["lot_size"] for row in run["policy"])
    printed = lotwise("run", "show", run["run"]).out
    assert no_size is None and f"1 -> {days} days" in printed and "silver meal" in printed
