import pytest

import lotwise as api
from lotwise.errors import LotwiseError
from tests.support import ROOT, SMALL_PLANT, codes, write_folder

QUICK = ("--days", 200, "--warmup", 20, "--replications", 8, "--uncertainty", "off")
ITEMS = "item,holding_cost,tardiness_cost,unit_cost,lead_time,supply_time\nA,1,50,10,6,{}\n"
DEMAND = "item,daily_demand,customer_lead_time\nA,5,12\n"


@pytest.fixture
def loaded(tmp_path):
    """A function that reads a plant whose supplier takes 4 days, and is planned with 6."""

    def load(name, **tables):
        tables = {"items": ITEMS.format(4), "demand": DEMAND} | tables
        return api.load_plant(write_folder(tmp_path / name, **tables))

    return load


@pytest.fixture
def copied(small_plant, lotwise):
    (plant,) = (each["plant"] for each in lotwise.json("plant", "list"))
    lotwise.json("plant", "copy", plant, "copy")
    return plant


def test_a_slower_supplier_saves_the_day_that_stock_lay(loaded):
    result = api.compare(loaded("a"), with_plant=loaded("b", items=ITEMS.format(5)), uncertainty="off")
    what_if = result.what_if
    assert result.saving.low < 5 < result.saving.high and result.verdict == "change"
    assert what_if.current_stock_value - what_if.new_stock_value == pytest.approx(10 * result.saving.mean, rel=1e-4)
    assert [(each.key, each.field, each.old, each.new) for each in what_if.differences] == [
        (("A",), "supply_time", 4, 5)
    ]
    assert f"If suppliers take 25% longer, {what_if.plant} costs more." in result.stress_summary


def test_a_further_item_leaves_the_others_draws_alone(loaded):
    more = loaded("b", items=ITEMS.format(4).replace("\nA", "\nFREE,0,0,0,1,1\nA"), demand=f"{DEMAND}FREE,3,2\n")
    result = api.compare(loaded("a"), more, stress=False)
    assert result.current.cost.total > 0
    assert (result.saving.low, result.saving.high) == pytest.approx((0, 0), abs=1e-9)
    assert "margin" in result.what_if.not_counted[-1]


def test_the_interval_covers_the_true_difference_where_little_is_shared(loaded):
    """A unit lies 2.5 days, so 3 more a day cost 7.5."""
    plants = loaded("a"), loaded("b", demand=DEMAND.replace("A,5", "A,8"))
    options = {"days": 120, "warmup": 20, "replications": 10, "uncertainty": "off", "stress": False}
    savings = [api.compare(*plants, seed=seed, **options).saving for seed in range(60)]
    assert sum(each.low < -7.5 < each.high for each in savings) >= 53


def test_both_run_as_long_as_the_slower_plant_needs(loaded):
    far = loaded("b", items=ITEMS.format(4).replace(",6,", ",90,"))
    for pair in ((loaded("a"), far), (far, loaded("a"))):
        result = api.compare(*pair, stress=False, replications=2)
        assert result.days == 2 * 90 + 365 and "run_length_of_both" in [each.code for each in result.notices]
    assert api.compare(loaded("a"), far, days=300, stress=False, replications=2).days == 300


def test_what_cannot_be_compared_is_refused(loaded):
    euros, dollars = (loaded(name, settings=f"setting,value\ncurrency,{name}\n") for name in ("EUR", "USD"))
    with pytest.raises(LotwiseError, match=r"in EUR, and those of .* in USD"):
        api.compare(euros, dollars)
    with pytest.raises(LotwiseError, match="no item in common"):
        api.compare(euros, loaded("other", **SMALL_PLANT))
    with pytest.raises(LotwiseError, match="name the other plant once"):
        api.compare(euros, euros, with_plant=euros)
    with pytest.raises(LotwiseError, match="comes last"):
        api.compare(euros, euros, "today")
    assert "currency_assumed" in [each.code for each in api.compare(loaded("a"), euros).notices]


def test_edits_that_may_mislead_are_named(loaded):
    planned = "item,holding_cost,lead_time\nA,{},{}\n"
    result = api.compare(loaded("a", items=planned.format(1, 6)), loaded("b", items=planned.format(2, 3)))
    named = {each.code: each.names for each in result.notices}
    assert named["plants_priced_differently"] == named["supply_time_follows_lead_time"] == ["A"]


def test_one_more_machine(copied, lotwise):
    lotwise.json("item", "set", "copy", "BOX", "--on-hand", 9)
    lotwise.json("work-center", "set", "copy", "PRESS", "--machines", 3)
    what_if = lotwise.json("compare", copied, "--with", "copy", *QUICK)["what_if"]
    assert [each["field"] for each in what_if["differences"]] == ["machines", "on_hand"]
    (press,) = what_if["work_centers"]
    assert (press["current"]["hours_per_day"], press["new"]["hours_per_day"]) == (48, 72)
    assert press["new"]["load"] == pytest.approx(press["current"]["load"] * 2 / 3, rel=0.02)
    text = lotwise("compare", copied, "--with", "copy", *QUICK).out
    assert "48.0 -> 72.0" in text and "24.0 machine hours a day more" in text and "wages of a shift" in text


def test_a_work_center_that_only_one_plant_has_comes_first(copied, lotwise):
    lotwise.json("work-center", "add", "copy", "SAW")
    rows = lotwise("compare", copied, "copy", *QUICK).out.partition("Work centre")[2].splitlines()
    assert rows[2].startswith("SAW") and "none -> 24.0" in rows[2] and rows[3].startswith("PRESS")


def test_an_overloaded_plant_is_named(copied, lotwise):
    lotwise.json("routing", "set", "copy", "007", 10, "--run-time", 400)
    result = lotwise.json("compare", copied, "copy", *QUICK, "--no-stress")
    assert result["saving"]["high"] < 0 and "difference_grows" in codes(result)
    assert any(each["message"].startswith("In copy: These work centres are loaded") for each in result["notices"])


def test_each_side_takes_a_policy_and_the_plant_has_three_spellings(copied, lotwise, tmp_path, monkeypatch):
    monkeypatch.chdir(write_folder(tmp_path / "here", idea="item,safety_stock\n007,50\n"))
    (tmp_path / "here" / "copy").mkdir()  # A plant is often named after its folder.

    def saving(*arguments):
        return lotwise.json("compare", copied, *arguments, *QUICK, "--no-stress")["saving"]

    expected = saving("idea.csv")
    assert saving("idea.csv", "--with", "copy") == expected and expected["mean"]
    assert saving("idea.csv", "today", "--with", "copy")["mean"] == -expected["mean"]
    lotwise.json("item", "set", "copy", "007", "--safety-stock", 50)
    assert saving("--with", "copy") == saving("plant:copy") == saving("copy") == expected
    assert "There is no plant named nothing" in lotwise.refusal("compare", copied, "--with", "nothing")


def test_with_a_history_a_copy_promises_what_its_policy_would():
    plant = api.load_plant(ROOT / "examples/tutorial/extracts")
    policy = {"PUMP-S": {"safety_stock": 80}}
    as_plant = api.compare(plant, plant.with_policy(policy), stress=False)
    assert as_plant.saving == api.compare(plant, policy, stress=False).saving and as_plant.items == 1
