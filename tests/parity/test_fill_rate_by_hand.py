"""The fill rate and the work in progress on a few given customer orders, with the answer worked out by hand."""

import numpy as np
import pytest

from lotwise.plant.distributions import Constant
from lotwise.plant.model import Demand, Item, Plant, Step, WorkCenter
from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import Evaluation
from lotwise.simulation.layout import Layout
from lotwise.simulation.outcome import price
from lotwise.simulation.replicator import load_engine
from lotwise.simulation.scenario import draw_scenario

DAY = 1440.0
DAYS = 10


@pytest.fixture(params=["compiled", "simpy"])
def run(request):
    def run(item, orders, warmup=0, **tables):
        """`orders` has (due day, quantity), and all are known from the first morning."""
        plant = Plant((item,), demand=(Demand(item.code, 1),), **tables)
        layout = Layout(plant, DAYS, warmup)
        due, quantity = np.array(orders, float).T
        scenario = draw_scenario(layout, 1, 1)._replace(
            first_order=np.array([0, len(orders)]),
            arrival=np.full(len(orders), DAY / 10),
            due=due * DAY,
            quantity=quantity.copy(),
            by_due=np.arange(len(orders)),
        )
        return price(layout, load_engine(request.param)(layout, Policy.of(plant), scenario), by_item=True)

    return run


def test_a_late_order_counts_with_all_its_units_and_so_do_those_behind_it(run):
    # 3 are in stock, and more come on day 4. The first order takes 2. The 1 that is left does not count for the
    # second, and the third waits behind that. The last is on time again.
    outcome = run(Item("X", safety_stock=3.0, lead_time=3), [(1.2, 2), (1.5, 12), (2, 1), (6, 5)])
    summary = Evaluation({1: outcome}, 0).summary()
    assert (summary.service_level, summary.fill_rate) == (2 / 4, pytest.approx(7 / 20))
    results = outcome.item_results()
    assert [*results.units_due * DAYS, *results.units_late * DAYS] == pytest.approx([20, 13])


def test_only_units_that_are_due_in_the_measured_days_count_and_open_ones_are_late(run):
    never = Item("X", safety_stock=5.0, supply_time=Constant(99.0))
    outcome = run(never, [(2, 1), (5, 3), (7, 9), (11, 50)], warmup=4)
    assert (outcome.units_due, outcome.units_on_time) == (3 + 9, 3)


def test_the_lots_in_the_shop_are_a_part_of_the_stock(run):
    # 4 are released on day 1. They are in the shop until day 3, and in stock until day 4.
    tables = {"routings": (Step("P", 1, "W", Constant(2 * DAY)),), "work_centers": (WorkCenter("W"),)}
    results = run(Item("P", source="make", lead_time=3), [(4, 4)], **tables).item_results()
    assert [*results.stock * DAYS, *results.in_shop * DAYS] == pytest.approx([4 * 3, 4 * 2])
