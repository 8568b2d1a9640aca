"""The plain fit, which is the baseline of the fitting benchmark."""

from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks.fitting import with_plain_fit
from lotwise.plant.distributions import Constant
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
    plant = with_plain_fit(PLANT, [sale(*line) for line in lines])
    scenario = draw_scenario(Layout(plant, 30_000, 0), 1, 1)
    simulated = np.bincount((scenario.arrival // 1440).astype(int), scenario.quantity)
    assert plant.demand[0].daily_demand == pytest.approx(history.mean())
    assert simulated.var() == pytest.approx(history.var(), rel=0.1)
    assert np.quantile(simulated, 0.99) == pytest.approx(np.quantile(history, 0.99), rel=0.1)


def test_a_rare_item_is_averaged_over_the_whole_history():
    plant = with_plain_fit(PLANT, [sale(0, 1), sale(99, 1), sale(50, 10, "Y", due_after=12)])
    assert plant.demand[1] == Demand("Y", 0.1, Constant(10.0), Constant(12.0), fitted=True)
