"""One MRP run: netting, lot sizing, backward scheduling and BOM explosion (docs/background/model.md).

Its input is `balance[item, days from today]`: open orders minus requirements, with the stock on hand and all that is
overdue in today's column.
"""

from typing import Any, NamedTuple

import numpy as np

from lotwise.jit import Records, entry_point, kernel, optional_kernel, record
from lotwise.mrp.rules import (
    BY_REORDER_POINT,
    FIXED,
    NO_SHELF,
    NO_SUPPLIER,
    PERIOD,
    TO_ORDER,
    TOLERANCE,
    UP_TO,
    Rule,
    choose_covers,
    expected_good,
    furthest_behind,
    is_hidden,
    is_late_request,
    joins_needs,
    lead_time_of,
    need_of,
    on_terms,
    order_quantity,
    refill,
    rounded_down,
    to_start,
    whole_lead_days,
)
from lotwise.mrp.shelf_life import deduct_waste, put_on_shelf, put_supply_on_shelf
from lotwise.plant.distributions import Floats

# There are as many `lots` of this quantity. `start` and `due` count days from today.
PLANNED_ORDER = record(
    item_number=np.int64, quantity=np.float64, lots=np.float64, start=np.int64, due=np.int64, supplier=np.int64
)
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
    suppliers: Records
    shelves: Records  # Each item whose expiry MRP foresees has a row.
    further_rules: bool | None  # It is None unless the plant has any. See `optional_kernel`.

    @property
    def horizon(self) -> int:
        return len(self.lookahead) - 1

    def empty_balance(self) -> Floats:
        """Return the balance of a new run, and forget the supplies of the last."""
        self.supplies.fill(0)
        self.shelves.fill(0)
        return np.zeros((len(self.rules), self.horizon))

    def book_supply(self, balance: Floats, item: int, day: int, quantity: float) -> None:
        """Add an open supply to the balance, on the day from which planning counts on it."""
        self.supplies["on_order"][item] += quantity
        _add_supply(self, balance, item, max(0, day), quantity)

    def book_by_products(self, balance: Floats, item: int, due_day: int, quantity: float) -> None:
        """Add what an open order of the item will yield."""
        for line in self.lines[self.rules["first_yield"][item] : self.rules["end_yield"][item]]:
            _add_supply(self, balance, line.component, max(0, due_day), quantity * line.quantity)

    def book_stock_lot(self, item: int, expires_on: int, quantity: float) -> None:
        """Say when a part of the stock that is in the balance expires."""
        if (shelf := self.rules["shelf"][item]) != NO_SHELF:
            put_on_shelf(self.shelves[shelf], 0, expires_on, quantity)


@kernel
def _add_supply(planner: Planner, balance: Floats, item: int, day: int, quantity: float) -> None:
    rule = planner.rules[item]
    if 0 < day <= rule.cover_period:
        planner.supplies[item].in_cover_period += quantity
    if day < balance.shape[1]:
        balance[item, day] += quantity
        if rule.shelf != NO_SHELF:
            put_supply_on_shelf(planner.shelves[rule.shelf], rule, day, quantity)


@entry_point
def planned_orders(planner: Planner, balance: Floats, today: int) -> Records:
    """Return the orders of a full (regenerative) run, and add their needs to their components' balance."""
    count = 0
    for item in range(len(planner.rules)):
        rule = planner.rules[item]
        first = count
        count = plan_item(planner, item, balance[item], rule.reach, today, first)
        for order in planner.orders[first:count]:
            _add_by_products(planner, balance, order)
            if is_late_request(rule, order.due):
                continue
            for line in planner.lines[rule.first_line : rule.end_line]:
                day = _day_of_need(rule, planner.rules[line.component], order.start)
                if day < balance.shape[1] and holds(planner, line, today + order.start):
                    balance[line.component, day] -= order.lots * need_of(line, order.quantity)
    return planner.orders[:count]


@optional_kernel()
def _add_by_products(planner: Planner, balance: Floats, order: Any) -> None:
    rule = planner.rules[order.item_number]
    for line in planner.lines[rule.first_yield : rule.end_yield]:
        if line.component > order.item_number:  # The others are planned already, and learn of it once it is firm.
            _add_supply(planner, balance, line.component, order.due, order.lots * need_of(line, order.quantity))


@optional_kernel(otherwise=True)
def holds(planner: Planner, line: Any, start_day: int) -> bool:
    return bool(line.first_day <= start_day <= line.last_day)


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
def plan_item(planner: Planner, item: int, balance: Floats, last_day: int, today: int, count: int) -> int:
    """Add the item's orders, by start, to the planner's `count` earlier ones, and return the new count.

    Its balance holds nothing after `last_day`.
    """
    rule = planner.rules[item]
    buffer = rule.buffer
    if rule.cover_days and rule.cover_period:
        needs = planner.supplies[item].in_cover_period - total(balance, 1, rule.cover_period + 1)
        buffer += rule.cover_days * max(0.0, needs) / rule.cover_period
    _begin_plan(planner, rule, balance)
    if rule.planning == BY_REORDER_POINT:
        return _reorder(planner, item, balance, today, count)
    lookahead = planner.lookahead
    earlier = count
    # An order that expires changes the balance, and must not change the covers.
    is_plain_period = rule.lot_rule == PERIOD and rule.shelf == NO_SHELF
    if joins_needs(rule) and not is_plain_period:
        _look_ahead(rule, buffer, balance, lookahead)
    first = min(whole_lead_days(rule), rule.reach - 1) if rule.orders_once else 0
    spare = total(balance, 0, first) - buffer
    for day in range(first, rule.sight):
        spare += balance[day]
        if spare >= -TOLERANCE:
            if day >= last_day:
                break
            continue
        later = 0.0
        if rule.orders_once:
            lowest = spare + _deepest_fall(balance, day + 1, rule.reach)
            later = spare + max(-lowest, refill(rule, buffer, lowest + buffer) if rule.lot_rule == UP_TO else 0.0)
        elif is_plain_period:
            later = -_deepest_fall(balance, day + 1, min(day + int(rule.lot_size), rule.reach, last_day + 1))
        elif joins_needs(rule):
            later = lookahead[lookahead[day].last].short - lookahead[day].short
        elif rule.lot_rule == UP_TO:
            later = max(0.0, spare + refill(rule, buffer, spare + buffer))
        due = _moved(planner.workdays, today, day, -rule.safety_time)
        supplier = _supplier_for(planner, rule, earlier, count, today, due)
        start = _start_day(planner, rule, supplier, today, due)
        short = spare
        count, spare = _add_lots(planner, count, item, supplier, spare, later, start, due)
        _let_expire(planner, rule, balance, day, due, spare - short, spare + buffer)
    _sort_by_start(planner, rule, earlier, count)
    return count


@optional_kernel()
def _begin_plan(planner: Planner, rule: Rule, balance: Floats) -> None:
    if rule.shelf != NO_SHELF:
        deduct_waste(planner.shelves[rule.shelf], balance, 0, balance[0], rule.reach)
    for place in range(rule.first_supplier, rule.end_supplier):
        planner.suppliers[place].planned = planner.suppliers[place].ordered


@optional_kernel()
def _let_expire(planner: Planner, rule: Rule, balance: Floats, day: int, due: int, good: float, stock: float) -> None:
    """Foresee what expires of a new order, which is for the need of a `day` that ends with this `stock`."""
    if rule.shelf != NO_SHELF:
        put_on_shelf(planner.shelves[rule.shelf], day, max(max(due, rule.lead_time) + rule.life, day + 1), good)
        deduct_waste(planner.shelves[rule.shelf], balance, day, stock, rule.reach)


@optional_kernel(otherwise=NO_SUPPLIER)
def _supplier_for(planner: Planner, rule: Rule, first: int, end: int, today: int, due: int) -> int:
    """Return who gets the order after these. What the last one's supplier must start today as well joins that one."""
    if rule.first_supplier == rule.end_supplier:
        return NO_SUPPLIER
    if first < end and _start_day(planner, rule, planner.orders[end - 1].supplier, today, due) == 0:
        return int(planner.orders[end - 1].supplier)
    return furthest_behind(rule, planner.suppliers)


@optional_kernel(otherwise=0.0)
def _largest_on_terms(planner: Planner, rule: Rule, supplier: int) -> float:
    """Return the largest order in whole packs. The supplier's minimum, or one pack, goes before the item's limit."""
    terms = planner.suppliers[supplier]
    return float(
        rule.largest if rule.planning == TO_ORDER else on_terms(rule, terms, rounded_down(rule.largest, terms.multiple))
    )


@optional_kernel(otherwise=0.0)
def _rest_on_terms(planner: Planner, rule: Rule, supplier: int, quantity: float, need: float, largest: float) -> float:
    """Return the supplier's order for a need that one `largest` order covers, and for which the item would order so."""
    if rule.planning != TO_ORDER:
        quantity = on_terms(rule, planner.suppliers[supplier], quantity)
    is_short = largest < np.inf and expected_good(rule, quantity) < need - TOLERANCE
    return largest if is_short else min(quantity, largest)


@optional_kernel()
def _sort_by_start(planner: Planner, rule: Rule, first: int, end: int) -> None:
    """Sort one item's orders, since a slow supplier's may start before an earlier need's."""
    orders = planner.orders[first : end if rule.first_supplier + 1 < rule.end_supplier else first]
    for last in range(1, len(orders)):
        place = last
        while place > 0 and orders[place].start < orders[place - 1].start:
            one = orders[place]
            other = orders[place - 1]
            one.quantity, other.quantity = other.quantity, one.quantity
            one.lots, other.lots = other.lots, one.lots
            one.start, other.start = other.start, one.start
            one.due, other.due = other.due, one.due
            one.supplier, other.supplier = other.supplier, one.supplier
            place -= 1


@kernel
def _reorder(planner: Planner, item: int, balance: Floats, today: int, count: int) -> int:
    """Add the orders that the item's reorder point brings: today's, and later ones as far as its reach allows."""
    rule = planner.rules[item]
    position = total(balance, 0, rule.window)
    for day in range(rule.reach - rule.window - rule.fill_ahead):
        last = day + rule.window
        position += balance[last]
        if rule.ignores_backlog:
            position = max(position, planner.supplies[item].on_order)
        missing = rule.buffer - position
        is_due = missing > TOLERANCE or (rule.orders_at_the_point and rule.lot_rule == FIXED and missing > -TOLERANCE)
        if is_due and rule.lot_rule == UP_TO:
            missing = refill(rule, rule.buffer, position + total(balance, last + 1, last + 1 + rule.fill_ahead))
            is_due = missing > TOLERANCE
        if is_due:
            start = day + rule.preparation_time
            supplier = _supplier_for(planner, rule, count, count, today, start)
            due = _due_day(planner, rule, supplier, today, start)
            count, beyond = _add_lots(planner, count, item, supplier, -missing, 0.0, start, due)
            position += missing + beyond
    return count


@kernel
def total(balance: Floats, first: int, end: int) -> float:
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
def _start_day(planner: Planner, rule: Rule, supplier: int, today: int, due: int) -> int:
    workdays = planner.workdays
    if not rule.in_working_days:
        lead_time = lead_time_of(rule, planner.suppliers, supplier)
        receiving = min(rule.receiving_time, lead_time)
        return int(max(0, _moved(workdays, today, due, -receiving) - (lead_time - receiving)))
    # With no lead time, an order starts on its due day if that is a working day, or else on the last before it.
    return _moved(workdays, today, due, -rule.lead_time) if rule.lead_time else _moved(workdays, today, due + 1, -1)


@kernel
def _due_day(planner: Planner, rule: Rule, supplier: int, today: int, start: int) -> int:
    lead_time = lead_time_of(rule, planner.suppliers, supplier)
    working_days = lead_time if rule.in_working_days else min(rule.receiving_time, lead_time)
    return _moved(planner.workdays, today, start + lead_time - working_days, working_days)


@kernel
def _add_lots(
    planner: Planner, count: int, item: int, supplier: int, spare: float, later: float, start: int, due: int
) -> tuple[int, float]:
    """Order what raises `spare` to `later` at least. Return the new count of orders, and the new `spare`."""
    rule = planner.rules[item]
    largest = np.inf
    if rule.largest < np.inf:
        largest = rule.largest if supplier == NO_SUPPLIER else _largest_on_terms(planner, rule, supplier)
        good = expected_good(rule, largest)
        lots = np.floor((later - spare - TOLERANCE) / good)
        if lots > 0:
            count = _add_order(planner, count, item, supplier, largest, lots, start, due)
            spare += lots * good
    quantity = order_quantity(rule, to_start(rule, later - spare))
    if supplier != NO_SUPPLIER:
        quantity = _rest_on_terms(planner, rule, supplier, quantity, later - spare, largest)
    return _add_order(planner, count, item, supplier, quantity, 1.0, start, due), spare + expected_good(rule, quantity)


@kernel
def _add_order(
    planner: Planner, count: int, item: int, supplier: int, quantity: float, lots: float, start: int, due: int
) -> int:
    rule = planner.rules[item]
    if supplier != NO_SUPPLIER:
        planner.suppliers[supplier].planned += lots * quantity
    if start == 0 and count and lots == 1 and rule.planning != TO_ORDER and not rule.makes_requests:
        # What starts today is one order, due at the first need, as far as the largest lot allows.
        last = planner.orders[count - 1]
        if (
            last.item_number == item
            and last.supplier == supplier
            and last.quantity + quantity <= rule.largest + TOLERANCE
        ):
            last.quantity += quantity
            return count
    order = planner.orders[count]
    order.item_number = item
    order.quantity = quantity
    order.lots = lots
    order.start = start
    order.due = due
    order.supplier = supplier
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
