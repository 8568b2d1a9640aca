"""Each rule of docs/model.md on a few given customer orders, with the answer worked out by hand."""

import numpy as np
import pytest

from lotwise.plant.distributions import Constant
from lotwise.plant.model import BomLine, Demand, Item, Plant, Step, WorkCenter
from lotwise.plant.policy import Policy
from lotwise.simulation.layout import Layout
from lotwise.simulation.outcome import price
from lotwise.simulation.replicator import load_engine
from lotwise.simulation.scenario import draw_scenario

DAY = 1440.0


@pytest.fixture(params=["compiled", "simpy"])
def run(request):
    def run(items, orders, days=10, warmup=0, policy=None, **tables):
        """`orders` has (arrival day, due day, quantity) for each item. Costs are totals, not per day."""
        plant = Plant(tuple(items), demand=tuple(Demand(code, 1) for code in orders), **tables)
        layout = Layout(plant, days, warmup)
        by_item = [orders.get(item.code, []) for item in layout.network.items]
        arrival, due, quantity = np.array([order for part in by_item for order in part], float).T
        owner = np.repeat(range(len(by_item)), list(map(len, by_item)))
        scenario = draw_scenario(layout, 1, 1)._replace(
            first_order=np.cumsum([0, *map(len, by_item)]),
            arrival=arrival * DAY,
            due=due * DAY,
            quantity=quantity.copy(),
            by_due=np.lexsort([due, owner]),
        )
        outcome = price(layout, load_engine(request.param)(layout, policy or Policy.of(plant), scenario))
        return pytest.approx((*(cost * (days - warmup) for cost in outcome[:3]), *outcome[3:]))

    return run


def item(code, source="buy", **fields):
    return Item(code, source=source, **{"holding_cost": 1.0, "tardiness_cost": 10.0, **fields})


def step(code, number, center, days):
    return Step(code, number, center, setup_time=Constant(days * DAY))


def test_a_purchase_costs_nothing_under_way_and_waits_for_the_due_time(run):
    # Due in bucket 5: ordered on day 3, in stock from day 5 to 5.5.
    assert run([item("X", lead_time=2, order_cost=7.0)], {"X": [(0.5, 5.5, 4)]}) == (2, 0, 7, 1, 1)


def test_a_supplier_does_not_follow_the_planned_lead_time(run):
    # Ordered on day 5, and it still takes the imported 2 days.
    hopeful = Policy(np.array([[0.0, 0.0, 0.0]]))
    assert run([item("X", lead_time=2)], {"X": [(0.5, 5.5, 4)]}, policy=hopeful) == (0, 10 * 4 * 1.5, 0, 1, 0)


def test_a_late_order_is_not_ordered_again(run):
    late = item("X", supply_time=Constant(6.0), order_cost=1.0)
    assert run([late], {"X": [(0.5, 1.0, 4)]}) == (0, 10 * 4 * 6, 1, 1, 0)


def test_an_order_that_cannot_ship_holds_back_later_ones(run):
    # 3 in stock would cover the second order. 6 more come on day 4, and 3 stay to the end.
    stocked = item("X", safety_stock=3.0, lead_time=3)
    late_unit_days = 5 * 2.5 + 1 * 2
    assert run([stocked], {"X": [(0.1, 1.5, 5), (0.2, 2.0, 1)]}) == (3 * 10, 10 * late_unit_days, 0, 2, 0)


def test_an_order_still_open_at_the_end_is_late_within_the_measured_days(run):
    never = item("X", supply_time=Constant(99.0))
    assert run([never], {"X": [(0.1, 2, 1), (0.2, 7, 2)]}, warmup=4) == (0, 10 * (1 * 6 + 2 * 3), 0, 1, 0)


def test_a_lot_passes_its_steps_and_is_held_at_its_own_rate(run):
    routing = (Step("P", 20, "W", Constant(DAY / 2)), Step("P", 10, "W", Constant(DAY / 2), Constant(DAY), 4.0))
    tables = {"routings": routing, "work_centers": (WorkCenter("W", 1, cost_rate=2.0),)}
    # Released on day 1; two setups of 12 hours and a day's run; in the shop until day 3, in stock until 4.
    assert run([item("P", "make", lead_time=3)], {"P": [(0.5, 4, 4)]}, **tables) == (4 * 3, 0, 48, 1, 1)


@pytest.mark.parametrize(("machines", "late_days"), [(1, 2 + 4 * 2 + 6 * 3), (2, 2 + 2 * 2 + 4 * 3), (3, 2 * 6)])
def test_machines_serve_one_queue_in_the_items_order(run, machines, late_days):
    items = [item(code, "make", holding_cost=0.0) for code in "CBA"]
    orders = {"C": [(0.5, 1, 1)], "B": [(0.5, 1, 2)], "A": [(0.5, 1, 3)]}
    tables = {"routings": tuple(step(code, 1, "W", 2) for code in "ABC"), "work_centers": (WorkCenter("W", machines),)}
    assert run(items, orders, **tables) == (0, 10 * late_days, 0, 3, 0)


def test_a_waiting_order_reserves_nothing_and_blocks_no_younger_one(run):
    free = {"holding_cost": 0.0}
    items = [
        item("OLD", "make", **free),
        item("YOUNG", "make", **free),
        item("SHARED", safety_stock=1.0, supply_time=Constant(99.0), **free),
        item("SLOW", supply_time=Constant(99.0), **free),
    ]
    bom = (BomLine("OLD", "SHARED", 1), BomLine("OLD", "SLOW", 1), BomLine("YOUNG", "SHARED", 1))
    assert run(items, {"OLD": [(0.5, 1, 1)], "YOUNG": [(1.5, 2.5, 1)]}, bom=bom) == (0, 10 * 9, 0, 2, 1)


def test_overdue_customers_get_arriving_stock_before_waiting_orders(run):
    items = [item("P", "make", tardiness_cost=1.0), item("C", supply_time=Constant(3.0), tardiness_cost=100.0)]
    # P's unit of C arrives on day 4, and goes to C's customer, whose own arrives on day 5.
    orders = {"P": [(0.5, 1, 1)], "C": [(1.5, 2, 1)]}
    assert run(items, orders, bom=(BomLine("P", "C", 1),)) == (0, 1 * 4 + 100 * 2, 0, 2, 0)
