"""All the chance of one replication, drawn outside the engines so that every policy meets the same."""

import hashlib
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from lotwise.plant.distributions import Constant, Distribution, Floats, Lognormal, in_whole_units
from lotwise.plant.forecasts import season_factors
from lotwise.plant.model import MINUTES_PER_DAY, SMALLEST, Demand, WorkCenter
from lotwise.simulation.layout import Layout
from lotwise.simulation.working_time import failure_table

Ints = NDArray[np.int64]
Customers = tuple[Floats, ...]  # of one item: arrivals, due times and quantities

NO_CUSTOMERS: Customers = (np.empty(0),) * 3
_MOST_FAILURES = 20_000


class Scenario(NamedTuple):
    """Times are minutes. Item i's customer orders are first_order[i] up to first_order[i + 1], by arrival."""

    first_order: Ints
    arrival: Floats
    due: Floats
    quantity: Floats
    by_due: Ints  # the same orders' numbers, each item's by due time
    first_minutes: Ints  # where each timing begins in `minutes`: a draw for each lot, or one constant
    minutes: Floats
    first_failure: Ints  # where each work centre's columns begin in `failures`
    failures: Floats
    forecasts: Floats  # a row for each item that has one, a column for each period

    def drawn(self, timing: int, lot: int) -> float:
        """When the draws run out, they begin again."""
        draws = self.minutes[self.first_minutes[timing] : self.first_minutes[timing + 1]]
        return float(draws[lot % len(draws)])


class Streams:
    """Streams keyed by an item's code, not its place, so that adding an item changes no other item's draws.

    Opening one ends the last: they take turns on one generator, because making a new one costs more than most draws.
    """

    def __init__(self, seed: int, replication: int) -> None:
        self._prefix = f"{seed}/{replication}"
        self._bits = np.random.PCG64(0)
        self._generator = Generator(self._bits)

    def open(self, purpose: str, item: str) -> Generator:
        key = hashlib.blake2b(f"{self._prefix}/{purpose}/{item}".encode(), digest_size=32).digest()
        self._bits.state = {
            "bit_generator": "PCG64",
            "state": {"state": int.from_bytes(key[:16]), "inc": int.from_bytes(key[16:]) | 1},
            "has_uint32": 0,
            "uinteger": 0,
        }
        return self._generator

    def draw(self, purpose: str, item: str, distribution: Distribution, count: int) -> Floats:
        """A constant comes once, whatever the count."""
        if isinstance(distribution, Constant):
            return np.array([distribution.mean], float)
        return distribution.draw(self.open(purpose, item), count)

    def arrivals(self, item: str, per_day: float, days: float) -> Floats:
        times = poisson_times(self.open("arrival", item), per_day, days)
        return times[: times.searchsorted(days)]


def draw_scenario(layout: Layout, seed: int, replication: int) -> Scenario:
    streams, months = Streams(seed, replication), layout.months[: layout.days]
    customers = [
        _after(known, customer_orders(streams, demand, item.counted, months) if demand else NO_CUSTOMERS)
        for item, demand, known in zip(layout.network.items, layout.demand, layout.opening.customers, strict=True)
    ]
    minutes = [
        streams.draw(timing.purpose, timing.item, timing.distribution, draws) * timing.to_minutes
        for timing, draws in zip(layout.timings, layout.draws, strict=True)
    ]
    failures = [_failures(streams, center, layout.days) for center in layout.work_centers]
    dated = layout.opening.on_hand is not None  # only open orders share a due time, and a stable sort is slower
    forecasts = with_errors(streams, layout, layout.expected_forecasts)
    return scenario_of(customers, minutes, failures, forecasts, stable=dated)


def scenario_of(
    customers: list[Customers], minutes: list[Floats], failures: list[Floats], forecasts: Floats, *, stable: bool
) -> Scenario:
    arrival, due, quantity = zip(*customers, strict=True)
    first_order = _offsets(arrival)
    return Scenario(
        first_order=first_order,
        arrival=np.concatenate(arrival),
        due=np.concatenate(due),
        quantity=np.concatenate(quantity),
        by_due=np.concatenate(
            [first + times.argsort(stable=stable) for first, times in zip(first_order, due, strict=False)]
        ),
        first_minutes=_offsets(minutes),
        minutes=np.concatenate(minutes),
        first_failure=_offsets([table[0] for table in failures]),
        failures=np.hstack([np.empty((2, 0)), *failures]),
        forecasts=forecasts,
    )


def customer_orders(streams: Streams, demand: Demand, counted: bool, months: Ints) -> Customers:
    """`months` has one for each day."""
    if demand.season:  # a steady stream on a clock that runs with the season
        clock = np.cumsum([0.0, *season_factors(demand)[months]])
        arrival = np.interp(
            streams.arrivals(demand.item, demand.orders_per_day, clock[-1]), clock, np.arange(len(clock))
        )
    else:
        arrival = streams.arrivals(demand.item, demand.orders_per_day, len(months))
    lead_time = streams.draw("customer lead time", demand.item, demand.customer_lead_time, len(arrival))
    quantity = streams.draw("quantity", demand.item, demand.order_quantity, len(arrival))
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


def _failures(streams: Streams, center: WorkCenter, days: int) -> Floats:
    if not (center.time_between_failures and center.repair_time):
        return np.empty((2, 0))
    count = min(math.ceil(center.machines * days * MINUTES_PER_DAY / center.time_between_failures.mean), _MOST_FAILURES)
    between = center.time_between_failures.draw(streams.open("failure", center.code), count + 10)
    return failure_table(between, center.repair_time.draw(streams.open("repair", center.code), count + 10))


def with_errors(streams: Streams, layout: Layout, expected: Floats) -> Floats:
    forecasts = expected.copy()
    for row, (item, error) in zip(forecasts, layout.forecast_errors.items(), strict=True):
        if error >= SMALLEST:
            row *= streams.draw("forecast", item, Lognormal(1.0, error**2), len(row))
    return forecasts


def poisson_times(gaps: Generator, per_day: float, days: float) -> Floats:
    """Some way past `days`. Built from gaps, so that a longer run begins with the same orders as a shorter one."""
    likely_enough = max(1, math.ceil(per_day * days + 3 * math.sqrt(per_day * days)))
    times = gaps.exponential(1 / per_day, likely_enough).cumsum()
    while times[-1] < days:
        times = np.append(times, times[-1] + gaps.exponential(1 / per_day, likely_enough).cumsum())
    return times


def _offsets(parts: Sequence[Floats]) -> Ints:
    return np.cumsum([0, *map(len, parts)], dtype=np.int64)
