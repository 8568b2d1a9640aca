"""The work centres as queues, reckoned without a simulation."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotwise.plant.calendars import available_minutes
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_DAY, Plant, Step
from lotwise.plant.structure import routings, unit_minutes

_HIGHEST_LOAD = 0.97  # the formula has no value from 100 % on


class Queues(NamedTuple):
    """For each work centre: the days of waiting, and by what share a day's further work lengthens them.

    That is for each minute of it, and for each square minute: one long lot is worse than two short ones.
    """

    wait_days: Floats
    per_minute: Floats
    per_square_minute: Floats


class Shop:
    """`started` is each planned item's units a day. `orders`, everywhere, is its orders a day."""

    def __init__(self, plant: Plant, started: Floats) -> None:
        centers, steps = {each.code: place for place, each in enumerate(plant.work_centers)}, routings(plant)
        per_unit = unit_minutes(plant)
        rows = [
            (row, centers[step.work_center], step.minutes_per_lot, per_unit(step), _shared_minutes(step), _move(step))
            for row, item in enumerate(plant.planned_items)
            for step in steps[item.code]
        ]
        items, places, self._setup, run, shared, move = np.array(rows, float).reshape(-1, 6).T
        self._item, self._center = items.astype(int), places.astype(int)
        self._run = started[self._item] * run  # minutes a day
        self._to_items = _summing(self._item, len(started))
        self._to_centers = _summing(self._center, len(centers))
        self._machines = np.array([center.machines for center in plant.work_centers], float)
        self._minutes = np.maximum(list(available_minutes(plant).values()), 1e-9)
        self._days_per_minute = (self._machines / self._minutes)[self._center]
        self._fixed_days = self._to_items @ (shared * self._days_per_minute + move / MINUTES_PER_DAY)
        self.routed = self._to_items @ np.ones(len(rows)) > 0
        self.setup_cost = self.charge(np.array([center.cost_rate / 60 for center in plant.work_centers]))
        self.run_load = self._to_centers @ self._run / self._minutes

    def charge(self, minute_prices: Floats) -> Floats:
        """For an order's setups, at each work centre's price."""
        charges: Floats = self._to_items @ (self._setup * minute_prices[self._center])
        return charges

    def setup_load(self, orders: Floats) -> Floats:
        load: Floats = self._to_centers @ (orders[self._item] * self._setup) / self._minutes
        return load

    def queues(self, orders: Floats, level: float = 1.0) -> Queues:
        """Sakasegawa, 1977, for several machines and Poisson arrivals. Demand is at that `level`."""
        work, squares = (np.maximum(level * (self._to_centers @ each), 1e-9) for each in self._work(orders))
        load, power = np.minimum(work / self._minutes, _HIGHEST_LOAD), np.sqrt(2 * (self._machines + 1)) - 1
        wait_days = squares / work / 2 * load**power / (1 - load) / self._minutes
        return Queues(wait_days, (power - 1) / work + 1 / (self._minutes * (1 - load)), 1 / squares)

    def work_days(self, orders: Floats) -> Floats:
        """Return the days that a lot takes in an empty shop."""
        days: Floats = self._to_items @ (self._lot_minutes(orders) * self._days_per_minute) + self._fixed_days
        return days

    def wait_days(self, orders: Floats) -> Floats:
        days: Floats = self._to_items @ self.queues(orders).wait_days[self._center]
        return days

    def flow_days(self, orders: Floats) -> Floats:
        """From an order's release to its end."""
        return self.work_days(orders) + self.wait_days(orders)

    def spared_days(self, orders: Floats, irregularity: Floats) -> Floats:
        """Return how much less evenly spaced lots wait than Poisson ones.

        `irregularity` is the squared CV of the time between an item's orders. The more items a work centre has, the
        more their lots merge into a Poisson stream (Whitt, 1983).
        """
        visits = orders[self._item]
        count = np.maximum(self._to_centers @ visits, 1e-9)
        shares = visits / count[self._center]
        work, squares = (np.maximum(self._to_centers @ each, 1e-9) for each in self._work(orders))
        idle = np.maximum(1 - work / self._minutes, 1 - _HIGHEST_LOAD)
        streams = 1 / np.maximum(self._to_centers @ shares**2, 1e-9)
        evenness = (self._to_centers @ (shares * (1 - irregularity[self._item]))) / (1 + 4 * idle**2 * (streams - 1))
        spared = self.queues(orders).wait_days * evenness * work**2 / (count * squares)
        days: Floats = self._to_items @ spared[self._center]
        return days

    def burdens(self, orders: Floats, queues: Queues, day_costs: Floats) -> Floats:
        """What each item's minutes, and its square minutes, cost all that waits. Good for differences only."""
        waiting = self._to_centers @ day_costs[self._item] * queues.wait_days
        prices = (waiting * each for each in (queues.per_minute, queues.per_square_minute))
        parts = zip(self._work(orders), prices, strict=True)
        return np.array([self._to_items @ (work * price[self._center]) for work, price in parts])

    def _lot_minutes(self, orders: Floats) -> Floats:
        lots = orders[self._item]
        minutes: Floats = self._setup + self._run / np.where(lots > 0, lots, 1.0)
        return minutes

    def _work(self, orders: Floats) -> tuple[Floats, Floats]:
        minutes = self._lot_minutes(orders)
        return orders[self._item] * minutes, orders[self._item] * minutes**2


def _shared_minutes(step: Step) -> float:
    """A lot sits through the whole of a batch or a changeover, though it bears only a share of the load."""
    setup = step.setup_time.mean if step.setup_family or step.batch_max else 0.0
    return step.visit_share * (setup + (step.run_time.mean if step.batch_max else 0.0))


def _move(step: Step) -> float:
    return step.visit_share * step.move_time.mean if step.move_time else 0.0


def _summing(places: np.ndarray, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(places)), (places, np.arange(len(places)))), shape=(count, len(places)))
