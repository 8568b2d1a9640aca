"""Replications in which the customers are the real ones. Machines, suppliers and forecasts are drawn as ever."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from datetime import date
from typing import NamedTuple, TypeVar

import numpy as np
from msgspec.structs import replace

from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.orders import OrderBook
from lotwise.backtesting.period import Period
from lotwise.backtesting.totals import Totals
from lotwise.interrupts import held_interrupts
from lotwise.jit import Records
from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.lines import Mask, Numbers, ratio
from lotwise.plant.model import MINUTES_PER_DAY, Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import Evaluation, usable_cores
from lotwise.simulation.layout import NONE, Layout
from lotwise.simulation.outcome import Outcome, price
from lotwise.simulation.replicator import compile_engine, load_engine
from lotwise.simulation.scenario import Scenario, draw_scenario
from lotwise.simulation.streams import Streams

_NOON, _LAST_MINUTE = MINUTES_PER_DAY / 2, MINUTES_PER_DAY - 1.0

_Result = TypeVar("_Result")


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
            plant,
            items=tuple(replace(item, on_hand=0.0) for item in plant.items),
            open_orders=(),
            opening_lots=(),
            uncertainty=None,
        )
        days, warmup = period.last + 1 - period.start, period.first - period.start
        self._layout = Layout(empty, days, warmup, date.fromordinal(period.start))
        self._plant, self._options = empty, options
        network = self._layout.network
        self._numbers = np.array([network.number.get(item.code, NONE) for item in plant.items])
        self._counted = np.array([item.counted for item in network.items])

        orders = book.orders.where((book.orders.due >= period.start) & (book.orders.ordered <= period.last))
        # History has days where the engine has minutes. An order is on time until its due day ends.
        self._real: tuple[Numbers, ...] = (
            self._numbers[orders.item],
            np.maximum(0.0, (orders.ordered - period.start) * MINUTES_PER_DAY + _NOON),
            (orders.due - period.start) * MINUTES_PER_DAY + _LAST_MINUTE,
            orders.quantity,
        )
        self._totals = None if book.edges is None else Totals(empty, orders, book.edges, period.start, period.first)
        self._has_history = np.isin(np.arange(len(network.items)), self._numbers[book.orders.item])
        self._history_begins = (book.first - period.start) * MINUTES_PER_DAY

    def run(self) -> Replayed:
        """Return what today's parameters give."""

        def replicate(replication: int) -> Floats:
            tally = self.tally(replication)[self._numbers]
            service = ratio(tally["orders_on_time"], tally["orders_due"], otherwise=1.0)
            used, overdue = tally["shipped"] + tally["issued"], tally["late"] / MINUTES_PER_DAY
            lot_days = ratio(tally["flow"] - tally["waited"], tally["arrivals"]) / MINUTES_PER_DAY
            results = service, overdue, tally["stock"], used, tally["arrivals"], lot_days
            return np.where(self._numbers == NONE, 0.0, results)

        return Replayed(*np.stack(self._each(replicate), axis=1))

    def evaluate(self, policies: Sequence[Policy]) -> list[Evaluation]:
        """Return what each policy costs, on common random numbers."""

        def replicate(replication: int) -> list[Outcome]:
            scenario = self._scenario(replication)
            return [price(self._layout, self._tally(each, scenario, replication), by_item=True) for each in policies]

        started = time.perf_counter()
        outcomes = self._each(replicate)
        seconds = (time.perf_counter() - started) / len(policies)
        return [Evaluation(dict(enumerate(side, 1)), seconds) for side in zip(*outcomes, strict=True)]

    def tally(self, replication: int) -> Records:
        return self._tally(Policy.of(self._plant), self._scenario(replication), replication)

    def _each(self, replicate: Callable[[int], _Result]) -> list[_Result]:
        options = self._options
        compile_engine(self._plant, options.engine)

        def unless_interrupted(replication: int) -> _Result:
            stop_if_interrupted()
            return replicate(replication)

        threads = usable_cores() if options.engine == "compiled" else 1
        with held_interrupts() as stop_if_interrupted, ThreadPoolExecutor(threads) as pool:
            return list(pool.map(unless_interrupted, range(1, options.replications + 1)))

    def _tally(self, policy: Policy, scenario: Scenario, replication: int) -> Records:
        layout = copy(self._layout)
        layout.opening = layout.opening._replace(on_hand=self._opening_stock(policy, replication))
        return load_engine(self._options.engine)(layout, policy, scenario)

    def _opening_stock(self, policy: Policy, replication: int) -> Floats:
        """Nobody knows how much was left of each item's last lot, and that decides when the next ones come."""
        rules = self._layout.network.rules(policy)
        lots = np.max([rules["lot"], rules["least"], rules["multiple"]], axis=0)
        left = lots * np.random.default_rng([self._options.seed, replication]).random(len(lots))
        stock: Floats = rules["safety_stock"] + np.where(self._counted, np.floor(left), left)
        return stock

    def _scenario(self, replication: int) -> Scenario:
        """Drawn orders stay where history is silent: in a warm-up before it, and for items that it lacks."""
        drawn = draw_scenario(self._layout, self._options.seed, replication)
        real_orders = self._real
        if self._totals:
            places, *rest = self._totals.as_orders(Streams(self._options.seed, replication).open("totals", ""))
            real_orders = self._numbers[places], *rest
        item = np.arange(len(self._counted)).repeat(np.diff(drawn.first_order))
        before = (drawn.arrival < self._history_begins) & (drawn.due < self._layout.warmup * MINUTES_PER_DAY)
        kept: Mask = before | ~self._has_history[item]
        both = zip((item, drawn.arrival, drawn.due, drawn.quantity), real_orders, strict=True)
        columns: list[Numbers] = [np.concatenate([ours[kept], real]) for ours, real in both]
        by_arrival = np.lexsort((columns[1], columns[0]))
        item, arrival, due, quantity = (column[by_arrival] for column in columns)
        return drawn._replace(
            first_order=item.searchsorted(np.arange(len(self._counted) + 1)),
            arrival=arrival,
            due=due,
            quantity=quantity,
            by_due=np.lexsort((due, item)),
        )
