"""Runs a plant in Tryton day by day. Only Tryton's own planning decides what is ordered, when, and how much."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from benchmarks.tryton.works import Order, Product, Request, Works

_RESCHEDULING = ("production|reschedule", "stock.shipment.out|reschedule")


class Day(NamedTuple):
    """The mean value of the day's stock and running productions, and the orders that fell due and shipped on it."""

    stock_value: float
    orders_due: int
    orders_on_time: int
    orders_placed: int


class _Shipment(NamedTuple):
    due: date
    number: int
    code: str
    quantity: float


class Operation:
    """A planner who takes each request on its start date, and reschedules whatever is overdue to today.

    `days_taken` says how long an item's next purchase or production really takes.
    """

    def __init__(self, works: Works, products: Sequence[Product], days_taken: Callable[[str], int]) -> None:
        self._works = works
        self._tryton = works.tryton
        self._products = {product.code: product for product in products}
        self._days_taken = days_taken
        self._today = works.tryton.today
        self._arrivals: dict[int, date] = {}  # by the purchase's move
        self._waiting: dict[int, Request] = {}  # by the production
        self._running: dict[int, tuple[Request, date]] = {}
        self._unshipped: list[_Shipment] = []
        every_day = {"interval_number": 1, "interval_type": "days"}
        self._jobs = self._tryton.create("ir.cron", *({"method": method, **every_day} for method in _RESCHEDULING))

    def morning(self, today: date) -> dict[tuple[str, int], Request]:
        """Take in what has come, serve overdue customers, and return what Tryton then plans."""
        tryton = self._tryton
        tryton.set_day(today)
        self._today = today
        arrived = [move for move, day in self._arrivals.items() if day <= today]
        self._works.receive({move: self._arrivals.pop(move) for move in arrived})
        ended = [number for number, (_, day) in self._running.items() if day <= today]
        tryton.press("production", ended, "do")
        self._running = {number: each for number, each in self._running.items() if number not in ended}
        self._ship(today - timedelta(1))
        self._start_productions()
        self._reschedule()
        return self._works.plan()

    def rest_of_day(self, requests: dict[tuple[str, int], Request], orders: Sequence[Order]) -> Day:
        """Act on the requests that start today, take the day's orders, and ship what is due."""
        taken = {key: request for key, request in requests.items() if request.start <= self._today}
        self._purchase({number: request for (model, number), request in taken.items() if model != "production"})
        made = {number: request for (model, number), request in taken.items() if model == "production"}
        self._tryton.press("production", list(made), "draft", "wait")
        self._waiting |= made
        self._start_productions()
        before = self._stock_value()
        self._take(orders)
        due = [each for each in self._unshipped if each.due == self._today]
        self._ship(self._today)
        on_time = sum(each not in self._unshipped for each in due)
        return Day((before + self._stock_value()) / 2, len(due), on_time, len(taken))

    def _purchase(self, requests: dict[int, Request]) -> None:
        purchases = list(map(self._works.order, requests))
        self._tryton.press("purchase.purchase", purchases, "quote", "confirm")
        for move, request in zip(self._works.moves_of(purchases), requests.values(), strict=True):
            self._arrivals[move] = self._today + timedelta(self._days_taken(request.code))

    def _start_productions(self) -> None:
        """Start each that has all its components, the oldest first."""
        stock = Counter(self._works.stock()) if self._waiting else Counter()
        for number, request in list(self._waiting.items()):
            needs = {code: each * request.quantity for code, each in self._products[request.code].bom.items()}
            if all(stock[code] >= need for code, need in needs.items()):
                stock.subtract(needs)
                self._tryton.press("production", [number], "assign_try", "run")
                end = self._today + timedelta(self._days_taken(request.code))
                self._running[number] = self._waiting.pop(number), end

    def _take(self, orders: Sequence[Order]) -> None:
        sales = self._works.sell([order] for order in orders) if orders else []
        found = {each["id"]: each for each in self._tryton.find("sale.sale", [("id", "in", sales)], "shipments")}
        for sale, (day, code, quantity) in zip(sales, orders, strict=True):
            due = day + timedelta(self._products[code].notice)
            self._unshipped.append(_Shipment(due, found[sale]["shipments"][0], code, quantity))

    def _ship(self, due_by: date) -> None:
        """Ship each order whole. One that can't ship holds up its product's later ones."""
        due = sorted(each for each in self._unshipped if each.due <= due_by)
        stock = self._works.stock() if due else {}
        ready = []
        for shipment in due:
            stock[shipment.code] -= shipment.quantity
            if stock[shipment.code] >= 0:
                ready.append(shipment.number)
                self._unshipped.remove(shipment)
        self._tryton.press("stock.shipment.out", ready, "assign_try", "pack", "do")

    def _reschedule(self) -> None:
        """Move what is overdue to today. Tryton's own job would also put off the end of a production that waits."""
        tryton = self._tryton
        today = self._today

        def overdue(model: str, field: str, numbers: list[int]) -> list[int]:
            return [each["id"] for each in tryton.find(model, [("id", "in", numbers), (field, "<", today)])]

        tryton.write("stock.move", overdue("stock.move", "planned_date", list(self._arrivals)), planned_date=today)
        late = overdue("production", "planned_start_date", list(self._waiting))
        tryton.press("production", late, "draft")
        tryton.write("production", overdue("production", "planned_date", late), planned_date=today)
        tryton.write("production", late, planned_start_date=today)
        tryton.press("production", late, "wait")
        tryton.press("ir.cron", self._jobs, "run_once")

    def _stock_value(self) -> float:
        units = [*self._works.stock().items(), *(request[:2] for request, _ in self._running.values())]
        return sum(quantity * self._products[code].cost for code, quantity in units)
