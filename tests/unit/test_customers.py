"""Standing orders and working days are fitted from history, and come back in a simulation."""

from itertools import pairwise

import numpy as np
import pytest

from lotwise.plant.distributions import Constant, Gamma
from lotwise.plant.model import Demand, Item, Plant, Sale
from lotwise.simulation.customers import AS_STATED, Deviations
from lotwise.simulation.layout import Layout
from lotwise.simulation.streams import first_draw
from lotwise.simulation.working_time import minutes_to_deliver
from tests.histories import day, fitted, many, receipts_of, sales_of

WEEK = "mon tue wed thu fri"
WORKING_DAYS = [when for when in range(700) if day(when).weekday() < 5]


@pytest.fixture
def stream():
    return np.random.default_rng(1)


def drawn(demand, days=7000, replication=1, deviations=AS_STATED):
    """Return arrivals and due times in days, and quantities. Day 0 is a Monday."""
    layout = Layout(Plant((Item("X", unit="kg"),), demand=(demand,)), days, 0)
    cursors = layout.customers.cursors(first_draw(1, replication))
    _, arrival, due, quantity = layout.customers.draw(cursors, days, deviations)
    return arrival / 1440, due / 1440, quantity


@pytest.mark.parametrize(("every", "lines"), [(1, 1), (7, 1), (10, 1), (30, 1), (30, 3), (91, 1)])
def test_a_standing_order_is_fitted_as_one(stream, every, lines):
    sales = [Sale("X", day(when), 20.0, day(when + 7)) for when in range(0, 728, every)] * lines
    found = fitted(sales + sales_of(stream, "Y", 1, 728), lead_time=7)
    standing, random = found.plant.demand
    assert (standing.interval_cv, standing.order_quantity, random.interval_cv) == (0, Constant(20 * lines), 1)
    assert standing.daily_demand == pytest.approx(20 * lines / every, rel=0.04)
    assert "regular" in found.demand[0].remarks and found.demand[0].verdict in ("good", "too little history")


def test_the_spread_of_intervals_is_recovered(stream):
    sales = [Sale("X", day(when), 5.0, day(when + 3)) for when in stream.gamma(0.3**-2, 14 * 0.3**2, 80).cumsum()]
    assert fitted(sales).plant.demand[0].interval_cv == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("interval_cv", [0, 0.4, 1])
def test_dispersion_is_the_variance_of_simulated_demand_over_its_mean(interval_cv):
    demand = Demand("X", 10, Gamma(10, 25), interval_cv=interval_cv)
    arrival, _, quantity = drawn(demand, 30_000)
    windows = np.bincount((arrival // 50).astype(int), quantity)
    assert windows.mean() == pytest.approx(500, rel=0.02)
    assert windows.var() / windows.mean() == pytest.approx(demand.dispersion, rel=0.15)


def test_a_standing_order_begins_anywhere_in_its_interval_and_follows_a_deviation():
    demand = Demand("X", 1, Constant(10), interval_cv=0)
    assert np.mean([drawn(demand, 20, each)[0][0] for each in range(60)]) == pytest.approx(5, abs=1)
    arrival, _, quantity = drawn(demand, 100, deviations=Deviations(np.full((1, 4), 2.0), np.array([1.5])))
    assert np.diff(arrival) == pytest.approx(5, rel=1e-4) and set(quantity) == {15}


def test_customers_keep_to_working_days_and_to_their_means():
    arrival, due, _ = drawn(Demand("X", 5, customer_lead_time=Constant(3), order_days=WEEK, due_days=WEEK))
    assert set(arrival // 1 % 7) == set(due // 1 % 7) == {0, 1, 2, 3, 4}
    assert (len(arrival) / 7000, np.mean(due - arrival)) == pytest.approx((5, 3), rel=0.015)


def test_notice_of_one_working_day_comes_back_as_that():
    sales = [Sale("X", day(when), 1.0, day(due)) for when, due in pairwise(WORKING_DAYS)]
    (demand,) = fitted(sales).plant.demand
    assert (demand.order_days, demand.due_days, demand.customer_lead_time) == (WEEK, WEEK, Constant(1.4))
    arrival, due, _ = drawn(demand, 70)
    assert due - arrival == pytest.approx(np.where(arrival % 7 >= 4, 3, 1))


def test_a_slow_item_takes_the_plants_week_unless_it_sells_on_days_off(stream):
    rate = np.isin(np.arange(700), WORKING_DAYS)
    sales = many(9, lambda item: sales_of(stream, item, 2.0 * rate, 700)) + sales_of(stream, "slow", 0.01 * rate, 700)
    *_, slow, web = fitted(sales + sales_of(stream, "web", 0.2, 700)).demand
    assert (slow.order_days, slow.due_days, web.order_days) == (WEEK, None, None)


def test_suppliers_keep_to_working_days_only_where_the_receipts_show_it():
    on_weekdays = fitted(receipts=receipts_of("X", WORKING_DAYS[::7], [14] * 72)).plant.items[0]
    assert (on_weekdays.delivery_days, on_weekdays.supply_time) == (WEEK, Constant(14))
    assert fitted(receipts=receipts_of("X", range(0, 720, 10), [14] * 72)).plant.items[0].delivery_days is None
    assert fitted(receipts=receipts_of("X", WORKING_DAYS[:70:7], [14] * 10)).plant.items[0].delivery_days is None


@pytest.mark.parametrize("days_off", [0b1100000, 0b1000000, 0b1110000, 0b1111101])
def test_days_off_leave_a_suppliers_mean_time(days_off):
    assert np.mean([minutes_to_deliver(days_off, 1440.0 * each, 14400.0) for each in range(14)]) == 14400
