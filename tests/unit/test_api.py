"""The Python API on files. tests/integration/test_api_and_commands.py holds it to the commands' numbers."""

import doctest
import inspect
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta

import numpy as np
import pytest

import lotwise
from tests.support import PS1, ROOT, SMALL_PLANT, TESTS, write_folder

QUICK = {"days": 150, "replications": 3}


@pytest.fixture
def small(tmp_path):
    return lotwise.load_plant(write_folder(tmp_path / "small", **SMALL_PLANT))


def cost(plant, policy=None, **options):
    return lotwise.simulate(plant, policy, **QUICK | options).cost


def refusal(function, *arguments, **options):
    with pytest.raises(lotwise.LotwiseError) as raised:
        function(*arguments, **options)
    assert "--" not in str(raised.value)
    return str(raised.value)


def test_the_manual_is_true_and_needs_no_database(capfd, tmp_path):
    result = doctest.testfile(str(ROOT / "docs/reference/python.md"), module_relative=False, verbose=False)
    assert capfd.readouterr() == ("", "")
    assert result.attempted > 10 and not result.failed
    assert not (tmp_path / "home").exists()


def test_importing_loads_no_library():
    script = """import sys, lotwise
assert "tune" in dir(lotwise) and not hasattr(lotwise, "tuen") and "msgspec" not in sys.modules
import lotwise.cli.main
assert not {"msgspec", "numba", "sqlalchemy"} & sys.modules.keys()"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_every_public_name_loads_and_the_manual_has_each_function():
    page = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    functions = [name for name in lotwise.__all__ if inspect.isfunction(getattr(lotwise, name))]
    assert {"check", "compare", "approve", "export", "backtest", "analyze"} <= set(functions)
    assert [name for name in functions if f"`{name}" not in page] == []
    assert inspect.signature(lotwise.tune).parameters["replications"].default == 20


def test_a_plant_from_files_is_checked_compared_and_analysed_without_a_database(small, tmp_path):
    assert lotwise.check(small).ok
    assert lotwise.run_mrp(small, as_of="2027-01-04").orders
    compared = lotwise.compare(small, {"007": {"safety_stock": 500}}, stress=False, uncertainty="off", **QUICK)
    assert (compared.verdict, compared.items) == ("keep", 1) and compared.saving.high < 0
    for _ in range(2):  # The second replaces the first one's page.
        analysis = lotwise.analyze(small, days=300, extend=False, out=tmp_path / "long.html")
    assert analysis.analysis_id is None and analysis.report.stat().st_size
    assert [point.run for point in lotwise.frontier(small, levels=[0.9], budget=40, **QUICK).points] == [None]
    assert not (tmp_path / "home").exists()


def test_a_time_limit_cuts_a_run_that_is_not_stored(small):
    result = lotwise.tune(small, budget=10**8, time_limit=timedelta(seconds=2), **QUICK)
    assert result.out_of_time and 0 < result.replications < 10**8


def test_every_form_of_a_policy_costs_the_same(small, tmp_path):
    (tmp_path / "idea.csv").write_text("item,lot_size,safety_stock,lot_rule\n007,7,,period\nSTEEL,,12.125,\n")
    mapping = {"007": {"lot_size": np.int64(7), "lot_rule": "period"}, "STEEL": {"safety_stock": np.float64(12.125)}}
    rows = [{"item": code, "lead_time": float("nan"), **values} for code, values in mapping.items()]
    expected = cost(small, tmp_path / "idea.csv", decimal="point")
    assert expected == cost(small, mapping) == cost(small, iter(rows)) != cost(small) == cost(small, {})


def test_a_policy_that_is_taken_over_costs_what_it_did_and_speeds_up_no_supplier(small):
    policy = {"BOX": {"lead_time": 0, "lot_size": 30}, "007": {"lot_rule": "lot_for_lot", "lead_time": 2}}
    taken = small.with_policy(policy)
    assert cost(taken) == cost(small, policy) != cost(small)
    assert [item.lot_rule for item in taken.data.planned_items] == ["lot_for_lot", "fixed", "fixed"]


def test_a_routing_left_on_a_bought_item_does_not_speed_up_its_supplier(tmp_path):
    routings = SMALL_PLANT["routings"] + "BOX,10,PRESS,5,1\n"
    small = lotwise.load_plant(write_folder(tmp_path / "routed", **SMALL_PLANT | {"routings": routings}))
    policy = {"BOX": {"lead_time": 0}}
    assert cost(small.with_policy(policy)) == cost(small, policy)


def test_a_recommendation_brings_its_lot_rules_along(tmp_path):
    dear_orders = SMALL_PLANT["items"].replace("BOX,buy,pcs,0.1,,,", "BOX,buy,pcs,0.1,,200,")
    small = lotwise.load_plant(write_folder(tmp_path / "dear", **SMALL_PLANT | {"items": dear_orders}))
    result = lotwise.tune(small, choose_lot_rules=True, budget=300, **QUICK)
    switched = {change.item: change.new_rule for change in result.changes if change.new_rule}
    assert switched
    spelled_out = {row["item"]: row | {"lot_rule": switched.get(row["item"])} for row in result.to_dict()["policy"]}
    assert cost(small, result) == cost(small, result.policy) == cost(small, spelled_out)
    assert {item.code: item.lot_rule for item in small.with_policy(result).data.items}.items() >= switched.items()


def test_threads_get_the_same_answers(small):
    def policy(seed):
        return lotwise.tune(small, budget=60, seed=seed, **QUICK).policy

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(policy, (1, 2))) == [policy(1), policy(2)]


def test_a_date_may_be_text_or_a_moment(small):
    first, *others = (cost(small, as_of=day) for day in (date(2027, 1, 4), "2027-01-04", datetime(2027, 1, 4, 9)))
    assert others == [first, first] and first != cost(small)


def test_warnings_and_assumptions_are_told_apart(tmp_path):
    crowded = {"work_centers": "work_center\nPRESS\n", "demand": "item,daily_demand\n007,68\n"}
    plant = lotwise.load_plant(write_folder(tmp_path / "crowded", **SMALL_PLANT | crowded))
    (warning,) = plant.warnings
    assert warning.code == "work_center_nearly_full" and any("BOX" in each.names for each in plant.assumptions)
    for result in (lotwise.simulate(plant, **QUICK), lotwise.tune(plant, method="formula", uncertainty="off", **QUICK)):
        assert (result.warnings, result.assumptions) == ([warning], [warning, *plant.assumptions])


def test_a_saving_that_has_met_no_lateness_comes_with_a_warning(tmp_path):
    items = "item,holding_cost,tardiness_cost,safety_stock,lead_time\nA,1,500,90,2\n"
    plant = lotwise.load_plant(write_folder(tmp_path / "ample", items=items, demand="item,daily_demand\nA,1\n"))
    result = lotwise.tune(plant, method="formula", max_change=0.25, **QUICK)
    assert result.warnings == result.cautions and "`fresh_replications`" in result.cautions[0]


def test_a_plant_with_a_fault_is_not_tuned(tmp_path):
    plant = lotwise.load_plant(
        write_folder(tmp_path / "full", **SMALL_PLANT | {"demand": "item,daily_demand\n007,900"})
    )
    assert plant.warnings[0] in refusal(lotwise.tune, plant) and plant.warnings[0].code == "work_center_overloaded"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"budget": 0}, "budget: it must be a whole number from 1 to 1,000,000,000, and is 0."),
        ({"seed": True}, "seed: it must be a whole number"),
        ({"batch_size": 1001}, "from 1 to 1,000"),
        ({"days": 200.5}, "days: it must be a whole number"),
        ({"days": 50}, "days=50 leaves nothing to measure"),
        ({"method": "best"}, "method: it must be one of 'auto', 'formula'"),
        ({"serial": "no"}, "serial: it must be True or False"),
        ({"screen": 3}, "screen: it goes with method='grasp'."),
        ({"sbm": (0.5, 0.1)}, "sbm: the shares must lie between"),
        ({"min_service": 98}, "min_service: 98 does not lie between 0 and 100%"),
        ({"min_service": {"STEEL": 0.9}}, "`min_service`: STEEL is no item that is sold"),
        ({"max_change": float("nan")}, "max_change: nan does not lie"),
        ({"max_change": (0, 25)}, "is no share"),
        ({"max_stock_value": "much"}, "max_stock_value: it must be a number"),
        ({"max_stock_value": 1e308}, "max_stock_value: it must be above 0, and 1e+18 at most"),
        ({"max_stock_value": 10**400}, "max_stock_value: it must be a number that a float can hold"),
        ({"budget": 10**12}, "budget: it must be a whole number from 1 to 1,000,000,000"),
        ({"precision": 1e-9}, "precision: it must be 0.0001% or more"),
        ({"time_limit": "soon"}, "time_limit: give a time"),
        ({"warm_start": True}, "warm_start needs a plant in the database"),
        ({"rest_days": 7}, "rest_days needs a plant in the database"),
    ],
)
def test_a_bad_option_is_named_as_python_spells_it(small, options, words):
    assert words in refusal(lotwise.tune, small, **options)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ({"7": {"lot_size": 5}}, "'7' is not in the plant, but '007' is"),
        ({7: {"lot_size": 5}}, "it must be text, and is 7"),
        ({"007": {"lotsize": 5}}, "lotsize: the parameters are lot_size, safety_stock"),
        ({"007": {"lot_size": 2.5}}, "policy, item '007', lot_size: 2.5 is not a whole number of pcs."),
        ({"007": {"safety_stock": -1}}, "safety_stock: the least is 0"),
        ({"007": {"lot_size": (1, 200)}}, "lot_size: it is not a number"),
        ({"007": 5}, "policy: it must be a file, a mapping"),
        ([{"lot_size": 5}], "policy: it must be a file, a mapping"),
        (5, "policy: it must be a file, a mapping"),
        ([{"item": "BOX"}, {"item": "BOX"}], "it is given twice"),
        ("no-such.csv", "no-such.csv"),
    ],
)
def test_a_bad_policy_is_refused(small, policy, words):
    assert words in refusal(lotwise.simulate, small, policy)


def test_what_is_no_plant_is_refused_without_starting_a_database():
    assert "load_plant(name='vienna')" in refusal(lotwise.load_plant, "vienna")
    assert "Give a path" in refusal(lotwise.load_plant, PS1, name="ps1") == refusal(lotwise.load_plant)
    assert "it must be a path" in refusal(lotwise.load_plant, 5)
    assert "format: it must be one of" in refusal(lotwise.load_plant, TESTS / "exports/sap", format="baan")
    assert "what load_plant() returns" in refusal(lotwise.simulate, PS1)
    assert "as_of: it must be a date" in refusal(lotwise.simulate, lotwise.load_plant(PS1), as_of="31.1.2027")


@pytest.mark.parametrize(
    ("tardiness_cost", "options", "count", "verdict"),
    [
        (50_000, {"budget": 100}, 400, "change"),
        (50_000, {"fresh_replications": 20}, 20, "keep"),
        (20, {"fresh_replications": 20}, 20, "change"),
    ],
)
def test_where_nothing_is_late_a_saving_must_outweigh_an_unseen_delay(
    tardiness_cost, options, count, verdict, tmp_path
):
    items = f"item,holding_cost,tardiness_cost,safety_stock,lead_time\nA,1,{tardiness_cost},90,2\n"
    plant = lotwise.load_plant(write_folder(tmp_path / "ample", items=items, demand="item,daily_demand\nA,1\n"))
    result = lotwise.tune(plant, method="formula", max_change=0.25, **options)
    assert (result.current.replications, result.verdict) == (count, verdict)
    assert result.winner.saving.low > 0 and "rare delay" in result.cautions[0]
