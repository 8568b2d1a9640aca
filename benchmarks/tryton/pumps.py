"""A small maker of pumps, with its true demand and supply times, of which Lotwise sees only a history."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from benchmarks.tryton.works import Order, Product, Works

# Its planner's rule is the same for all: order at about two weeks' usage, and fill up to six.
PRODUCTS = (
    Product("MOTOR", 60, 12, (90, 270)),
    Product("HOUSING", 25, 7, (90, 270)),
    Product("SEAL", 1.5, 5, (420, 1260), notice=1),
    Product("STEEL", 4, 10, (40, 120), unit="Kilogram"),
    Product("FILTER", 12, 14, (70, 210)),
    Product("HOSE", 8, 4, (45, 135), notice=2),
    Product("ROTOR", 75, 2, (28, 84), {"MOTOR": 1, "STEEL": 1.5}),
    Product("PUMP-S", 120, 3, (63, 189), {"HOUSING": 1, "MOTOR": 1, "SEAL": 2}, notice=2),
    Product("PUMP-L", 190, 4, (28, 84), {"HOUSING": 1, "ROTOR": 1, "SEAL": 4}, notice=6),
)
SUPPLY_PERIODS = (3, 10)  # of purchases and of production
# These are the orders a day, and their mean quantity.
DEMAND = {"PUMP-S": (0.9, 5), "PUMP-L": (0.5, 4), "SEAL": (0.6, 20), "FILTER": (0.8, 6), "HOSE": (0.4, 8)}
# Tryton has no such field, so the planner gives it to Lotwise.
ORDER_COST = 20

_NAMED = {product.code: product for product in PRODUCTS}
_DAYS_BETWEEN_PAST_PURCHASES = 14


def customers(first: date, days: int, random: np.random.Generator) -> Iterator[Order]:
    for day in range(days):
        for code, (rate, mean) in DEMAND.items():
            for _ in range(random.poisson(rate)):
                yield Order(first + timedelta(day), code, int(random.negative_binomial(3, 3 / (mean + 2))) + 1)


def days_taken(code: str, random: np.random.Generator) -> int:
    """A production takes the days that were first planned for it. A supplier is a little late, and varies."""
    product = _NAMED[code]
    return product.lead_time if product.bom else max(1, round(product.lead_time * random.lognormal(0.05, 0.2)))


def enter(works: Works, history_days: int, random: np.random.Generator) -> None:
    """Enter the plant, with sales and purchases up to yesterday, and with stock halfway between its levels."""
    works.found(PRODUCTS, *SUPPLY_PERIODS)
    today = works.tryton.today
    past = customers(today - timedelta(history_days), history_days, random)
    works.sell((list(orders) for _, orders in groupby(past, lambda order: order.day)), shipment_method="manual")
    days = (today - timedelta(ago) for ago in range(history_days, 30, -_DAYS_BETWEEN_PAST_PURCHASES))
    purchases = [Order(day, product.code, 100) for day in days for product in PRODUCTS if not product.bom]
    arrivals = (order.day + timedelta(days_taken(order.code, random)) for order in purchases)
    works.receive(dict(zip(works.buy(purchases), arrivals, strict=True)))
    works.count({product.code: sum(product.levels or ()) // 2 for product in PRODUCTS})
