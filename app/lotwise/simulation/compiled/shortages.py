"""The orders that wait for a component, the oldest first."""

from lotwise.jit import kernel
from lotwise.simulation.compiled.queues import append, count_queue_step
from lotwise.simulation.compiled.state import State
from lotwise.simulation.layout import NONE


@kernel
def wait_for(state: State, component: int, number: int, need: float) -> None:
    """Queue the order for a component, behind the older ones."""
    queue, orders = state.short_of[component], state.orders
    queue.min_need = need if queue.first == NONE else min(queue.min_need, need)
    if queue.first == NONE or queue.last < number:
        append(state.short_of, component, orders, number)
    elif number < queue.first:
        orders[number].next, queue.first = queue.first, number
    else:
        older = queue.first
        while orders[older].next < number and count_queue_step(state):
            older = orders[older].next
        orders[number].next, orders[older].next = orders[older].next, number


@kernel
def wait_on(state: State, component: int, first: int, last: int, min_need: float) -> None:
    """Put back the untried rest of a component's queue. All that have joined it meanwhile are older."""
    queue = state.short_of[component]
    if queue.first == NONE:
        queue.first = first
    else:
        state.orders[queue.last].next = first
    queue.last, queue.min_need = last, min_need
