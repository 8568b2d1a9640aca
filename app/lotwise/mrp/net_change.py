"""Net-change MRP, which plans only the items whose inputs changed, and starts the same orders as the full run.

An item's plan holds until something is booked within its reach, its reach moves on to a need, or an order is to start.
Until then, the needs of its planned orders stay booked with its components.
"""

from typing import NamedTuple, Self

import numpy as np

from lotwise.jit import Records, kernel, record
from lotwise.mrp.planning import MAX_ORDERS_A_DAY, Planner, plan_item
from lotwise.mrp.rules import PERIOD
from lotwise.plant.distributions import Floats

# An item has so many `starts`, and nothing is booked for it before `first_day` or after `last_day`.
ITEM_STATUS = record(plan_on=np.int32, first_day=np.int32, last_day=np.int32, starts=np.int32)
START = record(day=np.int64, quantity=np.float64)
_NEVER = 2**31 - 1
_MAX_DAYS_SOUGHT = 64


class MrpInputs(NamedTuple):
    """The inputs that net-change MRP keeps from day to day.

    `balance[item, day]` is supply less demand. `starts[n, item]` is the nth planned order of an item with components.
    """

    balance: Floats
    statuses: Records
    starts: Records

    @classmethod
    def of(cls, planner: Planner, days: int) -> Self:
        items = len(planner.rules)
        horizon = planner.horizon
        starts = np.empty((MAX_ORDERS_A_DAY * horizon, items), START)
        return cls(np.zeros((items, days + horizon)), np.zeros(items, ITEM_STATUS), starts)


@kernel
def limit_reach_to_today(planner: Planner, slack_days: int) -> None:
    """Leave out the buckets that cannot change what starts today.

    A need matters only within the lead times of its item and those below it, and as far as their lot rules look.
    """
    rules = planner.rules
    for item in range(len(rules) - 1, -1, -1):
        rule = rules[item]
        below = 1
        for line in range(rule.first_line, rule.end_line):
            below = max(below, rules[planner.lines[line].component].reach)
        if rule.lot_rule <= PERIOD:
            lead = int(rule.lead_time * rule.stretch) + slack_days * rule.in_working_days
            rule.reach = min(rule.reach, lead + below + int(rule.lot_size * (rule.lot_rule == PERIOD)))


@kernel
def book(inputs: MrpInputs, planner: Planner, item: int, day: int, quantity: float) -> None:
    """Add a supply, or a negative demand, to the item's balance on a day that is not before its last plan."""
    inputs.balance[item, day] += quantity
    inputs.statuses[item].last_day = max(inputs.statuses[item].last_day, day)
    plan_by(inputs, item, day - planner.rules[item].reach + 1)


@kernel
def plan_by(inputs: MrpInputs, item: int, day: int) -> None:
    """Have the item planned again on that day at the latest."""
    inputs.statuses[item].plan_on = min(inputs.statuses[item].plan_on, day)


@kernel
def carry_forward(inputs: MrpInputs, item: int, today: int) -> None:
    """Move what was due on earlier days to today."""
    status = inputs.statuses[item]
    balance = inputs.balance[item]
    overdue = 0.0
    for day in range(status.first_day, today):
        overdue += balance[day]
        balance[day] = 0.0
    balance[today] += overdue
    status.first_day = today


@kernel
def replan(inputs: MrpInputs, planner: Planner, item: int, balance: Floats, today: int, count: int) -> int:
    """Do as `plan_item`, but add only the orders that start today. The caller makes those firm, and books them."""
    end = plan_item(planner, item, balance, today, count)
    later = count
    while later < end and planner.orders[later].start == 0:
        later += 1
    if planner.rules[item].first_line < planner.rules[item].end_line:
        _explode_changes(inputs, planner, item, today, planner.orders[count:end])
        _keep_starts(inputs, item, today, planner.orders[later:end])
    next_start = today + planner.orders[later].start if later < end else _NEVER
    inputs.statuses[item].plan_on = min(next_start, _next_need_in_reach(inputs, item, today, planner.rules[item].reach))
    return later


@kernel
def _explode_changes(inputs: MrpInputs, planner: Planner, item: int, today: int, orders: Records) -> None:
    before = inputs.statuses[item].starts
    for place in range(max(before, len(orders))):
        old = inputs.starts[place, item]
        old_day, old_quantity = (old.day, old.quantity) if place < before else (0, 0.0)
        day = 0
        quantity = 0.0
        if place < len(orders):
            day = today + orders[place].start
            quantity = orders[place].lots * orders[place].quantity
        if day != old_day or quantity != old_quantity:
            _book_needs(inputs, planner, item, old_day, -old_quantity)
            _book_needs(inputs, planner, item, day, quantity)


@kernel
def _book_needs(inputs: MrpInputs, planner: Planner, item: int, day: int, quantity: float) -> None:
    if quantity:
        for line in range(planner.rules[item].first_line, planner.rules[item].end_line):
            book(inputs, planner, planner.lines[line].component, day, -quantity * planner.lines[line].quantity)


@kernel
def _keep_starts(inputs: MrpInputs, item: int, today: int, orders: Records) -> None:
    inputs.statuses[item].starts = len(orders)
    for place in range(len(orders)):
        start = inputs.starts[place, item]
        start.day = today + orders[place].start
        start.quantity = orders[place].lots * orders[place].quantity


@kernel
def _next_need_in_reach(inputs: MrpInputs, item: int, today: int, reach: int) -> int:
    """Return the day on which the item's reach may come to a need that lies beyond it today."""
    for day in range(today + reach, inputs.statuses[item].last_day + 1):
        if inputs.balance[item, day] < 0 or day > today + reach + _MAX_DAYS_SOUGHT:
            return day - reach + 1
    return _NEVER
