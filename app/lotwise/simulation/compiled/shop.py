"""The way of a firm order: release, routing or supplier, stock."""

from lotwise.jit import kernel
from lotwise.mrp.planning import TOLERANCE
from lotwise.simulation.compiled.queues import append, insert_by_age, schedule, take_next_event
from lotwise.simulation.compiled.state import NONE, State, measured_minutes
from lotwise.simulation.compiled.stock import change_stock, ship_until


@kernel
def work_until(state: State, time: float) -> None:
    while state.counts[0].events > 0 and state.events[0].time <= time:
        now, number = take_next_event(state)
        order = state.orders[number]
        end_step = state.routes[order.item_number].end_step
        if order.step < end_step:
            _free_machine(state, state.steps[order.step].work_center, now)
            order.step += 1
        if order.step < end_step:
            _ask_for_machine(state, number, now)
        else:
            _receive(state, number, now)


@kernel
def try_release(state: State, number: int, now: float) -> None:
    """Release the order, or queue it for a component that it lacks: until that arrives, no new try can succeed."""
    order = state.orders[number]
    rule, route, tally = state.rules[order.item_number], state.routes[order.item_number], state.tally[order.item_number]
    for line in range(rule.first_line, rule.end_line):
        component = state.lines[line].component
        ship_until(state, component, now)
        if state.tally[component].stock < order.quantity * state.lines[line].quantity - TOLERANCE:
            insert_by_age(state.short_of, component, state.orders, number)
            return
    for line in range(rule.first_line, rule.end_line):
        component, quantity = state.lines[line].component, order.quantity * state.lines[line].quantity
        change_stock(state, component, -quantity, now)
        state.tally[component].issued += quantity

    order.released_at, order.in_progress, order.step = now, True, route.first_step
    tally.released += order.quantity
    tally.releases += now >= state.measured_from
    if route.first_step < route.end_step:
        _ask_for_machine(state, number, now)
    else:
        schedule(state, now + _minutes(state, route.supply, order.lot), number)


@kernel
def count_time_in_shop(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    if state.routes[order.item_number].made:
        state.tally[order.item_number].held += order.quantity * measured_minutes(state, order.released_at, now)


@kernel
def _ask_for_machine(state: State, number: int, now: float) -> None:
    work_center = state.steps[state.orders[number].step].work_center
    if state.idle_machines[work_center] > 0:
        state.idle_machines[work_center] -= 1
        _start_step(state, number, now)
    else:
        append(state.machine_queues, work_center, state.orders, number)


@kernel
def _free_machine(state: State, work_center: int, now: float) -> None:
    queue = state.machine_queues[work_center]
    number = queue.first
    if number == NONE:
        state.idle_machines[work_center] += 1
    else:
        queue.first = state.orders[number].next
        _start_step(state, number, now)


@kernel
def _start_step(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    step = state.steps[order.step]
    setup_minutes = _minutes(state, step.setup, order.lot)
    if now >= state.measured_from:
        state.tally[order.item_number].setup_cost += setup_minutes * step.setup_cost_per_minute
    schedule(state, now + (setup_minutes + order.quantity * _minutes(state, step.run, order.lot)), number)


@kernel
def _receive(state: State, number: int, now: float) -> None:
    order, today = state.orders[number], state.counts[0].today
    item = order.item_number
    order.in_progress = False
    count_time_in_shop(state, number, now)
    if order.due_day > today:
        state.balance[item, order.due_day] -= order.quantity
        state.balance[item, today] += order.quantity

    ship_until(state, item, now)
    change_stock(state, item, order.quantity, now)
    state.tally[item].received += order.quantity

    # Overdue customers are served first all the same: each try begins by catching up on shipments.
    waiting = state.short_of[item].first
    state.short_of[item].first = NONE
    while waiting != NONE:
        younger = state.orders[waiting].next
        try_release(state, waiting, now)
        waiting = younger


@kernel
def _minutes(state: State, timing: int, lot: int) -> float:
    first = state.scenario.first_minutes
    return float(state.scenario.minutes[min(first[timing] + lot, first[timing + 1] - 1)])
