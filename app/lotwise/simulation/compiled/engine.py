"""The compiled engine's replications: day by day under MRP, or week by week under a release plan."""

import numpy as np

from lotwise.jit import Records, entry_point, kernel
from lotwise.mrp.rules import NO_SUPPLIER, expected_good
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY, MINUTES_PER_WEEK
from lotwise.plant.policy import Policy
from lotwise.simulation.bounds import MAX_QUEUE_STEPS, MAX_SPLIT_ORDERS, EndlessQueuesError, TooManyOrdersError
from lotwise.simulation.compiled.daily_trace import NO_TRACE, DailyTrace, write_trace
from lotwise.simulation.compiled.mrp_inputs import book_order, next_busy_day, number_lot, run_mrp
from lotwise.simulation.compiled.prefetching import prefetch_placing
from lotwise.simulation.compiled.shop import (
    begin_order,
    count_time_in_shop,
    open_shop,
    queue_for_step,
    start_order,
    work_until,
)
from lotwise.simulation.compiled.state import State, new_state, places_of_part, schedule, with_room
from lotwise.simulation.compiled.stock import close_stock, drop_stock_lots
from lotwise.simulation.fab import LOT, Trace
from lotwise.simulation.layout import NONE, Layout
from lotwise.simulation.outcome import Tallies
from lotwise.simulation.scenario import Scenario
from lotwise.simulation.variates import Ints

# A replication begins with room for so many orders, and gets more when that is used up.
_USUAL_DAYS_BETWEEN_ORDERS = 8
_SPARE_ORDERS = 20_000
_PARTS_A_DAY = 4  # for each open order, whose receipt splits about one transfer at each further site


def simulate_policy(layout: Layout, policy: Policy, scenario: Scenario) -> Tallies:
    """Simulate one replication under MRP, and return its tallies."""
    state = _replicate(layout, policy, scenario, NO_TRACE)
    return Tallies(state.tally, state.center_tally)


def stock_by_day(layout: Layout, policy: Policy, scenario: Scenario, items: Ints) -> Floats:
    """Return a row for each of `items`, as the network numbers them, with its stock at each midnight to the last."""
    trace = NO_TRACE._replace(items=np.array(items, np.int64), stocks=np.zeros((len(items), layout.days + 1)))
    _replicate(layout, policy, scenario, trace)
    return trace.stocks


def _replicate(layout: Layout, policy: Policy, scenario: Scenario, trace: DailyTrace) -> State:
    parts = layout.whole if len(trace.items) else layout.parts
    planner = layout.network.planner(policy, for_today=True)
    # An item gets one firm order a day at most, unless its lots are split. A transfer is split only if there is room.
    daily = int(parts.rows.max() + 1) * layout.days
    room = daily if layout.has_transfers else min(daily, _SPARE_ORDERS + daily // _USUAL_DAYS_BETWEEN_ORDERS)
    state = new_state(layout, planner, scenario, parts, layout.days, len(parts.supplies) + room)
    return run_until(layout, state, trace, layout.days, closing=True)


def run_until(layout: Layout, state: State, trace: DailyTrace, day: int, *, closing: bool) -> State:
    """Go on to the start of that day. There, either close the tallies, or pause after that day's MRP run.

    Return the state, which has more room for orders if it needed that.
    """
    most = len(layout.routes) * layout.days + len(layout.opening.supplies) + MAX_SPLIT_ORDERS
    state.counts["queue_steps"] = 0
    while True:
        overflowing, wanted = run(state, trace, day, closing)
        _refuse_endless_queues(layout, state)
        if overflowing == NONE:
            return state
        if wanted > most:
            raise TooManyOrdersError(layout.network.items[overflowing].code)
        state = with_room(layout, state, min(2 * int(wanted), most))


def _refuse_endless_queues(layout: Layout, state: State) -> None:
    """Raise an error if the last run used up its queue steps. Call it after each run."""
    if state.counts["queue_steps"][0] > MAX_QUEUE_STEPS:
        item = state.items["lots"].argmax()
        raise EndlessQueuesError(layout.network.items[item].code, state.items["lots"][item])


@entry_point
def run(state: State, trace: DailyTrace, until: int, closing: bool) -> tuple[int, float]:
    """Return NONE, or the item with most orders and the room that is wanted. With that, the run can go on."""
    counts = state.counts[0]
    is_traced = len(trace.items) > 0 or len(trace.rows) > 0
    while counts.part < len(state.parts.spans):
        today = 0
        if counts.today == NONE:
            open_shop(state)
        else:
            wanted = _room_wanted(state)
            if wanted > len(state.orders):
                return _most_ordered(state), wanted
            _place_orders(state)
            if counts.today == until:
                break
            today = counts.today + 1 if is_traced else next_busy_day(state, until)
            counts.today = today - 1
        now = float(today * MINUTES_PER_DAY)
        is_the_end = closing and today == until
        # What ends at midnight comes before the MRP run, but the run's last instant is not part of it.
        reached = np.nextafter(now, 0.0) if is_the_end else now
        work_until(state, reached)
        write_trace(state, trace, today, reached)
        if is_the_end:
            _close(state, now)
            counts.part += 1
            counts.today = NONE
        else:
            counts.today = today
            counts.planned = run_mrp(state)
            counts.placed = 0
    return NONE, 0.0


@kernel
def _room_wanted(state: State) -> float:
    """Return the room for orders that lasts until the next MRP run."""
    counts = state.counts[0]
    lots = 0.0
    for order in state.planner.orders[counts.placed : counts.planned]:
        lots += order.lots
    return float(counts.orders + lots + counts.has_transfers * (_PARTS_A_DAY * (counts.open + lots) + 2 * lots))


@kernel
def _place_orders(state: State) -> None:
    counts = state.counts[0]
    now = float(counts.today * MINUTES_PER_DAY)
    for place in range(counts.placed, counts.planned):
        order = state.planner.orders[place]
        if counts.is_large:
            prefetch_placing(state, place)
        for _ in range(int(order.lots)):
            expected = expected_good(state.planner.rules[order.item_number], order.quantity)
            number = book_order(state, order.item_number, order.quantity, expected, counts.today + order.due)
            start = now + order.start * MINUTES_PER_DAY
            number_lot(state, number, start)
            if order.supplier != NO_SUPPLIER:
                state.orders[number].supplier = order.supplier
                state.planner.suppliers[order.supplier].ordered += order.quantity
            if order.start:
                schedule(state, start, number)
            else:
                start_order(state, number, now)
    counts.placed = counts.planned


@kernel
def _most_ordered(state: State) -> int:
    """Return the part's item with most orders, placed or about to be."""
    item = NONE
    most = -1.0
    for other in state.parts.items[places_of_part(state)]:
        if state.items[other].lots > most:
            item = other
            most = state.items[other].lots
    for order in state.planner.orders[state.counts[0].placed : state.counts[0].planned]:
        if state.items[order.item_number].lots + order.lots > most:
            item = order.item_number
            most = state.items[item].lots + order.lots
    return item


@kernel
def _close(state: State, end: float) -> None:
    for number in range(state.counts[0].orders):
        order = state.orders[number]
        if order.in_progress:
            count_time_in_shop(state, number, end)
            state.tally[order.item_number].in_progress += order.quantity
            drop_stock_lots(state, number)
    for item in state.parts.items[places_of_part(state)]:
        close_stock(state, item, end)


def simulate_releases(layout: Layout, starts: Records, weeks: int, scenario: Scenario) -> Trace:
    """Simulate one replication in which a release plan starts the lots, in place of MRP."""
    room = len(layout.opening.supplies) + len(starts)
    state = new_state(layout, layout.idle_planner, scenario, layout.whole, 1, room)
    wip = np.zeros((weeks + 1, len(layout.steps)))
    output = np.zeros((weeks + 1, len(layout.routes)))
    _release_lots(state, starts, wip, output)
    _refuse_endless_queues(layout, state)
    lots = state.orders[: state.counts["orders"][0]][list(LOT.names or ())]
    return Trace(wip, output, lots, state.center_tally)


@entry_point
def _release_lots(state: State, starts: Records, wip: Floats, output: Floats) -> None:
    open_shop(state)
    week = 0
    place = 0
    counts = state.counts[0]
    while week < len(wip):
        is_start = place < len(starts) and starts[place].time < week * MINUTES_PER_WEEK
        now = starts[place].time if is_start else float(week * MINUTES_PER_WEEK)
        work_until(state, now)
        if is_start:
            item = starts[place].item_number
            quantity = starts[place].quantity
            number = book_order(state, item, quantity, quantity, 0)
            number_lot(state, number, now)
            begin_order(state, number, state.routes[item].first_step, now)
            queue_for_step(state, number, now)
            place += 1
            continue
        for order in state.orders[: counts.orders]:
            if order.in_progress:
                wip[week, order.step] += order.quantity
        for item in range(len(state.items)):
            output[week, item] = state.tally[item].received
        week += 1
