"""The planning methods in both engines, on a few given customer orders, with the answers worked out by hand.

A result is the stock, lateness and ordering costs, the orders due, and those on time.
"""

from datetime import date

import pytest

from lotwise.plant.model import BomLine, Demand, OpenOrder, Plant, Settings
from lotwise.plant.policy import Policy
from lotwise.simulation.layout import Layout
from lotwise.simulation.replicator import load_engine
from lotwise.simulation.scenario import draw_scenario
from tests.parity.test_rules_by_hand import WEEK, item, run

__all__ = ["run"]

BY_POINT = {"planning": "reorder_point", "reorder_point": 5.0, "lot_rule": "fixed", "lot_size": 6.0, "lead_time": 2}


def test_a_reorder_point_orders_on_the_night_after_the_issue(run):
    # 5 until 3.5, then 1. The order of day 4 brings 6 on day 6.
    assert run([item("X", **BY_POINT)], {"X": [(0.5, 3.5, 4)]}) == (5 * 3.5 + 2.5 + 7 * 4, 0, 0, 1, 1)


def test_a_look_ahead_orders_for_the_day_of_the_need(run):
    # Ordered on day 1, it is there on day 3.
    assert run([item("X", look_ahead=0, **BY_POINT)], {"X": [(0.5, 3.5, 4)]}) == (15 + 11 * 0.5 + 7 * 6.5, 0, 0, 1, 1)


def test_a_reorder_point_that_ignores_the_backlog_catches_up_lot_by_lot(run):
    orders = {"X": [(0.5, 0.5, 17)]}
    # 18 are ordered on day 1, and come on day 3.
    assert run([item("X", **BY_POINT)], orders) == (5 * 3 + 6 * 7, 10 * 17 * 2.5, 0, 1, 0)
    # Lots of 6 are ordered on days 1, 3 and 5, since nothing is free and nothing is on order then.
    held = 5 * 3 + 11 * 2 + 6 * 3
    assert run([item("X", **BY_POINT)], orders, settings=Settings(profile="sap")) == (held, 10 * 17 * 4.5, 0, 1, 0)


def test_a_component_that_sees_only_firm_orders_makes_its_parent_late(run):
    parent, orders, bom = item("P", "make", lead_time=1), {"P": [(0.5, 6.5, 2)]}, (BomLine("P", "C", 1),)
    assert run([parent, item("C", lead_time=3)], orders, bom=bom) == (2 * 1.5, 0, 0, 1, 1)
    # Ordered on day 5 with its parent, it comes on day 8.
    assert run([parent, item("C", lead_time=3, firm_needs_only=True)], orders, bom=bom) == (2, 10 * 2 * 2.5, 0, 1, 0)


def test_a_prepared_order_shows_its_components_the_need_and_starts_later(run):
    rule = {"planning": "reorder_point", "look_ahead": 0}
    items = [item("P", "make", lead_time=1, preparation_time=3, **rule), item("C", lead_time=2, **rule)]
    # It is firm on day 2, and starts on day 5. C is ordered on day 3, and never lies in stock.
    assert run(items, {"P": [(0.5, 6.5, 2)]}, bom=(BomLine("P", "C", 1),)) == (2 * 1.5, 0, 0, 1, 1)


def test_make_to_order_holds_no_safety_stock_and_no_rest_of_a_lot(run):
    made = item("X", planning="make_to_order", safety_stock=9.0, lot_rule="fixed", lot_size=50.0, lead_time=2)
    assert run([made], {"X": [(0.5, 5.5, 4)]}) == (2, 0, 0, 1, 1)


def test_a_safety_time_has_the_stock_there_earlier(run):
    assert run([item("X", lead_time=2, safety_time=3)], {"X": [(0.5, 8.5, 4)]}) == (4 * 3.5, 0, 0, 1, 1)


def test_receiving_rests_over_the_weekend(run):
    # Ordered on Tuesday, it is delivered on Friday and received on Friday and Monday. It is there from day 8.
    bought = item("X", lead_time=5, receiving_time=2)
    assert run([bought], {"X": [(0.5, 6.5, 4)]}, calendars=WEEK) == (0, 10 * 4 * 1.5, 0, 1, 0)


def test_days_of_cover_are_ordered_as_the_need_comes_into_their_period(run):
    # From day 4 on, the 8 of day 8 are 2 a day, of which one day is held. On day 8 they count towards the order.
    covered = item("X", cover_days=1.0, cover_period=4)
    assert run([covered], {"X": [(0.5, 8.5, 8)]}) == (2 * 4 + 8 * 0.5, 0, 0, 1, 1)


def test_each_order_takes_the_quantity_per_order(run):
    items = [item("P", "make", holding_cost=0.0), item("C", lot_rule="fixed", lot_size=20.0)]
    # Each of the two orders takes its units and 3 more: 15 are left from day 2, and 11 from day 6.
    bom = (BomLine("P", "C", 1), BomLine("P", "C", 3, per_order=True))
    assert run(items, {"P": [(0.5, 2.5, 2), (0.5, 6.5, 1)]}, bom=bom) == (15 * 4 + 11 * 4, 0, 0, 2, 2)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_reservation_takes_its_stock_and_is_no_customer(engine):
    reserved = (OpenOrder("X", "reservation", 7, date(2027, 1, 9)),)
    plant = Plant((item("X", on_hand=4.0, lead_time=2),), demand=(Demand("X", 1e-5),), open_orders=reserved)
    layout = Layout(plant, 10, 0, date(2027, 1, 4))
    (tally,) = load_engine(engine)(layout, Policy.of(plant), draw_scenario(layout, 1, 1))
    assert (tally["held"] / 1440, tally["stock"], tally["releases"], tally["orders_due"]) == (4 * 5, 0, 1, 0)


def test_under_supply_periods_one_purchase_covers_all_that_is_in_sight(run):
    bought, orders = [item("X", lead_time=2, look_ahead=5)], {"X": [(0.5, 4.5, 3), (0.5, 7.5, 4)]}
    assert run(bought, orders) == (3 * 0.5 + 4 * 0.5, 0, 0, 2, 2)
    # All 7 are ordered on day 2, and come on day 4.
    assert run(bought, orders, settings=Settings(profile="tryton")) == (7 * 0.5 + 4 * 3, 0, 0, 2, 2)


def test_under_supply_periods_a_late_request_shows_its_components_the_need_a_day_later(run):
    items = [item("P", "make", lead_time=2, look_ahead=0), item("C", lead_time=1, look_ahead=0)]
    orders, bom = {"P": [(0.5, 3.5, 2)]}, (BomLine("P", "C", 1),)
    # Both are ordered on day 1. P is made from day 2 to day 4.
    assert run(items, orders, bom=bom) == (2 * 2, 10 * 2 * 0.5, 0, 1, 0)
    # P is ordered on day 3, and C on day 4. P is made from day 5 to day 7.
    assert run(items, orders, bom=bom, settings=Settings(profile="tryton")) == (2 * 2, 10 * 2 * 3.5, 0, 1, 0)
