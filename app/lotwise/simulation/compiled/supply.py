"""The compiled engine's further rules for an order: transfers in parts, prices, alternatives and overtime."""

import numpy as np

from lotwise.jit import optional_kernel
from lotwise.mrp.rules import NO_SUPPLIER
from lotwise.simulation.choices import (
    choose_operation,
    count_backlog,
    part_to_send,
    planned_end,
    price_tier,
    smallest_part,
)
from lotwise.simulation.compiled.state import State
from lotwise.simulation.layout import NONE
from lotwise.simulation.working_time import minutes_with_overtime


@optional_kernel(otherwise=False)
def is_transfer(state: State, item: int) -> bool:
    return bool(state.routes[item].is_transfer)


@optional_kernel(otherwise=(NONE, 0.0))
def split_off(state: State, number: int, stock: float) -> tuple[int, float]:
    """Make an order of the part of a transfer that can leave now.

    Return its number, or NONE, and the stock with which more of the transfer could leave.
    """
    rest = state.orders[number]
    rule = state.planner.rules[rest.item_number]
    counts = state.counts[0]
    quantity = part_to_send(rule, stock)
    new = NONE
    if quantity and counts.orders < len(state.orders):
        new = counts.orders
        counts.orders += 1
        counts.open += 1
        state.orders[new] = rest
        part = state.orders[new]
        part.quantity = quantity
        part.expected = rest.expected * quantity / rest.quantity
        rest.quantity -= quantity
        rest.expected -= part.expected
        rest.next_due = new
    return new, min(rest.quantity, smallest_part(rule))


@optional_kernel(otherwise=0)
def buy(state: State, number: int, now: float) -> int:
    """Pay for an order, and return its supplier's place among those of its item."""
    order = state.orders[number]
    if order.supplier == NO_SUPPLIER:
        return 0
    tally = state.tally[order.item_number]
    tier = price_tier(state.prices, state.planner.suppliers[order.supplier], order.quantity)
    tally.price_cost += order.quantity * tier.premium * (now >= state.measured_from)
    tally.discounted += order.quantity * tier.discount
    return int(order.supplier - state.planner.rules[order.item_number].first_supplier)


@optional_kernel()
def choose_work_center(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    if state.steps[order.step].counts_backlog:
        order.operation = choose_operation(
            state.steps, state.centers, state.machines, state.shifts, int(order.step), order.quantity, now
        )
        count_backlog(state.steps[order.operation], state.machines, order.quantity, 1)


@optional_kernel()
def leave_work_center(state: State, number: int) -> None:
    order = state.orders[number]
    if state.steps[order.operation].counts_backlog:
        count_backlog(state.steps[order.operation], state.machines, order.quantity, -1)


@optional_kernel(otherwise=np.inf)
def work_overtime(state: State, number: int, work: float, minutes: float, now: float) -> float:
    """Give overtime to a step that would take so many `minutes`, if it is behind, and return its new ones.

    Without overtime, they are infinite.
    """
    order = state.orders[number]
    place = state.steps[order.operation].work_center
    center = state.centers[place]
    if center.first_long_shift == center.first_shift:
        return np.inf
    if now + minutes <= planned_end(state.planner.rules[order.item_number], order.due_day, order.firm_at):
        return np.inf
    shorter, overtime = minutes_with_overtime(state.shifts, center, now, work)
    if now >= state.measured_from:
        state.tally[order.item_number].overtime_cost += overtime * center.overtime_cost_per_minute
        state.center_tally[place].overtime += overtime
    return shorter
