"""The daily MRP run and the shop floor, as SimPy processes (docs/model.md)."""

from dataclasses import dataclass
from itertools import count

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from lotwise.jit import Records
from lotwise.mrp.planning import planned_orders
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.plant.policy import Policy
from lotwise.simulation.layout import Layout
from lotwise.simulation.outcome import TALLY
from lotwise.simulation.reference.clock import LAST, Clock
from lotwise.simulation.reference.stockroom import Stockroom
from lotwise.simulation.scenario import Scenario


def simulate(layout: Layout, policy: Policy, scenario: Scenario) -> Records:
    return _Factory(layout, policy, scenario).run()


@dataclass(eq=False)
class FirmOrder:
    number: int
    item: int
    lot: int
    quantity: float
    due_day: int
    released_at: float = 0.0


class _Factory:
    def __init__(self, layout: Layout, policy: Policy, scenario: Scenario) -> None:
        self.layout, self.scenario = layout, scenario
        self.rules = layout.network.rules(policy)
        self.clock = Clock(layout.warmup, layout.days)
        self.stockrooms = [Stockroom(self.clock, stock) for stock in self.rules["safety_stock"].tolist()]
        self.work_centers = [simpy.Resource(self.clock, machines) for machines in layout.machines.tolist()]
        self.waiting: list[FirmOrder] = []
        self.released: list[FirmOrder] = []
        self.order_numbers = count()
        self.lot_numbers = [count() for _ in self.stockrooms]

    def run(self) -> Records:
        customers = np.column_stack([self.scenario.arrival, self.scenario.due, self.scenario.quantity])
        by_item = np.split(customers, self.scenario.first_order[1:-1])
        for stockroom, orders in zip(self.stockrooms, by_item, strict=True):
            self.clock.process(stockroom.customers(orders.tolist()))
        self.clock.process(self._plan_each_day())
        self.clock.run(until=self.clock.end)

        for order in self.released:
            self._count_time_in_shop(order)
            self.stockrooms[order.item].tally["in_progress"] += order.quantity
        for stockroom in self.stockrooms:
            stockroom.close()
        return np.array([tuple(room.tally[name] for name in TALLY.names or ()) for room in self.stockrooms], TALLY)

    def _plan_each_day(self) -> ProcessGenerator:
        for today in count():
            plan = planned_orders(self.rules, self.layout.network.lines, self._balance(today))
            for item, quantity, start, due in plan.tolist():
                if start == 0:
                    number, lot = next(self.order_numbers), next(self.lot_numbers[item])
                    self.waiting.append(FirmOrder(number, item, lot, quantity, today + due))
            self._release_what_can_start()
            yield self.clock.ranked_timeout(MINUTES_PER_DAY, LAST)

    def _balance(self, today: int) -> Floats:
        balance = np.zeros((len(self.stockrooms), self.layout.network.horizon))

        def book(item: int, day: int, quantity: float) -> None:
            if day - today < self.layout.network.horizon:
                balance[item, max(0, day - today)] += quantity

        for item, stockroom in enumerate(self.stockrooms):
            book(item, today, stockroom.stock)
            for customer in stockroom.open_orders:
                book(item, int(customer.due / MINUTES_PER_DAY), -customer.quantity)
        for order in self.waiting + self.released:
            book(order.item, order.due_day, order.quantity)
        for order in self.waiting:
            for component, quantity in self._needs(order):
                book(component, today, -quantity)
        return balance

    def _release_what_can_start(self) -> None:
        for order in list(self.waiting):
            needs = self._needs(order)
            if all(self.stockrooms[component].covers(quantity) for component, quantity in needs):
                for component, quantity in needs:
                    self.stockrooms[component].issue(quantity)
                self.waiting.remove(order)
                self.released.append(order)
                self.clock.process(self._supply(order))

    def _supply(self, order: FirmOrder) -> ProcessGenerator:
        stockroom, route = self.stockrooms[order.item], self.layout.routes[order.item]
        order.released_at = self.clock.now
        stockroom.tally["released"] += order.quantity
        stockroom.tally["releases"] += self.clock.measuring

        steps = self.layout.steps[route.first_step : route.end_step].tolist()
        for work_center, setup, run, setup_cost_per_minute in steps:
            with self.work_centers[work_center].request() as machine:
                yield machine
                setup_minutes = self._minutes(setup, order)
                stockroom.tally["setup_cost"] += setup_minutes * setup_cost_per_minute * self.clock.measuring
                minutes = setup_minutes + order.quantity * self._minutes(run, order)
                yield self.clock.ranked_timeout(minutes, order.number)
        if not steps:
            yield self.clock.ranked_timeout(self._minutes(route.supply, order), order.number)

        self.released.remove(order)
        self._count_time_in_shop(order)
        stockroom.receive(order.quantity)
        self._release_what_can_start()

    def _needs(self, order: FirmOrder) -> list[tuple[int, float]]:
        return [(component, order.quantity * each) for component, each in self.layout.network.needs[order.item]]

    def _minutes(self, timing: int, order: FirmOrder) -> float:
        draws = self.scenario.minutes[self.scenario.first_minutes[timing] : self.scenario.first_minutes[timing + 1]]
        return float(draws[order.lot if len(draws) > 1 else 0])

    def _count_time_in_shop(self, order: FirmOrder) -> None:
        if self.layout.routes[order.item].made:
            held = order.quantity * self.clock.measured_since(order.released_at)
            self.stockrooms[order.item].tally["held"] += held
