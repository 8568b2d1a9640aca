"""Runs replications in which the customers are the real ones, while machines, suppliers and forecasts are sampled."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from datetime import date
from typing import NamedTuple, TypeVar

import numpy as np
from msgspec.structs import replace
from numpy.random import Generator

from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.orders import OrderBook, PastOrders, UntestableError, order_book
from lotwise.backtesting.period import ReplayPeriod, period_of
from lotwise.interrupts import held_interrupts
from lotwise.jit import Records
from lotwise.notices import Notice
from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.arrivals import MAX_ORDERS_A_DAY
from lotwise.plant.fitting.lines import Ints, Mask, Numbers, ratio
from lotwise.plant.model import MINUTES_PER_DAY, Plant, Sale
from lotwise.plant.policy import Policy
from lotwise.simulation.customers import CustomerOrders, due_of_kits
from lotwise.simulation.evaluator import Evaluation, usable_cores
from lotwise.simulation.layout import NONE, Layout
from lotwise.simulation.outcome import Outcome, price
from lotwise.simulation.replicator import compile_engine, load_engine
from lotwise.simulation.scenario import Scenario, draw_scenario
from lotwise.simulation.streams import generator

_NOON = MINUTES_PER_DAY / 2
_LAST_MINUTE = MINUTES_PER_DAY - 1.0
_Result = TypeVar("_Result")


class PeriodTotals:
    """Weekly or monthly sales totals, split back into orders.

    A total is one order, or as many equal ones as the fit finds in the item's usual total.
    """

    def __init__(self, plant: Plant, totals: PastOrders, edges: Ints, period: ReplayPeriod) -> None:
        items = len(plant.items)
        fitted = {demand.item: demand.order_quantity.mean for demand in plant.demand}
        size = np.array([fitted.get(item.code, np.inf) for item in plant.items])
        # The usual total is that before the measured days, if there are any: a hold-out's fit has seen no others.
        weights = np.where(totals.ordered < period.first, 1.0, 1e-9)
        usual = ratio(
            np.bincount(totals.item, weights * totals.quantity, items), np.bincount(totals.item, weights, items)
        )
        is_whole = np.array([item.counted for item in plant.items])[totals.item] & (totals.quantity % 1 == 0)
        counts = np.rint(usual / size).clip(max=MAX_ORDERS_A_DAY * np.diff(edges).max())[totals.item]
        counts = np.minimum(counts, np.where(is_whole, totals.quantity, np.inf)).clip(1).astype(np.int64)

        total = np.arange(len(counts)).repeat(counts)
        nth = np.arange(len(total)) - (counts.cumsum() - counts)[total]
        so_far = totals.quantity[total] * np.array([nth, nth + 1]) / counts[total]
        self._quantity = np.diff(np.where(is_whole[total], np.rint(so_far), so_far), axis=0)[0]
        self._item = totals.item[total]
        self._begin = totals.ordered[total] - period.start
        self._days = np.diff(edges)[edges.searchsorted(totals.ordered)][total]
        self._customer_days = (totals.due - totals.ordered)[total]

    def as_orders(self, stream: Generator) -> tuple[Numbers, ...]:
        """Return the orders' items, the minutes at which they arrive and are due, and their quantities."""
        day = self._begin + self._days * stream.random(len(self._days))
        return self._item, day.clip(0) * MINUTES_PER_DAY, (day + self._customer_days) * MINUTES_PER_DAY, self._quantity


class ReplayResults(NamedTuple):
    """What a replay measured, with a row for each replication and a column for each of the plant's items."""

    service_level: Floats
    overdue: Floats  # units times days
    stock: Floats  # as the last day ends
    used: Floats  # units, the warm-up included
    lots: Floats  # that arrived in the measured days
    lot_days: Floats  # their mean time from release to stock


class HistoryReplay:
    """A plant that starts empty and serves the orders of its history."""

    def __init__(self, plant: Plant, book: OrderBook, period: ReplayPeriod, options: BacktestOptions) -> None:
        # Today's stock and open orders are where the history ends, not where it begins.
        empty = replace(
            plant,
            items=tuple(replace(item, on_hand=0.0) for item in plant.items),
            open_orders=(),
            opening_lots=(),
            stock_lots=(),
            uncertainty=None,
        )
        days = period.last + 1 - period.start
        warmup = period.first - period.start
        self._layout = Layout(empty, days, warmup, date.fromordinal(period.start))
        self._plant = empty
        self._options = options
        network = self._layout.network
        self._numbers = np.array([network.number.get(item.code, NONE) for item in plant.items])
        self._counted = np.array([item.counted for item in network.items])
        self._is_kit = np.array([item.source == "phantom" for item in network.items])

        orders = book.orders.where((book.orders.due >= period.start) & (book.orders.ordered <= period.last))
        # History has days where the engine has minutes. An order is on time until its due day ends.
        self._real: tuple[Numbers, ...] = (
            self._numbers[orders.item],
            np.maximum(0.0, (orders.ordered - period.start) * MINUTES_PER_DAY + _NOON),
            (orders.due - period.start) * MINUTES_PER_DAY + _LAST_MINUTE,
            orders.quantity,
        )
        self._totals = None if book.edges is None else PeriodTotals(empty, orders, book.edges, period)
        self._has_history = np.isin(np.arange(len(network.items)), self._numbers[book.orders.item])
        self._history_begins = (book.first - period.start) * MINUTES_PER_DAY

    def run(self) -> ReplayResults:
        """Return the results under today's parameters."""

        def replicate(replication: int) -> Floats:
            tally = self._tally(Policy.of(self._plant), self._scenario(replication), replication)[self._numbers]
            service = ratio(tally["orders_on_time"], tally["orders_due"], otherwise=1.0)
            used = tally["shipped"] + tally["issued"]
            overdue = tally["late"] / MINUTES_PER_DAY
            lot_days = ratio(tally["flow"] - tally["waited"], tally["arrivals"]) / MINUTES_PER_DAY
            results = service, overdue, tally["stock"], used, tally["arrivals"], lot_days
            return np.where(self._numbers == NONE, 0.0, results)

        return ReplayResults(*np.stack(self._each(replicate), axis=1))

    def evaluate(self, policies: Sequence[Policy]) -> list[Evaluation]:
        """Return what each policy costs, on common random numbers."""

        def replicate(replication: int) -> list[Outcome]:
            scenario = self._scenario(replication)
            return [price(self._layout, self._tally(each, scenario, replication), by_item=True) for each in policies]

        started = time.perf_counter()
        outcomes = self._each(replicate)
        seconds = (time.perf_counter() - started) / len(policies)
        return [Evaluation(dict(enumerate(side, 1)), seconds) for side in zip(*outcomes, strict=True)]

    def _each(self, replicate: Callable[[int], _Result]) -> list[_Result]:
        compile_engine(self._plant, self._options.engine)

        def unless_interrupted(replication: int) -> _Result:
            stop_if_interrupted()
            return replicate(replication)

        threads = usable_cores() if self._options.engine == "compiled" else 1
        with held_interrupts() as stop_if_interrupted, ThreadPoolExecutor(threads) as pool:
            return list(pool.map(unless_interrupted, range(1, self._options.replications + 1)))

    def _tally(self, policy: Policy, scenario: Scenario, replication: int) -> Records:
        layout = copy(self._layout)
        layout.opening = layout.opening._replace(on_hand=self._opening_stock(policy, replication))
        return load_engine(self._options.engine)(layout, policy, scenario)

    def _opening_stock(self, policy: Policy, replication: int) -> Floats:
        """Draw how much is left of each item's last lot: nobody knows it, and it decides when the next lots come."""
        rules = self._layout.network.rules(policy)
        lots = np.max(
            [rules["lot"], rules["smallest"], rules["multiple"], rules["max_stock"] - rules["buffer"]], axis=0
        )
        left = lots * np.random.default_rng([self._options.seed, replication]).random(len(lots))
        stock: Floats = rules["buffer"] + np.where(self._counted, np.floor(left), left)
        return stock

    def _scenario(self, replication: int) -> Scenario:
        """Return a scenario with the real orders, and sampled ones before the history and for items that it lacks."""
        drawn = draw_scenario(self._layout, self._options.seed, replication)
        real_orders = self._real
        if self._totals:
            places, *rest = self._totals.as_orders(generator(self._options.seed, replication, "totals"))
            real_orders = self._numbers[places], *rest
        item, arrival, due, quantity = real_orders
        real_orders = item, arrival, np.where(self._is_kit[item], due_of_kits(arrival, due), due), quantity
        sampled = drawn.orders.columns()
        before = (drawn.arrival < self._history_begins) & (drawn.due < self._layout.warmup * MINUTES_PER_DAY)
        kept: Mask = before | ~self._has_history[sampled[0]]
        return drawn.with_orders(
            CustomerOrders.of(len(self._counted), [column[kept] for column in sampled], real_orders)
        )


class ReplayedPolicies(NamedTuple):
    """What each policy cost on the history. `lines` counts the sales lines that were due in the measured days."""

    first_day: date
    last_day: date
    lines: int
    evaluations: list[Evaluation]
    notes: list[Notice]

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1


def replay_policies(
    plant: Plant, sales: Sequence[Sale], policies: Sequence[Policy], options: BacktestOptions
) -> ReplayedPolicies:
    """Return what each policy would have cost on the sales of a plant whose gaps are filled.

    Raise UntestableError if the sales can't be replayed.
    """
    book = order_book(plant, sales, takes_totals=True)
    period, on_length = period_of(plant, book, options)
    first, last = period.dates
    if not (lines := int(period.has_due(book.orders).sum())):
        raise UntestableError(f"no sales line is due from {first} to {last}")
    evaluations = HistoryReplay(plant, book, period, options).evaluate(policies)
    return ReplayedPolicies(first, last, lines, evaluations, book.notes + on_length)
