"""The queues of a tooled work centre, and which of them goes next."""

from lotwise.jit import kernel
from lotwise.mrp.rules import TOLERANCE
from lotwise.simulation.compiled.machines import call_dispatcher, drawn_minutes
from lotwise.simulation.compiled.queues import append, count_queue_step, schedule
from lotwise.simulation.compiled.state import State
from lotwise.simulation.layout import NONE


@kernel
def join_batch_queue(state: State, number: int, now: float) -> None:
    order, batch_queues = state.orders[number], state.tools.batch_queues
    step, order.queued_at = state.steps[order.step], now
    if step.visit != NONE and drawn_minutes(state, step.visit, order.lot) >= step.visit_share:
        schedule(state, now, number)
        return
    batch_queue, center = batch_queues[step.batch_queue], step.work_center
    if batch_queue.first == NONE or not _goes_before(state, center, number, batch_queue.last):
        append(batch_queues, step.batch_queue, state.orders, number)
    elif _goes_before(state, center, number, batch_queue.first):
        order.next, batch_queue.first = batch_queue.first, number
    else:
        ahead = batch_queue.first
        while not _goes_before(state, center, number, state.orders[ahead].next) and count_queue_step(state):
            ahead = state.orders[ahead].next
        order.next, state.orders[ahead].next = state.orders[ahead].next, number
    batch_queue.quantity += order.quantity
    state.tools.centers[center].waiting += 1
    call_dispatcher(state, center, now)


@kernel
def leave_batch_queue(state: State, center: int, place: int) -> int:
    batch_queue = state.tools.batch_queues[place]
    number: int = batch_queue.first
    batch_queue.first = state.orders[number].next
    batch_queue.quantity = 0.0 if batch_queue.first == NONE else batch_queue.quantity - state.orders[number].quantity
    state.tools.centers[center].waiting -= 1
    return number


@kernel
def next_batch_queue(state: State, center: int) -> int:
    """Return the batch queue that goes next, or NONE if no lot waits or too few for a batch."""
    tool = state.tools.centers[center]
    best = best_first = NONE
    best_sets_up = False
    for place in range(tool.first_queue, tool.end_queue):
        batch_queue = state.tools.batch_queues[place]
        if batch_queue.first == NONE or batch_queue.quantity < batch_queue.min_batch - TOLERANCE:
            continue
        sets_up = tool.least_setup and batch_queue.family != NONE and state.tools.families[batch_queue.family].idle == 0
        if best == NONE:
            wins = True
        elif sets_up != best_sets_up and state.orders[batch_queue.first].priority == state.orders[best_first].priority:
            wins = best_sets_up
        else:
            wins = _goes_before(state, center, batch_queue.first, best_first)
        if wins:
            best, best_first, best_sets_up = place, batch_queue.first, sets_up
    return best


@kernel
def _goes_before(state: State, center: int, number: int, other_number: int) -> bool:
    one, other = state.orders[number], state.orders[other_number]
    if one.priority != other.priority:
        return bool(one.priority > other.priority)
    later = one.due_day - other.due_day if state.centers[center].by_due_day else one.queued_at - other.queued_at
    return bool(later < 0 or (later == 0 and number < other_number))
