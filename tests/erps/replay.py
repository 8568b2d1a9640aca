"""A plant without machines, day by day, for an ERP's own planning rule to run. It shares no code with Lotwise.

A day begins with its receipts, then the ERP plans, then orders start and customers come. Lotwise's promise for an
exported file is held to what happens here once that file is loaded.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import pytest

from tests.erps.base import tables_in

WARM_UP = 300


class Part(NamedTuple):
    """An order of it really takes `days`. A made one has `components`, with their quantities."""

    value: float
    days: int
    components: dict | None = None


class Customers(NamedTuple):
    """They come at random, each for 1 to `largest` units, and give `notice` days."""

    orders_a_day: float
    largest: int
    notice: int

    def demand_row(self, item):
        """The same customers, as a row of Lotwise's demand.csv."""
        sizes = ", ".join(f"{size}: 1" for size in range(1, self.largest + 1))
        daily = self.orders_a_day * (self.largest + 1) / 2
        return {
            "item": item,
            "daily_demand": daily,
            "order_quantity": f"empirical({sizes})",
            "customer_lead_time": self.notice,
        }


class Sale(NamedTuple):
    due: int
    quantity: float


@dataclass
class Order:
    """It starts on the day `start` if its components are there, and the ERP expects it on the day `due`."""

    item: str
    quantity: float
    start: int
    due: int
    arrives: int | None = None  # set as it starts


class Outcome(NamedTuple):
    service_level: float
    stock_value: float  # with the orders in the shop


@dataclass
class Works:
    """What an ERP can know. Its rule reads this, and appends to `orders`."""

    parts: dict
    today: int = 0
    stock: dict = field(default_factory=lambda: defaultdict(float))
    sales: dict = field(default_factory=lambda: defaultdict(list))  # each item's open ones, by due day
    orders: list = field(default_factory=list)  # the open ones

    def supplies(self, item):
        return [order for order in self.orders if order.item == item]

    def reservations(self, item):
        """What the firm orders that have not started will take of the item, as (day, quantity)."""
        takes = ((order, (self.parts[order.item].components or {}).get(item)) for order in self.orders)
        return [(order.start, order.quantity * each) for order, each in takes if each and order.arrives is None]

    def receive(self):
        for order in self.orders:
            if order.arrives is not None and order.arrives <= self.today:
                self.stock[order.item] += order.quantity
        self.orders = [order for order in self.orders if order.arrives is None or order.arrives > self.today]

    def start_orders(self):
        for order in self.orders:
            part = self.parts[order.item]
            needs = {item: order.quantity * each for item, each in (part.components or {}).items()}
            is_ready = all(self.stock[item] >= quantity for item, quantity in needs.items())
            if order.arrives is None and order.start <= self.today and is_ready:
                for item, quantity in needs.items():
                    self.stock[item] -= quantity
                order.arrives = self.today + part.days

    def ship(self, until):
        """Ship whole orders that are due by that day, and return how many were due today."""
        on_time = 0
        for item, sales in self.sales.items():
            while sales and sales[0].due <= until and self.stock[item] >= sales[0].quantity:
                self.stock[item] -= sales[0].quantity
                on_time += sales.pop(0).due == self.today
        return on_time

    def value(self):
        in_shop = (each for each in self.orders if each.arrives is not None and self.parts[each.item].components)
        held = [*self.stock.items(), *((order.item, order.quantity) for order in in_shop)]
        return sum(self.parts[item].value * quantity for item, quantity in held)


def replay(parts, customers, plan, days=8000, seed=1, stock=()):
    """Run the plant from that `stock`, or from empty. `plan(works)` is the ERP's run of one night."""
    works, stream = Works(parts), random.Random(seed)
    works.stock.update(stock)
    due = on_time = value = 0
    for works.today in range(WARM_UP + days):
        works.receive()
        works.ship(works.today - 1)
        plan(works)
        works.start_orders()
        morning = works.value()
        for item, (orders_a_day, largest, notice) in customers.items():
            time = stream.expovariate(orders_a_day)
            while time < 1:
                works.sales[item].append(Sale(works.today + notice, stream.randint(1, largest)))
                time += stream.expovariate(orders_a_day)
        due_today = sum(sale.due == works.today for sales in works.sales.values() for sale in sales)
        shipped = works.ship(works.today)
        if works.today >= WARM_UP:
            due, on_time, value = due + due_today, on_time + shipped, value + (morning + works.value()) / 2
    return Outcome(on_time / due, value / days)


def tuned_and_exported(lotwise, folder, erp, out, *options):
    """Return the run, and the rows of the files that an ERP is to load, by table. The plant is taken as stated."""
    lotwise.json("import", folder, "--plant", "replayed")
    run = lotwise.json("tune", "replayed", "--uncertainty", "off", "--budget", 1500, "--days", 1000, *options)
    assert run["verdict"] == "change"
    lotwise.json("approve", run["run"])
    tables = defaultdict(list)
    for file in lotwise.json("export", run["run"], "--to", erp, "--out", out)["files"]:
        for name, rows in tables_in(out / file["path"]).items():
            tables[name] += rows
    return run, tables


def assert_as_promised(promised, replayed):
    """`promised` is a run's `current` or `recommended`, of a plant with unit costs and the default holding rate."""
    assert replayed.service_level == pytest.approx(promised["service_level"], abs=0.03)
    assert replayed.stock_value == pytest.approx(promised["cost"]["inventory"] * 365 / 0.25, rel=0.1)
