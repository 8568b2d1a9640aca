"""The engines against queueing and inventory theory."""

import math

import pytest

from lotwise.plant.distributions import Constant, Exponential, Lognormal
from lotwise.plant.model import Demand, Item, Plant, Step, WorkCenter
from tests.support import summary_of

SERVICE_DAYS = 10
SERVICE = SERVICE_DAYS * 1440.0


def lots_in_shop(service, machines, load, **options):
    """Each order is a lot of 1, made to order. Service is so long that releasing once a day hardly matters."""
    codes = [f"P{number}" for number in range(6)]
    plant = Plant(
        items=tuple(Item(code, source="make", holding_cost=1.0) for code in codes),
        work_centers=(WorkCenter("W", machines),),
        routings=tuple(Step(code, 1, "W", run_time=service) for code in codes),
        demand=tuple(Demand(code, load * machines / SERVICE_DAYS / len(codes)) for code in codes),
    )
    return summary_of(plant, days=36_500, warmup=1000, **options).cost.inventory


@pytest.mark.parametrize(
    ("service", "cv", "load"),
    [(Constant(SERVICE), 0, 0.8), (Exponential(SERVICE), 1, 0.6), (Lognormal(SERVICE, SERVICE**2 / 4), 0.5, 0.7)],
)
def test_one_machine_is_an_m_g_1_queue(service, cv, load):
    pollaczek_khinchine = load + load**2 * (1 + cv**2) / (2 * (1 - load))
    assert lots_in_shop(service, 1, load, replications=300) == pytest.approx(pollaczek_khinchine, rel=0.02)


def test_one_machine_is_an_m_d_1_queue_in_simpy():
    # One replication has a standard deviation of 0.034, so the tolerance is four standard errors.
    assert lots_in_shop(Constant(SERVICE), 1, 0.5, replications=20, engine="simpy") == pytest.approx(0.75, rel=0.04)


def test_two_machines_are_an_m_m_2_queue():
    assert lots_in_shop(Exponential(SERVICE), 2, 0.6, replications=300) == pytest.approx(1.2 / (1 - 0.6**2), rel=0.02)


@pytest.mark.parametrize(("engine", "replications"), [("compiled", 100), ("simpy", 4)])
@pytest.mark.parametrize("factor", [0.5, 1, 2])
def test_a_simple_item_costs_what_the_eoq_formula_says(engine, replications, factor):
    demand, order_cost, holding_cost = 5, 4000.0, 1.0
    eoq = math.sqrt(2 * demand * order_cost / holding_cost)
    bought = Item("X", holding_cost=holding_cost, order_cost=order_cost, lot_rule="fixed", lot_size=factor * eoq)
    plant = Plant((bought,), demand=(Demand("X", demand, customer_lead_time=Constant(5.0)),))
    summary = summary_of(plant, days=4100, replications=replications, engine=engine)
    # A lot comes at the start of the day on which it is needed, which adds half a day's demand to the stock.
    textbook = holding_cost * eoq * (factor + 1 / factor) / 2
    assert summary.cost.total == pytest.approx(textbook + holding_cost * demand / 2, rel=0.015)
    assert summary.service_level == 1
