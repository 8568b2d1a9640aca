import numpy as np
import pytest
from msgspec.structs import replace

from lotwise.errors import LotwiseError
from lotwise.plant.distributions import Constant
from lotwise.plant.model import BomLine, Demand, Item, Plant, Settings
from lotwise.simulation.layout import Layout
from lotwise.simulation.options import RunOptions
from lotwise.simulation.scenario import draw_scenario
from tests.support import example, summary_of


def orders_of(plant, code, days=200, seed=1, replication=1):
    layout = Layout(plant, days, 0)
    scenario, number = draw_scenario(layout, seed, replication), layout.network.number[code]
    orders = slice(*scenario.first_order[number : number + 2])
    return np.column_stack([scenario.arrival, scenario.due, scenario.quantity])[orders].tolist()


def test_adding_an_item_changes_no_other_items_demand():
    plant = example("ps1")
    wider = replace(plant, items=(Item("NEW"), *plant.items), demand=(Demand("NEW", 5), *plant.demand))
    assert orders_of(wider, "11") == orders_of(plant, "11")


def test_seeds_and_replications_differ_and_a_longer_run_begins_alike():
    plant = example("ps1")
    first = orders_of(plant, "10")
    assert first != orders_of(plant, "10", seed=2) != orders_of(plant, "10", replication=2) != first
    assert orders_of(plant, "10", days=400)[: len(first)] == first


@pytest.mark.parametrize(("unit", "quantity"), [("pcs", 1), ("EA", 1), ("kg", 0.3)])
def test_counted_items_are_ordered_in_whole_numbers(unit, quantity):
    plant = Plant((Item("X", unit=unit),), demand=(Demand("X", 1, Constant(0.3)),))
    assert {order[2] for order in orders_of(plant, "X")} == {quantity}


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({}, "no demand"),
        ({"demand": (Demand("X", 1e9),)}, "customer orders"),
        ({"demand": (Demand("X", 1e4),), "bom": (BomLine("X", "Y", 1e9),)}, "units of Y a day"),
    ],
)
def test_what_cannot_run_is_refused_at_once(tables, cause):
    with pytest.raises(LotwiseError, match=cause):
        Layout(Plant((Item("X", source="make"), Item("Y")), **tables), 465, 100)


@pytest.mark.parametrize("options", [{"days": 1_000_000}, {"days": 100}, {"replications": 1_000_001}])
def test_absurd_run_options_are_refused(options):
    with pytest.raises(LotwiseError, match=f"^`?{next(iter(options))}"):
        RunOptions(**options)


def test_a_season_moves_orders_between_months_and_keeps_the_years_total():
    plant = Plant((Item("X"),), demand=(Demand("X", 200, season=(3, 0, *[1] * 10)),))
    days = np.array(orders_of(plant, "X", days=364))[:, 0] / 1440
    january, february, march = np.histogram(days, [0, 31, 59, 90])[0]
    assert (january / march, february, len(days)) == pytest.approx((3, 0, 200 * 364), rel=0.04)


def test_a_forecast_has_the_error_and_the_bias_that_were_asked_for():
    plant = Plant((Item("X"),), demand=(Demand("X", 0.1, forecast_error=0.4, forecast_bias=0.2),))
    (weeks,) = draw_scenario(Layout(plant, 30_000, 0), 1, 1).forecasts
    assert (weeks.mean(), weeks.std() / weeks.mean()) == pytest.approx((0.7 * 1.2, 0.4), rel=0.04)


def test_lots_that_are_split_without_end_are_refused():
    plant = Plant((Item("X", unit="kg", max_lot=1e-6),), demand=(Demand("X", 100),))
    with pytest.raises(LotwiseError, match="max_lot and lot_size of X"):
        Layout(plant, 465, 100)
    # A policy may change these lots, so only the engine can tell.
    fixed = Item("X", unit="kg", lot_rule="fixed", lot_size=1e-6)
    plant = Plant((fixed,), demand=plant.demand, settings=Settings(profile="sap"))
    with pytest.raises(LotwiseError, match="max_lot and lot_size of X"):
        summary_of(plant, replications=1)
