"""A fab is a shop that runs on release plans, and prices them (docs/guides/release.md)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.jit import Records, record
from lotwise.plant.calendars import available_minutes
from lotwise.plant.distributions import Floats
from lotwise.plant.model import MINUTES_PER_WEEK, Plant, profile_of
from lotwise.simulation.bounds import refuse_endless_maintenance
from lotwise.simulation.layout import Layout
from lotwise.simulation.options import RunOptions
from lotwise.simulation.outcome import Outcome, Weekly

START = record(time=np.float64, item_number=np.int64, quantity=np.float64)
# A lot that is still in the shop is at `step`, and its `ended_at` is infinite.
LOT = record(
    item_number=np.int64,
    quantity=np.float64,
    priority=np.int64,
    step=np.int64,
    released_at=np.float64,
    ended_at=np.float64,
)

Lots = NDArray[np.int64]  # A release plan has a row for each product and a column for each week.


class Trace(NamedTuple):
    """What an engine records of a release plan.

    `wip` has the units at each step, and `output` each item's units so far. Both have a row for the start, and one for
    the end of each week. `lots` has the opening lots, and then those that were started, with the fields of LOT.
    """

    wip: Floats
    output: Floats
    lots: Records
    centers: Records


def spread_evenly(lots: Lots, lot_sizes: Floats) -> Records:
    """Return the starts of a plan's lots. Each starts in the middle of its equal part of the week."""
    counts = lots.ravel()
    cell = np.repeat(np.arange(len(counts)), counts)
    item, week = np.divmod(cell, lots.shape[1])
    nth = np.arange(len(cell)) - (counts.cumsum() - counts)[cell]
    # The times are whole minutes, which both engines' clocks reach exactly.
    times = week * MINUTES_PER_WEEK + (2 * nth + 1) * MINUTES_PER_WEEK // (2 * counts[cell])
    order = times.argsort(stable=True)
    starts = np.empty(len(cell), START)
    starts["time"] = times[order]
    starts["item_number"] = item[order]
    starts["quantity"] = lot_sizes[item[order]]
    return starts


class Money(NamedTuple):
    """The costs and the revenue, either for a unit and week or for a whole plan."""

    wip: Floats
    inventory: Floats
    backlog: Floats
    revenue: Floats


@dataclass(frozen=True, eq=False)
class WeeklyReleases:
    """What a fab simulates in place of a policy: the lots that start, in a row for each product and a column a week."""

    lots: Lots


class Fab:
    """A plant that `fab.preparing` has cut down to its products, with their demand and costs. Quantities are units.

    The `periods` are the planned `weeks`, and the extra ones after them.
    """

    def __init__(self, plant: Plant, options: RunOptions) -> None:
        self.plant = plant
        self.options = options
        self.periods = options.days // 7
        self.weeks = self.periods - (options.extra_weeks or 0)
        self.products = [item.code for item in plant.items]
        self.lot_sizes = np.array([item.lot_size for item in plant.items], float)
        self.yields = np.array([1 / profile_of(plant).started_per_good(item) for item in plant.items])
        self.on_hand = np.array([item.on_hand for item in plant.items], float)
        rates = [(each.wip_cost, each.inventory_cost, each.backlog_cost, each.price) for each in plant.weekly_costs]
        self.rates = Money(*np.array(rates, float).T)
        self.demand = self._extended_demand()
        self._wanted = self.demand.cumsum(axis=1) - self.on_hand[:, None]

        started = self.demand.sum(axis=1) / self.yields
        refuse_endless_maintenance(plant, dict(zip(self.products, started / options.days, strict=True)), options.days)
        self.layout = layout = Layout(plant, options.days, 0, options.as_of, has_release_plan=True)
        routes = layout.routes
        steps = layout.steps
        self.product_of = np.repeat(np.arange(len(routes)), routes["end_step"] - routes["first_step"])
        # `minutes` are a machine's for a unit at each step, and `capacity` has each work centre's in a week.
        self.minutes = steps["unit_minutes"] + steps["lot_minutes"] / self.lot_sizes[self.product_of]
        self.capacity = 7 * np.array(list(available_minutes(plant).values()))
        self._unit_loads = np.zeros((len(self.capacity), len(self.products)))
        np.add.at(self._unit_loads, (steps["work_center"], self.product_of), self.minutes)
        self._unit_loads /= np.maximum(self.capacity, 1e-9)[:, None]
        self.loads = self._unit_loads @ (started / self.periods)
        self.bottleneck = int(self.loads.argmax())
        self.unit_load = self._unit_loads[self.bottleneck]
        self._at_bottleneck = self.minutes * (steps["work_center"] == self.bottleneck)

    def in_lots(self, releases: Floats) -> Lots:
        """Round releases to lots on their running sum, so that no product falls behind by rounding."""
        so_far = np.floor(np.maximum(releases, 0).cumsum(axis=1) / self.lot_sizes[:, None] + 0.5 + 1e-9)
        lots: Lots = np.diff(so_far, prepend=0).astype(np.int64)
        return lots

    def passed(self, trace: Trace) -> Floats:
        """Return the units that left each step, with a row for each week."""
        routes = self.layout.routes
        lots = trace.lots
        opened = len(self.layout.opening.supplies)
        week = (lots["released_at"][opened:] // MINUTES_PER_WEEK).astype(int)
        cells = week * len(routes) + lots["item_number"][opened:]
        weeks = len(trace.wip) - 1
        released = np.bincount(cells, lots["quantity"][opened:], weeks * len(routes)).reshape(weeks, -1)
        gained = np.diff(trace.wip, axis=0).cumsum(axis=1)
        before = np.where(routes["first_step"] > 0, gained[:, routes["first_step"] - 1], 0.0)
        passed: Floats = (released + before)[:, self.product_of] - gained
        return passed

    def outcome(self, trace: Trace) -> Outcome:
        """Return the costs per day over all periods. An order is a product's demand of one week."""
        firsts = self.layout.routes["first_step"]
        weekly = Weekly(
            np.add.reduceat(trace.wip[1:], firsts, axis=1).T,
            trace.output[1:].T - self._wanted,
            np.add.reduceat(self.passed(trace) * self._at_bottleneck, firsts, axis=1).T
            / max(self.capacity[self.bottleneck], 1e-9),
        )
        wip, inventory, backlog, _ = (float(part.sum()) / self.options.days for part in self.money(weekly))
        due = self.demand > 0
        on_time = due & (weekly.stock > -1e-6)
        return Outcome(wip + inventory, backlog, 0.0, int(due.sum()), int(on_time.sum()), weekly.packed())

    def weekly(self, outcomes: Sequence[Outcome]) -> Weekly:
        """Return the weekly results, with a first axis for the replications."""
        return Weekly(*np.stack([outcome.weekly(len(self.products)) for outcome in outcomes], axis=1))

    def money(self, weekly: Weekly) -> Money:
        """Return the money of each product and week. A unit is sold when it is both wanted and there."""
        backlog = np.maximum(-weekly.stock, 0)
        sold = self.demand + np.maximum(-self.on_hand, 0)[:, None] * (np.arange(self.periods) == 0) - backlog
        sold[..., 1:] += backlog[..., :-1]
        units = weekly.wip, np.maximum(weekly.stock, 0), backlog, sold
        return Money(*(each * rate[:, None] for each, rate in zip(units, self.rates, strict=True)))

    def _extended_demand(self) -> Floats:
        """Return the demand of all periods. The extra weeks have the mean of the last three planned ones."""
        demand = np.zeros((len(self.products), self.periods))
        rows = {code: n for n, code in enumerate(self.products)}
        for each in self.plant.weekly_demand:
            demand[rows[each.item], each.week - 1] = each.quantity
        demand[:, self.weeks :] = demand[:, max(0, self.weeks - 3) : self.weeks].mean(axis=1, keepdims=True)
        return demand
