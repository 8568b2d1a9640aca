"""A long run is a replication without an end, on the compiled engine, in memory that does not grow.

It is simulated in a window of whole years, since the steady state's calendar repeats. When that is used up, a rollover
puts the clock back by the window's length, and keeps all that is still open.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotwise.jit import Records
from lotwise.mrp.net_change import MrpInputs
from lotwise.plant.calendars import YEAR
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY, Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.bounds import daily_effort
from lotwise.simulation.compiled.daily_trace import FIRST_CENTER, NO_TRACE, OPEN_ORDERS
from lotwise.simulation.compiled.engine import run_until
from lotwise.simulation.compiled.state import FREE, State, new_state
from lotwise.simulation.customers import CustomerOrders
from lotwise.simulation.layout import NONE, Layout
from lotwise.simulation.scenario import Scenario
from lotwise.simulation.streams import first_draw
from lotwise.simulation.variates import Ints
from lotwise.simulation.working_time import FAILS_AT

_MAX_FAILURES = 200_000  # A window with more failures repeats its draws.

_EFFORT_IN_A_WINDOW = 200_000
_MAX_YEARS = 100


class WindowSampler:
    """The sampler of one window after another. Its draws are those of the same replication of an ordinary run.

    MRP sees `reach` days ahead.
    """

    def __init__(self, layout: Layout, days: int, reach: int, seed: int, replication: int) -> None:
        self._layout = layout
        self._days = days
        self._reach = reach
        self._first_draw = first_draw(seed, replication)
        self._cursors = layout.customers.cursors(self._first_draw)
        self._timings = layout.timing_variates
        self._item_of_timing = np.array([layout.network.number.get(each.item, 0) for each in layout.timings])
        self._past_failures = np.zeros(len(layout.breakdowns.centers), np.int64)
        self._failures = self._draw_failures()
        self._forecasts = layout.forecasts_for(layout.months[:0])
        self._first_period = 0

    def scenario(self, unshipped: Sequence[np.ndarray]) -> Scenario:
        """Return the next window's scenario, which begins with the `unshipped` orders of the last."""
        item, arrival, due, quantity = self._layout.customers.draw(self._cursors, self._days).columns()
        # An order is held back while it lies beyond MRP's reach, so that the inputs need only those days.
        drawn = item, np.maximum(arrival, due - self._reach * MINUTES_PER_DAY), due, quantity
        orders = CustomerOrders.of(len(self._layout.routes), unshipped, drawn)
        return Scenario(*orders, orders.by_due(), self._timings, self._first_draw, *self._failures, self._forecasts)

    def renew_timings(self, lots: Ints, maintenance: Ints) -> None:
        """Go past the draws of so many lots of each item, and of so many times of each task."""
        used = lots[self._item_of_timing]
        used[self._layout.tools.tasks["duration"]] = maintenance
        self._timings = self._timings.after(used)

    def renew_failures(self, busy: Floats) -> Floats:
        """Forget the failures that are past, and return each work centre's busy minutes since the last of them."""
        first, table = self._failures
        since = np.zeros(len(busy))
        for place, center in enumerate(self._layout.breakdowns.centers):
            moments = table[FAILS_AT, first[center] : first[center + 1]]
            past = max(0, int(moments.searchsorted(busy[center])) - 1)
            self._past_failures[place] += past
            since[center] = (busy[center] - moments[past]) % moments[-1]
        self._failures = self._draw_failures()
        return since

    def renew_forecasts(self, first_day: int) -> int:
        """Draw the next window's forecasts, and return how many periods have passed."""
        layout = self._layout
        period = layout.network.settings.forecast_period
        passed = first_day // period - self._first_period
        self._first_period += passed
        days = self._first_period * period + np.arange(((self._days + self._reach) // period + 2) * period)
        expected = layout.forecasts_for(layout.months[days % YEAR])
        self._forecasts = layout.with_forecast_errors(expected, self._first_draw + self._first_period)
        return passed

    def _draw_failures(self) -> tuple[Ints, Floats]:
        return self._layout.breakdowns.draw(self._first_draw, 2 * self._days, self._past_failures, _MAX_FAILURES)


def _roll_over(state: State, sampler: WindowSampler, first_day: int) -> State:
    """Roll a state that stands after an MRP run into the next window, whose day 0 is `first_day` of the whole run."""
    days = int(state.counts["today"][0])
    orders = _drop_ended_orders(state, days)
    _put_the_clock_back(state, orders, days)

    oldest = state.items["lots"].copy()
    np.minimum.at(oldest, orders["item_number"], orders["lot"])
    orders["lot"] -= oldest[orders["item_number"]]
    state.items["lots"] -= oldest
    sampler.renew_timings(oldest, state.tools.tasks["done"])
    state.tools.tasks["done"] = 0
    state.machines["busy"] = sampler.renew_failures(state.machines["busy"])
    state.machines["next_failure_at"] = 0.0
    _shift(state.ordered, sampler.renew_forecasts(first_day), 0.0)

    item, arrival, *_ = unshipped = _unshipped(state, days * MINUTES_PER_DAY)
    scenario = sampler.scenario(unshipped)
    state.items["next_arrival"] = state.items["next_shipment"] = scenario.first_order[:-1]
    state.items["next_arrival"] += np.bincount(item[arrival <= 0], minlength=len(state.items))
    return state._replace(scenario=scenario, forecast_phase=first_day % state.forecast_days)


def _drop_ended_orders(state: State, today: int) -> Records:
    """Drop the ended orders, and renumber the others by age. One that came early stays, to link its due day's."""
    orders = state.orders[: state.counts["orders"][0]]
    events = state.events[: state.counts["events"][0]]
    is_kept = (orders["ended_at"] == np.inf) | (orders["due_day"] > today)
    numbers = np.append(is_kept.cumsum() - 1, NONE)

    count = state.counts["orders"][0] = np.count_nonzero(is_kept)
    orders[:count] = orders[is_kept]
    orders = orders[:count]
    queues = (
        each[end] for each in (state.machines, state.short_of, state.tools.batch_queues) for end in ("first", "last")
    )
    for links in (orders["next"], orders["other"], orders["next_due"], events["order"], state.due_on, *queues):
        # A link that is not in use may hold anything.
        links[:] = np.where(links >= FREE, links, numbers[np.clip(links, NONE, len(numbers) - 1)])
    return orders


def _put_the_clock_back(state: State, orders: Records, days: int) -> None:
    minutes = days * MINUTES_PER_DAY
    items = state.items
    for name in ("due_day", "booked_day"):
        orders[name] -= days
    for name in ("firm_at", "released_at", "queued_at"):
        orders[name] -= minutes
    state.events["time"][: state.counts["events"][0]] -= minutes
    state.counts["today"] = 0
    items["changed_at"] -= minutes
    # They are summed anew, or their rounding would add up.
    begun = orders[orders["in_progress"]]
    items["in_shop"] = np.bincount(begun["item_number"], begun["quantity"], len(items))
    items["in_shop_since"] = np.bincount(begun["item_number"], begun["quantity"] * begun["released_at"], len(items))
    state.stock_lots["expires_on"][: state.counts["stock_lots"][0]] -= days
    _shift(state.due_on, days, NONE)
    _roll_over_inputs(state.inputs, days)


def _roll_over_inputs(inputs: MrpInputs, days: int) -> None:
    """Shift the MRP inputs, and have every item planned on the next day."""
    is_overdue = np.arange(days) >= inputs.statuses["first_day"][:, None]
    inputs.balance[:, days] += inputs.balance[:, :days].sum(axis=1, where=is_overdue)
    _shift(inputs.balance, days, 0.0)
    inputs.supplies[:, days] += inputs.supplies[:, :days].sum(axis=1)
    _shift(inputs.supplies, days, 0.0)
    statuses = inputs.statuses
    statuses["plan_on"] = statuses["news_on"] = statuses["first_day"] = 0
    statuses["last_day"] = np.maximum(statuses["last_day"] - days, 0)
    for name in ("day", "due"):
        inputs.starts[name][: statuses["starts"].max()] -= days


def _unshipped(state: State, minutes: int) -> tuple[Ints, Floats, Floats, Floats]:
    item, arrival, due, quantity = state.scenario.orders.columns()
    orders = np.sort(state.scenario.by_due[np.arange(len(item)) >= state.items["next_shipment"][item]])
    return item[orders], arrival[orders] - minutes, due[orders] - minutes, quantity[orders]


def _shift(table: Records, columns: int, empty: float) -> None:
    kept = max(0, table.shape[-1] - columns)
    table[..., :kept] = table[..., columns:]
    table[..., kept:] = empty


class RunSegment(NamedTuple):
    """Some days of a run, and the lots that ended in them, in that order.

    `daily_values` has the daily trace's columns, each for one day alone. A lot's `cycle_days` are from its release
    to stock, or else those in the queue and on the machines of the watched work centre.
    """

    first_day: int
    daily_values: Floats
    items: Ints
    ended: Floats
    cycle_days: Floats


def window_for(plant: Plant, max_years: int = _MAX_YEARS) -> Layout:
    """Return the layout of a window. Its last year is not simulated: it has the shifts for work that outlasts it."""
    years = min(max(1, int(_EFFORT_IN_A_WINDOW / daily_effort(plant) / YEAR)), max_years)
    return Layout(plant, (years + 1) * YEAR, 0)


class LongRun:
    """A run that pauses on any day, and goes on from there."""

    def __init__(self, window: Layout, policy: Policy, seed: int, replication: int = 1, watched: int = NONE) -> None:
        self.day = 0
        self._first_day = 0
        self._layout = window
        self._length = window.days - YEAR
        planner = window.network.planner(policy, for_today=True)
        reach = planner.horizon + window.network.settings.forecast_period
        self._sampler = sampler = WindowSampler(window, self._length, reach, seed, replication)
        sampler.renew_forecasts(0)
        scenario = sampler.scenario(window.opening.customers)
        state = new_state(window, planner, scenario, window.whole, self._length + reach + 2, self._length)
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

    def go_on(self, until: int) -> Iterator[RunSegment]:
        while self.day < until:
            if self.day == self._first_day + self._length:
                self._state = _roll_over(self._state, self._sampler, self.day)
                self._first_day = self.day
                self._trace.rows[0] = self._trace.rows[-1]
            yield self._simulate(min(until - self._first_day, self._length))

    def _simulate(self, end: int) -> RunSegment:
        begin = self.day - self._first_day
        self._state = run_until(self._layout, self._state, self._trace, end, closing=False)
        self.day = self._first_day + end
        daily_values = self._trace.rows[begin + 1 : end + 1] - self._trace.rows[begin:end] * self._accrues
        return RunSegment(self._first_day + begin, daily_values, *self._take_ended_lots())

    def _take_ended_lots(self) -> tuple[Ints, Floats, Floats]:
        orders = self._state.orders[: self._state.counts["orders"][0]]
        ended_at = orders["ended_at"]
        ended = np.flatnonzero(np.isfinite(ended_at))
        ended = ended[ended_at[ended].argsort(stable=True)]
        times = ended_at[ended]
        ended_at[ended] = -np.inf
        is_watching = self._state.watched_center != NONE
        minutes = orders["watched_minutes"][ended] if is_watching else times - orders["released_at"][ended]
        return orders["item_number"][ended], self._first_day + times / MINUTES_PER_DAY, minutes / MINUTES_PER_DAY
