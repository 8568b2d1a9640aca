"""Replications in which the customers are the real ones. Machines, suppliers and forecasts are drawn as ever."""

from concurrent.futures import ThreadPoolExecutor
from copy import copy
from datetime import date
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from lotwise.backtest.options import BacktestOptions
from lotwise.backtest.orders import OrderBook
from lotwise.backtest.period import Period
from lotwise.interrupts import held_interrupts
from lotwise.jit import Records
from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.lines import Mask, Numbers, ratio
from lotwise.plant.model import MINUTES_PER_DAY, Item, Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import usable_cores
from lotwise.simulation.layout import NONE, Layout
from lotwise.simulation.replicator import compile_engine, load_engine
from lotwise.simulation.scenario import Scenario, draw_scenario

_NOON, _LAST_MINUTE = MINUTES_PER_DAY / 2, MINUTES_PER_DAY - 1.0


class Replayed(NamedTuple):
    """A row for each replication, and a column for each of the plant's items."""

    service_level: Floats
    overdue: Floats  # units times days
    stock: Floats  # as the last day ends
    used: Floats  # units, the warm-up included
    lots: Floats  # that arrived in the measured days
    lot_days: Floats  # their mean time from release to stock


class Replay:
    def __init__(self, plant: Plant, book: OrderBook, period: Period, options: BacktestOptions) -> None:
        # Today's stock and open orders are where the history ends, not where it begins.
        empty = replace(
            plant, items=tuple(replace(item, on_hand=0.0) for item in plant.items), open_orders=(), opening_lots=()
        )
        days, warmup = period.last + 1 - period.start, period.first - period.start
        self._layout = Layout(empty, days, warmup, date.fromordinal(period.start))
        self._plant, self._policy, self._options = empty, Policy.of(plant), options
        network = self._layout.network
        self._numbers = np.array([network.number.get(item.code, NONE) for item in plant.items])
        self._safety_stock = network.rules(self._policy)["safety_stock"]
        self._lots = np.array([_least_lot(item) for item in network.items])
        self._counted = np.array([item.counted for item in network.items])

        orders = book.orders.where((book.orders.due >= period.start) & (book.orders.ordered <= period.last))
        # History has days where the engine has minutes. An order is on time until its due day ends.
        self._real = (
            self._numbers[orders.item],
            np.maximum(0.0, (orders.ordered - period.start) * MINUTES_PER_DAY + _NOON),
            (orders.due - period.start) * MINUTES_PER_DAY + _LAST_MINUTE,
            orders.quantity,
        )
        self._has_history = np.isin(np.arange(len(network.items)), self._numbers[book.orders.item])
        self._history_begins = (book.first - period.start) * MINUTES_PER_DAY

    def run(self) -> Replayed:
        options = self._options
        compile_engine(self._plant, options.engine)

        def replicate(replication: int) -> Floats:
            stop_if_interrupted()
            tally = self.tally(replication)[self._numbers]
            service = ratio(tally["orders_on_time"], tally["orders_due"], otherwise=1.0)
            used, overdue = tally["shipped"] + tally["issued"], tally["late"] / MINUTES_PER_DAY
            lot_days = ratio(tally["flow"] - tally["waited"], tally["arrivals"]) / MINUTES_PER_DAY
            results = service, overdue, tally["stock"], used, tally["arrivals"], lot_days
            return np.where(self._numbers == NONE, 0.0, results)

        threads = usable_cores() if options.engine == "compiled" else 1
        with held_interrupts() as stop_if_interrupted, ThreadPoolExecutor(threads) as pool:
            return Replayed(*np.stack(list(pool.map(replicate, range(1, options.replications + 1))), axis=1))

    def tally(self, replication: int) -> Records:
        layout = copy(self._layout)
        layout.opening = layout.opening._replace(on_hand=self._opening_stock(replication))
        scenario = self._with_real_orders(draw_scenario(layout, self._options.seed, replication))
        return load_engine(self._options.engine)(layout, self._policy, scenario)

    def _opening_stock(self, replication: int) -> Floats:
        """Nobody knows how much was left of each item's last lot, and that decides when the next ones come."""
        left = self._lots * np.random.default_rng([self._options.seed, replication]).random(len(self._lots))
        stock: Floats = self._safety_stock + np.where(self._counted, np.floor(left), left)
        return stock

    def _with_real_orders(self, drawn: Scenario) -> Scenario:
        """Drawn orders stay where history is silent: in a warm-up before it, and for items that it lacks."""
        item = np.arange(len(self._lots)).repeat(np.diff(drawn.first_order))
        before = (drawn.arrival < self._history_begins) & (drawn.due < self._layout.warmup * MINUTES_PER_DAY)
        kept: Mask = before | ~self._has_history[item]
        both = zip((item, drawn.arrival, drawn.due, drawn.quantity), self._real, strict=True)
        columns: list[Numbers] = [np.concatenate([ours[kept], real]) for ours, real in both]
        by_arrival = np.lexsort((columns[1], columns[0]))
        item, arrival, due, quantity = (column[by_arrival] for column in columns)
        return drawn._replace(
            first_order=item.searchsorted(np.arange(len(self._lots) + 1)),
            arrival=arrival,
            due=due,
            quantity=quantity,
            by_due=np.lexsort((due, item)),
        )


def _least_lot(item: Item) -> float:
    sizes = item.lot_size if item.lot_rule == "fixed" else None, item.min_lot, item.lot_multiple
    return 0.0 if item.source == "phantom" else max(size or 0.0 for size in sizes)
