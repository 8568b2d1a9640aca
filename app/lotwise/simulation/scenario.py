"""The scenario of a replication is the same for both engines and all policies, which gives common random numbers."""

from collections.abc import Callable
from functools import partial
from threading import Lock
from typing import NamedTuple, Self

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.simulation.customers import AS_STATED, CustomerOrders
from lotwise.simulation.layout import Layout
from lotwise.simulation.plant_sampling import PlantSampler
from lotwise.simulation.streams import first_draw
from lotwise.simulation.threads import Once
from lotwise.simulation.variates import Ints, Variates

_MIN_LATEST = 2  # One scenario is in use, and one is drawn ahead.


class Scenario(NamedTuple):
    """The customers, breakdowns and forecasts of one replication, and the variates of its lots. Times are minutes.

    It begins as `CustomerOrders` do, and `by_due` has each item's orders by due time. Lot n takes draw `first_draw + n`
    of its `timings`. A work centre's columns of `failures` begin at `first_failure`. `forecasts` has a row for each
    item that has one, and a column for each period.
    """

    first_order: Ints
    arrival: Floats
    due: Floats
    quantity: Floats
    by_due: Ints
    timings: Variates
    first_draw: int
    first_failure: Ints
    failures: Floats
    forecasts: Floats

    @property
    def orders(self) -> CustomerOrders:
        return CustomerOrders(self.first_order, self.arrival, self.due, self.quantity)

    @property
    def size(self) -> int:
        """Return about how many bytes it takes."""
        return self.timings.rows.nbytes + sum(each.nbytes for each in self if isinstance(each, np.ndarray))

    def with_orders(self, orders: CustomerOrders) -> Self:
        return self._replace(**orders._asdict(), by_due=orders.by_due())

    def drawn(self, timing: int, lot: int) -> float:
        """Return a lot's minutes for a timing."""
        return self.timings.one(int(timing), self.first_draw + int(lot))


def draw_scenario(layout: Layout, seed: int, replication: int, sampler: PlantSampler | None = None) -> Scenario:
    """Draw one replication's scenario. Without a `sampler`, the plant is as it is stated."""
    first = first_draw(seed, replication)
    deviations = AS_STATED
    timings = layout.timing_variates
    if sampler:
        deviations, factors = sampler.draw(seed, replication)
        timings = timings.scaled(factors)
    orders = layout.customers.draw(layout.customers.cursors(first), layout.days, deviations)
    if len(layout.opening.customers[0]):
        orders = CustomerOrders.of(len(layout.routes), layout.opening.customers, orders.columns())
    first_failure, failures = layout.breakdowns.draw(first, layout.days)
    forecasts = layout.with_forecast_errors(sampler.forecasts if sampler else layout.expected_forecasts, first)
    return Scenario(*orders, orders.by_due(), timings, first, first_failure, failures, forecasts)


class ScenarioCache:
    """A cache of scenarios, since a search simulates many policies in each.

    Within `max_bytes`, it keeps the run's `first` replications, which a search comes back to, and the latest others.
    """

    def __init__(self, draw: Callable[[int], Scenario], first: int, max_bytes: int) -> None:
        self._draw = draw
        self._first = first
        self.max_bytes = max_bytes
        self._kept: dict[int, Once[Scenario]] = {}
        self._latest: dict[int, Once[Scenario]] = {}  # The oldest comes first.
        self._bytes_each = 0
        self._lock = Lock()

    @property
    def kept_bytes(self) -> int:
        return self._bytes_each * (len(self._kept) + len(self._latest))

    def lacks(self, replication: int) -> bool:
        """Return whether drawing the replication at once would save drawing it later."""
        return self.max_bytes > 0 and replication not in self._kept and replication not in self._latest

    def get(self, replication: int) -> Scenario:
        if self.max_bytes <= 0:
            return self._draw(replication)
        return (self._kept.get(replication) or self._find(replication)).result()

    def _find(self, replication: int) -> Once[Scenario]:
        with self._lock:
            drawing = self._kept.get(replication) or self._latest.pop(replication, None)
            drawing = drawing or Once(partial(self._draw_and_weigh, replication))
            fitting = self.max_bytes // self._bytes_each if self._bytes_each else 0
            has_room = replication <= self._first and len(self._kept) + _MIN_LATEST < fitting
            (self._kept if has_room else self._latest)[replication] = drawing
            while len(self._latest) > max(_MIN_LATEST, min(self._first, fitting - len(self._kept))):
                del self._latest[next(iter(self._latest))]
            return drawing

    def _draw_and_weigh(self, replication: int) -> Scenario:
        scenario = self._draw(replication)
        self._bytes_each = scenario.size
        return scenario
