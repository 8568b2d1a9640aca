"""Stock and customers.

A customer order is no event here. Shipping frees nothing, so an item's shipments can be caught up on, at the
times when they would have happened, whenever something is about to read or change its stock.
"""

from lotwise.jit import kernel
from lotwise.mrp.rules import TOLERANCE
from lotwise.simulation.compiled.state import State, measured_minutes


@kernel
def change_stock(state: State, item: int, quantity: float, now: float) -> None:
    tally, cursor = state.tally[item], state.items[item]
    tally.held += max(0.0, tally.stock) * measured_minutes(state, cursor.changed_at, now)
    cursor.changed_at = now
    tally.stock += quantity


@kernel
def ship_until(state: State, item: int, now: float) -> None:
    """Make the item's shipments up to now, at the times when they would have happened.

    Shipping frees nothing, so a customer order needs no event. Call this before reading or changing the stock.
    """
    scenario, tally, cursor = state.scenario, state.tally[item], state.items[item]
    while cursor.next_shipment < scenario.first_order[item + 1]:
        order = scenario.by_due[cursor.next_shipment]
        due, quantity = scenario.due[order], scenario.quantity[order]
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


@kernel
def close_stock(state: State, item: int, end: float) -> None:
    scenario, tally = state.scenario, state.tally[item]
    ship_until(state, item, end)
    change_stock(state, item, 0.0, end)
    for place in range(state.items[item].next_shipment, scenario.first_order[item + 1]):
        order = scenario.by_due[place]
        tally.late += scenario.quantity[order] * measured_minutes(state, scenario.due[order], end)
        tally.orders_due += state.measured_from <= scenario.due[order] < end
