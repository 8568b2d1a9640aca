"""An item's planning rules: its policy's values, its lot-sizing rule, its order modifiers and its scrap."""

from typing import Any

import numpy as np

from lotwise.jit import Records, brief_entry_point, kernel, record
from lotwise.plant.distributions import Floats
from lotwise.plant.model import LOT_RULES, MAX_PLANNED_DAYS, PLANNING_METHODS
from lotwise.plant.policy import LEAD_TIME, LOT_SIZE, MAX_STOCK, REORDER_POINT, SAFETY_STOCK, SAFETY_TIME

# A shortfall this small is rounding error, as in 0.1 + 0.2 > 0.3.
TOLERANCE = 5e-7
LOT_FOR_LOT, FIXED, PERIOD, WAGNER_WHITIN, SILVER_MEAL, UP_TO = range(len(LOT_RULES))
BY_MRP, BY_REORDER_POINT, TO_ORDER = range(len(PLANNING_METHODS))
NO_LOOK_AHEAD = NO_SUPPLIER = NO_SHELF = -1
# MRP sees this far past the longest lead time, for a lot rule's look-ahead and for a shutdown.
_MARGIN_DAYS = 30

Rule = Any  # It is an element of an array of RULE.
RULE = record(
    lot_size=np.float64,
    buffer=np.float64,  # the safety stock or the reorder point
    max_stock=np.float64,
    lead_time=np.int64,
    lot_rule=np.int64,
    # The item is planned for `reach` days. Its BOM is lines[first_line:end_line].
    reach=np.int64,
    first_line=np.int64,
    end_line=np.int64,
    # An order is `smallest` to `largest`, in whole `lot`s and `multiple`s where these are not 0.
    smallest=np.float64,
    largest=np.float64,
    lot=np.float64,
    multiple=np.float64,
    started_per_good=np.float64,
    order_cost=np.float64,
    holding_cost=np.float64,
    # These are calendar days: of a working day, from an order's start to its need, and along the longest path below.
    stretch=np.float64,
    lead_days=np.float64,
    cumulative_days=np.float64,
    cover_days=np.float64,
    # A shortage matters within `sight` days. That is its reach, less what only a period's lot looks ahead.
    sight=np.int32,
    cover_period=np.int32,
    planning=np.int32,
    safety_time=np.int32,
    receiving_time=np.int32,
    preparation_time=np.int32,
    look_ahead=np.int32,
    fill_ahead=np.int32,
    # A reorder point counts the needs of today and of `window` more days. One that `is_blind` counts only past ones.
    window=np.int32,
    # Its by-products are lines[first_yield:end_yield], and likewise its suppliers.
    first_yield=np.int32,
    end_yield=np.int32,
    first_supplier=np.int32,
    end_supplier=np.int32,
    # MRP foresees what expires on this `shelf`, and expects a supply to keep for `life` days.
    shelf=np.int32,
    life=np.int32,
    is_blind=np.bool_,
    firm_needs_only=np.bool_,
    is_firm_at_once=np.bool_,  # its planned orders are real ones to its components
    projects=np.bool_,  # a plan shows the orders that its reorder point will bring on later days
    round_down=np.bool_,
    ignores_backlog=np.bool_,
    orders_at_the_point=np.bool_,
    # Under supply periods, a purchase `orders_once` for all that it sees. Another item `makes_requests`: it looks ahead
    # from today, keeps its orders apart, and hides from its components for a day one that should have started.
    orders_once=np.bool_,
    makes_requests=np.bool_,
    counted=np.bool_,
    in_working_days=np.bool_,
    minimum_last=np.bool_,
)
# A line holds for the orders that start from `first_day` to `last_day`.
LINE = record(component=np.int64, quantity=np.float64, per_order=np.float64, first_day=np.int32, last_day=np.int32)
# A supplier has got firm orders for so many `ordered` units, and `planned` has those of the plan as well.
# A negative `lead_time` stands for the item's. The prices are prices[first_price:end_price].
SUPPLIER = record(
    quota=np.float64,
    smallest=np.float64,
    multiple=np.float64,
    lead_time=np.int64,
    first_price=np.int64,
    end_price=np.int64,
    ordered=np.float64,
    planned=np.float64,
)

# `short` is all that is missing up to the day, and `need` the day's part of it. An order that is due on the day
# covers until `last`, and `cost` is the least for it and all later needs.
LOOKAHEAD = record(short=np.float64, need=np.float64, last=np.int64, cost=np.float64)
# Of two plans that cost the same but for rounding, one must always win.
_CHEAPER = 1 - 1e-9


@brief_entry_point
def apply_policy(
    rules: Records,
    lines: Records,
    suppliers: Records,
    items: Records,
    values: Floats,
    separate_fixed_lots: bool,
    lot_size_is_minimum: bool,
    min_horizon: int,
    slack_days: int,
    for_today: bool,
) -> int:
    """Give the `items` a policy's values, work out what depends on them, and return the days that MRP must see."""
    for row in range(len(items)):
        _take_values(rules[items[row]], suppliers, values[row])
    longest = 0.0
    for item in range(len(rules) - 1, -1, -1):
        rule = rules[item]
        if rule.lot_rule == FIXED:
            if lot_size_is_minimum:
                rule.smallest = max(rule.smallest, rule.lot_size)
            else:
                rule.lot = rule.lot_size
        _fit_largest(rule, separate_fixed_lots)

        below = rule.cover_period * (rule.cover_days > 0) * 1.0
        for line in range(rule.first_line, rule.end_line):
            below = max(below, rules[lines[line].component].cumulative_days)
        own = max(rule.lead_days, rule.window + rule.fill_ahead)
        if rule.orders_once or rule.makes_requests:
            own += rule.look_ahead
        rule.cumulative_days = below + own + rule.lot_size * (rule.lot_rule == PERIOD)
        longest = max(longest, rule.cumulative_days)
    horizon = min(max(min_horizon, int(np.ceil(longest)) + min(min_horizon, _MARGIN_DAYS)), MAX_PLANNED_DAYS)
    for item in range(len(rules)):
        _set_reach(rules[item], horizon)
        rules[item].sight = rules[item].reach
    if for_today:
        _limit_reach_to_today(rules, lines, slack_days)
    return horizon


@kernel
def _take_values(rule: Rule, suppliers: Records, values: Floats) -> None:
    rule.lead_time = int(values[LEAD_TIME])
    rule.safety_time = int(values[SAFETY_TIME])
    longest = 0 if rule.first_supplier < rule.end_supplier else rule.lead_time
    for supplier in range(rule.first_supplier, rule.end_supplier):
        longest = max(longest, lead_time_of(rule, suppliers, supplier))
    rule.receiving_time = min(rule.receiving_time, longest)
    working_days = rule.safety_time + (longest if rule.in_working_days else rule.receiving_time)
    rule.lead_days = working_days * rule.stretch + (longest + rule.safety_time - working_days)
    if rule.planning == BY_MRP and values[REORDER_POINT]:
        rule.planning = BY_REORDER_POINT
    if rule.planning != BY_MRP:
        rule.cover_days = 0.0
        rule.orders_once = False
        rule.makes_requests = False
    if rule.planning != BY_REORDER_POINT:
        rule.preparation_time = 0
        rule.fill_ahead = 0
        rule.ignores_backlog = False
    if rule.planning == TO_ORDER:
        rule.lot_rule = LOT_FOR_LOT
        return

    rule.lot_size = values[LOT_SIZE]
    rule.max_stock = values[MAX_STOCK]
    rule.buffer = values[SAFETY_STOCK]
    if rule.max_stock:
        rule.lot_rule = UP_TO
    elif rule.lot_size and rule.lot_rule != PERIOD:
        rule.lot_rule = FIXED
    if rule.planning == BY_REORDER_POINT:
        rule.buffer = values[REORDER_POINT]
        rule.firm_needs_only = True
        rule.is_blind = rule.look_ahead == NO_LOOK_AHEAD
        if rule.is_blind:
            rule.fill_ahead = 0
        else:
            rule.window = rule.preparation_time + whole_lead_days(rule) + rule.look_ahead
            rule.ignores_backlog = False


@kernel
def _set_reach(rule: Rule, horizon: int) -> None:
    rule.reach = horizon
    rule.cover_period = min(rule.cover_period, horizon - 1)
    rule.preparation_time = min(rule.preparation_time, horizon - 1)
    if rule.planning == BY_REORDER_POINT:
        rule.window = min(rule.window, horizon - 1)
        rule.fill_ahead = min(rule.fill_ahead, horizon - 1 - rule.window)
        if rule.is_blind or not rule.projects:
            rule.reach = rule.window + rule.fill_ahead + 1
    elif rule.look_ahead != NO_LOOK_AHEAD:
        rule.reach = min(horizon, (0 if rule.makes_requests else whole_lead_days(rule)) + rule.look_ahead + 1)
        rule.cover_period = min(rule.cover_period, rule.reach - 1)


@kernel
def _limit_reach_to_today(rules: Records, lines: Records, slack_days: int) -> None:
    """Leave out the buckets that cannot change what starts today.

    A need matters only within the lead times of its item and those below it, and as far as their lot rules look.
    """
    for item in range(len(rules) - 1, -1, -1):
        rule = rules[item]
        below = 1
        for line in range(rule.first_line, rule.end_line):
            component = rules[lines[line].component]
            if not is_hidden(rule, component):
                below = max(below, component.reach)
        looks_further = rule.orders_once or rule.first_yield < rule.end_yield or PERIOD < rule.lot_rule < UP_TO
        if rule.planning != BY_REORDER_POINT and not looks_further:
            counts_working_days = rule.in_working_days or rule.safety_time > 0 or rule.receiving_time > 0
            lead = int(rule.lead_days) + slack_days * counts_working_days
            needed = lead + below + int(rule.lot_size * (rule.lot_rule == PERIOD))
            rule.reach = rule.sight = min(rule.reach, max(needed, (rule.cover_period + 1) * (rule.cover_days > 0)))
            if rule.reach == needed:
                rule.sight = lead + below


@kernel
def whole_lead_days(rule: Rule) -> int:
    return int(np.ceil(rule.lead_days - 1e-9))


@kernel
def lead_time_of(rule: Rule, suppliers: Records, supplier: int) -> int:
    is_own = supplier != NO_SUPPLIER and suppliers[supplier].lead_time >= 0
    return int(suppliers[supplier].lead_time if is_own else rule.lead_time)


@kernel
def furthest_behind(rule: Rule, suppliers: Records) -> int:
    """Return the supplier who has got least for his quota. In a tie, it is the first with the highest quota."""
    chosen = int(rule.first_supplier)
    for supplier in range(rule.first_supplier + 1, rule.end_supplier):
        one = suppliers[supplier]
        best = suppliers[chosen]
        rating = one.planned / one.quota
        to_beat = best.planned / best.quota
        if rating < to_beat * _CHEAPER or (rating * _CHEAPER <= to_beat and one.quota > best.quota):
            chosen = supplier
    return chosen


@kernel
def on_terms(rule: Rule, terms: Any, quantity: float) -> float:
    """Return the quantity raised to a supplier's minimum, and to whole packs."""
    return _rounded_up(max(quantity, terms.smallest), terms.multiple or rule.multiple * (quantity < terms.smallest))


@kernel
def is_late_request(rule: Rule, due: int) -> bool:
    """Return whether an order that is due in so many days takes its components in the past, where no plan looks."""
    return bool(rule.makes_requests and due < rule.lead_time)


@kernel
def is_hidden(parent: Rule, component: Rule) -> bool:
    """Return whether the component's planning sees the parent's orders only once they are firm."""
    return bool(component.firm_needs_only and (component.is_blind or not parent.is_firm_at_once))


@kernel
def need_day(is_blind: bool, due: float) -> int:
    """Return the day whose plan first counts a need as today's. `due` is in days, with their fraction."""
    return int(np.ceil(due) if is_blind else due)


@kernel
def need_of(line: Any, quantity: float) -> float:
    """Return what one order of that quantity takes by a line of its BOM."""
    return float(quantity * line.quantity + line.per_order)


@kernel
def joins_needs(rule: Rule) -> bool:
    return bool(PERIOD <= rule.lot_rule <= SILVER_MEAL)


@kernel
def refill(rule: Rule, buffer: float, position: float) -> float:
    """Return the good units that bring the position up to the maximum, or to the buffer if that is higher."""
    missing = max(rule.max_stock, buffer) - position
    return float(rounded_down(missing, rule.multiple) if rule.round_down and rule.max_stock else missing)


@kernel
def order_quantity(rule: Rule, needed: float) -> float:
    """Return the smallest order that the rules allow and that starts this much, or else the largest."""
    quantity = _rounded_up(
        _rounded_up(needed if rule.minimum_last else max(needed, rule.smallest), rule.lot), rule.multiple
    )
    return float(min(max(quantity, rule.smallest), rule.largest))


@kernel
def expected_good(rule: Rule, started: float) -> float:
    """Return the good units that MRP expects of an order."""
    if rule.started_per_good == 1:
        return started
    good: float = started / rule.started_per_good
    return float(np.floor(good + TOLERANCE)) if rule.counted and good >= 1 else good


@kernel
def to_start(rule: Rule, good: float) -> float:
    """Return the quantity that must start to yield so many good units."""
    if rule.started_per_good == 1:
        return good
    return float(_rounded_up(good, 1.0 * rule.counted) * rule.started_per_good)


@kernel
def _fit_largest(rule: Rule, separate_fixed_lots: bool) -> None:
    if rule.largest < np.inf:
        rule.largest = rounded_down(rule.largest, rule.multiple)
        in_whole_lots = _rounded_up(rounded_down(rule.largest, rule.lot), rule.multiple)
        if in_whole_lots > 0 and in_whole_lots >= rule.smallest:
            rule.largest = min(rule.largest, in_whole_lots)
    if separate_fixed_lots and rule.lot:
        rule.largest = order_quantity(rule, rule.lot)


@kernel
def _rounded_up(quantity: float, step: float) -> float:
    return float(max(1.0, np.ceil((quantity - TOLERANCE) / step)) * step) if step else quantity


@kernel
def rounded_down(quantity: float, step: float) -> float:
    return float(np.floor((quantity + TOLERANCE) / step) * step) if step else quantity


@kernel
def choose_covers(rule: Rule, lookahead: Records) -> None:
    """Choose the last day that each need's order covers. A minimum or a multiple may move an order to any need."""
    lookahead[rule.reach].cost = 0.0
    for day in range(rule.reach - 1, -1, -1):
        lookahead[day].last = day
        lookahead[day].cost = lookahead[day + 1].cost
        if lookahead[day].need <= TOLERANCE:
            continue
        if rule.lot_rule == PERIOD:
            lookahead[day].last = min(day + max(1, int(rule.lot_size)), _end_of_cover(rule, day)) - 1
        elif rule.lot_rule == WAGNER_WHITIN:
            _wagner_whitin(rule, lookahead, day)
        else:
            _silver_meal(rule, lookahead, day)


@kernel
def _end_of_cover(rule: Rule, day: int) -> int:
    """Return the first day that an order for this day's need can't serve."""
    return int(min(rule.reach, day + max(1, rule.life - rule.safety_time)))


@kernel
def _wagner_whitin(rule: Rule, lookahead: Records, day: int) -> None:
    """Choose the cover by Wagner and Whitin (Management Science 5(1), 1958), solved backwards."""
    best = rule.order_cost + lookahead[day + 1].cost
    held = 0.0
    for last in range(day + 1, _end_of_cover(rule, day)):
        holding = rule.holding_cost * lookahead[last].need * (last - day)
        if holding > rule.order_cost:  # That day is better off with an order of its own.
            break
        held += holding
        cost = rule.order_cost + held + lookahead[last + 1].cost
        if cost < best * _CHEAPER:
            best = cost
            lookahead[day].last = last
    lookahead[day].cost = best


@kernel
def _silver_meal(rule: Rule, lookahead: Records, day: int) -> None:
    """Choose the cover by Silver and Meal (1973): add days until the cost per day would rise."""
    cost = rule.order_cost
    for last in range(day + 1, _end_of_cover(rule, day)):
        days = last - day
        longer = cost + rule.holding_cost * lookahead[last].need * days
        if not cost or longer / (days + 1) * _CHEAPER > cost / days:
            break
        cost = longer
        lookahead[day].last = last


@kernel
def scrapped(rule: Rule, finished_before: float, quantity: float) -> float:
    """Return the units that a lot loses. A counted item loses whole units, as its lots' shares add up to them."""
    share: float = 1 - 1 / rule.started_per_good
    if not (share and rule.counted):
        return quantity * share
    return float(
        np.floor((finished_before + quantity) * share + TOLERANCE) - np.floor(finished_before * share + TOLERANCE)
    )
