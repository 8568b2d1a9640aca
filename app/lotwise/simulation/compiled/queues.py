"""Queues of orders, and the heap of events, in arrays of fixed size."""

import numpy as np

from lotwise.jit import Records, kernel
from lotwise.simulation.bounds import MAX_QUEUE_STEPS
from lotwise.simulation.compiled.state import State
from lotwise.simulation.layout import NONE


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
        one, orders[last].other = orders[last].other, orders[last].next
    return first


@kernel
def schedule(state: State, time: float, order: int) -> None:
    events, counts = state.events, state.counts[0]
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
    events[place].time, events[place].order = time, order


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
    events, count = state.events, state.counts[0].events
    state.counts[0].is_first_taken = False
    place, child = 0, 1
    while child < count:
        if child + 1 < count:
            # A fab spends most time here. An unsigned index needs no test for its sign, and only a tie branches.
            left, right = events[np.uint64(child)], events[np.uint64(child + 1)]
            child += right.order < left.order if right.time == left.time else right.time < left.time
        earlier = events[np.uint64(child)]
        if not _precedes(earlier.time, earlier.order, time, order):
            break
        events[np.uint64(place)] = earlier
        place, child = child, 2 * child + 1
    events[place].time, events[place].order = time, order


@kernel
def _precedes(time: float, order: int, other_time: float, other_order: int) -> bool:
    return time < other_time or (time == other_time and order < other_order)
