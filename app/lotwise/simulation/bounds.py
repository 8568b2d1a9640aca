"""The limits on what can be simulated, and the errors for a plant beyond them."""

import math
from collections.abc import Mapping

from lotwise.errors import LotwiseError
from lotwise.mrp.network import Network
from lotwise.notices import option
from lotwise.plant.model import MINUTES_PER_DAY, SMALLEST, Plant
from lotwise.plant.structure import daily_usage

MAX_ITEM_DAYS = 100_000_000
MAX_CUSTOMER_ORDERS = 20_000_000
MAX_SPLIT_ORDERS = 10_000_000
MAX_QUEUE_STEPS = 500_000_000  # These take some seconds.
MAX_SIMPY_QUEUE_STEPS = 10_000_000  # These take tens of seconds, and are twice what the worst candidates need.
MAX_DAILY_USAGE = 1e12
MAX_MAINTENANCE = 10_000_000


# SimPy copies an error from its `args`, so these two keep their arguments there, and not their message.
class TooManyOrdersError(LotwiseError):
    """The lots of an item are split into too many orders. The argument is its code."""

    def __str__(self) -> str:
        (item,) = self.args
        return (
            f"A replication would split its needs into more than {MAX_SPLIT_ORDERS:,} orders. "
            f"Check the max_lot and lot_size of {item}."
        )


class EndlessQueuesError(LotwiseError):
    """Too many orders wait. The arguments are an item's code, the number of its orders, and any further advice."""

    def __str__(self) -> str:
        item, orders, *advice = self.args
        return " ".join(
            [
                f"So many orders wait that a replication would hardly end: {item} has {orders:,}.",
                "Check its max_lot, lot_size and safety_stock, and the load in `lotwise check`.",
                *advice,
            ]
        )


def daily_effort(plant: Plant) -> float:
    """Return about how much an engine has to do for a day: its items, steps and customer orders."""
    usage = daily_usage(plant)
    split = {item.code: item.max_lot for item in plant.items if item.max_lot}
    steps = sum(max(1.0, usage[step.item] / split.get(step.item, math.inf)) for step in plant.routings)
    return len(plant.items) + steps + sum(demand.orders_per_day for demand in plant.demand)


def refuse_endless_maintenance(plant: Plant, usage: Mapping[str, float], days: int) -> None:
    machines = {center.code: center.machines for center in plant.work_centers}
    for task in plant.planned_maintenance:
        if task.every_minutes:
            daily = machines[task.work_center] * MINUTES_PER_DAY / task.every_minutes
        else:
            units = sum(usage.get(step.item, 0.0) for step in plant.routings if step.work_center == task.work_center)
            daily = units / (task.every_units or math.inf)
        if daily * days > MAX_MAINTENANCE:
            raise LotwiseError(
                f"A replication would hold the maintenance {task.task} of {task.work_center} {daily * days:,.0f} "
                f"times, and the limit is {MAX_MAINTENANCE:,}. Check how often it is due."
            )


def refuse_what_cannot_run(plant: Plant, network: Network, days: int, *, has_orders: bool) -> None:
    sold = [demand for demand in plant.demand if demand.daily_demand >= SMALLEST and demand.item in network.number]
    if not (sold or has_orders):
        raise LotwiseError(
            "The plant has no demand to simulate. Import it with demand.csv, sales.csv or forecasts.csv."
        )
    orders = days * sum(demand.orders_per_day for demand in sold)
    if orders > MAX_CUSTOMER_ORDERS:
        busiest = max(sold, key=lambda demand: demand.orders_per_day)
        raise LotwiseError(
            f"A replication would hold {orders:,.0f} customer orders, and the limit is "
            f"{MAX_CUSTOMER_ORDERS:,}. Lower {option('days')}, or check the order_quantity of {busiest.item}."
        )
    usage = daily_usage(plant)
    for item in network.items:
        if not usage[item.code] <= MAX_DAILY_USAGE:
            raise LotwiseError(
                f"The BOM calls for {usage[item.code]:.3g} units of {item.code} a day, "
                f"and the limit is {MAX_DAILY_USAGE:g}."
            )
        # The engines count for themselves, but take many seconds to get that far.
        if item.source != "phantom" and days * usage[item.code] > MAX_SPLIT_ORDERS * (item.max_lot or math.inf):
            raise TooManyOrdersError(item.code)
    refuse_endless_maintenance(plant, usage, days)
    item_days = (len(network.items) + len(plant.routings)) * (days + network.horizon)
    if item_days > MAX_ITEM_DAYS:
        raise LotwiseError(
            f"Items and routing steps times days come to {item_days:,}, and the limit is "
            f"{MAX_ITEM_DAYS:,}. Lower {option('days')}."
        )
