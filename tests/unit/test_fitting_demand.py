"""Known parameters are recovered from generated sales, and wrong models are told from right ones."""

from calendar import monthrange
from collections import Counter
from datetime import date

import numpy as np
import pytest

from lotwise.plant.fitting.empirical import MAX_POINTS
from lotwise.plant.model import Sale
from lotwise.simulation.layout import Layout
from lotwise.simulation.scenario import draw_scenario
from tests.histories import DAYS, START, day, fitted, many, noted, sales_of, share

T = np.arange(DAYS)
WAVE = 1 + 0.5 * np.sin(2 * np.pi * T / 365.25)
PERIODS = {
    "day": lambda when: when,
    "week": lambda when: day((when - START).days // 7 * 7),
    "month": lambda when: when.replace(day=1),
}


@pytest.fixture
def stream():
    return np.random.default_rng(1)


def lumpy(stream):
    return lambda when: np.ceil(stream.lognormal(1, 1.3, len(when)))


def totals(sales, period):
    sums = Counter()
    for sale in sales:
        sums[sale.item, PERIODS[period](sale.order_date)] += sale.quantity
    return [Sale(*key, quantity) for key, quantity in sums.items()]


def daily_variance(fit):
    quantity = fit.order_quantity
    return fit.daily_demand * np.average(np.square(quantity.points), weights=quantity.weights) / quantity.mean


def test_a_poisson_stream_is_recovered(stream):
    (fit,) = fitted(sales_of(stream, "X", 3)).demand
    assert fit.daily_demand == pytest.approx(15, rel=0.04)
    assert fit.order_quantity.points == tuple(range(1, 10))
    assert (fit.order_quantity.mean, fit.customer_lead_time.mean) == pytest.approx((5, 5), rel=0.03)
    assert (fit.pattern, fit.verdict, fit.season, fit.remarks) == ("smooth", "good", None, {})


@pytest.mark.parametrize("rate", [0.03, 0.3, 0.5 * (T % 7 < 5)], ids=["rare", "often", "weekdays"])
@pytest.mark.parametrize("is_lumpy", [False, True])
def test_right_models_pass_and_get_no_season_or_trend(stream, rate, is_lumpy):
    size = lumpy(stream) if is_lumpy else None
    fits = fitted(many(150, lambda item: sales_of(stream, item, rate, size=size)), lead_time=28).demand
    assert share(fits, lambda fit: fit.verdict == "good") > 0.95
    assert share(fits, lambda fit: fit.remarks.keys() - {"one-off"}) < 0.04
    assert share(fits, lambda fit: fit.season) < 0.015


def test_the_four_patterns(stream):
    sales = [
        *sales_of(stream, "smooth", 2),
        *sales_of(stream, "erratic", 0.4, size=lumpy(stream)),
        *sales_of(stream, "intermittent", 0.04),
        *sales_of(stream, "lumpy", 0.04, size=lumpy(stream)),
    ]
    assert all(fit.pattern == fit.item for fit in fitted(sales).demand)


def test_wrong_models_are_flagged_by_the_test_that_is_about_them(stream):
    def flagged(test, make):
        fits = fitted(many(40, make), lead_time=21).demand
        return share(fits, lambda fit: getattr(fit, test).verdict in ("rough", "poor") and fit.verdict != "good")

    def moved(when):
        return np.where(when > 800, stream.choice([1, 9], len(when)), stream.integers(3, 8, len(when)))

    def bursts(item):
        return sales_of(stream, item, stream.gamma(0.5, 1, 157).repeat(7)[:DAYS])

    assert flagged("arrivals", bursts) > 0.9
    assert flagged("quantities", lambda item: sales_of(stream, item, 0.3, size=moved)) > 0.9
    assert flagged("customer_lead_times", lambda item: sales_of(stream, item, 0.3, notice=moved)) > 0.9


@pytest.mark.parametrize("kind", ["lumpy", "bursts", "rushes"])
def test_simulated_lead_time_demand_has_the_mean_variance_and_tail_of_the_history(stream, kind):
    days = 28 * 400
    rate = {
        "lumpy": 0.2,
        "bursts": stream.gamma(0.5, 1, days // 7).repeat(7),
        "rushes": 0.5 + 30 * (stream.random(days) < 0.02),
    }[kind]
    sales = sales_of(stream, "X", rate, days, lumpy(stream) if kind == "lumpy" else None)
    history = np.bincount([(sale.order_date - START).days // 28 for sale in sales], [sale.quantity for sale in sales])
    scenario = draw_scenario(Layout(fitted(sales, lead_time=28).plant, 28 * 2000, 0), 1, 1)
    simulated = np.bincount((scenario.arrival // (28 * 1440)).astype(int), scenario.quantity)
    assert simulated.mean() == pytest.approx(history.mean(), rel=0.06)
    assert simulated.std() == pytest.approx(history.std(), rel=0.12)
    assert np.quantile(simulated, 0.95) == pytest.approx(np.quantile(history, 0.95), rel=0.12)


def test_many_values_are_thinned_and_keep_their_moments(stream):
    sales = sales_of(stream, "X", 5, size=lambda when: stream.lognormal(0, 1, len(when)))
    (fit,), quantities = fitted(sales, unit="kg").demand, np.array([sale.quantity for sale in sales])
    assert 10 < len(fit.order_quantity.points) <= MAX_POINTS
    assert fit.order_quantity.mean == pytest.approx(quantities.mean(), rel=1e-4)
    assert daily_variance(fit) == pytest.approx((quantities**2).sum() / DAYS, rel=0.02)


@pytest.mark.parametrize("period", PERIODS)
def test_totals_are_split_into_orders_of_the_right_variance(stream, period):
    found = fitted(totals(many(20, lambda item: sales_of(stream, item, 2)), period))
    assert np.mean([fit.daily_demand for fit in found.demand]) == pytest.approx(10, rel=0.02)
    assert np.mean([daily_variance(fit) for fit in found.demand]) == pytest.approx(2 * 285 / 9, rel=0.15)
    assert noted(found.notes)["sales_are_totals"] == {"period": period}


@pytest.mark.parametrize("last", [False, True], ids=["first day", "last day"])
def test_twelve_monthly_totals_cover_a_whole_year(last):
    days = [date(2023, month, monthrange(2023, month)[1] if last else 1) for month in range(1, 13)]
    assert fitted([Sale("X", when, 365.0) for when in days]).demand[0].daily_demand == pytest.approx(12)


def test_regular_orders_with_due_dates_are_not_taken_for_totals():
    found = fitted([Sale("X", day(7 * week), 69.0 + week % 3, day(7 * week + 5)) for week in range(60)])
    assert (found.demand[0].daily_demand, found.demand[0].order_quantity.mean) == pytest.approx((10, 70))
    assert "regular" in found.demand[0].remarks


@pytest.mark.parametrize("period", [None, "week", "month"])
def test_a_season_is_recovered(stream, period):
    sales = sales_of(stream, "X", 5 * WAVE)
    (fit,) = fitted(totals(sales, period) if period else sales).demand
    assert fit.season == pytest.approx(WAVE[15:365:30], abs=0.13)
    assert fit.daily_demand == pytest.approx(25, rel=0.03)


def test_an_item_out_of_season_is_neither_new_nor_discontinued(stream):
    fit, _ = fitted(sales_of(stream, "X", 3 * (abs(T % 365 - 196) < 45)) + sales_of(stream, "Y", 1)).demand
    assert fit.remarks.keys() <= {"seasonal", "bunched"}
    assert fit.season[0] < 0.05 and fit.season[6] == pytest.approx(4, rel=0.15)


def test_one_year_cannot_tell_a_season_from_a_trend(stream):
    (fit,) = fitted(sales_of(stream, "X", 4 * WAVE[:365], 365)).demand
    assert (fit.season, fit.verdict) == (None, "poor") and "unsteady" in fit.remarks
    assert fit.daily_demand == pytest.approx(20, rel=0.08)


@pytest.mark.parametrize(
    ("rate", "remark", "level"),
    [
        (1 + (T > 800), "rose", 10),
        (2 - 1.5 * (T > 600), "fell", 2.5),
        (WAVE * (1 + (T > 700)), "rose", 10),
        (0.5 + T / DAYS, "rose", 6.3),
        (2 * (T > 900), "new", 10),
        (2 * (T > DAYS - 20), "new", 10),
        (2 * (T < 800), "discontinued", 0),
    ],
)
def test_the_fit_takes_todays_level_and_says_so(stream, rate, remark, level):
    *fits, _ = fitted(many(15, lambda item: sales_of(stream, item, rate)) + sales_of(stream, "Z", 1)).demand
    assert share(fits, lambda fit: remark in fit.remarks) > 0.9
    assert np.mean([fit.daily_demand for fit in fits]) == pytest.approx(level, rel=0.1)


def test_a_spare_part_that_sleeps_after_a_burst_keeps_its_demand(stream):
    fit, _ = fitted([Sale("X", day(7 * week), 10.0) for week in range(5)] + sales_of(stream, "Y", 2)).demand
    assert fit.daily_demand == pytest.approx(50 / DAYS, rel=0.01) and "silent" in fit.remarks


def test_an_item_with_little_history_borrows_its_spread_and_keeps_its_mean(stream):
    others = many(5, lambda item: sales_of(stream, item, 0.3, size=lambda when: stream.integers(20, 180, len(when))))
    packs = [Sale("PACK", day(200 * number), 50.0) for number in range(1, 6)]
    found = fitted([*others, *packs, Sale("X", day(500), 100.0)])
    *_, pack, fit = found.demand
    assert fit.verdict == "too little history" and noted(found.notes)["demand_fit_untested"]["names"] == ["PACK", "X"]
    assert fit.order_quantity.mean == pytest.approx(100, rel=0.01) and max(fit.order_quantity.points) > 150
    assert pack.order_quantity.mean == 50 and not hasattr(pack.order_quantity, "points")
