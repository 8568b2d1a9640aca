"""A large part outgrows the processor's cache, so the engine asks early for the memory that it will need.

Nothing here changes a result.
"""

from lotwise.jit import kernel, prefetch
from lotwise.simulation.compiled.state import FREE, State
from lotwise.simulation.variates import Ints

LARGE_PART = 6_000  # items. A smaller part stays in the cache, and prefetching would only slow it.
_ITEMS_AHEAD = 24
_DAYS_IN_A_LINE = 8


@kernel
def prefetch_planning(state: State, items: Ints, place: int) -> None:
    """Fetch what MRP reads of an item that it comes to soon after the one at this place."""
    if place + _ITEMS_AHEAD >= len(items):
        return
    item = items[place + _ITEMS_AHEAD]
    status = state.inputs.statuses[item]
    today = state.counts[0].today
    if status.plan_on <= today:
        prefetch(state.planner.rules, item)
        prefetch(state.routes, item)
        last_day = min(status.last_day, today + 4 * _DAYS_IN_A_LINE)
        for day in range(status.first_day, last_day + _DAYS_IN_A_LINE, _DAYS_IN_A_LINE):
            prefetch(state.inputs.balance[status.row], day)
    if status.news_on <= today:
        order = state.items[item].next_arrival
        prefetch(state.scenario.arrival, order)
        prefetch(state.scenario.due, order)
        prefetch(state.scenario.quantity, order)
        prefetch(state.planner.rules, item)
        prefetch(state.routes, item)
        prefetch(state.inputs.balance[status.row], today)
        prefetch(state.inputs.balance[status.row], today + _DAYS_IN_A_LINE)


@kernel
def prefetch_placing(state: State, place: int) -> None:
    """Fetch what the planned orders after this one will read as they are placed: the item's, then its components'."""
    planned = state.counts[0].planned
    if place + 6 < planned:
        item = state.planner.orders[place + 6].item_number
        _prefetch_item(state, item)
        prefetch(state.orders, state.counts[0].orders + 6)
    if place + 4 < planned:
        item = state.planner.orders[place + 4].item_number
        prefetch(state.planner.lines, state.planner.rules[item].first_line)
        prefetch(state.planner.lines, state.planner.rules[item].end_line - 1)
        prefetch(state.steps, state.routes[item].first_step)
        prefetch(state.scenario.timings.rows, state.routes[item].supply)
    if place + 2 < planned:
        rule = state.planner.rules[state.planner.orders[place + 2].item_number]
        for line in state.planner.lines[rule.first_line : rule.end_line]:
            prefetch(state.tally, line.component)
            prefetch(state.items, line.component)


@kernel
def prefetch_events(state: State) -> None:
    """Fetch the orders of the events near the top of the heap, and the items of the two that may come next."""
    for place in range(min(7, state.counts[0].events) - 1, 0, -1):
        number = state.events[place].order
        if number >= FREE:
            continue
        if place > 2:
            prefetch(state.orders, number)
        else:
            _prefetch_item(state, state.orders[number].item_number)
            prefetch(state.steps, state.orders[number].step)
            prefetch(state.steps, state.orders[number].step + 1)


@kernel
def _prefetch_item(state: State, item: int) -> None:
    prefetch(state.planner.rules, item)
    prefetch(state.routes, item)
    prefetch(state.tally, item)
    prefetch(state.items, item)
    prefetch(state.short_of, item)
