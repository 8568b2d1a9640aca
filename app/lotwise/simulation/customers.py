"""The customer orders of one replication."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from lotwise.plant.calendars import week_of
from lotwise.plant.distributions import Floats, in_whole_units
from lotwise.plant.forecasts import season_factors
from lotwise.plant.model import MINUTES_PER_DAY, Demand
from lotwise.simulation.layout import Layout
from lotwise.simulation.plant_sampling import Deviation
from lotwise.simulation.streams import Streams

Customers = tuple[Floats, ...]  # These are one item's arrivals, due times and quantities.

NO_CUSTOMERS: Customers = (np.empty(0),) * 3


AS_STATED = Deviation()


def draw_customers(streams: Streams, layout: Layout, deviations: Mapping[str, Deviation]) -> list[Customers]:
    """Return the orders of each of the network's items."""
    months, found = layout.months[: layout.days], []
    for item, demand, known in zip(layout.network.items, layout.demand, layout.opening.customers, strict=True):
        deviation = deviations.get(item.code, AS_STATED)
        drawn = NO_CUSTOMERS
        if demand:
            drawn = customer_orders(streams, demand, item.counted, months, deviation, layout.first_weekday)
        found.append(_after(known, drawn))
    return found


def customer_orders(
    streams: Streams,
    demand: Demand,
    counted: bool,
    months: NDArray[np.int64],
    deviation: Deviation = AS_STATED,
    first_weekday: int = 0,
) -> Customers:
    """Draw one item's orders. `months` has the month of each day."""
    pace = deviation.rate
    if demand.season:
        pace = season_factors(demand)[months] * (1.0 if pace is None else pace)
    if demand.order_days:
        week = week_of(demand.order_days, first_weekday)
        pace = (week / week.mean())[np.arange(len(months)) % 7] * (1.0 if pace is None else pace)
    if pace is None:
        arrival = streams.arrivals(demand.item, demand.orders_per_day, len(months), demand.interval_cv)
    else:  # The stream is steady on a clock that runs at that pace.
        clock = np.append(0.0, pace.cumsum())
        steady = streams.arrivals(demand.item, demand.orders_per_day, clock[-1], demand.interval_cv)
        arrival = np.interp(steady, clock, np.arange(len(clock)))
    lead_time = streams.draw("customer lead time", demand.item, demand.customer_lead_time, len(arrival))
    quantity = streams.draw("quantity", demand.item, demand.order_quantity, len(arrival)) * deviation.size
    if counted:
        quantity = in_whole_units(quantity)
    due = arrival + lead_time
    if demand.due_days:
        due = _due_on_working_days(arrival, lead_time, week_of(demand.due_days, first_weekday))
    return arrival * MINUTES_PER_DAY, due * MINUTES_PER_DAY, np.broadcast_to(quantity, len(arrival))


def _due_on_working_days(arrival: Floats, lead_time: Floats, week: NDArray[np.bool_]) -> Floats:
    """Return due times by a clock that stops on days off and makes up for them on the others, to keep the mean."""
    working = np.flatnonzero(week)
    weeks, weekday = np.divmod(arrival.astype(np.int64), 7)
    # An order of a day off counts from the same hour of the next working day.
    worked = working.searchsorted(weekday) + arrival % 1 + lead_time * week.mean()
    days, time_of_day = np.divmod(worked, 1)
    more_weeks, place = np.divmod(days.astype(np.int64), len(working))
    due: Floats = np.maximum(arrival, 7 * (weeks + more_weeks) + working[place] + time_of_day)
    return due


def _after(known: list[tuple[float, float]], drawn: Customers) -> Customers:
    """Return the drawn orders after the open ones, which arrive at the start."""
    return tuple(np.hstack([[np.zeros(len(known)), *np.transpose(known)], drawn])) if known else drawn
