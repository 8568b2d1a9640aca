"""What MRP is told each day: firm orders, customer orders and the open forecast."""

import numpy as np

from lotwise.jit import kernel
from lotwise.mrp.planning import add_open_forecast
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.compiled.state import NONE, State
from lotwise.simulation.tools import next_priority


@kernel
def book_order(state: State, item: int, quantity: float, expected: float, due_day: int) -> int:
    """Make a firm order, and return its number."""
    counts = state.counts[0]
    number: int = counts.orders
    counts.orders += 1
    counts.open += 1
    order = state.orders[number]
    order.item_number, order.quantity, order.expected, order.due_day = item, quantity, expected, due_day
    order.lot, order.in_progress, order.ended_at, order.watched_minutes = NONE, False, np.inf, 0.0
    order.priority = 0
    if due_day <= counts.today + state.rescheduling_days:
        order.booked_day = counts.today
    else:
        order.booked_day = min(due_day, state.balance.shape[1] - 1)  # the last day is beyond every horizon
        if due_day < len(state.due_on):
            order.next_due, state.due_on[due_day] = state.due_on[due_day], number
    state.balance[item, order.booked_day] += expected
    return number


@kernel
def number_lot(state: State, number: int, now: float) -> None:
    """As its item's next, which decides on its draws and its priority."""
    order = state.orders[number]
    item, route = state.items[order.item_number], state.routes[order.item_number]
    order.lot, order.firm_at = item.lots, now
    item.lots += 1
    if route.first_priority < route.end_priority:
        order.priority, item.phase = next_priority(
            state.tools.priorities, route.first_priority, route.end_priority, item.phase
        )


@kernel
def book_today(state: State, number: int) -> None:
    """Count on the order from today, because it has arrived or can be pulled in."""
    order, today = state.orders[number], state.counts[0].today
    if order.booked_day > today:
        state.balance[order.item_number, order.booked_day] -= order.expected
        state.balance[order.item_number, today] += order.expected
        order.booked_day = today


@kernel
def open_the_day(state: State) -> None:
    """Bring the books up to this midnight."""
    today = state.counts[0].today
    for item in range(len(state.items)):
        _book_customers(state, item)
        if today:  # what was due yesterday is overdue today
            state.balance[item, today] += state.balance[item, today - 1]
        if state.routes[item].forecast != NONE:
            _book_forecast(state, item)
    number = state.due_on[today + state.rescheduling_days] if state.rescheduling_days else NONE
    while number != NONE:
        book_today(state, number)
        number = state.orders[number].next_due


@kernel
def _book_customers(state: State, item: int) -> None:
    scenario, order, row = state.scenario, state.items[item].next_arrival, state.routes[item].forecast
    midnight, end = float(state.counts[0].today * MINUTES_PER_DAY), scenario.first_order[item + 1]
    beyond_every_horizon = state.balance.shape[1] - 1.0
    while order < end and scenario.arrival[order] <= midnight:
        due, quantity = scenario.due[order] / MINUTES_PER_DAY, scenario.quantity[order]
        state.balance[item, int(min(due, beyond_every_horizon))] -= quantity
        if row != NONE and due + state.forecast_phase < state.ordered.shape[1] * state.forecast_days:
            state.ordered[row, (int(due) + state.forecast_phase) // state.forecast_days] += quantity
        order += 1
    state.items[item].next_arrival = order


@kernel
def _book_forecast(state: State, item: int) -> None:
    today, length, row = state.counts[0].today + state.forecast_phase, state.forecast_days, state.routes[item].forecast
    last = (today + state.planner.rules[item].reach - 1) // length
    for period in range(today // length, min(last + 1, state.ordered.shape[1])):
        days = period * length - today, (period + 1) * length - today, state.fence_days
        add_open_forecast(state.planner, item, days, state.scenario.forecasts[row, period], state.ordered[row, period])
