"""One MRP run on a plant's stock and open orders, with calendar dates."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from lotwise.mrp.network import Network
from lotwise.mrp.planning import planned_orders
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.plant.structure import routings
from lotwise.text import tidy


class DatedOrder(NamedTuple):
    item: str
    quantity: float
    start: date
    due: date
    work_minutes: float


def orders_as_of(plant: Plant, today: date) -> list[DatedOrder]:
    network = Network(plant)
    balance = np.zeros((len(network.items), network.horizon))
    balance[:, 0] = [item.on_hand for item in network.items]
    for order in plant.open_orders:
        bucket = max(0, (order.due_date - today).days)
        if bucket < network.horizon and order.item in network.number:
            balance[network.number[order.item], bucket] += order.quantity * (1 if order.kind == "supply" else -1)

    steps = routings(plant)
    planned = planned_orders(network.rules(Policy.of(plant)), network.lines, balance)
    dated = []
    for number, quantity, start, due in planned.tolist():
        code = network.items[number].code
        work = sum(step.mean_minutes(quantity) for step in steps[code])
        dated.append(DatedOrder(code, tidy(quantity), today + timedelta(start), today + timedelta(due), tidy(work)))
    return dated
