"""Days without stock, and periods that an export holds in part, are not days without demand."""

from calendar import monthrange
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from lotwise.connectors.importing import read_plant
from lotwise.plant.fitting import fit_history
from lotwise.plant.fitting.demand import fit_sales
from lotwise.plant.model import History, Sale, StockOut
from tests.histories import day, fitted, many, plant_of, sales_of

REPORTED = Path(__file__).parents[1] / "reported"
T = np.arange(730)
DATED = {
    "first of month": lambda when: when.replace(day=1),
    "last of month": lambda when: when.replace(day=monthrange(when.year, when.month)[1]),
    "monday": lambda when: when - timedelta(when.weekday()),
    "sunday": lambda when: when + timedelta(6 - when.weekday()),
}


@pytest.fixture
def stream():
    return np.random.default_rng(1)


def totals(sales, dated):
    sums, last = Counter(), max(sale.order_date for sale in sales)
    for sale in sales:
        sums[sale.item, min(DATED[dated](sale.order_date), last)] += sale.quantity
    return [Sale(*key, quantity) for key, quantity in sums.items()]


def with_stock_outs(sales, *spans):
    return replace(plant_of(sales), stock_outs=tuple(StockOut("X", day(first), day(last)) for first, last in spans))


@pytest.mark.parametrize(
    ("folder", "level", "dates"),
    [
        ("stock-out-in-the-history", 30.2, "2026-05-01 to 2026-07-29"),
        ("stock-out-read-as-a-fall", 31.2, "2026-08-31 to 2026-11-29"),
    ],
)
def test_a_stock_out_is_found_and_named(folder, level, dates):
    extract = read_plant(REPORTED / folder)
    assert extract.plant.demand[0].daily_demand == pytest.approx(level, abs=0.1)
    (gap,) = (note for note in fit_history(extract.stated, extract.history).notes if note.code == "fit_gap")
    assert gap.names == [f"TABLET ({dates})"] and gap in extract.notes


@pytest.mark.parametrize("dated", [None, "monday", "first of month"])
@pytest.mark.parametrize("out", [(T >= 120) & (T < 181), (T // 31 == 3) | (T >= 669)], ids=["once", "twice, and now"])
def test_gaps_leave_the_level_as_it_is(stream, dated, out):
    sales = sales_of(stream, "X", 4 * ~out, 730) + sales_of(stream, "Y", 1, 730)
    fit = fitted(totals(sales, dated) if dated else sales).demand[0]
    assert fit.daily_demand == pytest.approx(20, rel=0.07) and "gap" in fit.remarks


@pytest.mark.parametrize(
    "rate",
    [0.02, 2.0 * (T % 365 // 90 != 2), 2.0 * (abs(T - 400) > 15), 2.0 * (T // 40 % 3 == 0)],
    ids=["slow", "off season", "shutdown", "campaigns"],
)
def test_other_silences_are_no_stock_outs(stream, rate):
    others = sales_of(stream, "Z", 2.0 * (abs(T - 400) > 15), 730)
    *fits, _ = fitted(many(10, lambda item: sales_of(stream, item, rate, 730)) + others).demand
    assert [fit.gaps for fit in fits] == [()] * 10


def test_listed_days_leave_the_exposure_with_their_orders():
    sales = [Sale("X", day(when), 3.0, day(when + 1)) for when in range(100)]
    plant = with_stock_outs(sales, (10, 19), (15, 24), (95, 9000), (-50, -1))
    found = fit_sales(plant, plant.items, sales)
    assert found.observed.exposure(np.array([0, 0]), np.array([0, 12]), np.array([100, 20])).tolist() == [80, 0]
    assert found.observed.orders.day.tolist() == [*range(10), *range(25, 95)]
    assert (found.fits[0].daily_demand, found.fits[0].remarks["stock-out"]) == (3, 3)


def test_a_listed_stock_out_is_no_end_no_launch_and_no_season(stream):
    sales = sales_of(stream, "X", 3.0 * (T >= 60) * (T < 580), 730) + sales_of(stream, "Y", 1, 730)
    fit = fit_history(with_stock_outs(sales, (0, 59), (580, 800)), History(sales)).demand[0]
    assert (fit.daily_demand, fit.remarks) == (pytest.approx(15, rel=0.05), {"stock-out": 2})


def test_five_lost_working_days_are_a_lost_week():
    sales = [Sale("X", day(when), 7.0, day(when + 7)) for when in range(2, 702) if day(when).weekday() < 5]
    plant = with_stock_outs(sales, *((monday, monday + 4) for monday in range(9, 690, 14)))
    assert fit_history(plant, History(sales)).demand[0].daily_demand == pytest.approx(5, rel=0.01)


def test_an_item_that_never_had_stock_gets_no_fit():
    sales = [Sale("X", day(when), 3.0) for when in range(20)]
    assert fit_history(with_stock_outs(sales, (0, 20)), History(sales)).demand == []


@pytest.mark.parametrize("dated", DATED)
@pytest.mark.parametrize(("first", "end"), [(0, 732), (28, 730)], ids=["last", "first"])
def test_an_incomplete_period_changes_neither_level_nor_variance(stream, dated, first, end):
    sales = many(12, lambda item: sales_of(stream, item, 2.0 * (np.arange(end) >= first), end))
    demand = fitted(totals(sales, dated), lead_time=28).plant.demand
    assert np.mean([row.daily_demand for row in demand]) == pytest.approx(10, rel=0.02)
    assert np.mean([row.dispersion for row in demand]) == pytest.approx(285 / 45, rel=0.3)


def test_a_december_that_is_always_low_is_complete():
    months = [date(year, month, 1) for year in (2023, 2024) for month in range(1, 13)]
    sales = [Sale("X", when, 100 if when.month == 12 else 300) for when in months]
    assert "incomplete" not in fitted(sales).demand[0].remarks


def test_stragglers_after_the_cut_do_not_lengthen_the_history(stream):
    sales = [*sales_of(stream, "X", 6, 200), Sale("X", day(215), 5.0, day(220)), Sale("X", day(235), 5.0, day(240))]
    (fit,) = fitted(sales).demand
    assert (fit.daily_demand, fit.remarks) == (pytest.approx(30, rel=0.05), {"incomplete": 2})
