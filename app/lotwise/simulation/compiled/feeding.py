"""One replication in which a release plan feeds the shop, in place of the MRP run."""

import numpy as np

from lotwise.jit import Records, entry_point
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_WEEK
from lotwise.simulation.compiled.books import book_order, number_lot
from lotwise.simulation.compiled.engine import refuse_endless_queues
from lotwise.simulation.compiled.shop import begin_order, open_shop, queue_for_step, work_until
from lotwise.simulation.compiled.state import State, new_state
from lotwise.simulation.layout import Layout
from lotwise.simulation.scenario import Scenario
from lotwise.simulation.starts import LOT, Trace


def simulate_releases(layout: Layout, starts: Records, weeks: int, scenario: Scenario) -> Trace:
    """Simulate one replication in which a release plan starts the lots, in place of MRP."""
    state = new_state(layout, layout.idle_planner, scenario, 1, len(layout.opening.supplies) + len(starts))
    wip, output = np.zeros((weeks + 1, len(layout.steps))), np.zeros((weeks + 1, len(layout.routes)))
    lots = np.empty(len(state.orders), LOT)
    count = _release_lots(state, layout.opening.supplies, starts, wip, output, lots)
    refuse_endless_queues(layout, state)
    return Trace(wip, output, lots[:count], state.center_tally)


@entry_point
def _release_lots(state: State, supplies: Records, starts: Records, wip: Floats, output: Floats, lots: Records) -> int:
    open_shop(state, supplies)
    week, place, counts = 0, 0, state.counts[0]
    while week < len(wip):
        is_start = place < len(starts) and starts[place].time < week * MINUTES_PER_WEEK
        now = starts[place].time if is_start else float(week * MINUTES_PER_WEEK)
        work_until(state, now)
        if is_start:
            item, quantity = starts[place].item_number, starts[place].quantity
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
    for number in range(counts.orders):
        order, lot = state.orders[number], lots[number]
        lot.item_number, lot.quantity, lot.priority = order.item_number, order.quantity, order.priority
        lot.step, lot.released_at, lot.ended_at = order.step, order.released_at, order.ended_at
    return int(counts.orders)
