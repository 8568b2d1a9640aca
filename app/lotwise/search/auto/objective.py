"""What `auto` lowers: the cost, plus a price on late orders and on stock value that rises until the goals are met."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.search.formula import Textbook
from lotwise.search.goals import Goals
from lotwise.search.plant_statistics import PlantStatistics
from lotwise.simulation.outcome import Outcome

_OPENING_PRICE = 0.1  # of the cost of the stock behind a goal, for missing it by all that it allows
_LOG_PRICE_RANGE = -4.0, 4.0
_STOCK_GAIN = 6.0  # stock answers far less to its price than lateness does
_PACE = 0.15
_EASING = 4.0
_MEMORY = 0.15
_LATELY = 6  # the variance weighs step t by about t to this power
_STANDARD_ERRORS = 2.0
_PENALTY = 2.0  # times the price


class Charges(NamedTuple):
    """For each item: for its stock and orders, and for its customers' waiting. The total is the plant's."""

    own: Floats
    lateness: Floats
    total: float


class Objective:
    """It aims so far inside each goal that the fresh replications will likely meet it too."""

    def __init__(self, anatomy: PlantStatistics, book: Textbook, goals: Goals, fresh_replications: int) -> None:
        self.goals, self._holding_cost, self._fresh = goals, anatomy.holding_cost, fresh_replications
        stock = anatomy.holding_cost @ (book.lots / 2 + book.spread + anatomy.usage * book.flow_days * anatomy.made)
        weights = anatomy.sold * anatomy.usage * anatomy.holding_cost
        self._opening = _OPENING_PRICE * stock * (goals.members @ weights) / (weights.sum() or 1.0)
        self._per_unit = 1 / goals.scale / np.where(goals.on_stock, 1.0, goals.members @ anatomy.sales_orders)
        self._gain = np.where(goals.on_stock, _STOCK_GAIN, 1.0)
        self._log_price, self._miss, self._variance = np.zeros((3, len(goals.all)))
        self._last: Floats | None = None
        self._seen, self._is_frozen = 0, False
        self._set_prices()

    def charges(self, outcome: Outcome) -> Charges:
        results = outcome.item_results()
        for_stock, for_lateness = self._stock_prices * results.stock, self._late_prices * results.orders_late
        own = self._holding_cost * results.stock + results.ordering_cost + for_stock
        total = outcome.total_cost + for_stock.sum() + for_lateness.sum()
        return Charges(own, results.tardiness_cost + for_lateness, float(total))

    def scores(self, outcomes: Sequence[Outcome]) -> list[float]:
        """For choosing among policies: the costs at today's prices, and a penalty for each goal that the mean misses.

        The penalty alone would not do: on a few lucky replications, the leanest policy meets every floor.
        """
        costs = np.array([outcome.total_cost for outcome in outcomes])
        if self.goals.all and outcomes:
            misses = (self.goals.ratios(outcomes) - self.aims) / self.goals.scale
            penalties = _PENALTY * np.maximum(self._prices, self._opening) * (misses.mean(axis=0) > 0)
            costs += misses @ (self._prices + penalties)
        return list(costs)

    def observe(self, outcomes: Sequence[Outcome]) -> None:
        """Of policies near the current one, on one replication. The prices follow as in a PI controller."""
        if not self.goals.all or self._is_frozen:
            return
        ratios = self.goals.ratios(outcomes).mean(axis=0)
        self._seen += 1
        if self._last is not None:  # later on, the policy hardly moves from one step to the next
            weight = _LATELY / (self._seen + _LATELY)
            self._variance += weight * ((ratios - self._last) ** 2 / 2 - self._variance)
        self._last = ratios
        miss = np.clip(self._gain * (ratios - self.aims) / self.goals.scale, -1.0, 4.0)
        self._miss += _MEMORY * (miss - self._miss)
        least, most = _LOG_PRICE_RANGE
        pace = _PACE / np.sqrt(1 + self._seen / 50)
        easing = 1 + _EASING * np.maximum(-self._miss - 0.3, 0.0) * (
            miss < 0
        )  # a miss has no floor, but slack is 1 at most
        self._log_price = np.clip(self._log_price + pace * easing * miss, least, most + np.log(self._gain**2))
        self._set_prices()

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """For a search that begins afresh, far from the goals. It would drive the prices up for long."""
        self._is_frozen = True
        try:
            yield
        finally:
            self._is_frozen = False

    @property
    def aims(self) -> Floats:
        allowed = self.goals.allowed
        aims: Floats = allowed - np.minimum(_STANDARD_ERRORS * np.sqrt(self._variance / self._fresh), allowed / 2)
        return aims

    def _set_prices(self) -> None:
        goals = self.goals
        self._prices = self._opening * np.exp(self._log_price) * np.maximum(1 + self._miss, 0.05)
        per_unit = self._prices * self._per_unit
        self._late_prices = goals.members.T @ (per_unit * ~goals.on_stock)
        self._stock_prices = goals.unit_value * (per_unit @ goals.on_stock)
