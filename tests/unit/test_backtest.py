from datetime import date
from functools import cache

import pytest
from msgspec.structs import replace

from benchmarks.backtest import BOUGHT, MADE, MODELS, lived, with_items
from lotwise.backtesting import period
from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.run import backtest
from lotwise.errors import LotwiseError
from lotwise.plant.distributions import Constant
from lotwise.plant.fitting import with_fits
from lotwise.plant.model import Demand, History, Item, OpenOrder, Plant, Receipt, Sale, Shift, Step, WorkCenter
from tests.histories import day, noted

# One unit of each is ordered every day. MRP sees it at the next midnight, and buys it then or a day later.
BY_HAND = Plant(
    (
        Item("LATE", lead_time=2, supply_time=Constant(3.5)),  # due on day 3, and comes at noon of day 4
        Item("JUST", lead_time=4, supply_time=Constant(4.5)),  # due on day 5, and comes at noon of that day
        Item("EARLY", lead_time=3, supply_time=Constant(1), safety_stock=10, unit_cost=2, on_hand=12),  # on day 3 of 5
    )
)
SALES = [
    Sale(code, day(ordered), 1, day(ordered + due), day(ordered + shipped))
    for code, due, shipped in (("LATE", 3, 4), ("JUST", 5, 5), ("EARLY", 5, 4))
    for ordered in range(200)
]
life = cache(lived)


def by_hand(sales=SALES, plant=BY_HAND, first=150, **options):
    history = History(sales)
    options = BacktestOptions(replications=2, first_day=first and day(first), **options)
    return backtest(with_fits(plant, history)[0], history, options)


def figures(result):
    return {each.name: (round(each.history, 2), round(each.simulated, 2)) for each in result.measures}


def findings(result):
    return {each.name: each.finding for each in result.measures}


def unshipped(code, ordered):
    return [s._replace(ship_date=None) if s.item == code and s.order_date in map(day, ordered) else s for s in SALES]


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_case_worked_by_hand(engine):
    result = by_hand(engine=engine)
    assert (result.verdict, result.first_day, result.last_day, result.lines) == ("validated", day(150), day(199), 150)
    assert figures(result) == {
        "service_level": (0.67, 0.67),
        "item_service": (0, 0),
        "days_late": (0.33, 0.33),
        "order_to_ship": (4.33, 4.67),  # the model never ships early
        "stock_value": (24, 24),
    }


def test_an_open_overdue_order_is_late_and_a_line_without_a_ship_date_is_not():
    sales = unshipped("JUST", range(180, 185))
    unknown = by_hand(sales)
    assert figures(unknown)["service_level"] == (round(95 / 145, 2),) * 2
    assert noted(unknown.notes)["lines_not_compared"] == {"lines": 5, "replayed": 150}

    still_open = tuple(OpenOrder("JUST", "customer", 1, day(due)) for due in range(185, 190))
    late = by_hand(sales, replace(BY_HAND, open_orders=still_open))
    assert figures(late)["service_level"] == (round(95 / 150, 2), 0.67)
    assert figures(late)["days_late"][0] == round((50 + 14 + 13 + 12 + 11 + 10) / 150, 2)
    shipped_alone = [sale for sale in sales if sale.ship_date]
    assert figures(by_hand(shipped_alone, replace(BY_HAND, open_orders=still_open))) == figures(late)


def test_an_item_with_many_unknown_ship_dates_is_left_out_on_both_sides():
    assert figures(by_hand(unshipped("LATE", range(160, 180))))["service_level"] == (1, 1)


def test_faulty_lines_change_nothing_but_the_notes():
    faulty = [
        Sale("JUST", day(170), -1, day(170), day(170)),
        Sale("JUST", day(170), 5000, day(175), day(175)),
        Sale("JUST", date(1900, 1, 1), 1, day(175), day(175)),
    ]
    result = by_hand(faulty + SALES[::-1])
    assert result.measures == by_hand().measures
    assert noted(result.notes)["sales_not_replayed"] == {"lines": 3}


def test_errors_that_cancel_in_the_plants_service_level_are_found():
    days = {"LATE": 3, "JUST": 6, "EARLY": 5}
    swapped = [sale._replace(ship_date=day((sale.order_date - day(0)).days + days[sale.item])) for sale in SALES]
    result = by_hand(swapped)
    assert (findings(result)["service_level"], findings(result)["item_service"]) == ("agrees", "differs")
    assert [(gap.item, gap.history, gap.simulated) for gap in result.items] == [("LATE", 1, 0), ("JUST", 0, 1)]


def test_without_due_dates_the_time_to_ship_decides():
    plant = Plant((Item("A", supply_time=Constant(2.5)),))
    for days, verdict in ((3, "validated"), (6, "differs")):
        result = by_hand([Sale("A", day(ordered), 1, None, day(ordered + days)) for ordered in range(200)], plant)
        assert (result.verdict, figures(result)) == (verdict, {"order_to_ship": (days, 3)})


def test_the_replay_keeps_the_real_calendar_and_loads_it_with_items_that_have_no_sales():
    plant = Plant(
        (Item("A", source="make"), Item("B", source="make")),
        work_centers=(WorkCenter("SAW", calendar="saw"),),
        routings=tuple(Step(code, 10, "SAW", run_time=Constant(60)) for code in "AB"),
        calendars=tuple(Shift("saw", day(closed).isoformat()) for closed in range(160, 170)),
    )
    sales = [Sale("A", day(ordered), 1, day(ordered + 1), day(ordered + 1)) for ordered in range(200)]
    assert figures(by_hand(sales, plant))["service_level"] == (1, 0.8)
    assert figures(by_hand(sales, replace(plant, demand=(Demand("B", 30),))))["service_level"] == (1, 0)


@pytest.mark.parametrize("seed", range(3))
def test_a_history_that_was_worked_out_without_the_engines_validates(seed):
    result = backtest(*life(seed), BacktestOptions())
    assert result.verdict == "validated"
    assert figures(result)["service_level"][0] == pytest.approx(figures(result)["service_level"][1], abs=0.03)


@pytest.mark.parametrize(
    ("model", "measure", "items"),
    [
        (MODELS["run times 30 % too long"], "service_level", MADE),
        (MODELS["suppliers 2 days too quick"], "service_level", BOUGHT),
        (lambda plant: with_items(plant, BOUGHT, supply_time=Constant(9)), "supplier_time", BOUGHT),
        (lambda plant: with_items(plant, ("M2",), on_hand=400), "stock_value", ("M2",)),
    ],
)
def test_the_same_history_refutes_a_wrong_plant_and_names_its_items(model, measure, items):
    plant, history = life(0)
    result = backtest(model(plant), history, BacktestOptions())
    assert (result.verdict, findings(result)[measure]) == ("differs", "differs")
    assert {gap.item for gap in result.items if gap.measure == measure} == set(items)


@pytest.mark.parametrize("dated", ["release", "start"])
@pytest.mark.parametrize(
    ("model", "finding"), [("right", "agrees"), ("shop twice too quick", "differs"), ("shop twice too slow", "differs")]
)
def test_production_orders_confirm_or_refute_the_shop(dated, model, finding):
    plant, history = life(0, dated=dated)
    result = backtest(MODELS[model](plant), history, BacktestOptions())
    assert findings(result)["production_time"] == finding
    assert result.verdict == ("validated" if finding == "agrees" else "differs")


def test_without_production_orders_a_shop_that_is_too_quick_is_not_validated():
    plant, history = life(0)
    result = backtest(MODELS["shop twice too quick"](plant), History(history.sales), BacktestOptions())
    assert (result.verdict, findings(result)["service_level"]) == ("unvalidated", "agrees")
    assert result.summary.endswith(
        "but the shop's times are not confirmed: the receipts have no finished production orders of those days; "
        "no receipts confirm the supply time of B1, B2, B3."
    )
    assert "supply time" not in backtest(plant, history, BacktestOptions()).summary


def test_start_dates_that_may_be_those_of_release_refute_nothing():
    plant, history = life(0)
    result = backtest(replace(plant, settings=replace(plant.settings, profile="odoo")), history, BacktestOptions())
    assert (result.verdict, findings(result)["production_time"]) == ("unvalidated", "unclear")
    assert "start dates are in fact those of release" in result.summary


def in_the_shop(orders, days=2.5):
    """A's and B's lots each take `days` at a work centre of their own. `orders` has each one's real days and count."""
    plant = Plant(
        tuple(Item(code, source="make", lead_time=4) for code in "AB"),
        work_centers=(WorkCenter("SAW", machines=9), WorkCenter("OVEN", machines=9)),
        routings=tuple(Step(code, 10, at, Constant(days * 1440)) for code, at in (("A", "SAW"), ("B", "OVEN"))),
    )
    sales = [Sale(code, day(ordered), 1, day(ordered + 6), day(ordered + 6)) for code in "AB" for ordered in range(200)]
    receipts = [Receipt(code, day(190 - n - took), day(190 - n)) for code, took, count in orders for n in range(count)]
    history = History(sales, receipts)
    return backtest(with_fits(plant, history)[0], history, BacktestOptions(replications=2, first_day=day(150)))


@pytest.mark.parametrize(
    ("orders", "days", "verdict", "said"),
    [
        ([("A", 2, 30), ("B", 2, 30), ("B", -3, 1), ("B", 5000, 1)], 2.5, "validated", "and production time."),
        ([("A", 5, 30), ("B", 5, 30)], 2.5, "differs", "production time (5.0 in fact, 2.0 simulated)"),
        ([("A", 0, 30), ("B", 4, 30)], 2.5, "differs", "production time at one work centre (0.0 in fact, 2.0"),
        ([("A", 2, 30)], 2.5, "unvalidated", "no finished production order passed OVEN"),
        ([("A", 5, 7), ("B", 5, 7)], 2.5, "unvalidated", "only 14 finished production orders, and it takes 15"),
        ([("A", 0, 30), ("B", 0, 30)], 0.4, "unvalidated", "lots take under a day"),
        ([("A", 1, 30), ("B", 1, 30)], 0.6, "differs", "production time (1.0 in fact, 0.1 simulated)"),
    ],
)
def test_production_times_worked_by_hand(orders, days, verdict, said):
    result = in_the_shop(orders, days)
    assert result.verdict == verdict and said in result.summary


def test_a_gap_that_may_be_chance_neither_confirms_nor_refutes():
    plant, history = life(0)
    result = backtest(
        MODELS["suppliers 2 days too quick"](plant), History(history.sales), BacktestOptions(replications=2)
    )
    assert (result.verdict, findings(result)["service_level"]) == ("unvalidated", "unclear")


def test_stock_and_fitted_supplier_times_confirm_nothing():
    plant, history = life(0)
    history = history._replace(sales=[sale._replace(ship_date=None) for sale in history.sales])
    result = backtest(with_fits(with_items(plant, BOUGHT, supply_time=None), history)[0], history, BacktestOptions())
    assert result.verdict == "unvalidated"
    assert set(findings(result)) == {"stock_value", "production_time", "fitted_supplier_time"}
    assert findings(result)["fitted_supplier_time"] == "no evidence"
    assert "the sales have no ship_date" in result.summary


@pytest.mark.parametrize(
    ("sales", "reason"),
    [
        ([], "no history of sales lines"),
        (SALES[:20], "days to measure, and it takes 28"),
        (SALES[:200:10], "19 sales lines due"),
        ([Sale("LATE", day(7 * week), 50) for week in range(60)], "totals"),
        ([Sale("LATE", day(0), -1)], "no sales line is an order"),
        ([Sale("LATE", date.max, 1, date.max, date.max)], "no sales line is an order"),
    ],
)
def test_too_little_history_is_unvalidated(sales, reason):
    result = backtest(BY_HAND, History(sales), BacktestOptions())
    assert (result.verdict, result.measures) == ("unvalidated", ())
    assert reason in result.summary


def test_the_period(monkeypatch):
    assert by_hand(first=None).first_day == day(5)
    assert by_hand(unshipped("JUST", range(60))[200:400], first=None).first_day == day(65)
    assert "stock_value" not in figures(by_hand(last_day=day(190)))
    with pytest.raises(LotwiseError, match="leave 10 days to measure"):
        by_hand(first=190)
    monkeypatch.setattr(period, "MAX_ITEM_DAYS", 3 * (100 + 40 + 70))  # warm-up, measured days and horizon
    shortened = by_hand()
    assert (shortened.first_day, shortened.verdict) == (day(160), "validated")
    assert noted(shortened.notes)["replay_shortened"] == {"days": 40}
