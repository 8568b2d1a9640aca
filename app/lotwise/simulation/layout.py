"""All that an engine needs of a plant, laid out once and shared by every replication."""

from typing import NamedTuple

import numpy as np

from lotwise.errors import LotwiseError
from lotwise.jit import record
from lotwise.mrp.network import Network, spans
from lotwise.plant.distributions import Constant, Distribution
from lotwise.plant.model import MINUTES_PER_DAY, SMALLEST, Item, Plant, Step
from lotwise.plant.structure import daily_usage, routings

MOST_ITEM_DAYS = 100_000_000
MOST_CUSTOMER_ORDERS = 20_000_000
MOST_DAILY_USAGE = 1e12

# `supply`, `setup` and `run` are numbers of timings. The item's routing is steps[first_step:end_step].
ROUTE = record(first_step=np.int64, end_step=np.int64, supply=np.int64, made=np.bool_)
STEP = record(work_center=np.int64, setup=np.int64, run=np.int64, setup_cost_per_minute=np.float64)


class Timing(NamedTuple):
    """A duration that is drawn anew for each lot of an item."""

    purpose: str
    item: str
    distribution: Distribution
    to_minutes: float


class Layout:
    def __init__(self, plant: Plant, days: int, warmup: int) -> None:
        self.days, self.warmup = days, warmup
        self.network = Network(plant)
        items = self.network.items
        demand = {demand.item: demand for demand in plant.demand if demand.daily_demand >= SMALLEST}
        self.demand = [demand.get(item.code) for item in items]
        self.holding_cost = np.array([plant.holding_cost(item) for item in items])
        self.tardiness_cost = np.array([item.tardiness_cost or 0.0 for item in items])
        self.order_cost = np.array([item.order_cost or 0.0 for item in items])
        self.machines = np.array([center.machines for center in plant.work_centers], np.int64)

        self.timings: list[Timing] = []
        self._centers = {center.code: (n, center.cost_rate) for n, center in enumerate(plant.work_centers)}
        steps = routings(plant)
        self.steps = np.array([self._step(step) for item in items for step in steps[item.code]], STEP)
        self.routes = np.zeros(len(items), ROUTE)
        self.routes["first_step"], self.routes["end_step"] = spans([len(steps[item.code]) for item in items])
        self.routes["supply"] = [self._supply(item) for item in items]
        self.routes["made"] = [item.source == "make" for item in items]
        self._refuse_what_cannot_run(plant)

    def _step(self, step: Step) -> tuple[int, int, int, float]:
        center, hourly_cost = self._centers[step.work_center]
        setup = self._add(Timing(f"setup {step.step}", step.item, step.setup_time, 1.0))
        run = self._add(Timing(f"run {step.step}", step.item, step.run_time, 1 / step.run_quantity))
        return center, setup, run, hourly_cost / 60

    def _supply(self, item: Item) -> int:
        # The plant's lead time, never a policy's: a supplier does not speed up because the plan says so.
        days = item.supply_time or Constant(item.lead_time)
        return self._add(Timing("supply", item.code, days, MINUTES_PER_DAY))

    def _add(self, timing: Timing) -> int:
        self.timings.append(timing)
        return len(self.timings) - 1

    def _refuse_what_cannot_run(self, plant: Plant) -> None:
        sold = [demand for demand in self.demand if demand]
        if not sold:
            raise LotwiseError("The plant has no demand to simulate. Import it with demand.csv or sales.csv.")
        orders = self.days * sum(demand.orders_per_day for demand in sold)
        if orders > MOST_CUSTOMER_ORDERS:
            busiest = max(sold, key=lambda demand: demand.orders_per_day)
            raise LotwiseError(
                f"A replication would hold {orders:,.0f} customer orders, and the limit is "
                f"{MOST_CUSTOMER_ORDERS:,}. Lower --days, or check the order_quantity of {busiest.item}."
            )
        for code, usage in daily_usage(plant).items():
            if usage > MOST_DAILY_USAGE:
                raise LotwiseError(
                    f"The BOM calls for {usage:.3g} units of {code} a day, and the limit is {MOST_DAILY_USAGE:g}."
                )
        item_days = (len(self.routes) + len(self.steps)) * (self.days + self.network.horizon)
        if item_days > MOST_ITEM_DAYS:
            raise LotwiseError(
                f"Items and routing steps times days come to {item_days:,}, and the limit is "
                f"{MOST_ITEM_DAYS:,}. Lower --days."
            )
