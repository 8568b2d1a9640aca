"""The queues of a tooled work centre, and which of them goes next."""

from lotwise.jit import kernel
from lotwise.mrp.rules import TOLERANCE
from lotwise.simulation.compiled.machines import call_dispatcher, drawn_minutes
from lotwise.simulation.compiled.queues import append, may_walk_on, schedule
from lotwise.simulation.compiled.state import State
from lotwise.simulation.layout import NONE


@kernel
def join_lane(state: State, number: int, now: float) -> None:
    order, lanes = state.orders[number], state.tools.lanes
    step, order.queued_at = state.steps[order.step], now
    if step.visit != NONE and drawn_minutes(state, step.visit, order.lot) >= step.visit_share:
        schedule(state, now, number)
        return
    lane, center = lanes[step.lane], step.work_center
    if lane.first == NONE or not _goes_before(state, center, number, lane.last):
        append(lanes, step.lane, state.orders, number)
    elif _goes_before(state, center, number, lane.first):
        order.next, lane.first = lane.first, number
    else:
        ahead = lane.first
        while not _goes_before(state, center, number, state.orders[ahead].next) and may_walk_on(state):
            ahead = state.orders[ahead].next
        order.next, state.orders[ahead].next = state.orders[ahead].next, number
    lane.quantity += order.quantity
    state.tools.centers[center].waiting += 1
    call_dispatcher(state, center, now)


@kernel
def leave_lane(state: State, center: int, place: int) -> int:
    lane = state.tools.lanes[place]
    number: int = lane.first
    lane.first = state.orders[number].next
    lane.quantity = 0.0 if lane.first == NONE else lane.quantity - state.orders[number].quantity
    state.tools.centers[center].waiting -= 1
    return number


@kernel
def next_lane(state: State, center: int) -> int:
    """Return the batch queue that goes next, or NONE if no lot waits or too few for a batch."""
    tool = state.tools.centers[center]
    best = best_first = NONE
    best_sets_up = False
    for place in range(tool.first_lane, tool.end_lane):
        lane = state.tools.lanes[place]
        if lane.first == NONE or lane.quantity < lane.least - TOLERANCE:
            continue
        sets_up = tool.least_setup and lane.family != NONE and state.tools.families[lane.family].idle == 0
        if best == NONE:
            wins = True
        elif sets_up != best_sets_up and state.orders[lane.first].priority == state.orders[best_first].priority:
            wins = best_sets_up
        else:
            wins = _goes_before(state, center, lane.first, best_first)
        if wins:
            best, best_first, best_sets_up = place, lane.first, sets_up
    return best


@kernel
def _goes_before(state: State, center: int, number: int, other_number: int) -> bool:
    one, other = state.orders[number], state.orders[other_number]
    if one.priority != other.priority:
        return bool(one.priority > other.priority)
    later = one.due_day - other.due_day if state.centers[center].by_due_day else one.queued_at - other.queued_at
    return bool(later < 0 or (later == 0 and number < other_number))
