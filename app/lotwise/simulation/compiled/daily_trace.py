"""What is written down at each midnight, for those who want more than a run's totals."""

from typing import NamedTuple

import numpy as np

from lotwise.jit import kernel
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.compiled.state import State
from lotwise.simulation.compiled.stock import ship_until
from lotwise.simulation.scenario import Ints

# A page's first columns, and the rows of `rates`. The costs are all that has accrued. After them come, for each work
# centre, the minutes of work that it has begun; then, for each, the mean minutes in the orders of the day before.
INVENTORY, TARDINESS, ORDERING, OPEN_ORDERS, FIRST_CENTER = range(5)


class DailyTrace(NamedTuple):
    items: Ints
    stocks: Floats  # a row for each of `items`, a column for each day
    pages: Floats  # a row for each day, or none
    rates: Floats  # a column for each item


NO_DIARY = DailyTrace(np.empty(0, np.int64), np.empty((0, 0)), np.empty((0, 0)), np.empty((0, 0)))


@kernel
def write_diary(state: State, diary: DailyTrace, day: int, now: float) -> None:
    for place in range(len(diary.items)):
        ship_until(state, diary.items[place], now)
        diary.stocks[place, day] = state.tally[diary.items[place]].stock
    if len(diary.pages):
        diary.pages[day, OPEN_ORDERS] = state.counts[0].open
        _write_costs(state, diary, day, now)
        _write_work(state, diary, day)


@kernel
def _write_costs(state: State, diary: DailyTrace, day: int, now: float) -> None:
    """With what the tallies do not hold yet: stock since its last change, lots in the shop, and overdue orders."""
    scenario = state.scenario
    inventory = tardiness = ordering = 0.0
    for item in range(len(state.items)):
        ship_until(state, item, now)
        tally, cursor = state.tally[item], state.items[item]
        held, late, place = tally.held + tally.stock * (now - cursor.changed_at), tally.late, cursor.next_shipment
        if state.routes[item].made:
            held += cursor.in_shop * now - cursor.in_shop_since
        while place < scenario.first_order[item + 1] and scenario.due[scenario.by_due[place]] < now:
            late += scenario.quantity[scenario.by_due[place]] * (now - scenario.due[scenario.by_due[place]])
            place += 1
        inventory += held * diary.rates[INVENTORY, item]
        tardiness += late * diary.rates[TARDINESS, item]
        ordering += tally.releases * diary.rates[ORDERING, item] + tally.setup_cost
    diary.pages[day, INVENTORY] = inventory / MINUTES_PER_DAY
    diary.pages[day, TARDINESS] = tardiness / MINUTES_PER_DAY
    diary.pages[day, ORDERING] = ordering


@kernel
def _write_work(state: State, diary: DailyTrace, day: int) -> None:
    first_ordered = FIRST_CENTER + len(state.centers)
    for center in range(len(state.centers)):
        diary.pages[day, FIRST_CENTER + center] = state.center_tally[center].work
        diary.pages[day, first_ordered + center] = 0.0
    for place in range(state.counts[0].planned):
        order = state.planner.orders[place]
        for number in range(state.routes[order.item_number].first_step, state.routes[order.item_number].end_step):
            step = state.steps[number]
            minutes = step.lot_minutes + order.quantity * step.unit_minutes
            diary.pages[day, first_ordered + step.work_center] += order.lots * minutes
