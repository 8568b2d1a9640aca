"""One MRP run: netting, lot sizing, backward scheduling and BOM explosion (docs/model.md).

Its input is `balance[item, day]`: open orders minus requirements, with the stock on hand and all that is overdue
in today's column.
"""

import numpy as np

from lotwise.jit import Records, entry_point, kernel, record
from lotwise.plant.distributions import Floats
from lotwise.plant.policy import LOT_FOR_LOT

# A shortfall this small is rounding error, as in 0.1 + 0.2 > 0.3.
TOLERANCE = 5e-7
# `start` and `due` count days from today.
PLANNED_ORDER = record(item_number=np.int64, quantity=np.float64, start=np.int64, due=np.int64)


@entry_point
def planned_orders(rules: Records, lines: Records, balance: Floats) -> Records:
    """The plan for a balance whose first column is today."""
    orders = np.empty(balance.size, PLANNED_ORDER)
    return orders[: plan(rules, lines, balance, 0, np.zeros_like(balance), orders)]


@kernel
def plan(rules: Records, lines: Records, balance: Floats, today: int, dependent: Floats, orders: Records) -> int:
    """Fill `orders` and return their number. `dependent` is scratch space: all zero before, and after."""
    count = 0
    for item in range(len(rules)):
        rule = rules[item]
        first = count
        spare = -rule.safety_stock
        for due in range(rule.reach):
            spare += balance[item, today + due] - dependent[item, due]
            dependent[item, due] = 0.0
            if spare >= -TOLERANCE:
                continue
            quantity = _lot_covering(-spare, rule.lot_size, rule.counted)
            spare += quantity
            start = max(0, due - rule.lead_time)
            if start == 0 and count > first:  # what starts today is one order, due at the first need
                orders[first].quantity += quantity
            else:
                order = orders[count]
                order.item_number, order.quantity, order.start, order.due = item, quantity, start, due
                count += 1
            for line in range(rule.first_line, rule.end_line):
                component = lines[line].component
                if start < rules[component].reach:
                    dependent[component, start] += quantity * lines[line].quantity
    return count


@kernel
def limit_reach_to_today(rules: Records, lines: Records) -> None:
    """Leave out the buckets that cannot change what starts today, which is all that a simulation acts on.

    No lot rule looks ahead, so a need matters only within the lead times of its item and those below it.
    """
    for item in range(len(rules) - 1, -1, -1):
        rule = rules[item]
        below = 1
        for line in range(rule.first_line, rule.end_line):
            below = max(below, rules[lines[line].component].reach)
        rule.reach = min(rule.reach, rule.lead_time + below)


@kernel
def _lot_covering(shortfall: float, lot_size: float, counted: bool) -> float:
    if lot_size == LOT_FOR_LOT:
        if not counted:
            return shortfall
        lot_size = 1.0
    return float(np.ceil((shortfall - TOLERANCE) / lot_size) * lot_size)
