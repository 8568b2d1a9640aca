"""The arrays that one replication works on, with the queues of orders and the heap of events in them."""

from typing import NamedTuple

import numpy as np

from lotwise.jit import Records, kernel, record
from lotwise.mrp.net_change import MrpInputs
from lotwise.mrp.planning import Planner
from lotwise.mrp.shelf_life import StockLots
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.bounds import MAX_QUEUE_STEPS
from lotwise.simulation.choices import BACKLOG_FIELDS
from lotwise.simulation.layout import NONE, Layout, Tools
from lotwise.simulation.outcome import CENTER_TALLY, TALLY
from lotwise.simulation.parts import Parts
from lotwise.simulation.scenario import Scenario
from lotwise.simulation.variates import Ints

# `next_arrival` and `next_shipment` are places in the scenario's customer orders.
# `in_shop` is the units under way, and `in_shop_since` the sum of their release times. `phase` gives
# the next lot its priority. `first_stock_lot` is the one that expires first.
ITEM = record(
    changed_at=np.float64,
    next_arrival=np.int64,
    next_shipment=np.int64,
    lots=np.int64,
    finished=np.float64,
    in_shop=np.float64,
    in_shop_since=np.float64,
    phase=np.float64,
    first_stock_lot=np.int64,
)
STOCK_LOT = record(expires_on=np.int64, quantity=np.float64, next=np.int64)
_NO_STOCK_LOTS = np.empty(0, STOCK_LOT)
# Firm orders are numbered as they are made, so a lower number is an older order. One that was open at the start has
# no `lot`. MRP counts on `expected` units on `booked_day`.
# `next` and `other` link a queue, and `next_due` the orders of one due day.
# An open order's `ended_at` is infinite. `watched_minutes` are those that it has spent at the watched work centre.
# `operation` is its `step`, or the alternative that it takes. A transfer carries stock lots from `first_stock_lot` on.
ORDER = record(
    item_number=np.int64,
    quantity=np.float64,
    expected=np.float64,
    due_day=np.int64,
    booked_day=np.int64,
    firm_at=np.float64,
    released_at=np.float64,
    queued_at=np.float64,
    ended_at=np.float64,
    watched_minutes=np.float64,
    next=np.int64,
    other=np.int64,
    next_due=np.int32,
    lot=np.int32,
    step=np.uint32,  # An unsigned index needs no test for its sign.
    operation=np.uint32,
    priority=np.int32,
    supplier=np.int32,
    first_stock_lot=np.int32,
    in_progress=np.bool_,
)
# None of its orders needs less than `min_need`.
QUEUE = record(first=np.int64, last=np.int64, min_need=np.float64)
# A work centre has begun `busy` minutes of work, and nothing fails up to `next_failure_at` of them.
MACHINES = record(
    first=np.int64,
    last=np.int64,
    idle=np.int64,
    busy=np.float64,
    next_failure_at=np.float64,
    **BACKLOG_FIELDS,
    will_dispatch=np.bool_,
)
# An order's step or preparation ends, a machine of family `order - FREE` is free, task `order - DUE` falls due, or
# work centre `order - DISPATCH` picks from its queue. At one instant they come in that order, with the MRP run second.
EVENT = record(time=np.float64, order=np.int64)
FREE = 2**62
DUE = 2**62 + 2**32
DISPATCH = 2**62 + 2**33
# `today` is NONE before the first MRP run of the `part`. Of that run's `planned` orders, so many are `placed`.
# `is_first_taken` holds while the heap's first event is being handled, and nothing has taken its place.
# So many `stock_lots` have been used, and `free_stock_lot` begins a list of those that can be used again.
COUNTS = record(
    part=np.int64,
    today=np.int64,
    orders=np.int64,
    open=np.int64,
    events=np.int64,
    planned=np.int64,
    placed=np.int64,
    queue_steps=np.int64,
    stock_lots=np.int64,
    free_stock_lot=np.int64,
    is_first_taken=np.bool_,
    has_transfers=np.bool_,
    is_large=np.bool_,
)


class State(NamedTuple):
    planner: Planner
    parts: Parts
    routes: Records
    steps: Records
    centers: Records
    shifts: Floats
    scenario: Scenario
    measured_from: float
    rescheduling_days: int
    forecast_days: int
    forecast_phase: int  # So many days of the first period lie before day 0.
    fence_days: int
    watched_center: int
    counts: Records  # It has one element.
    tally: Records
    center_tally: Records
    items: Records
    orders: Records
    events: Records  # They form a binary heap.
    machines: Records
    tools: Tools
    short_of: Records  # Each item has a queue of the orders that wait for it.
    inputs: MrpInputs
    less_forecast: Floats  # It holds the balance of an item with a forecast or a shelf, while that is planned.
    ordered: Floats  # Customers have ordered this much against each of the scenario's forecasts.
    due_on: Ints  # Each day's entry is its first order that the rescheduling horizon has yet to reach.
    prices: Records
    stock_lots: Records
    further_rules: bool | None


def new_state(layout: Layout, planner: Planner, scenario: Scenario, parts: Parts, days: int, max_orders: int) -> State:
    """Return an empty state with MRP inputs for so many days, and room for so many orders of one part."""
    settings = layout.network.settings
    centers = len(layout.centers)
    rescheduling = settings.rescheduling_horizon
    counts = np.zeros(1, COUNTS)
    tally = np.zeros(len(layout.routes), TALLY)
    items = np.zeros(len(layout.routes), ITEM)
    machines = np.zeros(centers, MACHINES)
    machines["first"] = NONE
    machines["idle"] = layout.centers["machines"]
    counts["today"] = NONE
    tally["stock"] = layout.opening.stock(planner.rules)
    stock_lots = _NO_STOCK_LOTS
    if layout.network.stock.shelf_lives:
        stock_lots = np.empty(_room_for_stock_lots(layout, max_orders), STOCK_LOT)
        counts["stock_lots"] = _lay_out_stock_lots(layout.network.stock.lots(tally["stock"]), stock_lots, items)
        counts["free_stock_lot"] = NONE
    return State(
        planner=planner,
        parts=parts,
        routes=layout.routes,
        steps=layout.steps,
        centers=layout.centers,
        shifts=layout.shifts,
        scenario=scenario,
        measured_from=float(layout.warmup * MINUTES_PER_DAY),
        rescheduling_days=rescheduling,
        forecast_days=settings.forecast_period,
        forecast_phase=0,
        fence_days=settings.demand_fence,
        watched_center=NONE,
        counts=counts,
        tally=tally,
        center_tally=np.zeros(centers, CENTER_TALLY),
        items=items,
        orders=np.empty(max_orders, ORDER),
        events=np.empty(max_orders + layout.other_events, EVENT),
        machines=machines,
        tools=layout.tools.unused(),
        short_of=np.empty(len(items), QUEUE),
        inputs=MrpInputs.of(planner, days, parts.rows),
        less_forecast=np.empty(planner.horizon),
        ordered=np.zeros(scenario.forecasts.shape),
        due_on=np.full(days + rescheduling, NONE) if rescheduling else np.empty(0, np.int64),
        prices=layout.network.prices,
        stock_lots=stock_lots,
        further_rules=planner.further_rules,
    )


def with_room(layout: Layout, state: State, max_orders: int) -> State:
    """Return the same state with room for more orders."""
    return state._replace(
        orders=_longer(state.orders, max_orders),
        events=_longer(state.events, max_orders + layout.other_events),
        stock_lots=_longer(state.stock_lots, _room_for_stock_lots(layout, max_orders)),
    )


def _longer(array: Records, length: int) -> Records:
    longer = np.empty(length, array.dtype)
    longer[: len(array)].view(np.uint8)[:] = array.view(np.uint8)  # NumPy copies records field by field.
    return longer


def _room_for_stock_lots(layout: Layout, max_orders: int) -> int:
    """Return how many can be in use. Each receipt and each transfer adds one, and a stock has one for a day at most."""
    network = layout.network
    in_stock = sum(min(life, layout.days) + 2 for life in network.stock.shelf_lives.values()) + len(
        layout.plant.stock_lots
    )
    return 2 * in_stock + (2 + network.max_by_products) * max_orders if network.stock.shelf_lives else 0


def _lay_out_stock_lots(opening: dict[int, StockLots], stock_lots: Records, items: Records) -> int:
    """Link each item's opening lots, and return how many there are."""
    rows: list[tuple[int, float, int]] = []
    firsts = []
    for lots in opening.values():
        following = NONE
        for day, quantity in reversed(lots):
            rows.append((day, quantity, following))
            following = len(rows) - 1
        firsts.append(following)
    items["first_stock_lot"][list(opening)] = firsts
    stock_lots[: len(rows)] = np.array(rows, STOCK_LOT)
    return len(rows)


@kernel
def places_of_part(state: State) -> slice:
    """Return where the items of the part that is being simulated stand in `parts.items`."""
    part = state.parts.spans[state.counts[0].part]
    return slice(part.first_item, part.end_item)


@kernel
def measured_minutes(state: State, since: float, until: float) -> float:
    return max(0.0, until - max(since, state.measured_from))


@kernel
def append(queues: Records, place: int, orders: Records, order: int) -> None:
    queue = queues[place]
    orders[order].next = NONE
    if queue.first == NONE:
        queue.first = order
    else:
        orders[queue.last].next = order
    queue.last = order


@kernel
def count_queue_step(state: State) -> bool:
    """Count a step along a queue, and return whether it is allowed. If not, the run hurries on and is refused."""
    state.counts[0].queue_steps += 1
    return bool(state.counts[0].queue_steps <= MAX_QUEUE_STEPS)


@kernel
def merge_by_due_day(orders: Records, one: int, another: int) -> int:
    """Merge two skew heaps, linked by `next` and `other`, and return the first order: earliest due, then oldest."""
    first = last = NONE
    while one != NONE or another != NONE:
        if one == NONE or (another != NONE and _precedes(orders[another].due_day, another, orders[one].due_day, one)):
            one, another = another, one
        if last == NONE:
            first = one
        else:
            orders[last].next = one
        if another == NONE:
            break
        last = one
        one = orders[last].other
        orders[last].other = orders[last].next
    return first


@kernel
def schedule(state: State, time: float, order: int) -> None:
    events = state.events
    counts = state.counts[0]
    if counts.is_first_taken:
        _replace_first(state, time, order)
        return
    place = counts.events
    counts.events += 1
    while place > 0:
        parent = (place - 1) // 2
        if not _precedes(time, order, events[parent].time, events[parent].order):
            break
        events[place] = events[parent]
        place = parent
    events[place].time = time
    events[place].order = order


@kernel
def take_next_event(state: State) -> tuple[float, int]:
    """Return the next event, which keeps its place in the heap until `close_gap`.

    Most events schedule another, which takes that place at half the cost.
    """
    state.counts[0].is_first_taken = True
    return state.events[0].time, state.events[0].order


@kernel
def close_gap(state: State) -> None:
    counts = state.counts[0]
    if counts.is_first_taken:
        counts.events -= 1
        _replace_first(state, state.events[counts.events].time, state.events[counts.events].order)


@kernel
def _replace_first(state: State, time: float, order: int) -> None:
    events = state.events
    count = state.counts[0].events
    state.counts[0].is_first_taken = False
    place = 0
    child = 1
    while child < count:
        if child + 1 < count:
            # A fab spends most time here. An unsigned index needs no test for its sign, and only a tie branches.
            left = events[np.uint64(child)]
            right = events[np.uint64(child + 1)]
            child += right.order < left.order if right.time == left.time else right.time < left.time
        earlier = events[np.uint64(child)]
        if not _precedes(earlier.time, earlier.order, time, order):
            break
        events[np.uint64(place)] = earlier
        place = child
        child = 2 * child + 1
    events[place].time = time
    events[place].order = order


@kernel
def _precedes(time: float, order: int, other_time: float, other_order: int) -> bool:
    return time < other_time or (time == other_time and order < other_order)
