"""Returns, slips and impossible rows; supplier times; and what holds for any history."""

import json
import random
import subprocess
import sys
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from lotwise.plant.distribution_text import parse_distribution, spell_distribution
from lotwise.plant.distributions import Constant, Empirical
from lotwise.plant.fitting import fit_history, with_fits
from lotwise.plant.model import LARGEST, Demand, History, Item, OpenOrder, Plant, Receipt, Sale, Step
from tests.histories import DAYS, day, fitted, many, noted, plant_of, receipts_of, sales_of, share


@pytest.fixture
def stream():
    return np.random.default_rng(1)


@pytest.mark.parametrize(
    ("lines", "left", "code"),
    [
        ([(0, 10), (3, 4), (5, -10), (9, 4)], Constant(4), "fit_returns"),
        ([(0, 10), (4, -3), (9, 7)], Constant(7), "fit_returns"),
        ([(0, 5), (1, 2), (4, -4), (9, 3)], Constant(3), "fit_returns"),
        ([(0, 3), (4, -8), (4, 8), (9, 3)], Constant(3), "fit_returns"),
        ([(0, 3), (1, -500), (9, 3)], Constant(3), "fit_unmatched_returns"),
    ],
    ids=["its own sale", "in part", "several sales", "same day", "sold before the history"],
)
def test_a_return_undoes_a_sale(lines, left, code):
    found = fitted([Sale("X", day(when), float(quantity)) for when, quantity in lines])
    assert found.plant.demand == (Demand("X", 2 * left.mean / 10, left, fitted=True),)
    assert noted(found.notes)[code] == {"names": ["X"], "count": 1}


def test_an_item_whose_sales_all_came_back_is_named():
    found = fitted([Sale("X", day(0), 5.0), Sale("X", day(3), -5.0)])
    assert found.plant.demand == () and noted(found.notes)["fit_no_sales"]["names"] == ["X"]


@pytest.mark.parametrize("rate", [0.01, 3])
@pytest.mark.parametrize("years", [[1900], [1970], [2002], [2052], [2099, 2099], [1950, 9999]])
def test_stray_dates_do_not_stretch_the_history(stream, rate, years):
    sales = sales_of(stream, "X", rate)
    found = fitted(sales + [Sale("X", date(year, 12, 31 - place), 5.0) for place, year in enumerate(years)])
    assert found.plant == fitted(sales).plant
    assert found.demand[0].remarks["stray date"] == len(years)


def test_stragglers_months_before_an_export_do_not_stretch_it(stream):
    sales = sales_of(stream, "X", 3, 365)
    assert fitted([*sales, Sale("X", day(-200), 5.0)]).plant == fitted(sales).plant


def test_months_missing_from_a_history_are_named(stream):
    sales = sales_of(stream, "X", 9 * (abs(np.arange(DAYS) - 500) > 50))
    assert noted(fitted(sales).notes)["sales_missing"] == {"after": str(day(449)), "before": str(day(551))}
    assert "sales_missing" not in noted(fitted(sales_of(stream, "X", 0.03)).notes)


def test_slips_and_impossible_due_dates_are_left_out_and_a_large_order_stays(stream):
    sales = sales_of(stream, "X", 0.2)
    dues = [day(490), day(500 + 370), date(2099, 12, 31)]
    bad = [Sale("X", day(400), 99999.0), Sale("X", day(300), 300.0), *(Sale("X", day(500), 5.0, due) for due in dues)]
    (fit,), (clean,) = fitted(sales + bad).demand, fitted(sales).demand
    assert fit.remarks == {"slip": 1, "one-off": 1, "impossible due date": 3}
    assert fit.customer_lead_time == clean.customer_lead_time and max(fit.order_quantity.points) == 300


def test_an_open_order_keeps_a_silent_item_alive(stream):
    sales = sales_of(stream, "X", 1, 700) + sales_of(stream, "Y", 1)
    plant = replace(plant_of(sales), open_orders=(OpenOrder("X", "customer", 5, day(DAYS)),))
    assert fitted(sales).plant.demand[0].daily_demand == 0
    assert with_fits(plant, History(sales))[0].demand[0].daily_demand == pytest.approx(5 * 700 / DAYS, rel=0.1)


def test_stated_values_win_and_fitted_ones_are_renewed_or_kept(stream):
    old = Constant(99.0)
    items = (Item("stated", supply_time=old), *(Item(code, supply_time=old, supply_fitted=True) for code in "AB"))
    demand = (Demand("stated", 99), Demand("A", 99, fitted=True, forecast_error=0.2), Demand("B", 99, fitted=True))
    history = History(
        sales_of(stream, "stated", 1) + sales_of(stream, "A", 1),
        [receipt for code in ("stated", "A") for receipt in receipts_of(code, range(0, 400, 20), [8] * 20)],
    )
    plant, notes = with_fits(Plant(items, demand=demand), history)
    assert plant.items == (items[0], replace(items[1], supply_time=Constant(8)), items[2])
    assert plant.demand[::2] == demand[::2]
    assert (plant.demand[1].daily_demand, plant.demand[1].forecast_error) == pytest.approx((5, 0.2), rel=0.1)
    for code in ("stated_demand_contradicted", "stated_supply_time_contradicted"):
        assert noted(notes)[code] == {"names": ["stated"]}


def test_supplier_times_are_recovered_and_a_slowing_supplier_is_flagged(stream):
    ordered = np.arange(0, DAYS, 7)

    def fits(slowing):
        waits = lambda: np.rint(stream.gamma(16, 20 / 16, len(ordered)) + slowing * (ordered > 730))  # noqa: E731
        return fitted(receipts=many(60, lambda item: receipts_of(item, ordered, waits())), lead_time=20).supply

    steady = fits(0)
    draws = np.concatenate([fit.supply_time.draw(stream, 500) for fit in steady])
    assert (draws.mean(), draws.std()) == pytest.approx((20, 5), rel=0.03)
    assert share(steady, lambda fit: fit.verdict == "good") > 0.95
    assert share(fits(8), lambda fit: fit.verdict in ("rough", "poor")) > 0.95


@pytest.mark.parametrize("waits", [[14], [14, 14, 14], [0, 0]])
def test_few_receipts_never_give_a_supplier_without_spread(waits):
    punctual = receipts_of("Y", range(300), [9] * 300)
    for others in ([], punctual):
        fit = fitted(receipts=receipts_of("X", range(len(waits)), waits) + others).supply[0]
        assert fit.supply_time.mean == max(waits[0], 0.5) and fit.supply_time.cv > 0.05
        assert fit.verdict == "too little history"


def test_few_receipts_borrow_the_spread_of_the_other_suppliers(stream):
    others = receipts_of("Y", range(500), np.rint(stream.gamma(4, 5, 500)))
    fit = fitted(receipts=receipts_of("X", [0, 30], [10, 10]) + others).supply[0]
    assert fit.supply_time.cv == pytest.approx(0.5, abs=0.08)


def test_purchases_that_are_still_open_do_not_make_a_supplier_look_quick(stream):
    ordered = np.arange(365).repeat(10)
    waits = stream.choice([10, 90], len(ordered))
    arrived = ordered + waits < 365
    assert waits[arrived].mean() < 46
    (fit,) = fitted(receipts=receipts_of("X", ordered[arrived], waits[arrived])).supply
    assert fit.supply_time.mean == pytest.approx(50, abs=2) and "cut off" in fit.remarks


def test_receipts_that_cannot_be_used_are_counted():
    receipts = [
        *receipts_of("X", range(0, 600, 30), [10, 12] * 10),
        *receipts_of("X", [5, 6, 7], [-3, 375, 20_000]),
        Receipt("X", day(9), day(60), -5),
        *receipts_of("made", [0], [5]),
        *receipts_of("bulk", [0], [5]),
    ]
    items = (Item("X", lead_time=5), Item("made", source="make"), Item("bulk", source="bulk"))
    plant = Plant(items, routings=(Step("made", 1, "W"),), open_orders=(OpenOrder("X", "supply", 1, day(300)),))
    found = fit_history(plant, History((), receipts))
    assert [item.supply_time for item in found.plant.items] == [Empirical((10, 12), (10, 10)), None, None]
    assert found.supply[0].remarks == {"reversals": 1, "impossible receipt": 3, "overdue": 1, "slower": 1}
    assert noted(found.notes)["fit_not_supplied"]["names"] == ["bulk"]


def test_notes_do_not_grow_with_the_items(stream):
    notes = fitted(many(500, lambda item: [*sales_of(stream, item, 0.01), Sale(item, day(900), -1.0)])).notes
    assert len(notes) < 12 and max(map(len, notes)) < 300


_CODES = st.sampled_from("ABC")
_DAYS = st.one_of(st.integers(0, 1200).map(day), st.integers(0, 60).map(lambda week: day(7 * week)), st.dates())
_QUANTITIES = st.one_of(st.integers(-5, 20).map(float), st.sampled_from([1e-6, 0.1, 0.2, -0.3, 1e9, -1e9]))


@settings(max_examples=150)
@given(
    st.lists(st.builds(Sale, _CODES, _DAYS, _QUANTITIES, st.none() | _DAYS), max_size=60),
    st.lists(st.builds(Receipt, _CODES, _DAYS, _DAYS), max_size=30),
)
def test_any_history_gives_one_fit_that_can_be_spelled(sales, receipts):
    plant = Plant((Item("A"), Item("B", unit="kg", lead_time=3650), Item("C", source="make")))
    with np.errstate(all="raise", under="ignore"):
        found, notes = with_fits(plant, History(sales, receipts))
    json.dumps([note.to_dict() for note in notes], allow_nan=False)
    shuffled = History(*(random.Random(1).sample(lines, len(lines)) for lines in (sales, receipts)))
    assert with_fits(found, shuffled) == (found, notes)
    assert all(0 <= demand.daily_demand <= LARGEST for demand in found.demand)
    drawn = [each for demand in found.demand for each in (demand.order_quantity, demand.customer_lead_time)]
    for distribution in drawn + [item.supply_time for item in found.items if item.supply_time]:
        assert parse_distribution(spell_distribution(distribution)) == distribution


def test_scipy_is_not_loaded_without_history():
    code = """import sys
from lotwise.plant.fitting import with_fits
from lotwise.plant.model import History, Item, Plant
with_fits(Plant((Item("X"),)), History())
sys.exit("scipy" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
