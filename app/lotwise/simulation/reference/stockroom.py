"""One item's stock and its customers."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from simpy.events import ProcessGenerator

from lotwise.mrp.rules import TOLERANCE
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.reference.clock import Clock


@dataclass
class CustomerOrder:
    due: float
    quantity: float
    is_due: bool = False


class Stockroom:
    def __init__(self, clock: Clock, stock: float, forecast_days: int) -> None:
        self.clock = clock
        self.forecast_days = forecast_days
        self.stock = stock
        self.changed_at = 0.0
        self.open_orders: list[CustomerOrder] = []
        self.overdue = 0  # So many of the open orders are overdue.
        self.ordered: defaultdict[int, float] = defaultdict(float)  # The key is a period of the forecast.
        self.tally: defaultdict[str, float] = defaultdict(float)

    def covers(self, quantity: float) -> bool:
        return self.stock >= quantity - TOLERANCE

    def count_call(self, quantity: float) -> None:
        self.tally["calls"] += self.clock.measuring
        self.tally["short"] += self.clock.measuring and not self.covers(quantity)

    def receive(self, quantity: float) -> None:
        self._change(quantity)
        self.tally["received"] += quantity
        self._ship()

    def issue(self, quantity: float) -> None:
        self._change(-quantity)
        self.tally["issued"] += quantity

    def customers(self, orders: Iterable[tuple[float, float, float]]) -> ProcessGenerator:
        for arrival, due, quantity in orders:
            yield self.clock.timeout(max(0.0, arrival - self.clock.now))
            self.clock.process(self._customer(CustomerOrder(due, quantity)))

    def close(self) -> None:
        self._change(0.0)
        self.tally["stock"] = self.stock
        for order in self.open_orders:
            self.tally["late"] += order.quantity * self.clock.measured_since(order.due)

    def _customer(self, order: CustomerOrder) -> ProcessGenerator:
        insort(self.open_orders, order, key=lambda order: order.due)
        self.ordered[int(order.due / MINUTES_PER_DAY) // self.forecast_days] += order.quantity
        yield self.clock.timeout(max(0.0, order.due - self.clock.now))
        order.due = self.clock.now  # They are the same, but for rounding.
        order.is_due = True
        self.overdue += 1
        self.tally["orders_due"] += self.clock.measuring
        self.tally["units_due"] += order.quantity * self.clock.measuring
        self._ship()

    def _ship(self) -> None:
        while self.open_orders and self.open_orders[0].is_due and self.covers(self.open_orders[0].quantity):
            order = self.open_orders.pop(0)
            self.overdue -= 1
            self._change(-order.quantity)
            self.tally["shipped"] += order.quantity
            if self.clock.now > order.due:
                self.tally["late"] += order.quantity * self.clock.measured_since(order.due)
            else:
                self.tally["orders_on_time"] += self.clock.measuring
                self.tally["units_on_time"] += order.quantity * self.clock.measuring

    def _change(self, quantity: float) -> None:
        self.tally["held"] += max(0.0, self.stock) * self.clock.measured_since(self.changed_at)
        self.changed_at = self.clock.now
        self.stock += quantity
