"""What a replication begins with."""

from datetime import date
from typing import NamedTuple, Self

import numpy as np

from lotwise.jit import Records, record
from lotwise.mrp.network import Network
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY, Plant
from lotwise.plant.structure import opening_supplies
from lotwise.simulation.tools import NONE

# A lot in the shop waits for the step at this `place` of its routing. Any other supply has NONE, and comes when due.
OPEN_SUPPLY = record(item_number=np.int64, quantity=np.float64, due_day=np.int64, place=np.int64, priority=np.int64)


class Opening(NamedTuple):
    """What a replication begins with.

    `on_hand` is None in the steady state. `customers` has the due minutes and quantities of each item's open orders.
    """

    on_hand: Floats | None
    supplies: Records
    customers: list[list[tuple[float, float]]]

    @classmethod
    def of(cls, plant: Plant, network: Network, as_of: date | None) -> Self:
        customers: list[list[tuple[float, float]]] = [[] for _ in network.items]
        if as_of is None:
            return cls(None, np.empty(0, OPEN_SUPPLY), customers)
        supplies = []
        for order in plant.open_orders:
            if order.quantity and (item := network.number.get(order.item)) is not None:
                day = (order.due_date - as_of).days
                if order.kind == "supply":
                    supplies.append((item, order.quantity, max(0, day), NONE, 0))
                else:  # It is on time until the last minute of its day. An overdue one is late from the start.
                    customers[item].append((max(0.0, (day + 1) * MINUTES_PER_DAY - 1.0), order.quantity))
        for lot, place, days in opening_supplies(plant):
            supplies.append((network.number[lot.item], lot.quantity, days, place, lot.priority))
        return cls(
            np.array([item.on_hand for item in network.items], float), np.array(supplies, OPEN_SUPPLY), customers
        )

    def stock(self, rules: Records) -> Floats:
        """Return each item's opening stock, which is its safety stock in the steady state."""
        return np.array(rules["safety_stock"]) if self.on_hand is None else self.on_hand
