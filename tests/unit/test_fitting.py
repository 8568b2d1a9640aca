from datetime import date, timedelta

import numpy as np
import pytest

from lotwise.plant.distributions import Constant
from lotwise.plant.fitting import with_fitted_demand
from lotwise.plant.model import Demand, Item, Plant, Sale
from lotwise.simulation.layout import Layout
from lotwise.simulation.scenario import draw_scenario

DAYS = 901
PLANT = Plant((Item("X"), Item("Y")))


def sale(day, quantity, item="X", due_after=None):
    ordered = date(2024, 1, 1) + timedelta(day)
    return Sale(item, ordered, float(quantity), None if due_after is None else ordered + timedelta(due_after))


def steady():
    return [(day, 1) for day, lines in enumerate(np.random.default_rng(1).poisson(20, DAYS)) for _ in range(lines)]


def monthly():
    return [(day, 2 + line % 3) for day in range(0, DAYS, 30) for line in range(50)]


@pytest.mark.parametrize("lines", [steady(), monthly(), steady() + monthly()], ids=["steady", "monthly", "both"])
def test_simulated_days_vary_as_the_historys_did(lines):
    history = np.bincount(*zip(*lines, strict=True))
    plant, _ = with_fitted_demand(PLANT, [sale(*line) for line in lines])
    scenario = draw_scenario(Layout(plant, 30_000, 0), 1, 1)
    simulated = np.bincount((scenario.arrival // 1440).astype(int), scenario.quantity)
    assert plant.demand[0].daily_demand == pytest.approx(history.mean())
    assert simulated.var() == pytest.approx(history.var(), rel=0.1)
    assert np.quantile(simulated, 0.99) == pytest.approx(np.quantile(history, 0.99), rel=0.1)


def test_stated_demand_wins_and_returns_are_no_demand():
    stated = Demand("Y", 7.0)
    sales = [sale(0, 10, due_after=12), sale(4, -3), sale(9, 10, due_after=12), sale(5, 99, "Y")]
    plant, notes = with_fitted_demand(Plant(PLANT.items, demand=(stated,)), sales)
    assert plant.demand == (stated, Demand("X", 2.0, Constant(10.0), Constant(12.0), fitted=True))
    assert "leaves out 1 return" in " ".join(notes)


def test_a_rare_item_is_averaged_over_the_whole_history_and_named():
    plant, notes = with_fitted_demand(PLANT, [sale(0, 1), sale(99, 1), sale(50, 10, "Y")])
    assert plant.demand[1].daily_demand == pytest.approx(0.1)
    assert notes[-1].endswith("demand.csv: Y.")
