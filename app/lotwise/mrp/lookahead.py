"""The lot rules that join the needs of several days into one order."""

import numpy as np

from lotwise.jit import Records, kernel, record
from lotwise.mrp.rules import PERIOD, TOLERANCE, WAGNER_WHITIN, Rule

# `short` is all that is missing up to the day, and `need` the day's part of it. An order that is due on the day
# covers until `last`, and `cost` is the least for it and all later needs.
LOOKAHEAD = record(short=np.float64, need=np.float64, last=np.int64, cost=np.float64)
# Of two plans that cost the same but for rounding, one must always win.
_CHEAPER = 1 - 1e-9


@kernel
def choose_covers(rule: Rule, lookahead: Records) -> None:
    """Choose the last day that each need's order covers. A minimum or a multiple may move an order to any need."""
    lookahead[rule.reach].cost = 0.0
    for day in range(rule.reach - 1, -1, -1):
        lookahead[day].last, lookahead[day].cost = day, lookahead[day + 1].cost
        if lookahead[day].need <= TOLERANCE:
            continue
        if rule.lot_rule == PERIOD:
            lookahead[day].last = min(day + int(rule.lot_size), rule.reach) - 1
        elif rule.lot_rule == WAGNER_WHITIN:
            _wagner_whitin(rule, lookahead, day)
        else:
            _silver_meal(rule, lookahead, day)


@kernel
def _wagner_whitin(rule: Rule, lookahead: Records, day: int) -> None:
    """Choose the cover by Wagner and Whitin (Management Science 5(1), 1958), solved backwards."""
    best, held = rule.order_cost + lookahead[day + 1].cost, 0.0
    for last in range(day + 1, rule.reach):
        holding = rule.holding_cost * lookahead[last].need * (last - day)
        if holding > rule.order_cost:  # That day is better off with an order of its own.
            break
        held += holding
        cost = rule.order_cost + held + lookahead[last + 1].cost
        if cost < best * _CHEAPER:
            best, lookahead[day].last = cost, last
    lookahead[day].cost = best


@kernel
def _silver_meal(rule: Rule, lookahead: Records, day: int) -> None:
    """Choose the cover by Silver and Meal (1973): add days until the cost per day would rise."""
    cost = rule.order_cost
    for last in range(day + 1, rule.reach):
        days = last - day
        longer = cost + rule.holding_cost * lookahead[last].need * days
        if not cost or longer / (days + 1) * _CHEAPER > cost / days:
            break
        cost, lookahead[day].last = longer, last
