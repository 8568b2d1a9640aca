"""The customer orders of one replication."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.plant.distributions import Floats, in_whole_units
from lotwise.plant.forecasts import season_factors
from lotwise.plant.model import MINUTES_PER_DAY, Demand
from lotwise.simulation.layout import Layout
from lotwise.simulation.streams import Streams

Customers = tuple[Floats, ...]  # of one item: arrivals, due times and quantities

NO_CUSTOMERS: Customers = (np.empty(0),) * 3


class Deviation(NamedTuple):
    """Factors on an item's stated demand: on its rate of orders, for each day, and on their quantities."""

    rate: Floats | None = None
    size: float = 1.0


AS_STATED = Deviation()


def draw_customers(streams: Streams, layout: Layout, deviations: Mapping[str, Deviation]) -> list[Customers]:
    """Return the orders of each of the network's items."""
    months, found = layout.months[: layout.days], []
    for item, demand, known in zip(layout.network.items, layout.demand, layout.opening.customers, strict=True):
        deviation = deviations.get(item.code, AS_STATED)
        drawn = customer_orders(streams, demand, item.counted, months, deviation) if demand else NO_CUSTOMERS
        found.append(_after(known, drawn))
    return found


def customer_orders(
    streams: Streams, demand: Demand, counted: bool, months: NDArray[np.int64], deviation: Deviation = AS_STATED
) -> Customers:
    """`months` has one for each day."""
    pace = deviation.rate
    if demand.season:
        pace = season_factors(demand)[months] * (1.0 if pace is None else pace)
    if pace is None:
        arrival = streams.arrivals(demand.item, demand.orders_per_day, len(months))
    else:  # a steady stream on a clock that runs at that pace
        clock = np.append(0.0, pace.cumsum())
        steady = streams.arrivals(demand.item, demand.orders_per_day, clock[-1])
        arrival = np.interp(steady, clock, np.arange(len(clock)))
    lead_time = streams.draw("customer lead time", demand.item, demand.customer_lead_time, len(arrival))
    quantity = streams.draw("quantity", demand.item, demand.order_quantity, len(arrival)) * deviation.size
    if counted:
        quantity = in_whole_units(quantity)
    return (
        arrival * MINUTES_PER_DAY,
        (arrival + lead_time) * MINUTES_PER_DAY,
        np.broadcast_to(quantity, len(arrival)),
    )


def _after(known: list[tuple[float, float]], drawn: Customers) -> Customers:
    """Open customer orders have arrived at the start."""
    return tuple(np.hstack([[np.zeros(len(known)), *np.transpose(known)], drawn])) if known else drawn
