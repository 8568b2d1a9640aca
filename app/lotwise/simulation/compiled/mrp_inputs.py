"""The compiled engine's MRP inputs: firm orders, customer orders and the open forecast.

Issuing and shipping leave the inputs alone, since each takes away as much requirement as stock.
"""

import numpy as np

from lotwise.jit import kernel
from lotwise.mrp.net_change import book, book_supply, carry_forward, plan_by, replan, reveal_late_requests
from lotwise.mrp.planning import book_open_forecast
from lotwise.mrp.rules import BY_MRP, BY_REORDER_POINT, NO_SUPPLIER, need_day
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.compiled.prefetching import prefetch_planning
from lotwise.simulation.compiled.state import State, places_of_part
from lotwise.simulation.compiled.stock import close_supply, see_to_expiry
from lotwise.simulation.layout import NONE, next_priority


@kernel
def book_order(state: State, item: int, quantity: float, expected: float, due_day: int) -> int:
    """Make a firm order, and return its number."""
    counts = state.counts[0]
    number: int = counts.orders
    counts.orders += 1
    counts.open += 1
    order = state.orders[number]
    order.item_number = item
    order.quantity = quantity
    order.expected = expected
    order.due_day = due_day
    order.lot = NONE
    order.in_progress = False
    order.ended_at = np.inf
    order.watched_minutes = 0.0
    order.priority = 0
    order.supplier = NO_SUPPLIER
    order.first_stock_lot = NONE
    rule = state.planner.rules[item]
    if expected < 0:  # A reservation is never pulled in.
        order.booked_day = min(due_day, state.inputs.balance.shape[1] - 1)
        book(state.inputs, state.planner, item, order.booked_day, expected)
        return number
    if rule.ignores_backlog:
        state.planner.supplies[item].on_order += expected
    if due_day <= counts.today + state.rescheduling_days or rule.planning == BY_REORDER_POINT:
        order.booked_day = counts.today
    else:
        order.booked_day = min(due_day, state.inputs.balance.shape[1] - 1)  # That is beyond every horizon.
        if due_day < len(state.due_on):
            order.next_due = state.due_on[due_day]
            state.due_on[due_day] = number
    book_supply(state.inputs, state.planner, item, order.booked_day, expected)
    plan_by(state.inputs, item, counts.today)  # The order has left the plan.
    return number


@kernel
def number_lot(state: State, number: int, now: float) -> None:
    """Number the order as its item's next lot, which decides its draws and its priority."""
    order = state.orders[number]
    item = state.items[order.item_number]
    route = state.routes[order.item_number]
    order.lot = item.lots
    order.firm_at = now
    item.lots += 1
    if route.first_priority < route.end_priority:
        order.priority, item.phase = next_priority(
            state.tools.priorities, route.first_priority, route.end_priority, item.phase
        )


@kernel
def book_today(state: State, number: int) -> None:
    """Count on the supply from today, because it has arrived or can be pulled in."""
    order = state.orders[number]
    today = state.counts[0].today
    if order.booked_day > today and order.expected > 0:
        book_supply(state.inputs, state.planner, order.item_number, order.booked_day, -order.expected)
        book_supply(state.inputs, state.planner, order.item_number, today, order.expected)
        order.booked_day = today


@kernel
def book_arrival(state: State, number: int) -> None:
    order = state.orders[number]
    book_today(state, number)
    if state.planner.rules[order.item_number].ignores_backlog and order.expected > 0:
        state.planner.supplies[order.item_number].on_order -= order.expected
        plan_by(state.inputs, order.item_number, state.counts[0].today)
    close_supply(state, order.item_number, order.expected)


@kernel
def run_mrp(state: State) -> int:
    """Bring the inputs up to this midnight, plan, and return how many of the planner's orders become firm."""
    today = state.counts[0].today
    inputs = state.inputs
    count = 0
    number = state.due_on[today + state.rescheduling_days] if state.rescheduling_days else NONE
    while number != NONE:
        book_today(state, number)
        number = int(state.orders[number].next_due)
    items = state.parts.items[places_of_part(state)]
    for place in range(len(items)):
        item = items[place]
        if state.counts[0].is_large:
            prefetch_planning(state, items, place)
        if inputs.statuses[item].news_on <= today:
            inputs.statuses[item].news_on = _book_customers(state, item)
        if inputs.statuses[item].plan_on > today:
            continue
        carry_forward(inputs, item, today)
        balance = booked = inputs.balance[inputs.statuses[item].row, today:]
        has_forecast = state.routes[item].forecast != NONE and state.planner.rules[item].planning == BY_MRP
        is_daily = see_to_expiry(state, item) or has_forecast  # The open forecast changes, and the stock ages.
        if is_daily:
            balance = state.less_forecast[: state.planner.rules[item].reach]
            inputs.statuses[item].last_day = max(inputs.statuses[item].last_day, today + len(balance) - 1)
            for day in range(len(balance)):
                balance[day] = booked[day]
            if has_forecast:
                _take_off_forecast(state, item, balance)
        count = replan(inputs, state.planner, item, balance, today, count)
        if is_daily:
            plan_by(inputs, item, today + 1)
    reveal_late_requests(inputs, state.planner, today, state.planner.orders[:count])
    return count


@kernel
def next_busy_day(state: State, until: int) -> int:
    """Return the next day by whose MRP run anything happens in the part, or `until`."""
    counts = state.counts[0]
    tomorrow: int = counts.today + 1
    if state.rescheduling_days and counts.open:
        return tomorrow
    day = int(np.ceil(min(state.events[0].time / MINUTES_PER_DAY, until))) if counts.events else until
    for item in state.parts.items[places_of_part(state)]:
        if day <= tomorrow:
            break
        day = min(day, state.inputs.statuses[item].plan_on, state.inputs.statuses[item].news_on)
    return max(day, tomorrow)


@kernel
def _book_customers(state: State, item: int) -> int:
    """Book the item's new customer orders, and return the day on which MRP learns of its next one."""
    scenario = state.scenario
    order = state.items[item].next_arrival
    row = state.routes[item].forecast
    midnight = float(state.counts[0].today * MINUTES_PER_DAY)
    end = scenario.first_order[item + 1]
    beyond_every_horizon = state.inputs.balance.shape[1] - 1.0
    while order < end and scenario.arrival[order] <= midnight:
        due = scenario.due[order] / MINUTES_PER_DAY
        quantity = scenario.quantity[order]
        day = need_day(state.planner.rules[item].is_blind, min(due, beyond_every_horizon))
        book(state.inputs, state.planner, item, day, -quantity)
        if row != NONE and due + state.forecast_phase < state.ordered.shape[1] * state.forecast_days:
            state.ordered[row, (int(due) + state.forecast_phase) // state.forecast_days] += quantity
        order += 1
    state.items[item].next_arrival = order
    return int(np.ceil(scenario.arrival[order] / MINUTES_PER_DAY) if order < end else beyond_every_horizon)


@kernel
def _take_off_forecast(state: State, item: int, balance: Floats) -> None:
    today = state.counts[0].today + state.forecast_phase
    length = state.forecast_days
    row = state.routes[item].forecast
    last = (today + len(balance) - 1) // length
    for period in range(today // length, min(last + 1, state.ordered.shape[1])):
        days = period * length - today, (period + 1) * length - today, state.fence_days
        book_open_forecast(balance, days, state.scenario.forecasts[row, period], state.ordered[row, period])
