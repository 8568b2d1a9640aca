"""A plant that is played day by day under reorder points, and exported as a plant folder whenever a test likes.

It keeps its own record of stock and orders, which is the truth that `lotwise benefits` is held to.
"""

import csv
import io
import random
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import fmean

from tests.erps.replay import Order, Works
from tests.support import write_folder

FIRST_DAY = date(2024, 1, 1)


@dataclass
class Line:
    item: str
    ordered: int
    due: int
    quantity: int
    shipped: int | None = None


class PlayedPlant:
    """`rules` have each item's reorder point and lot size. The plant orders `padding` times as early as they say."""

    def __init__(self, parts, customers, rules, seed=1, planners=2):
        self.works = Works(parts, today=-1)
        self.customers = dict(customers)
        self.rules = dict(rules)
        self.shown_rules = {}  # what exports say, where the plant goes on as before
        self.planners = planners
        self.padding = 1.0
        self.lines = []
        self.stock = {}  # of each export, by its day
        self._stream = random.Random(seed)

    @property
    def today(self):
        return day_of(self.works.today)

    def play(self, days):
        works = self.works
        for _ in range(days):
            works.today += 1
            works.receive()
            self._ship(works.today - 1)
            self._reorder()
            works.start_orders()
            for item, (orders_a_day, largest, notice) in self.customers.items():
                time = self._stream.expovariate(orders_a_day)
                while time < 1:
                    self.lines.append(Line(item, works.today, works.today + notice, self._stream.randint(1, largest)))
                    works.sales[item].append(self.lines[-1])
                    time += self._stream.expovariate(orders_a_day)
            self._ship(works.today)

    def remove(self, item):
        works = self.works
        del works.parts[item], works.sales[item], self.customers[item]
        works.orders = [order for order in works.orders if order.item != item]
        self.lines = [line for line in self.lines if line.item != item]

    def export(self, folder, *, ship_dates=True, sales=True, open_orders=True, **more):
        works = self.works
        self.stock[self.today] = {item: works.stock[item] for item in works.parts}
        rules = self.rules | self.shown_rules
        items = []
        for place, (item, part) in enumerate(works.parts.items()):
            costs = part.value, part.value / 500, 2
            planning = "reorder_point", *rules[item], part.days
            items.append(
                (
                    item,
                    "make" if part.components else "buy",
                    *costs,
                    works.stock[item],
                    *planning,
                    f"P{place % self.planners}",
                )
            )
        columns = "unit_cost,tardiness_cost,order_cost,on_hand,planning,reorder_point,lot_size,lead_time,planner"
        tables = {
            "items": _csv(f"item,source,{columns}", items),
            "bom": _csv(
                "parent,component,quantity",
                ((item, *each) for item, part in works.parts.items() for each in (part.components or {}).items()),
            ),
        }
        if sales:
            days = ((each, each.ordered, each.due, each.shipped if ship_dates else None) for each in self.lines)
            rows = ((line.item, line.quantity, *map(day_of, numbers)) for line, *numbers in days)
            tables["sales"] = _csv("item,quantity,order_date,due_date,ship_date", rows)
        if open_orders:
            waiting = (
                (each.item, "customer", each.quantity, day_of(each.due)) for each in self.lines if each.shipped is None
            )
            tables["open_orders"] = _csv("item,kind,quantity,due_date", waiting)
        return write_folder(folder, **tables, **more)

    def mean_stock(self, item, first, last):
        return fmean(stock[item] for day, stock in self.stock.items() if str(first) <= str(day) <= str(last))

    def outcomes(self, item, first, last):
        """Return whether each order that was due on those days, and before today, shipped on time."""
        due = (each for each in self.lines if each.item == item and each.due < self.works.today)
        within = (each for each in due if str(first) <= str(day_of(each.due)) <= str(last))
        return [each.shipped is not None and each.shipped <= each.due for each in within]

    def _reorder(self):
        works = self.works
        for item, part in works.parts.items():
            point, lot = self.rules[item]
            position = works.stock[item] + sum(order.quantity for order in works.supplies(item))
            position -= sum(line.quantity for line in works.sales[item] if line.due <= works.today)
            while position < point * self.padding:
                works.orders.append(Order(item, lot, works.today, works.today + part.days))
                position += lot

    def _ship(self, until):
        stock = self.works.stock
        for item, waiting in self.works.sales.items():
            while waiting and waiting[0].due <= until and stock[item] >= waiting[0].quantity:
                stock[item] -= waiting[0].quantity
                waiting.pop(0).shipped = self.works.today


def day_of(number):
    return None if number is None else FIRST_DAY + timedelta(number)


def _csv(header, rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue()
