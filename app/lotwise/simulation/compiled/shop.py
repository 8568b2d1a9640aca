"""The flow of material: a firm order's release, routing or supplier and receipt."""

from typing import Any

from lotwise.jit import Records, kernel, optional_kernel
from lotwise.mrp.net_change import book, book_by_products, book_supply
from lotwise.mrp.planning import holds
from lotwise.mrp.rules import TOLERANCE, expected_good, need_of, scrapped
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.compiled.mrp_inputs import book_arrival, book_order, number_lot
from lotwise.simulation.compiled.prefetching import LARGE_PART, prefetch_events
from lotwise.simulation.compiled.state import (
    DISPATCH,
    FREE,
    State,
    append,
    close_gap,
    count_queue_step,
    measured_minutes,
    places_of_part,
    schedule,
    take_next_event,
)
from lotwise.simulation.compiled.stock import (
    change_stock,
    close_supply,
    load_stock_lots,
    ship_until,
    unload_stock_lots,
    write_off,
)
from lotwise.simulation.compiled.supply import buy, choose_work_center, is_transfer, leave_work_center, split_off
from lotwise.simulation.compiled.work_centers import (
    ask_for_machine,
    dispatch,
    dispatch_tools,
    drawn_minutes,
    free_machine,
    handle_tool_event,
    join_batch_queue,
    open_tools,
)
from lotwise.simulation.layout import NONE
from lotwise.simulation.working_time import minutes_to_supply


@kernel
def _wait_for(state: State, component: int, number: int, need: float) -> None:
    """Queue the order for a component, behind the older ones."""
    queue = state.short_of[component]
    orders = state.orders
    queue.min_need = need if queue.first == NONE else min(queue.min_need, need)
    if queue.first == NONE or queue.last < number:
        append(state.short_of, component, orders, number)
    elif number < queue.first:
        orders[number].next = queue.first
        queue.first = number
    else:
        older = queue.first
        while orders[older].next < number and count_queue_step(state):
            older = orders[older].next
        orders[number].next = orders[older].next
        orders[older].next = number


@kernel
def _requeue(state: State, component: int, first: int, last: int, min_need: float) -> None:
    """Put back the untried rest of a component's queue. All that have joined it meanwhile are older."""
    queue = state.short_of[component]
    if queue.first == NONE:
        queue.first = first
    else:
        state.orders[queue.last].next = first
        min_need = min(min_need, queue.min_need)  # The rest of a transfer needs less than the whole did.
    queue.last = last
    queue.min_need = min_need


@kernel
def open_shop(state: State) -> None:
    """Begin a part's day 0, in the room that the part before has left."""
    counts = state.counts[0]
    part = state.parts.spans[counts.part]
    counts.today = counts.orders = counts.open = counts.events = counts.planned = counts.placed = 0
    counts.has_transfers = False
    counts.is_large = part.end_item - part.first_item >= LARGE_PART
    open_tools(state)
    _fill(state.due_on, NONE)
    for item in state.parts.items[places_of_part(state)]:
        row = state.inputs.statuses[item].row
        if counts.part:
            _fill(state.inputs.balance[row], 0)
            if len(state.inputs.supplies):
                _fill(state.inputs.supplies[row], 0)
        state.short_of[item].first = NONE
        counts.has_transfers |= state.routes[item].is_transfer
        state.inputs.balance[row, 0] = state.tally[item].stock
        state.items[item].next_arrival = state.items[item].next_shipment = state.scenario.first_order[item]
    for supply in state.parts.supplies[part.first_supply : part.end_supply]:
        item = supply.item_number
        is_in_shop = supply.place != NONE
        expected = expected_good(state.planner.rules[item], supply.quantity) if is_in_shop else supply.quantity
        number = book_order(state, item, supply.quantity, expected, supply.due_day)
        book_by_products(state.planner, state.inputs, item, supply.due_day, max(0.0, supply.quantity))
        if is_in_shop:
            number_lot(state, number, 0.0)
            state.orders[number].priority = supply.priority
            begin_order(state, number, state.routes[item].first_step + supply.place, 0.0)
            queue_for_step(state, number, 0.0)
        else:
            begin_order(state, number, state.routes[item].end_step, 0.0)
            schedule(state, float(supply.due_day * MINUTES_PER_DAY), number)


@kernel
def _fill(values: Records, value: int) -> None:
    for place in range(len(values)):
        values[place] = value


@kernel
def work_until(state: State, time: float) -> None:
    """Handle the events up to that time. A work centre that dispatches at that very time waits for the MRP run."""
    first = state.events[0]
    while state.counts[0].events > 0 and (first.time < time or (first.time == time and first.order < FREE)):
        now, number = take_next_event(state)
        if state.counts[0].is_large:
            prefetch_events(state)
        if number >= FREE:
            _handle_center_event(state, number, now)
        elif state.orders[number].in_progress:
            _end_step(state, number, now)
        else:  # Its preparation time is over.
            start_order(state, number, now)
        close_gap(state)


@kernel
def queue_for_step(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    order.operation = order.step
    choose_work_center(state, number, now)
    if state.steps[order.operation].batch_queue == NONE:
        ask_for_machine(state, number, now)
    else:
        join_batch_queue(state, number, now)


@kernel
def start_order(state: State, number: int, now: float) -> None:
    """Try to release a firm order for the first time, and count the components that it finds short."""
    order = state.orders[number]
    rule = state.planner.rules[order.item_number]
    _try_release(state, number, now)
    if now >= state.measured_from:
        for line in state.planner.lines[rule.first_line : rule.end_line]:
            if not holds(state.planner, line, _start_day(order)):
                continue
            tally = state.tally[line.component]
            tally.calls += 1
            if not order.in_progress:
                ship_until(state, line.component, now)
                tally.short += tally.stock < need_of(line, order.quantity) - TOLERANCE


@kernel
def _try_release(state: State, number: int, now: float) -> None:
    """Release the order, or queue it for a component that it lacks: until that arrives, no new try can succeed."""
    order = state.orders[number]
    lines = state.planner.lines
    item = order.item_number
    rule = state.planner.rules[item]
    route = state.routes[item]
    tally = state.tally[item]
    day = _start_day(order)
    for line in range(rule.first_line, rule.end_line):
        component = lines[line].component
        need = need_of(lines[line], order.quantity)
        ship_until(state, component, now)
        if state.tally[component].stock < need - TOLERANCE and holds(state.planner, lines[line], day):
            part = NONE
            if is_transfer(state, item):
                part, need = split_off(state, number, state.tally[component].stock)
            _wait_for(state, component, number, need)
            if part == NONE:
                return
            number = part
            order = state.orders[number]
    for line in range(rule.first_line, rule.end_line):
        component = lines[line].component
        quantity = need_of(lines[line], order.quantity) * holds(state.planner, lines[line], day)
        if is_transfer(state, item):
            load_stock_lots(state, number, component)
        change_stock(state, component, -quantity, now)
        state.tally[component].issued += quantity

    begin_order(state, number, route.first_step, now)
    tally.releases += now >= state.measured_from
    if route.first_step < route.end_step:
        queue_for_step(state, number, now)
    else:
        minutes = drawn_minutes(state, route.supply + buy(state, number, now), order.lot)
        schedule(state, now + minutes_to_supply(route, state.shifts, now, minutes), number)


@kernel
def _start_day(order: Any) -> int:
    return int(order.firm_at * (1 / MINUTES_PER_DAY) + 0.5)


@kernel
def begin_order(state: State, number: int, step: int, now: float) -> None:
    order = state.orders[number]
    order.released_at = now
    order.in_progress = True
    order.step = step
    state.tally[order.item_number].released += order.quantity
    state.items[order.item_number].in_shop += order.quantity
    state.items[order.item_number].in_shop_since += order.quantity * now


@kernel
def count_time_in_shop(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    if (state.routes[order.item_number].made or is_transfer(state, order.item_number)) and order.quantity > 0:
        held = order.quantity * measured_minutes(state, order.released_at, now)
        state.tally[order.item_number].held += held
        state.tally[order.item_number].held_in_shop += held


@kernel
def _end_step(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    end_step = state.routes[order.item_number].end_step
    if order.step < end_step:
        step = state.steps[order.operation]
        leave_work_center(state, number)
        if step.batch_queue == NONE:  # A tool's machine is freed by an event of its own.
            if step.work_center == state.watched_center:
                order.watched_minutes += now - order.queued_at
            free_machine(state, step.work_center, now)
        order.step += 1
    if order.step < end_step:
        queue_for_step(state, number, now)
    else:
        _receive(state, number, now)


@kernel
def _handle_center_event(state: State, event: int, now: float) -> None:
    center = event - DISPATCH
    if center < 0:
        handle_tool_event(state, event, now)
    elif state.tools.centers[center].first_queue < state.tools.centers[center].end_queue:
        dispatch_tools(state, center, now)
    else:
        dispatch(state, center, now)


@kernel
def _receive(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    item = order.item_number
    good = order.quantity
    order.in_progress = False
    order.ended_at = now
    state.counts[0].open -= 1
    state.items[item].in_shop -= order.quantity
    state.items[item].in_shop_since -= order.quantity * order.released_at
    count_time_in_shop(state, number, now)
    book_arrival(state, number)
    if now >= state.measured_from and order.lot != NONE:
        tally = state.tally[item]
        tally.arrivals += 1
        tally.late_arrivals += now >= (order.due_day + 1) * MINUTES_PER_DAY
        tally.flow += now - order.firm_at
        tally.waited += order.released_at - order.firm_at
    if state.planner.rules[item].started_per_good != 1 and order.lot != NONE:
        lost = scrapped(state.planner.rules[item], state.items[item].finished, order.quantity)
        good -= lost
        state.items[item].finished += order.quantity
        state.tally[item].scrapped += lost
        book(state.inputs, state.planner, item, state.counts[0].today, good - order.expected)

    state.tally[item].received += good
    _put_away(state, number, item, good, now)
    _receive_by_products(state, number, now)


@optional_kernel()
def _receive_by_products(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    rule = state.planner.rules[order.item_number]
    today = state.counts[0].today
    for place in range(rule.first_yield, rule.end_yield if order.quantity > 0 else 0):
        by_product = state.planner.lines[place].component
        quantity = order.quantity * state.planner.lines[place].quantity
        if order.due_day > today:
            booked_day = min(order.due_day, state.inputs.balance.shape[1] - 1)
            book_supply(state.inputs, state.planner, by_product, booked_day, -quantity)
            book_supply(state.inputs, state.planner, by_product, today, quantity)
        close_supply(state, by_product, quantity)
        state.tally[by_product].yielded += quantity
        _put_away(state, number, by_product, quantity, now)


@kernel
def _put_away(state: State, number: int, item: int, quantity: float, now: float) -> None:
    """Add what an order brings of an item to the stock."""
    ship_until(state, item, now)
    unload_stock_lots(state, number, item, quantity, now)
    change_stock(state, item, quantity, now)
    write_off(state, item, now)
    _release_waiting(state, item, now)


@kernel
def _release_waiting(state: State, item: int, now: float) -> None:
    """Try the orders that wait for the item. Overdue customers come first, since each try catches up on shipments."""
    queue = state.short_of[item]
    waiting = queue.first
    last = queue.last
    min_need = queue.min_need
    queue.first = NONE
    while waiting != NONE and state.tally[item].stock >= min_need - TOLERANCE and count_queue_step(state):
        younger = state.orders[waiting].next
        _try_release(state, waiting, now)
        waiting = younger
    if waiting != NONE:
        _requeue(state, item, waiting, last, min_need)
