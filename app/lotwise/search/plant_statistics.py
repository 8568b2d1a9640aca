"""Plant statistics are a plant's demand, costs, BOM and queues as arrays, in the order of a policy's rows."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotwise.mrp.rules import PERIOD, SILVER_MEAL, WAGNER_WHITIN
from lotwise.plant.alternatives import shared_routings
from lotwise.plant.calendars import available_minutes, days_per_working_day
from lotwise.plant.distributions import Constant, Floats, quantile_of, variance_of
from lotwise.plant.forecasts import forecast_errors
from lotwise.plant.methods import as_asked_for
from lotwise.plant.model import MAX_PLANNED_DAYS, MINUTES_PER_DAY, PARAMETERS, Demand, Plant, Step, profile_of
from lotwise.plant.parts import part_numbers
from lotwise.plant.policy import COLUMNS, LOT_SIZE, MAX_STOCK, Policy, rules_of
from lotwise.plant.spoilage import spoilage_costs
from lotwise.plant.structure import (
    all_lines,
    components,
    daily_usage,
    low_level_codes,
    net_usage,
    shelf_lives,
    unit_minutes,
)
from lotwise.plant.suppliers import mixed_supply_time, supplier_terms
from lotwise.search.quantity_discounts import PriceTiers

LARGE = 100  # Among so many items, one item's effect on the total cost is lost in the noise.
_MAX_LOAD = 0.97  # the formula has no value from 100 % on

_SHARE_OF_SHELF_LIFE = 0.6  # for a lot, at most
_DEVIATIONS = 2.0
_NOTICE_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9, 0.9999)  # the middles of five equal parts, and about the longest


class PlantStatistics:
    """Amounts are per calendar day. `bom[parent, component]` is what a good unit takes, seen through phantoms.

    `buffers` marks each item's safety stock or reorder point among a policy's values, and `lot_cells` its lot size or
    its maximum. Items with different numbers as their `part` can't change each other's costs. A phantom's costs are no
    planned item's, so all parts with a phantom are taken as one, whose number is 0.
    """

    def __init__(self, plant: Plant) -> None:
        items = as_asked_for(plant)
        usage = daily_usage(plant)
        profile = profile_of(plant)
        self.rules = rules_of(plant)
        self.by_point = np.array([item.planning == "reorder_point" for item in items], bool)
        self.to_order = np.array([item.planning == "make_to_order" for item in items], bool)
        self.fills = np.array([item.plans_with("max_stock") for item in items], bool)
        self.firm_needs_only = self.by_point | np.array([item.firm_needs_only for item in items], bool)
        self.buffers = np.array([PARAMETERS.index(item.buffer) for item in items])[:, None] == COLUMNS
        self.lot_cells = np.where(self.fills, MAX_STOCK, LOT_SIZE)[:, None] == COLUMNS
        self._safety_days = np.array([item.safety_time for item in items]) * days_per_working_day(plant)
        self._preparation_days = self.by_point * np.array([item.preparation_time for item in items], float)
        # These are the days past its lead time that an item's planning sees. A reorder point may see none at all.
        look_aheads = np.array([np.nan if item.look_ahead is None else item.look_ahead for item in items], float)
        self._look_ahead = np.where(np.isnan(look_aheads), np.where(self.by_point, -np.inf, np.inf), look_aheads)
        self.made = np.array([item.source == "make" for item in items])
        self._sees_from_today = profile.has_supply_periods & self.made & ~self.by_point & ~self.to_order
        self.usage = np.array([usage[item.code] for item in items], float)
        self.holding_cost = np.array([plant.holding_cost(item) for item in items], float)
        self.tardiness_cost = np.array([item.tardiness_cost or 0.0 for item in items], float)
        self.stretch = np.where(self.made, days_per_working_day(plant), 1.0)
        started_per_good = np.array([profile.started_per_good(item) for item in items], float)
        own = net_usage(plant, usage)
        self.shop = QueueingModel(plant, np.array([own[item.code] for item in items], float) * started_per_good)
        self.order_cost = np.array([item.order_cost or 0.0 for item in items]) + self.shop.setup_cost

        lives = shelf_lives(plant)
        self.shelf_life = np.array([lives.get(item.code, np.inf) for item in items], float)
        self._foresees_expiry = profile.foresees_expiry
        spoilage = spoilage_costs(plant)
        self.spoilage_cost = np.array([spoilage.get(item.code, 0.0) for item in items], float)
        terms = supplier_terms(plant)
        tiers = {row: PriceTiers.of(item, terms[item.code]) for row, item in enumerate(items) if item.code in terms}
        self.prices = {row: each for row, each in tiers.items() if len(each.breaks) > 1}
        self.supplies = supplies = [
            mixed_supply_time(terms[item.code]) if item.code in terms else item.supply_time or Constant(item.lead_time)
            for item in items
        ]
        unrouted = np.where(self.shop.routed, 0.0, self.stretch)
        self.supply_days = unrouted * [supply.mean for supply in supplies]
        self.supply_variance = unrouted**2 * [variance_of(supply) for supply in supplies]

        stated = {demand.item: demand for demand in plant.demand}
        demand = [stated.get(item.code, Demand(item.code, 0.0)) for item in items]
        self.sales_orders = np.array([each.orders_per_day for each in demand], float)
        self._sales_variance = np.array([each.daily_demand * each.dispersion for each in demand], float)
        self.sold = self.sales_orders > 0
        on_forecast = forecast_errors(plant)
        self._is_forecast = self.sold & np.array([item.code in on_forecast for item in items], bool)
        self._is_forecast &= ~(self.by_point | self.to_order)
        self.sales = np.array([each.daily_demand for each in demand], float)
        notices = [[quantile_of(each.customer_lead_time, share) for share in _NOTICE_SHARES] for each in demand]
        self._notices = np.reshape(notices, (len(items), len(_NOTICE_SHARES)))

        needs = components(plant, {item.code for item in plant.items if item.source == "phantom"})
        rows = {item.code: row for row, item in enumerate(items)}
        levels = low_level_codes(all_lines(plant), needs)
        self.bom_lines = [(rows[parent], rows[code], each) for parent in rows for code, each in needs[parent].items()]
        parents, parts, quantities = np.array(self.bom_lines, float).reshape(-1, 3).T
        cells = parents.astype(int), parts.astype(int)
        self.bom = sparse.csr_array((quantities * started_per_good[cells[0]], cells), shape=(len(items),) * 2)
        self.level = np.array([levels[item.code] for item in items])
        self.parents = np.bincount(cells[1], minlength=len(items))
        self._used_in = (self.bom.T > 0).astype(float).tocsr()
        self.transferred = np.array([item.source == "transfer" for item in items], bool)
        self.supplies_sites = self._used_in @ self.transferred > 0
        self.in_network = self.transferred | self.supplies_sites

        numbers = part_numbers(plant)
        with_phantoms = {numbers[item.code] for item in plant.items if item.source == "phantom"}
        self.part = np.array([0 if numbers[code] in with_phantoms else 1 + numbers[code] for code in rows], int)
        part_size = np.bincount(self.part)[self.part]
        self.is_alone = (part_size == 1) & (self.part > 0)
        self.in_large_part = part_size >= LARGE

    def lots(self, policy: Policy) -> Floats:
        """Return the units that each item's lot rule gathers into one order."""
        rules = self.rules if policy.rules is None else policy.rules
        sizes = policy.values[:, LOT_SIZE]
        ruled = np.where(np.isin(rules, (WAGNER_WHITIN, SILVER_MEAL)), self.economic_lots(), 0.0)
        lots = np.where(rules == PERIOD, sizes * self.usage, np.where(sizes > 0, sizes, ruled))
        refills = np.maximum(policy.values[:, MAX_STOCK] - policy.values[self.buffers], 0.0)
        return np.where(self.to_order, 0.0, np.where(self.fills, refills, lots))

    def lot_sizes(self, lots: Floats, rules: np.ndarray) -> Floats:
        """Return the lot sizes that give these lots under these rules. This is the inverse of `lots`."""
        return np.where((rules == PERIOD) & ~self.fills, lots / np.where(self.usage > 0, self.usage, 1.0), lots)

    def economic_lots(self, time_cost: Floats | float = 0.0) -> Floats:
        """Return the EOQs (Harris, 1913). `time_cost` charges an order's setups for the capacity that they take.

        A lot takes price breaks into account, and is used up well within its shelf life.
        """
        holding = np.where(self.holding_cost > 0, self.holding_cost, np.inf)
        lots: Floats = np.minimum(np.sqrt(2 * (self.order_cost + time_cost) * self.usage / holding), self._fresh_lots)
        for row, lot in self._discounted_lots.items():
            lots[row] = lot
        return lots

    @cached_property
    def _fresh_lots(self) -> Floats:
        """Return the largest lots that are used up in time even in a slow spell, and behind a safety stock."""
        perishes = np.isfinite(self.shelf_life) & (self.usage > 0)
        life = np.where(perishes, self.shelf_life, 0.0)
        deviation = np.sqrt(self.usage_variance(np.zeros(len(life))))
        room = self.usage * life - _DEVIATIONS * deviation * (np.sqrt(life) + np.sqrt(self.supply_days + 1))
        # Without a forecast, MRP takes all that expires within a lead time for lost, and replaces it.
        replaced_early = self._foresees_expiry & ~self.by_point & (self.forecast_usage() < self.usage / 2)
        days = _SHARE_OF_SHELF_LIFE * (life - self.supply_days * replaced_early)
        return np.where(perishes, np.maximum(np.minimum(room, days * self.usage), self.usage / 2), np.inf)

    @cached_property
    def _discounted_lots(self) -> dict[int, float]:
        return {
            row: tiers.economic_lot(
                self.usage[row], self.order_cost[row], self.holding_cost[row], self._fresh_lots[row]
            )
            for row, tiers in self.prices.items()
            if self.holding_cost[row]
        }

    def orders(self, lots: Floats) -> Floats:
        """Return each item's orders a day. It is ordered only on days when a customer or a parent needs some."""
        by_lot = np.divide(self.usage, lots, out=np.ones_like(lots), where=lots > 0)
        by_lot = np.where(self.usage > 0, by_lot, 0.0)
        return self._down_the_bom(lambda parents: np.minimum(by_lot, self._needy_days(parents)))

    def exact_lots(self, lots: Floats) -> Floats:
        """Return each item's mean order if it alone were ordered lot for lot."""
        exact: Floats = self.usage / np.maximum(self._needy_days(self.orders(lots)), 1e-12)
        return exact

    def irregularity(self, orders: Floats) -> Floats:
        """Return the squared CV of the time between an item's orders: the more sales fill a lot, the less it is."""
        variance = self._down_the_bom(lambda parents: self._sales_variance + self.bom.T.power(2) @ parents)
        squared_cv: Floats = np.minimum(variance * orders / np.maximum(self.usage**2, 1e-12), 1.0)
        return squared_cv

    def usage_variance(self, lots: Floats) -> Floats:
        """Return the variance of each item's daily usage, given that its parents take it in lots."""
        orders = self.orders(lots)
        squares = self.bom.T.power(2)
        lumps = self.usage**2 * (1 / np.where(orders > 0, orders, 1.0) - 1)
        return self._down_the_bom(lambda parents: self._sales_variance + squares @ np.maximum(parents, lumps))

    def unforeseen_usage(self, flow_days: Floats, planned_days: Floats) -> Floats:
        """Return the mean usage over the part of each flow time for which MRP knows neither order nor forecast."""
        used_by = self.bom.T
        sales = np.where(self._is_forecast, 0.0, self.sales)
        usage = np.maximum(self.usage - self.forecast_usage(), 0.0)
        over_lead_time = usage * (planned_days + self._safety_days)
        in_preparation = usage * self._preparation_days
        in_view: Floats = usage * self._days_in_view(planned_days).clip(-1, MAX_PLANNED_DAYS)

        def foreseen(notice: Floats) -> Floats:
            """Return the known usage in units times days. MRP learns of a customer's order at the next midnight."""

            def given(of_parents: Floats) -> Floats:
                ahead = np.maximum(of_parents - over_lead_time, 0.0)
                firm = used_by @ np.where(self.to_order, ahead, in_preparation)
                planned = used_by @ np.where(self.by_point, in_preparation, ahead)
                known = sales * (notice - 1) + np.where(self.firm_needs_only, firm, planned)
                return np.where(known < in_view, known, in_view)

            return self._down_the_bom(given)

        missing = [np.maximum(usage * flow_days - foreseen(notice), 0.0) for notice in self._notices.T[:-1]]
        mean: Floats = np.mean(missing, axis=0)
        return mean

    def waits_for_components(self, shortfalls: Floats) -> Floats:
        """Return the days that each item's orders wait if its components' reorder points lack so many units."""
        parents, parts = self.bom.nonzero()
        waits = np.zeros(len(shortfalls))
        np.maximum.at(waits, parents, shortfalls[parts] / np.maximum(self.usage[parts], 1e-12))
        return waits

    def forecast_usage(self) -> Floats:
        sold = self._is_forecast * self.sales
        return self._down_the_bom(lambda parents: sold + ~self.firm_needs_only * (self.bom.T @ parents))

    def usual_notice(self, planned_days: Floats) -> Floats:
        """Return the median days of notice that MRP has of each item's needs, from the source that gives most."""
        return self._notice(planned_days, self._notices[:, _NOTICE_SHARES.index(0.5)])

    def longest_notice(self, planned_days: Floats) -> Floats:
        return self._notice(planned_days, self._notices[:, -1])

    def _notice(self, planned_days: Floats, of_customers: Floats) -> Floats:
        parents, parts = self.bom.nonzero()
        is_hidden = self.by_point[parents] | (self.firm_needs_only[parts] & ~self.to_order[parents])

        def given(of_parents: Floats) -> Floats:
            notice = np.where(self._is_forecast, np.inf, self.sold * of_customers)
            planned = (of_parents - planned_days)[parents]
            np.maximum.at(notice, parts, np.where(is_hidden, self._preparation_days[parents], planned))
            return notice

        return self._down_the_bom(given)

    def _days_in_view(self, planned_days: Floats) -> Floats:
        lead_days = planned_days + self._safety_days + self._preparation_days
        days: Floats = np.where(self._sees_from_today, 0.0, lead_days) + self._look_ahead
        return days

    def _needy_days(self, parents_orders: Floats) -> Floats:
        idle = np.exp(self._used_in @ np.log1p(-np.minimum(parents_orders, 0.999)) - self.sales_orders)
        return np.where(idle < 1, 1 - idle, 1.0)

    def _down_the_bom(self, given_parents: Callable[[Floats], Floats]) -> Floats:
        values = np.zeros(len(self.usage))
        for _ in range(self.level.max(initial=0) + 1):
            values = given_parents(values)
        return values


class Queues(NamedTuple):
    """The days of waiting at each work centre, and the share by which further daily work lengthens them.

    That share is given per minute of work and per square minute, since one long lot is worse than two short ones.
    """

    wait_days: Floats
    per_minute: Floats
    per_square_minute: Floats


class QueueingModel:
    """The shop as a set of queues. `started` is each planned item's units a day, and `orders` is its orders a day."""

    def __init__(self, plant: Plant, started: Floats) -> None:
        centers = {each.code: place for place, each in enumerate(plant.work_centers)}
        steps = shared_routings(plant)
        per_unit = unit_minutes(plant)
        rows = [
            (row, centers[step.work_center], step.minutes_per_lot, per_unit(step), _shared_minutes(step), _move(step))
            for row, item in enumerate(plant.planned_items)
            for step in steps[item.code]
        ]
        items, places, self._setup, run, shared, move = np.array(rows, float).reshape(-1, 6).T
        self._item = items.astype(int)
        self._center = places.astype(int)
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
        """Return the cost of each item's setups for one order, given each work centre's price for a minute."""
        charges: Floats = self._to_items @ (self._setup * minute_prices[self._center])
        return charges

    def setup_load(self, orders: Floats) -> Floats:
        load: Floats = self._to_centers @ (orders[self._item] * self._setup) / self._minutes
        return load

    def queues(self, orders: Floats, level: float = 1.0) -> Queues:
        """Return the queues at that `level` of demand, by Sakasegawa (1977) for Poisson arrivals."""
        work, squares = (np.maximum(level * (self._to_centers @ each), 1e-9) for each in self._work(orders))
        load = np.minimum(work / self._minutes, _MAX_LOAD)
        power = np.sqrt(2 * (self._machines + 1)) - 1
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
        """Return the days from an order's release to its end."""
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
        idle = np.maximum(1 - work / self._minutes, 1 - _MAX_LOAD)
        streams = 1 / np.maximum(self._to_centers @ shares**2, 1e-9)
        evenness = (self._to_centers @ (shares * (1 - irregularity[self._item]))) / (1 + 4 * idle**2 * (streams - 1))
        spared = self.queues(orders).wait_days * evenness * work**2 / (count * squares)
        days: Floats = self._to_items @ spared[self._center]
        return days

    def burdens(self, orders: Floats, queues: Queues, day_costs: Floats) -> Floats:
        """Return what each item's minutes and square minutes cost the waiting lots. Only differences are valid."""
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
    """Return the minutes of a batch or a changeover. A lot waits for all of it, but bears only a share of the load."""
    setup = step.setup_time.mean if step.setup_family or step.batch_max else 0.0
    return step.visit_share * (setup + (step.run_time.mean if step.batch_max else 0.0))


def _move(step: Step) -> float:
    return step.visit_share * step.move_time.mean if step.move_time else 0.0


def _summing(places: np.ndarray, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(places)), (places, np.arange(len(places)))), shape=(count, len(places)))
