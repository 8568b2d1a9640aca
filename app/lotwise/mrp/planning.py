"""One MRP run: netting, lot sizing, backward scheduling and BOM explosion (docs/background/model.md).

Its input is `balance[item, days from today]`: open orders minus requirements, with the stock on hand and all that is
overdue in today's column.
"""

from typing import NamedTuple, Self

import numpy as np

from lotwise.jit import Records, entry_point, kernel, record
from lotwise.mrp.rules import (
    BY_REORDER_POINT,
    FIXED,
    LOOKAHEAD,
    TO_ORDER,
    TOLERANCE,
    UP_TO,
    Rule,
    choose_covers,
    expected_good,
    is_hidden,
    is_late_request,
    joins_needs,
    need_of,
    order_quantity,
    refill,
    to_start,
    whole_lead_days,
)
from lotwise.plant.distributions import Floats

# There are as many `lots` of this quantity. `start` and `due` count days from today.
PLANNED_ORDER = record(item_number=np.int64, quantity=np.float64, lots=np.float64, start=np.int64, due=np.int64)
# Row n has the number of working days `before` day n, and the `nth` working day, counted from 0.
WORKDAY = record(before=np.int64, nth=np.int64)
# A balance does not tell an item's supplies from its needs. So much is `on_order`, and so much `in_cover_period`.
SUPPLIES = record(on_order=np.float64, in_cover_period=np.float64)
# A day's need takes some lots of the largest size, and one for the rest.
MAX_ORDERS_A_DAY = 2
_UNSEEN = 2**31 - 1


class Planner(NamedTuple):
    """The arrays that an MRP run reads and works in."""

    rules: Records
    lines: Records
    workdays: Records
    lookahead: Records
    orders: Records
    supplies: Records

    @classmethod
    def of(cls, rules: Records, lines: Records, workdays: Records, horizon: int) -> Self:
        orders = np.empty(MAX_ORDERS_A_DAY * len(rules) * horizon, PLANNED_ORDER)
        return cls(rules, lines, workdays, np.empty(horizon + 1, LOOKAHEAD), orders, np.zeros(len(rules), SUPPLIES))

    @property
    def horizon(self) -> int:
        return len(self.lookahead) - 1

    def empty_balance(self) -> Floats:
        """Return the balance of a new run, and forget the supplies of the last."""
        self.supplies.fill(0)
        return np.zeros((len(self.rules), self.horizon))

    def book_supply(self, balance: Floats, item: int, day: int, quantity: float) -> None:
        """Add an open supply to the balance, on the day from which planning counts on it."""
        self.supplies["on_order"][item] += quantity
        if 0 < day <= self.rules["cover_period"][item]:
            self.supplies["in_cover_period"][item] += quantity
        if day < self.horizon:
            balance[item, max(0, day)] += quantity


@entry_point
def planned_orders(planner: Planner, balance: Floats, today: int) -> Records:
    """Return the orders of a full (regenerative) run, and add their needs to their components' balance."""
    count = 0
    for item in range(len(planner.rules)):
        rule = planner.rules[item]
        first = count
        count = plan_item(planner, item, balance[item], today, first)
        for order in planner.orders[first:count]:
            if is_late_request(rule, order.due):
                continue
            for line in planner.lines[rule.first_line : rule.end_line]:
                day = _day_of_need(rule, planner.rules[line.component], order.start)
                if day < balance.shape[1]:
                    balance[line.component, day] -= order.lots * need_of(line, order.quantity)
    return planner.orders[:count]


@kernel
def _day_of_need(parent: Rule, component: Rule, start: int) -> int:
    """Return the day on which the component's balance shows what an order of the parent takes."""
    if not is_hidden(parent, component):
        return start
    firm_on = start - parent.preparation_time
    if firm_on == 0 and not component.is_blind:
        return start
    # Booked there, the need enters the component's window on the day that the order becomes firm.
    is_projected = component.projects and component.planning == BY_REORDER_POINT and not component.is_blind
    return int(max(start, firm_on + component.window)) if is_projected else _UNSEEN


@kernel
def plan_item(planner: Planner, item: int, balance: Floats, today: int, count: int) -> int:
    """Add the item's orders, by start, to the planner's `count` earlier ones, and return the new count."""
    rule = planner.rules[item]
    if rule.planning == BY_REORDER_POINT:
        return _reorder(planner, item, balance, today, count)
    lookahead = planner.lookahead
    buffer = rule.buffer
    if rule.cover_days and rule.cover_period:
        needs = planner.supplies[item].in_cover_period - _total(balance, 1, rule.cover_period + 1)
        buffer += rule.cover_days * max(0.0, needs) / rule.cover_period
    if joins_needs(rule):
        _look_ahead(rule, buffer, balance, lookahead)
    first = min(whole_lead_days(rule), rule.reach - 1) if rule.orders_once else 0
    spare = _total(balance, 0, first) - buffer
    for day in range(first, rule.reach):
        spare += balance[day]
        if spare >= -TOLERANCE:
            continue
        later = 0.0
        if rule.orders_once:
            lowest = spare + _deepest_fall(balance, day + 1, rule.reach)
            later = spare + max(-lowest, refill(rule, buffer, lowest + buffer) if rule.lot_rule == UP_TO else 0.0)
        elif joins_needs(rule):
            later = lookahead[lookahead[day].last].short - lookahead[day].short
        elif rule.lot_rule == UP_TO:
            later = max(0.0, spare + refill(rule, buffer, spare + buffer))
        due = _moved(planner.workdays, today, day, -rule.safety_time)
        start = _start_day(rule, planner.workdays, today, due)
        count, spare = _add_lots(planner, count, item, spare, later, start, due)
    return count


@kernel
def _reorder(planner: Planner, item: int, balance: Floats, today: int, count: int) -> int:
    """Add the orders that the item's reorder point brings: today's, and later ones as far as its reach allows."""
    rule = planner.rules[item]
    position = _total(balance, 0, rule.window)
    for day in range(rule.reach - rule.window - rule.fill_ahead):
        last = day + rule.window
        position += balance[last]
        if rule.ignores_backlog:
            position = max(position, planner.supplies[item].on_order)
        missing = rule.buffer - position
        is_due = missing > TOLERANCE or (rule.orders_at_the_point and rule.lot_rule == FIXED and missing > -TOLERANCE)
        if is_due and rule.lot_rule == UP_TO:
            missing = refill(rule, rule.buffer, position + _total(balance, last + 1, last + 1 + rule.fill_ahead))
            is_due = missing > TOLERANCE
        if is_due:
            start = day + rule.preparation_time
            due = _due_day(rule, planner.workdays, today, start)
            count, beyond = _add_lots(planner, count, item, -missing, 0.0, start, due)
            position += missing + beyond
    return count


@kernel
def _total(balance: Floats, first: int, end: int) -> float:
    total = 0.0
    for day in range(first, end):
        total += balance[day]
    return total


@kernel
def _deepest_fall(balance: Floats, first: int, end: int) -> float:
    """Return the lowest that the running total gets, or 0."""
    total = 0.0
    deepest = 0.0
    for day in range(first, end):
        total += balance[day]
        deepest = min(deepest, total)
    return deepest


@kernel
def _look_ahead(rule: Rule, buffer: float, balance: Floats, lookahead: Records) -> None:
    spare = -buffer
    short = 0.0
    for day in range(rule.reach):
        spare += balance[day]
        need = -spare - short if -spare - short > TOLERANCE else 0.0
        short += need
        lookahead[day].need = need
        lookahead[day].short = short
    choose_covers(rule, lookahead)


@kernel
def _moved(workdays: Records, today: int, day: int, working_days: int) -> int:
    """Return the day that lies so many working days later, or earlier if negative. It is never before today."""
    if working_days == 0 or len(workdays) == 0:
        return max(0, day + working_days)
    nth = workdays[min(today + day, len(workdays) - 1)].before + working_days
    if nth >= workdays[len(workdays) - 1].before:  # The calendar ends, or has no working day left.
        return day + working_days
    return int(max(0, workdays[nth].nth - today)) if nth >= 0 else 0


@kernel
def _start_day(rule: Rule, workdays: Records, today: int, due: int) -> int:
    if not rule.in_working_days:
        return int(max(0, _moved(workdays, today, due, -rule.receiving_time) - (rule.lead_time - rule.receiving_time)))
    # With no lead time, an order starts on its due day if that is a working day, or else on the last before it.
    return _moved(workdays, today, due, -rule.lead_time) if rule.lead_time else _moved(workdays, today, due + 1, -1)


@kernel
def _due_day(rule: Rule, workdays: Records, today: int, start: int) -> int:
    working_days = rule.lead_time if rule.in_working_days else rule.receiving_time
    return _moved(workdays, today, start + rule.lead_time - working_days, working_days)


@kernel
def _add_lots(
    planner: Planner, count: int, item: int, spare: float, later: float, start: int, due: int
) -> tuple[int, float]:
    """Order what raises `spare` to `later` at least. Return the new count of orders, and the new `spare`."""
    rule = planner.rules[item]
    if rule.largest < np.inf:
        good = expected_good(rule, rule.largest)
        lots = np.floor((later - spare - TOLERANCE) / good)
        if lots > 0:
            count = _add_order(planner, count, item, rule.largest, lots, start, due)
            spare += lots * good
    quantity = order_quantity(rule, to_start(rule, later - spare))
    return _add_order(planner, count, item, quantity, 1.0, start, due), spare + expected_good(rule, quantity)


@kernel
def _add_order(planner: Planner, count: int, item: int, quantity: float, lots: float, start: int, due: int) -> int:
    rule = planner.rules[item]
    if start == 0 and count and lots == 1 and rule.planning != TO_ORDER and not rule.makes_requests:
        # What starts today is one order, due at the first need, as far as the largest lot allows.
        last = planner.orders[count - 1]
        if last.item_number == item and last.quantity + quantity <= rule.largest + TOLERANCE:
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
