"""One item's stock and its customers."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from simpy.events import ProcessGenerator

from lotwise.mrp.planning import TOLERANCE
from lotwise.simulation.reference.clock import Clock


@dataclass(order=True)
class CustomerOrder:
    due: float
    quantity: float
    is_due: bool = False
    kept_waiting: bool = False


class Stockroom:
    def __init__(self, clock: Clock, stock: float) -> None:
        self.clock = clock
        self.stock = stock
        self.changed_at = 0.0
        self.open_orders: list[CustomerOrder] = []
        self.tally: defaultdict[str, float] = defaultdict(float)

    def covers(self, quantity: float) -> bool:
        return self.stock >= quantity - TOLERANCE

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
        insort(self.open_orders, order)
        yield self.clock.timeout(max(0.0, order.due - self.clock.now))
        order.is_due = True
        self.tally["orders_due"] += self.clock.measuring
        self._ship()
        order.kept_waiting = True

    def _ship(self) -> None:
        while self.open_orders and self.open_orders[0].is_due and self.covers(self.open_orders[0].quantity):
            order = self.open_orders.pop(0)
            self._change(-order.quantity)
            self.tally["shipped"] += order.quantity
            if order.kept_waiting:
                self.tally["late"] += order.quantity * self.clock.measured_since(order.due)
            else:
                self.tally["orders_on_time"] += self.clock.measuring

    def _change(self, quantity: float) -> None:
        self.tally["held"] += max(0.0, self.stock) * self.clock.measured_since(self.changed_at)
        self.changed_at = self.clock.now
        self.stock += quantity
