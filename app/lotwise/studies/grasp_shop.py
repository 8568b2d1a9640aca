"""This is the periodic-review shop of Sousa Junior et al., section 3.1 and Table II, in SimPy. Time is in seconds."""

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np
import simpy
from numpy.random import Generator
from simpy.events import ProcessGenerator

HOUR = 3600
DAY = 86_400
CLERKS = 2

# The paper's objective, its Equation 1, is garbled. These prices are ours.
MARGIN_A_UNIT = 0.6
COST_OF_A_LOT = 150.0
COST_OF_A_REVIEW = 1.0
HOLDING_A_UNIT_DAY = 0.2
WAITING_AN_ORDER_HOUR = 1.0


class ShopSolution(NamedTuple):
    lot_size: int
    security_percent: int  # of the lot size
    review_seconds: int


class ShopOrder(NamedTuple):
    arrival: float
    units: int
    service_seconds: float


class ShopTotals(NamedTuple):
    sold: int
    reviews: int
    unit_days: float
    order_hours: float


def mean_profit(solution: ShopSolution, days: int, seed: int, replications: int) -> float:
    return fmean(daily_profit(solution, days, seed, replication) for replication in range(1, replications + 1))


def daily_profit(solution: ShopSolution, days: int, seed: int, replication: int) -> float:
    """Return one replication's profit a day. All solutions have common random numbers for orders and deliveries."""
    customers, supplier = np.random.default_rng([seed, replication]).spawn(2)
    tally = PeriodicReviewShop(solution, draw_orders(days, customers), _paces(supplier)).run(days)
    # A lot is paid for as it is sold. Else a short run would reward a lot that just lasts to its end.
    earned = tally.sold * (MARGIN_A_UNIT - COST_OF_A_LOT / solution.lot_size)
    spent = (
        COST_OF_A_REVIEW * tally.reviews
        + HOLDING_A_UNIT_DAY * tally.unit_days
        + WAITING_AN_ORDER_HOUR * tally.order_hours
    )
    return (earned - spent) / days


def draw_orders(days: int, stream: Generator) -> list[ShopOrder]:
    count = days * DAY // 432  # more than arrive
    arrivals = np.cumsum(432 + stream.normal(36, 10, count) - stream.exponential(2, count))
    units = np.rint(6 + stream.normal(4, 1, count)).astype(int)
    seconds = units / np.maximum(1, 3 + stream.normal(2, 1, count))
    orders = map(ShopOrder, arrivals.tolist(), units.tolist(), seconds.tolist())
    return [order for order in orders if order.arrival < days * DAY]


def _paces(stream: Generator) -> Iterator[float]:
    """Yield each delivery's seconds a unit. Table II lacks a bracket, and only this reading lets supply keep up."""
    while True:
        yield max(0.0, stream.exponential(10) - stream.exponential(2))


class PeriodicReviewShop:
    """A shop that opens with one lot in stock."""

    def __init__(self, solution: ShopSolution, orders: list[ShopOrder], paces: Iterator[float]) -> None:
        self._solution = solution
        self._orders = orders
        self._paces = paces
        self._env = simpy.Environment()
        self._stock = simpy.Container(self._env, init=solution.lot_size)
        self._movements: list[tuple[float, int]] = [(0.0, solution.lot_size)]
        self._departures: list[float] = []
        self._sold = 0
        self._reviews = 0

    def run(self, days: int) -> ShopTotals:
        end = days * DAY
        queue = iter(self._orders)
        for _ in range(CLERKS):
            self._env.process(self._serve(queue))
        self._env.process(self._review())
        self._env.run(until=end)
        unit_seconds = sum(units * (end - moment) for moment, units in self._movements)
        # An order that is still there has waited until the end.
        left = sum(self._departures) + end * (len(self._orders) - len(self._departures))
        order_seconds = left - sum(order.arrival for order in self._orders)
        return ShopTotals(self._sold, self._reviews, unit_seconds / DAY, order_seconds / HOUR)

    def _serve(self, queue: Iterator[ShopOrder]) -> ProcessGenerator:
        """Run a clerk, who takes the next order and stays with it until there is stock."""
        env = self._env
        for arrival, units, service_seconds in queue:
            if arrival > env.now:
                yield env.timeout(arrival - env.now)
            yield self._stock.get(units)
            self._movements.append((env.now, -units))
            yield env.timeout(service_seconds)
            self._departures.append(env.now)
            self._sold += units

    def _review(self) -> ProcessGenerator:
        """Run the third employee, who reviews the stock and fetches one lot at a time."""
        lot_size, security_percent, review_seconds = self._solution
        while True:
            yield self._env.timeout(review_seconds)
            self._reviews += 1
            # What is left can be above the security level of a small lot, and yet too little for the next order.
            if 100 * self._stock.level <= security_percent * lot_size or self._stock.get_queue:
                yield self._env.timeout(271 + next(self._paces) * lot_size)
                yield self._stock.put(lot_size)
                self._movements.append((self._env.now, lot_size))
