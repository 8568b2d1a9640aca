"""Net-change MRP, which plans only the items whose inputs changed, and starts the same orders as the full run.

An item's plan holds until something is booked within its reach, its reach moves on to a need, or an order is to start.
Until then, the needs of its planned orders stay booked with its components. An item without planned orders is left
alone for longer: until a shortage comes into sight.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lotwise.jit import Records, kernel, optional_kernel, record
from lotwise.mrp.planning import MAX_ORDERS_A_DAY, Planner, holds, plan_item, total
from lotwise.mrp.rules import NO_SHELF, TOLERANCE, Rule, is_hidden, is_late_request, need_of
from lotwise.plant.distributions import Floats

# An item has that `row` in the inputs, and so many `starts`. Nothing is booked for it before `first_day` or after
# `last_day`. If it has no planned orders, it is at least `slack` above its buffer on each day before `short_day`.
# MRP learns of its next customer order on the day `news_on`.
ITEM_STATUS = record(
    plan_on=np.int32,
    news_on=np.int32,
    first_day=np.int32,
    last_day=np.int32,
    starts=np.int32,
    row=np.uint32,
    short_day=np.int32,
    slack=np.float64,
)
START = record(day=np.int32, due=np.int32, quantity=np.float64, lots=np.float64)
_NEVER = 2**31 - 1
_MAX_DAYS_SOUGHT = 64


class MrpInputs(NamedTuple):
    """The inputs that net-change MRP keeps from day to day.

    `balance[row, day]` is an item's supply less its demand. `supplies` has the supply alone, of the items with days of
    cover or a shelf. `starts[n, row]` is the nth planned order of an item with components or by-products.
    """

    balance: Floats
    supplies: Floats
    statuses: Records
    starts: Records

    @classmethod
    def of(cls, planner: Planner, days: int, rows: NDArray[np.int64]) -> Self:
        """Return empty inputs in which each item has that row. Items that are never planned together may share one."""
        count = rows.max() + 1
        width = days + planner.horizon
        statuses = np.zeros(len(rows), ITEM_STATUS)
        statuses["row"] = rows
        starts = np.empty((MAX_ORDERS_A_DAY * planner.rules["reach"].max(), count), START)
        keeps_supplies = len(planner.shelves) or np.count_nonzero(planner.rules["cover_days"])
        return cls(np.zeros((count, width)), np.zeros((count if keeps_supplies else 0, width)), statuses, starts)


@kernel
def book(inputs: MrpInputs, planner: Planner, item: int, day: int, quantity: float) -> None:
    """Add a supply, or a negative demand, to the item's balance on a day that is not before its last plan."""
    status = inputs.statuses[item]
    inputs.balance[status.row, day] += quantity
    status.last_day = max(status.last_day, day)
    status.slack += min(quantity, 0.0) * (day < status.short_day)
    if status.slack < 0:
        plan_by(inputs, item, day - planner.rules[item].reach + 1)


@kernel
def book_supply(inputs: MrpInputs, planner: Planner, item: int, day: int, quantity: float) -> None:
    """Add an open supply to the item's balance, or take it out by a negative quantity."""
    book(inputs, planner, item, day, quantity)
    if planner.rules[item].cover_days or _has_shelf(planner, item):
        inputs.supplies[inputs.statuses[item].row, day] += quantity


@optional_kernel(otherwise=False)
def _has_shelf(planner: Planner, item: int) -> bool:
    return bool(planner.rules[item].shelf != NO_SHELF)


@optional_kernel(otherwise=False)
def _has_by_products(planner: Planner, item: int) -> bool:
    return bool(planner.rules[item].first_yield < planner.rules[item].end_yield)


@optional_kernel()
def book_by_products(planner: Planner, inputs: MrpInputs, item: int, due_day: int, quantity: float) -> None:
    """Book what orders for so many units of the item will yield."""
    rule = planner.rules[item]
    for line in planner.lines[rule.first_yield : rule.end_yield]:
        book_supply(
            inputs, planner, line.component, min(due_day, inputs.balance.shape[1] - 1), quantity * line.quantity
        )


@kernel
def plan_by(inputs: MrpInputs, item: int, day: int) -> None:
    """Have the item planned again on that day at the latest."""
    inputs.statuses[item].plan_on = min(inputs.statuses[item].plan_on, day)


@kernel
def carry_forward(inputs: MrpInputs, item: int, today: int) -> None:
    """Add what was due on earlier days to today. Those days are never read again."""
    status = inputs.statuses[item]
    balance = inputs.balance[status.row]
    balance[today] += total(balance, status.first_day, min(today, status.last_day + 1))
    status.first_day = today
    status.last_day = max(status.last_day, today)


@kernel
def replan(inputs: MrpInputs, planner: Planner, item: int, balance: Floats, today: int, count: int) -> int:
    """Do as `plan_item`, but add only the orders that become firm today. The caller makes them so, and books them."""
    rule = planner.rules[item]
    status = inputs.statuses[item]
    if not (status.starts or rule.cover_days or _has_shelf(planner, item)):
        days, status.slack = _days_to_shortage(rule, balance, status.last_day - today)
        status.short_day = min(today + days, _NEVER)
        status.plan_on = status.short_day - rule.sight + 1
        if days >= rule.sight:
            return count
    status.slack = -np.inf
    if rule.cover_days:
        supplies = inputs.supplies[inputs.statuses[item].row]
        planner.supplies[item].in_cover_period = total(supplies, today + 1, today + 1 + rule.cover_period)
    end = plan_item(planner, item, balance, status.last_day - today, today, count)
    later = count
    while later < end and planner.orders[later].start == rule.preparation_time:
        later += 1
    if _has_by_products(planner, item):
        _replan_by_products(planner, inputs, item, today, planner.orders[count:later], planner.orders[later:end])
    if rule.first_line < rule.end_line or _has_by_products(planner, item):
        _explode_changes(inputs, planner, item, today, planner.orders[count:end])
        _reveal(inputs, planner, item, today, planner.orders[count:later])
        _keep_starts(inputs, item, today, planner.orders[later:end])
    next_start = today + planner.orders[later].start if later < end else _NEVER
    if rule.cover_days or rule.fill_ahead:  # What lies within their reach counts otherwise with each day.
        next_start = today + 1
    status.plan_on = min(next_start, _next_need_in_sight(inputs, item, today, rule.sight))
    return later


@kernel
def _days_to_shortage(rule: Rule, balance: Floats, last_day: int) -> tuple[int, float]:
    """Return the first day on which the item may fall below its buffer, and the least that it is above it before."""
    spare = (-2 if rule.orders_at_the_point else 0.5) * TOLERANCE - rule.buffer
    slack = np.inf
    end = min(len(balance), rule.sight + _MAX_DAYS_SOUGHT)
    for day in range(min(end, last_day + 1)):
        spare += balance[day]
        if spare < 0:
            return day, slack
        slack = min(slack, spare)
    return _NEVER if last_day < end else end, slack


@optional_kernel()
def _replan_by_products(
    planner: Planner, inputs: MrpInputs, item: int, today: int, firm: Records, later: Records
) -> None:
    """Book the by-products of the new orders in place of the old plan's. One that is planned earlier sees firm ones."""
    rule = planner.rules[item]
    for line in planner.lines[rule.first_yield : rule.end_yield]:
        if line.component > item:
            for place in range(inputs.statuses[item].starts):
                old = inputs.starts[place, inputs.statuses[item].row]
                book_supply(inputs, planner, line.component, int(old.due), -old.lots * need_of(line, old.quantity))
            for order in later:
                quantity = order.lots * need_of(line, order.quantity)
                book_supply(inputs, planner, line.component, today + order.due, quantity)
    for order in firm:
        book_by_products(planner, inputs, item, today + order.due, order.lots * order.quantity)


@kernel
def _explode_changes(inputs: MrpInputs, planner: Planner, item: int, today: int, orders: Records) -> None:
    before = inputs.statuses[item].starts
    for place in range(max(before, len(orders))):
        old = inputs.starts[place, inputs.statuses[item].row]
        old_day, old_quantity, old_lots = (int(old.day), old.quantity, old.lots) if place < before else (0, 0.0, 0.0)
        day = 0
        quantity = 0.0
        lots = 0.0
        if place < len(orders) and not is_late_request(planner.rules[item], orders[place].due):
            day = today + orders[place].start
            quantity = orders[place].quantity
            lots = orders[place].lots
        if day != old_day or quantity != old_quantity or lots != old_lots:
            _book_needs(inputs, planner, item, old_day, old_quantity, -old_lots)
            _book_needs(inputs, planner, item, day, quantity, lots)


@kernel
def _book_needs(inputs: MrpInputs, planner: Planner, item: int, day: int, quantity: float, lots: float) -> None:
    """Book the needs of planned orders with the components that see those."""
    rule = planner.rules[item]
    if lots:
        for line in planner.lines[rule.first_line : rule.end_line]:
            if holds(planner, line, day) and not is_hidden(rule, planner.rules[line.component]):
                book(inputs, planner, line.component, day, -lots * need_of(line, quantity))


@kernel
def _reveal(inputs: MrpInputs, planner: Planner, item: int, today: int, firm: Records) -> None:
    """Book the needs of new firm orders with the other components. A blind one learns of them only tomorrow."""
    rule = planner.rules[item]
    for order in firm:
        for line in planner.lines[rule.first_line : rule.end_line]:
            component = planner.rules[line.component]
            if (
                is_hidden(rule, component)
                and holds(planner, line, today + order.start)
                and not is_late_request(rule, order.due)
            ):
                day = today + max(order.start, int(component.is_blind))
                book(inputs, planner, line.component, day, -order.lots * need_of(line, order.quantity))


@kernel
def reveal_late_requests(inputs: MrpInputs, planner: Planner, today: int, firm: Records) -> None:
    """Book the needs of the day's late requests, once all items have been planned without them."""
    for order in firm:
        rule = planner.rules[order.item_number]
        if is_late_request(rule, order.due):
            for line in planner.lines[rule.first_line : rule.end_line]:
                if holds(planner, line, today):
                    book(inputs, planner, line.component, today, -order.lots * need_of(line, order.quantity))


@kernel
def _keep_starts(inputs: MrpInputs, item: int, today: int, orders: Records) -> None:
    inputs.statuses[item].starts = len(orders)
    for place in range(len(orders)):
        start = inputs.starts[place, inputs.statuses[item].row]
        start.day = today + orders[place].start
        start.due = today + orders[place].due
        start.quantity = orders[place].quantity
        start.lots = orders[place].lots


@kernel
def _next_need_in_sight(inputs: MrpInputs, item: int, today: int, sight: int) -> int:
    """Return the day on which the item's sight may come to a need that lies beyond it today."""
    for day in range(today + sight, inputs.statuses[item].last_day + 1):
        if inputs.balance[inputs.statuses[item].row, day] < 0 or day > today + sight + _MAX_DAYS_SOUGHT:
            return day - sight + 1
    return _NEVER
