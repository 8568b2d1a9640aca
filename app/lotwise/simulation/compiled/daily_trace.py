"""The daily trace, which records stocks, costs and work at each midnight."""

from typing import NamedTuple

import numpy as np

from lotwise.jit import kernel
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.compiled.state import State
from lotwise.simulation.compiled.stock import ship_until
from lotwise.simulation.outcome import mean_discount
from lotwise.simulation.variates import Ints

# These index a day's first columns, and the rows of `rates`. The costs are all that has accrued. After them come the
# minutes of work that each work centre has begun, and then its mean minutes in the orders of the day before.
INVENTORY, TARDINESS, ORDERING, OPEN_ORDERS, FIRST_CENTER = range(5)


class DailyTrace(NamedTuple):
    """The arrays that a run fills in each day.

    `stocks` has a row for each of `items`, and a column for each day. `rows` has one for each day, or is empty. The
    cost `rates` have a column for each item.
    """

    items: Ints
    stocks: Floats
    rows: Floats
    rates: Floats


NO_TRACE = DailyTrace(np.empty(0, np.int64), np.empty((0, 0)), np.empty((0, 0)), np.empty((0, 0)))


@kernel
def write_trace(state: State, trace: DailyTrace, day: int, now: float) -> None:
    for place in range(len(trace.items)):
        ship_until(state, trace.items[place], now)
        trace.stocks[place, day] = state.tally[trace.items[place]].stock
    if len(trace.rows):
        trace.rows[day, OPEN_ORDERS] = state.counts[0].open
        _write_costs(state, trace, day, now)
        _write_work(state, trace, day)


@kernel
def _write_costs(state: State, trace: DailyTrace, day: int, now: float) -> None:
    """Write the costs so far, with what the tallies lack: stock since its last change, open lots and overdue orders."""
    scenario = state.scenario
    inventory = tardiness = ordering = 0.0
    for item in range(len(state.items)):
        ship_until(state, item, now)
        tally = state.tally[item]
        cursor = state.items[item]
        held = tally.held + tally.stock * (now - cursor.changed_at)
        late = tally.late
        place = cursor.next_shipment
        if state.routes[item].made or state.routes[item].is_transfer:
            held += cursor.in_shop * now - cursor.in_shop_since
        while place < scenario.first_order[item + 1] and scenario.due[scenario.by_due[place]] < now:
            late += scenario.quantity[scenario.by_due[place]] * (now - scenario.due[scenario.by_due[place]])
            place += 1
        inventory += held * trace.rates[INVENTORY, item] * (1 - mean_discount(tally))
        inventory += tally.write_off_cost * MINUTES_PER_DAY
        tardiness += late * trace.rates[TARDINESS, item]
        ordering += (
            tally.releases * trace.rates[ORDERING, item] + tally.setup_cost + tally.price_cost + tally.overtime_cost
        )
    trace.rows[day, INVENTORY] = inventory / MINUTES_PER_DAY
    trace.rows[day, TARDINESS] = tardiness / MINUTES_PER_DAY
    trace.rows[day, ORDERING] = ordering


@kernel
def _write_work(state: State, trace: DailyTrace, day: int) -> None:
    first_ordered = FIRST_CENTER + len(state.centers)
    for center in range(len(state.centers)):
        trace.rows[day, FIRST_CENTER + center] = state.center_tally[center].work
        trace.rows[day, first_ordered + center] = 0.0
    for place in range(state.counts[0].planned):
        order = state.planner.orders[place]
        for number in range(state.routes[order.item_number].first_step, state.routes[order.item_number].end_step):
            step = state.steps[number]
            minutes = step.lot_minutes + order.quantity * step.unit_minutes
            trace.rows[day, first_ordered + step.work_center] += order.lots * minutes
