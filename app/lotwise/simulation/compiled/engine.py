"""One replication, day by day."""

import numpy as np

from lotwise.jit import Records, entry_point, kernel
from lotwise.mrp.planning import PLANNED_ORDER, limit_reach_to_today, plan
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.plant.policy import Policy
from lotwise.simulation.compiled.shop import count_time_in_shop, try_release, work_until
from lotwise.simulation.compiled.state import COUNTS, EVENT, ITEM, NONE, ORDER, QUEUE, State
from lotwise.simulation.compiled.stock import close_stock
from lotwise.simulation.layout import Layout
from lotwise.simulation.outcome import TALLY
from lotwise.simulation.scenario import Scenario


def simulate(layout: Layout, policy: Policy, scenario: Scenario) -> Records:
    network = layout.network
    items = len(network.items)
    most_orders = items * layout.days  # an item gets one firm order a day at most
    state = State(
        rules=network.rules(policy),
        lines=network.lines,
        routes=layout.routes,
        steps=layout.steps,
        scenario=scenario,
        measured_from=float(layout.warmup * MINUTES_PER_DAY),
        counts=np.zeros(1, COUNTS),
        tally=np.zeros(items, TALLY),
        items=np.zeros(items, ITEM),
        orders=np.empty(most_orders, ORDER),
        events=np.empty(most_orders, EVENT),
        idle_machines=layout.machines.copy(),
        machine_queues=np.empty(len(layout.machines), QUEUE),
        short_of=np.empty(items, QUEUE),
        balance=np.zeros((items, layout.days + network.horizon)),
    )
    _run(state, layout.days, np.zeros((items, network.horizon)), np.empty(items * network.horizon, PLANNED_ORDER))
    return state.tally


@entry_point
def _run(state: State, days: int, dependent: Floats, planned: Records) -> None:
    _open(state)
    end = float(days * MINUTES_PER_DAY)
    for today in range(days):
        now = float(today * MINUTES_PER_DAY)
        for place in range(plan(state.rules, state.lines, state.balance, today, dependent, planned)):
            order = planned[place]
            if order.start == 0:
                try_release(state, _make_firm(state, order.item_number, order.quantity, today + order.due), now)
        # What ends at midnight comes before the next MRP run, but the run's last instant is not part of it.
        work_until(state, min(now + MINUTES_PER_DAY, np.nextafter(end, 0.0)))
        _turn_the_day(state)
    _close(state, end)


@kernel
def _open(state: State) -> None:
    limit_reach_to_today(state.rules, state.lines)
    for work_center in range(len(state.machine_queues)):
        state.machine_queues[work_center].first = NONE
    for item in range(len(state.items)):
        state.short_of[item].first = NONE
        state.tally[item].stock = state.balance[item, 0] = state.rules[item].safety_stock
        state.items[item].next_arrival = state.items[item].next_shipment = state.scenario.first_order[item]


@kernel
def _make_firm(state: State, item: int, quantity: float, due_day: int) -> int:
    counts, rule = state.counts[0], state.rules[item]
    number: int = counts.orders
    counts.orders += 1
    order = state.orders[number]
    order.item_number, order.quantity, order.due_day, order.in_progress = item, quantity, due_day, False
    order.lot = state.items[item].lots
    state.items[item].lots += 1
    # Issuing and shipping later leave the balance alone: each takes away as much requirement as stock.
    state.balance[item, due_day] += quantity
    for line in range(rule.first_line, rule.end_line):
        state.balance[state.lines[line].component, counts.today] -= quantity * state.lines[line].quantity
    return number


@kernel
def _turn_the_day(state: State) -> None:
    """Book the day's new customer orders, and carry today's balance into tomorrow."""
    scenario, balance, today = state.scenario, state.balance, state.counts[0].today
    midnight = (today + 1) * MINUTES_PER_DAY
    beyond_every_horizon = balance.shape[1] - 1.0
    for item in range(len(state.items)):
        order = state.items[item].next_arrival
        while order < scenario.first_order[item + 1] and scenario.arrival[order] <= midnight:
            due_day = int(min(scenario.due[order] / MINUTES_PER_DAY, beyond_every_horizon))
            balance[item, due_day] -= scenario.quantity[order]
            order += 1
        state.items[item].next_arrival = order
        balance[item, today + 1] += balance[item, today]
    state.counts[0].today += 1


@kernel
def _close(state: State, end: float) -> None:
    for number in range(state.counts[0].orders):
        order = state.orders[number]
        if order.in_progress:
            count_time_in_shop(state, number, end)
            state.tally[order.item_number].in_progress += order.quantity
    for item in range(len(state.items)):
        close_stock(state, item, end)
