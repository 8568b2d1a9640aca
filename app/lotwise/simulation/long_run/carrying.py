"""Takes what is open at the end of one window into the next."""

import numpy as np

from lotwise.jit import Records
from lotwise.mrp.net_change import MrpInputs
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.simulation.compiled.state import FREE, State
from lotwise.simulation.customers import Customers
from lotwise.simulation.layout import NONE
from lotwise.simulation.long_run.chance import WindowSampler
from lotwise.simulation.scenario import Ints


def roll_over(state: State, sampler: WindowSampler, first_day: int) -> State:
    """Roll a state that stands after an MRP run into the next window, whose day 0 is `first_day` of the whole run."""
    days = int(state.counts["today"][0])
    orders = _drop_ended_orders(state, days)
    _put_the_clock_back(state, orders, days)

    oldest = state.items["lots"].copy()
    np.minimum.at(oldest, orders["item_number"], orders["lot"])
    orders["lot"] -= oldest[orders["item_number"]]
    state.items["lots"] -= oldest
    sampler.renew_lots(oldest)
    sampler.renew_maintenance(state.tools.tasks["done"])
    state.tools.tasks["done"] = 0
    state.machines["busy"] = sampler.renew_failures(state.machines["busy"])
    state.machines["next_failure_at"] = 0.0
    _shift(state.ordered, sampler.renew_forecasts(first_day), 0.0)

    unshipped = _unshipped(state, days * MINUTES_PER_DAY)
    sampler.renew_customers(unshipped)
    scenario = sampler.scenario()
    state.items["next_arrival"] = state.items["next_shipment"] = scenario.first_order[:-1]
    for item, (arrival, *_) in unshipped.items():
        state.items["next_arrival"][item] += np.count_nonzero(arrival <= 0)
    return state._replace(scenario=scenario, forecast_phase=first_day % state.forecast_days)


def _drop_ended_orders(state: State, today: int) -> Records:
    """Drop the ended orders, and renumber the others by age. One that came early stays, to link its due day's."""
    orders, events = state.orders[: state.counts["orders"][0]], state.events[: state.counts["events"][0]]
    is_kept = (orders["ended_at"] == np.inf) | (orders["due_day"] > today)
    numbers = np.append(is_kept.cumsum() - 1, NONE)

    def renumber(links: Ints) -> None:
        """Renumber the links in place. One that is not in use may hold anything."""
        links[:] = np.where(links >= FREE, links, numbers[np.clip(links, NONE, len(numbers) - 1)])

    count = state.counts["orders"][0] = np.count_nonzero(is_kept)
    orders[:count] = orders[is_kept]
    orders = orders[:count]
    queues = (
        each[end] for each in (state.machines, state.short_of, state.tools.batch_queues) for end in ("first", "last")
    )
    for links in (orders["next"], orders["other"], orders["next_due"], events["order"], state.due_on, *queues):
        renumber(links)
    return orders


def _put_the_clock_back(state: State, orders: Records, days: int) -> None:
    minutes, items = days * MINUTES_PER_DAY, state.items
    for name in ("due_day", "booked_day"):
        orders[name] -= days
    for name in ("firm_at", "released_at", "queued_at"):
        orders[name] -= minutes
    state.events["time"][: state.counts["events"][0]] -= minutes
    state.counts["today"] = 0
    items["changed_at"] -= minutes
    # They are summed anew, or their rounding would add up.
    begun = orders[orders["in_progress"]]
    items["in_shop"] = np.bincount(begun["item_number"], begun["quantity"], len(items))
    items["in_shop_since"] = np.bincount(begun["item_number"], begun["quantity"] * begun["released_at"], len(items))
    _shift(state.due_on, days, NONE)
    _roll_over_inputs(state.inputs, days)


def _roll_over_inputs(inputs: MrpInputs, days: int) -> None:
    """Shift the MRP inputs, and have every item planned on the next day."""
    inputs.balance[:, days] += inputs.balance[:, :days].sum(axis=1)
    _shift(inputs.balance, days, 0.0)
    statuses = inputs.statuses
    statuses["plan_on"] = statuses["first_day"] = 0
    statuses["last_day"] = np.maximum(statuses["last_day"] - days, 0)
    inputs.starts["day"][: statuses["starts"].max()] -= days


def _unshipped(state: State, minutes: int) -> dict[int, Customers]:
    scenario, found = state.scenario, dict[int, Customers]()
    for item in np.flatnonzero(state.items["next_shipment"] < scenario.first_order[1:]).tolist():
        orders = np.sort(scenario.by_due[state.items["next_shipment"][item] : scenario.first_order[item + 1]])
        found[item] = scenario.arrival[orders] - minutes, scenario.due[orders] - minutes, scenario.quantity[orders]
    return found


def _shift(table: Records, columns: int, empty: float) -> None:
    kept = max(0, table.shape[-1] - columns)
    table[..., :kept] = table[..., columns:]
    table[..., kept:] = empty
