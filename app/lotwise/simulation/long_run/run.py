"""A run that pauses on any day, and goes on from there."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotwise.plant.calendars import YEAR
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY, Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.bounds import MAX_SPLIT_ORDERS, TooManyOrdersError, daily_effort
from lotwise.simulation.compiled.daily_trace import FIRST_CENTER, NO_TRACE, OPEN_ORDERS
from lotwise.simulation.compiled.engine import refuse_endless_queues, run
from lotwise.simulation.compiled.state import new_state
from lotwise.simulation.layout import NONE, Layout
from lotwise.simulation.long_run.carrying import roll_over
from lotwise.simulation.long_run.chance import WindowSampler
from lotwise.simulation.scenario import Ints

_EFFORT_IN_A_WINDOW = 200_000
_MAX_YEARS = 100


class Stretch(NamedTuple):
    """Some days of a run, and the lots that ended in them, in that order.

    `pages` has the daily trace's columns, each for one day alone. A lot's `cycle_days` are from its release to stock,
    or else those in the queue and on the machines of the watched work centre.
    """

    first_day: int
    pages: Floats
    items: Ints
    ended: Floats
    cycle_days: Floats


def window_for(plant: Plant, most_years: int = _MAX_YEARS) -> Layout:
    """Return the layout of a window. Its last year is not simulated: it has the shifts for work that outlasts it."""
    years = min(max(1, int(_EFFORT_IN_A_WINDOW / daily_effort(plant) / YEAR)), most_years)
    return Layout(plant, (years + 1) * YEAR, 0)


class LongRun:
    """A run that pauses on any day, and goes on from there."""

    def __init__(self, window: Layout, policy: Policy, seed: int, replication: int = 1, watched: int = NONE) -> None:
        self.day, self._first_day = 0, 0
        self._layout, self._length = window, window.days - YEAR
        planner = window.network.planner(policy)
        reach = planner.horizon + window.network.settings.forecast_period
        self._sampler = sampler = WindowSampler(window, self._length, reach, seed, replication)
        sampler.renew_lots(np.zeros_like(sampler.lots))
        sampler.renew_maintenance(window.tools.tasks["done"])
        sampler.renew_customers({})
        sampler.renew_forecasts(0)
        state = new_state(window, planner, sampler.scenario(), self._length + reach + 2, self._length)
        state.items["max_lots"] = sampler.lots
        self._state = state._replace(measured_from=-np.inf, watched_center=watched)
        self._trace = NO_TRACE._replace(
            rows=np.zeros((self._length + 1, FIRST_CENTER + 2 * len(window.centers))),
            rates=np.array([window.holding_cost, window.tardiness_cost, window.order_cost], float),
        )
        self._accrues = np.arange(self._trace.rows.shape[1]) < FIRST_CENTER + len(window.centers)
        self._accrues[OPEN_ORDERS] = False

    @property
    def tally(self) -> np.ndarray:
        """Return each item's tally, which lacks what is still held or still late."""
        return self._state.tally

    def go_on(self, until: int) -> Iterator[Stretch]:
        while self.day < until:
            if self.day == self._first_day + self._length:
                self._state, self._first_day = roll_over(self._state, self._sampler, self.day), self.day
                self._trace.rows[0] = self._trace.rows[-1]
            yield self._simulate(min(until - self._first_day, self._length))

    def _simulate(self, end: int) -> Stretch:
        layout, begin = self._layout, self.day - self._first_day
        while True:
            overflowing = run(self._state, self._trace, layout.opening.supplies, layout.network.slack_days, end, False)
            refuse_endless_queues(layout, self._state)
            if overflowing == NONE:
                break
            self._make_room(overflowing)
        self.day = self._first_day + end
        pages = self._trace.rows[begin + 1 : end + 1] - self._trace.rows[begin:end] * self._accrues
        return Stretch(self._first_day + begin, pages, *self._take_ended_lots())

    def _take_ended_lots(self) -> tuple[Ints, Floats, Floats]:
        orders = self._state.orders[: self._state.counts["orders"][0]]
        ended_at = orders["ended_at"]
        ended = np.flatnonzero(np.isfinite(ended_at))
        ended = ended[ended_at[ended].argsort(stable=True)]
        times, ended_at[ended] = ended_at[ended], -np.inf
        is_watching = self._state.watched_center != NONE
        minutes = orders["watched_minutes"][ended] if is_watching else times - orders["released_at"][ended]
        return orders["item_number"][ended], self._first_day + times / MINUTES_PER_DAY, minutes / MINUTES_PER_DAY

    def _make_room(self, overflowing: int) -> None:
        state, sampler, counts = self._state, self._sampler, self._state.counts[0]
        waiting = state.planner.orders[counts["placed"] : counts["planned"]]
        lots = state.items["lots"] + np.bincount(waiting["item_number"], waiting["lots"], len(state.items))
        orders = counts["orders"] + waiting["lots"].sum()
        if orders > len(state.items) * self._layout.days + MAX_SPLIT_ORDERS:
            raise TooManyOrdersError(self._layout.network.items[overflowing].code)
        if (lots > sampler.lots).any():
            state.items["max_lots"] = sampler.lots = np.maximum(sampler.lots, 2 * lots.astype(np.int64))
            sampler.renew_lots(np.zeros_like(sampler.lots))
            state = state._replace(scenario=sampler.scenario())
        if orders > len(state.orders):
            more = int(2 * orders) - len(state.orders)
            state = state._replace(orders=_longer(state.orders, more), events=_longer(state.events, more))
        self._state = state


def _longer(array: np.ndarray, more: int) -> np.ndarray:
    longer = np.zeros(len(array) + more, array.dtype)
    longer[: len(array)] = array
    return longer
