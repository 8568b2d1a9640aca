import numpy as np
import pytest
from msgspec.structs import replace

from lotwise.changes.reasons import explain
from lotwise.plant import distributions as d
from lotwise.plant.model import BomLine, Demand, Item, Plant
from lotwise.plant.policy import Change, Policy, with_changes
from lotwise.search.comparison import compare
from lotwise.simulation.evaluator import local_evaluator
from lotwise.simulation.options import RunOptions

RUN = RunOptions(days=200, warmup=20)


def chains(count):
    """Products that are late for want of a part. Product n costs n for each unit and day late."""
    items, numbers = [], range(1, count + 1)
    for n in numbers:
        items.append(Item(f"A{n}", source="make", holding_cost=0.0, tardiness_cost=float(n), lead_time=1))
        items.append(Item(f"P{n}", holding_cost=0.0, lead_time=1, supply_time=d.Constant(5.0)))
    bom = tuple(BomLine(f"A{n}", f"P{n}", 1) for n in numbers)
    return Plant(
        tuple(items), bom, demand=tuple(Demand(f"A{n}", 10, customer_lead_time=d.Constant(9)) for n in numbers)
    )


@pytest.mark.parametrize(
    ("today", "change", "reason"),
    [
        ({}, ("lead_time", 1, 5), "Its orders take 5 days on average, and MRP allowed 1. The share that comes later"),
        ({"lead_time": 7}, ("lead_time", 7, 5), "Its orders take 5 days on average, so they can start later."),
        ({}, ("safety_stock", 0, 200), "It ran short too often."),
        ({"lead_time": 5, "safety_stock": 9}, ("safety_stock", 9, 0), "A smaller buffer is enough."),
        ({"safety_stock": 200}, ("safety_stock", 200, 0), "Less is held, at the price of more waiting. The share of"),
        ({"lot_rule": "fixed", "lot_size": 300}, ("lot_size", 300, 30), "Smaller lots leave less in stock. Orders a"),
        ({"order_cost": 9}, ("lot_size", 0, 300), "Fewer orders cost less. Orders a month fall from 30 to 1."),
    ],
)
def test_a_reason_says_what_the_simulation_saw(today, change, reason):
    plant = chains(1)
    plant, made = replace(plant, items=(plant.items[0], replace(plant.items[1], **today))), [Change("P1", *change)]
    with local_evaluator(plant, RUN) as evaluator:
        comparison = compare(evaluator, Policy.of(plant), with_changes(plant, made), 4)
    (said,) = explain(plant, with_changes(plant, made), comparison, made).reasons.values()
    assert said.startswith(reason)


@pytest.mark.parametrize(
    "distribution",
    [
        *(kind(4.0) for kind in (d.Constant, d.Exponential)),
        *(kind(4.0, 9.0) for kind in (d.Lognormal, d.Gamma, d.Normal, d.Uniform)),
        d.Triangular(1.0, 2.0, 5.0),
        d.Empirical((1.0, 3.0), (2.0, 1.0)),
    ],
)
def test_a_stress_stretches_every_draw(distribution):
    plain, stretched = (
        each.draw(np.random.default_rng(1), 50) for each in (distribution, d.scaled(distribution, 1.25))
    )
    assert stretched == pytest.approx(1.25 * plain)
