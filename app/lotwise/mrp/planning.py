"""One MRP run: netting, lot sizing, backward scheduling and BOM explosion (docs/background/model.md).

Its input is `balance[item, days from today]`: open orders minus requirements, with the stock on hand and all that is
overdue in today's column.
"""

from typing import NamedTuple, Self

import numpy as np

from lotwise.jit import Records, entry_point, kernel, record
from lotwise.mrp.rules import LOOKAHEAD, PERIOD, TOLERANCE, Rule, choose_covers, expected_good, order_quantity, to_start
from lotwise.plant.distributions import Floats

# There are as many `lots` of this quantity. `start` and `due` count days from today.
PLANNED_ORDER = record(item_number=np.int64, quantity=np.float64, lots=np.float64, start=np.int64, due=np.int64)
# Row n has the number of working days `before` day n, and the `nth` working day, counted from 0.
WORKDAY = record(before=np.int64, nth=np.int64)
# A day's need takes some lots of the largest size, and one for the rest.
MAX_ORDERS_A_DAY = 2


class Planner(NamedTuple):
    """The arrays that an MRP run reads and works in."""

    rules: Records
    lines: Records
    workdays: Records
    lookahead: Records
    orders: Records

    @classmethod
    def of(cls, rules: Records, lines: Records, workdays: Records, horizon: int) -> Self:
        orders = np.empty(MAX_ORDERS_A_DAY * len(rules) * horizon, PLANNED_ORDER)
        return cls(rules, lines, workdays, np.empty(horizon + 1, LOOKAHEAD), orders)

    @property
    def horizon(self) -> int:
        return len(self.lookahead) - 1

    def empty_balance(self) -> Floats:
        return np.zeros((len(self.rules), self.horizon))


@entry_point
def planned_orders(planner: Planner, balance: Floats, today: int) -> Records:
    """Return the orders of a full (regenerative) run, and add their needs to their components' balance."""
    count = 0
    for item in range(len(planner.rules)):
        rule = planner.rules[item]
        first = count
        count = plan_item(planner, item, balance[item], today, first)
        for order in planner.orders[first:count]:
            for line in planner.lines[rule.first_line : rule.end_line]:
                balance[line.component, order.start] -= order.lots * order.quantity * line.quantity
    return planner.orders[:count]


@kernel
def plan_item(planner: Planner, item: int, balance: Floats, today: int, count: int) -> int:
    """Add the item's orders, by start, to the planner's `count` earlier ones, and return the new count."""
    rule = planner.rules[item]
    lookahead = planner.lookahead
    if rule.lot_rule >= PERIOD:
        _look_ahead(rule, balance, lookahead)
    spare = -rule.safety_stock
    for due in range(rule.reach):
        spare += balance[due]
        if spare >= -TOLERANCE:
            continue
        later = lookahead[lookahead[due].last].short - lookahead[due].short if rule.lot_rule >= PERIOD else 0.0
        start = _start_day(rule, planner.workdays, today, due)
        if rule.largest < np.inf:
            good = expected_good(rule, rule.largest)
            lots = np.floor((later - spare - TOLERANCE) / good)
            if lots > 0:
                count = _add_order(planner, count, item, rule.largest, lots, start, due)
                spare += lots * good
        quantity = order_quantity(rule, to_start(rule, later - spare))
        count = _add_order(planner, count, item, quantity, 1.0, start, due)
        spare += expected_good(rule, quantity)
    return count


@kernel
def _look_ahead(rule: Rule, balance: Floats, lookahead: Records) -> None:
    spare = -rule.safety_stock
    short = 0.0
    for day in range(rule.reach):
        spare += balance[day]
        need = -spare - short if -spare - short > TOLERANCE else 0.0
        short += need
        lookahead[day].need = need
        lookahead[day].short = short
    choose_covers(rule, lookahead)


@kernel
def _start_day(rule: Rule, workdays: Records, today: int, due: int) -> int:
    if not rule.in_working_days:
        return int(max(0, due - rule.lead_time))
    # With no lead time, an order starts on its due day if that is a working day, or else on the last before it.
    nth = workdays[today + due].before - rule.lead_time if rule.lead_time else workdays[today + due + 1].before - 1
    return int(max(0, workdays[nth].nth - today)) if nth >= 0 else 0


@kernel
def _add_order(planner: Planner, count: int, item: int, quantity: float, lots: float, start: int, due: int) -> int:
    if start == 0 and count and lots == 1:
        # What starts today is one order, due at the first need, as far as the largest lot allows.
        last = planner.orders[count - 1]
        if last.item_number == item and last.quantity + quantity <= planner.rules[item].largest + TOLERANCE:
            last.quantity += quantity
            return count
    order = planner.orders[count]
    order.item_number = item
    order.quantity = quantity
    order.lots = lots
    order.start = start
    order.due = due
    return count + 1


@kernel
def book_open_forecast(balance: Floats, days: tuple[int, int, int], forecast: float, ordered: float) -> None:
    """Take what is open of a period's forecast off one item's balance.

    `days` are the period's first, the first after it, and the first past the demand fence.

    Orders that are due in the period consume its forecast, and the share of the days gone by lapses.
    """
    first, end, fence = days
    begin = max(first, fence)
    if begin < end and ordered < forecast:
        daily = min(forecast / (end - first), (forecast - ordered) / (end - begin))
        for day in range(begin, min(end, len(balance))):
            balance[day] -= daily
