"""These plants are made to be hard on the verdict."""

import lotwise
from lotwise.plant.distributions import Constant, Exponential, Gamma, Lognormal
from lotwise.plant.model import Demand, Item, Plant, Step, WorkCenter


def equal_products() -> lotwise.Plant:
    """Return two equal products on machines of their own, so that a policy and its mirror image cost the same."""
    made = {"A": "M1", "B": "M2"}
    items = (
        Item(code, source="make", holding_cost=1.0, tardiness_cost=19.0, lot_rule="fixed", lot_size=200.0)
        for code in made
    )
    plant = Plant(
        tuple(items),
        work_centers=tuple(map(WorkCenter, made.values())),
        routings=tuple(Step(code, 1, center, Lognormal(144, 5000), Constant(24.0)) for code, center in made.items()),
        demand=tuple(Demand(code, 50, Lognormal(10, 20), Lognormal(4, 9)) for code in made),
    )
    return lotwise.Plant("equal products", plant)


def slow_movers() -> lotwise.Plant:
    """Return eight bought items that each sell one piece a month. A late day costs as much as 500 days in stock."""
    items = [
        Item(f"S{n}", holding_cost=1.0, tardiness_cost=500.0, lead_time=20, supply_time=Lognormal(20, 36))
        for n in range(8)
    ]
    return lotwise.Plant("slow movers", Plant(tuple(items), demand=tuple(Demand(item.code, 1 / 30) for item in items)))


def spare_parts() -> lotwise.Plant:
    """Return unequal items with lumpy orders and erratic suppliers. No interval may be developed on this plant."""
    items = [
        Item(f"P{n}", holding_cost=n, tardiness_cost=200.0 * n, lead_time=15, supply_time=Exponential(15))
        for n in range(1, 7)
    ]
    demand = (Demand(item.code, 0.1, Gamma(3, 6), Constant(2.0)) for item in items)
    return lotwise.Plant("spare parts", Plant(tuple(items), demand=tuple(demand)))
