"""The compiled engine's stock: shipments to customers, and the lots of it that expire.

An item's lots are a list, with the first to expire in front. What has left the stock is taken off that list only
when somebody looks at it, so that issuing and shipping need not know of it.
"""

from lotwise.jit import kernel, optional_kernel
from lotwise.mrp.net_change import book
from lotwise.mrp.rules import NO_SHELF, TOLERANCE
from lotwise.mrp.shelf_life import put_on_shelf, put_supply_on_shelf
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.compiled.state import State, measured_minutes
from lotwise.simulation.layout import NONE

_DUST = 1e-9


@kernel
def change_stock(state: State, item: int, quantity: float, now: float) -> None:
    tally = state.tally[item]
    cursor = state.items[item]
    tally.held += max(0.0, tally.stock) * measured_minutes(state, cursor.changed_at, now)
    cursor.changed_at = now
    tally.stock += quantity


@kernel
def ship_until(state: State, item: int, now: float) -> None:
    """Make the item's shipments up to now, at the times when they would have happened.

    Shipping frees nothing, so a customer order needs no event. Call this before reading or changing the stock.
    """
    scenario = state.scenario
    tally = state.tally[item]
    cursor = state.items[item]
    while cursor.next_shipment < scenario.first_order[item + 1]:
        order = scenario.by_due[cursor.next_shipment]
        due = scenario.due[order]
        quantity = scenario.quantity[order]
        if due > now or tally.stock < quantity - TOLERANCE:
            return
        shipped_at = max(due, cursor.changed_at)
        change_stock(state, item, -quantity, shipped_at)
        cursor.next_shipment += 1
        tally.shipped += quantity
        tally.late += quantity * measured_minutes(state, due, shipped_at)
        if due >= state.measured_from:
            tally.orders_due += 1
            tally.orders_on_time += shipped_at == due
            tally.units_due += quantity
            tally.units_on_time += quantity * (shipped_at == due)


@kernel
def close_stock(state: State, item: int, end: float) -> None:
    scenario = state.scenario
    tally = state.tally[item]
    ship_until(state, item, end)
    change_stock(state, item, 0.0, end)
    for place in range(state.items[item].next_shipment, scenario.first_order[item + 1]):
        order = scenario.by_due[place]
        tally.late += scenario.quantity[order] * measured_minutes(state, scenario.due[order], end)
        if state.measured_from <= scenario.due[order] < end:
            tally.orders_due += 1
            tally.units_due += scenario.quantity[order]


@optional_kernel()
def write_off(state: State, item: int, now: float) -> None:
    """Take the lots whose day has come out of the stock."""
    if not state.routes[item].shelf_life:
        return
    _drop_used_lots(state, item)
    cursor = state.items[item]
    expired = 0.0
    while (
        cursor.first_stock_lot != NONE and state.stock_lots[cursor.first_stock_lot].expires_on <= now // MINUTES_PER_DAY
    ):
        expired += state.stock_lots[cursor.first_stock_lot].quantity
        cursor.first_stock_lot = _free(state, cursor.first_stock_lot)
    if expired:
        change_stock(state, item, -expired, now)
        book(state.inputs, state.planner, item, state.counts[0].today, -expired)
        state.tally[item].expired += expired
        state.tally[item].write_off_cost += expired * state.routes[item].unit_value * (now >= state.measured_from)


@kernel
def _drop_used_lots(state: State, item: int) -> None:
    cursor = state.items[item]
    used = -max(0.0, state.tally[item].stock)
    place = cursor.first_stock_lot
    while place != NONE:
        used += state.stock_lots[place].quantity
        place = state.stock_lots[place].next
    while cursor.first_stock_lot != NONE and state.stock_lots[cursor.first_stock_lot].quantity <= used + _DUST:
        used -= state.stock_lots[cursor.first_stock_lot].quantity
        cursor.first_stock_lot = _free(state, cursor.first_stock_lot)
    if cursor.first_stock_lot != NONE and used > 0:
        state.stock_lots[cursor.first_stock_lot].quantity -= used


@kernel
def _add_lot(state: State, item: int, expires_on: int, quantity: float) -> None:
    lots = state.stock_lots
    before = NONE
    after = state.items[item].first_stock_lot
    while after != NONE and lots[after].expires_on < expires_on:
        before = after
        after = lots[after].next
    if after != NONE and lots[after].expires_on == expires_on:
        lots[after].quantity += quantity
    elif before == NONE:
        state.items[item].first_stock_lot = _new_lot(state, expires_on, quantity, after)
    else:
        lots[before].next = _new_lot(state, expires_on, quantity, after)


@optional_kernel()
def load_stock_lots(state: State, number: int, item: int) -> None:
    """Give a transfer the lots that it is about to take of the item."""
    if not state.routes[item].shelf_life:
        return
    _drop_used_lots(state, item)
    order = state.orders[number]
    quantity = order.quantity
    place = state.items[item].first_stock_lot
    while place != NONE and quantity > _DUST:
        lot = state.stock_lots[place]
        order.first_stock_lot = _new_lot(state, lot.expires_on, min(quantity, lot.quantity), int(order.first_stock_lot))
        quantity -= lot.quantity
        place = lot.next


@optional_kernel()
def unload_stock_lots(state: State, number: int, item: int, quantity: float, now: float) -> None:
    """Add the lots that an order brings of an item. A shelf life runs from now, but a transfer has aged on its way."""
    if not state.routes[item].shelf_life or quantity <= 0:
        return
    _drop_used_lots(state, item)
    order = state.orders[number]
    was_sent = state.routes[order.item_number].is_transfer and order.lot != NONE
    expires_by = int((order.released_at if was_sent else now) // MINUTES_PER_DAY) + state.routes[item].shelf_life
    place = int(order.first_stock_lot)
    if place == NONE:
        _add_lot(state, item, expires_by, quantity)
    while place != NONE:
        expires_on = min(state.stock_lots[place].expires_on + state.routes[item].days_regained, expires_by)
        units = state.stock_lots[place].quantity * quantity / order.quantity
        place = _free(state, place)
        _add_lot(state, item, expires_on, units)


@optional_kernel()
def drop_stock_lots(state: State, number: int) -> None:
    """Give up the lots of a transfer that is still on its way as the run ends."""
    place = int(state.orders[number].first_stock_lot)
    while place != NONE:
        place = _free(state, place)


@optional_kernel(otherwise=False)
def see_to_expiry(state: State, item: int) -> bool:
    """Do what the item needs before each MRP run if it can expire, and return whether it can."""
    if not state.routes[item].shelf_life:
        return False
    now = float(state.counts[0].today * MINUTES_PER_DAY)
    ship_until(state, item, now)
    write_off(state, item, now)
    if state.planner.rules[item].shelf != NO_SHELF:
        _fill_shelf(state, item)
    return True


@optional_kernel()
def close_supply(state: State, item: int, quantity: float) -> None:
    """Count a supply that is booked by today as stock, which has an expiry of its own."""
    if state.planner.rules[item].shelf != NO_SHELF and quantity > 0:
        state.inputs.supplies[state.inputs.statuses[item].row, state.counts[0].today] -= quantity


@kernel
def _fill_shelf(state: State, item: int) -> None:
    """Tell MRP when the item's stock and open supplies expire."""
    rule = state.planner.rules[item]
    shelf = state.planner.shelves[rule.shelf]
    supplies = state.inputs.supplies[state.inputs.statuses[item].row]
    today = state.counts[0].today
    for day in range(len(shelf)):
        shelf[day].arriving = shelf[day].expiring = shelf[day].wasted = 0.0
    for day in range(max(0, today - 1), today):  # Such an item is planned each day, so nothing lies further back.
        supplies[today] += supplies[day]
        supplies[day] = 0.0
    for day in range(rule.reach):
        put_supply_on_shelf(shelf, rule, day, supplies[today + day])
    place = state.items[item].first_stock_lot
    while place != NONE:
        put_on_shelf(shelf, 0, state.stock_lots[place].expires_on - today, state.stock_lots[place].quantity)
        place = state.stock_lots[place].next


@kernel
def _new_lot(state: State, expires_on: int, quantity: float, following: int) -> int:
    counts = state.counts[0]
    place: int = counts.free_stock_lot
    if place == NONE:
        place = counts.stock_lots
        counts.stock_lots += 1
    else:
        counts.free_stock_lot = state.stock_lots[place].next
    lot = state.stock_lots[place]
    lot.expires_on = expires_on
    lot.quantity = quantity
    lot.next = following
    return place


@kernel
def _free(state: State, place: int) -> int:
    """Give up a lot, and return the next of its list."""
    following: int = state.stock_lots[place].next
    state.stock_lots[place].next = state.counts[0].free_stock_lot
    state.counts[0].free_stock_lot = place
    return following
