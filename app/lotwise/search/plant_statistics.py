"""The planned items' demand, costs and BOM as arrays, in the order of a policy's rows."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from lotwise.plant.calendars import days_per_working_day
from lotwise.plant.distributions import Constant, Floats, quantile_of, variance_of
from lotwise.plant.forecasts import forecast_errors
from lotwise.plant.model import LOT_RULES, Demand, Plant, profile_of
from lotwise.plant.policy import LOT_SIZE, Policy, rules_of
from lotwise.plant.structure import components, daily_usage, low_level_codes
from lotwise.search.queueing import Shop

_PERIOD = LOT_RULES.index("period")
_NOTICE_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9, 0.9999)  # the middles of five equal parts, and about the longest
_LOOKS_AHEAD = [LOT_RULES.index("wagner_whitin"), LOT_RULES.index("silver_meal")]


class PlantStatistics:
    """Amounts are per calendar day. `bom[parent, component]` is what a good unit takes, seen through phantoms."""

    def __init__(self, plant: Plant) -> None:
        items, usage, profile = plant.planned_items, daily_usage(plant), profile_of(plant)
        self.rules = rules_of(plant)
        self.made = np.array([item.source == "make" for item in items])
        self.usage = np.array([usage[item.code] for item in items], float)
        self.holding_cost = np.array([plant.holding_cost(item) for item in items], float)
        self.tardiness_cost = np.array([item.tardiness_cost or 0.0 for item in items], float)
        self.stretch = np.where(self.made, days_per_working_day(plant), 1.0)
        started_per_good = np.array([profile.started_per_good(item) for item in items], float)
        self.shop = Shop(plant, self.usage * started_per_good)
        self.order_cost = np.array([item.order_cost or 0.0 for item in items]) + self.shop.setup_cost

        self.supplies = supplies = [item.supply_time or Constant(item.lead_time) for item in items]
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
        self._sales = np.array([each.daily_demand for each in demand], float)
        notices = [[quantile_of(each.customer_lead_time, share) for share in _NOTICE_SHARES] for each in demand]
        self._notices = np.reshape(notices, (len(items), len(_NOTICE_SHARES)))

        needs = components(plant, {item.code for item in plant.items if item.source == "phantom"})
        rows, levels = {item.code: row for row, item in enumerate(items)}, low_level_codes(plant.bom, needs)
        lines = [(rows[parent], rows[code], each) for parent in rows for code, each in needs[parent].items()]
        parents, parts, quantities = np.array(lines, float).reshape(-1, 3).T
        cells = parents.astype(int), parts.astype(int)
        self.bom = sparse.csr_array((quantities * started_per_good[cells[0]], cells), shape=(len(items),) * 2)
        self.level = np.array([levels[item.code] for item in items])
        self.parents = np.bincount(cells[1], minlength=len(items))
        self._used_in = (self.bom.T > 0).astype(float).tocsr()

    def lots(self, policy: Policy) -> Floats:
        """The units that an item's lot rule gathers into one order."""
        rules, sizes = self.rules if policy.rules is None else policy.rules, policy.values[:, LOT_SIZE]
        ruled = np.where(np.isin(rules, _LOOKS_AHEAD), self.economic_lots(), 0.0)
        return np.where(rules == _PERIOD, sizes * self.usage, np.where(sizes > 0, sizes, ruled))

    def lot_sizes(self, lots: Floats, rules: np.ndarray) -> Floats:
        """The other way round."""
        return np.where(rules == _PERIOD, lots / np.where(self.usage > 0, self.usage, 1.0), lots)

    def economic_lots(self, time_cost: Floats | float = 0.0) -> Floats:
        """Harris, 1913. `time_cost` is what an order's setups are charged for the capacity that they take."""
        holding = np.where(self.holding_cost > 0, self.holding_cost, np.inf)
        lots: Floats = np.sqrt(2 * (self.order_cost + time_cost) * self.usage / holding)
        return lots

    def orders(self, lots: Floats) -> Floats:
        """However small its lot, an item is ordered only on days when a customer or a parent wants some."""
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
        """Of a day's usage, as an item's history would show it: its parents take it in lots."""
        orders, squares = self.orders(lots), self.bom.T.power(2)
        lumps = self.usage**2 * (1 / np.where(orders > 0, orders, 1.0) - 1)
        return self._down_the_bom(lambda parents: self._sales_variance + squares @ np.maximum(parents, lumps))

    def unforeseen_usage(self, flow_days: Floats, planned_days: Floats) -> Floats:
        """Return the mean usage over the part of each flow time for which MRP knows neither order nor forecast."""
        used_by, sales = self.bom.T, np.where(self._is_forecast, 0.0, self._sales)
        usage = np.maximum(self.usage - self.forecast_usage(), 0.0)

        def foreseen(notice: Floats) -> Floats:
            """In units times days. MRP learns of a customer's order at the next midnight."""
            return self._down_the_bom(
                lambda parents: sales * (notice - 1) + used_by @ np.maximum(parents - usage * planned_days, 0.0)
            )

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
        return self._down_the_bom(lambda parents: self._is_forecast * self._sales + self.bom.T @ parents)

    def usual_notice(self, planned_days: Floats) -> Floats:
        """Return how many days ahead MRP knows of half of the needs from each item's most forthcoming source."""
        return self._notice(planned_days, self._notices[:, _NOTICE_SHARES.index(0.5)])

    def longest_notice(self, planned_days: Floats) -> Floats:
        return self._notice(planned_days, self._notices[:, -1])

    def _notice(self, planned_days: Floats, of_customers: Floats) -> Floats:
        parents, parts = self.bom.nonzero()

        def given(of_parents: Floats) -> Floats:
            notice = np.where(self._is_forecast, np.inf, self.sold * of_customers)
            np.maximum.at(notice, parts, (of_parents - planned_days)[parents])
            return notice

        return self._down_the_bom(given)

    def _needy_days(self, parents_orders: Floats) -> Floats:
        idle = np.exp(self._used_in @ np.log1p(-np.minimum(parents_orders, 0.999)) - self.sales_orders)
        return np.where(idle < 1, 1 - idle, 1.0)

    def _down_the_bom(self, given_parents: Callable[[Floats], Floats]) -> Floats:
        values = np.zeros(len(self.usage))
        for _ in range(self.level.max(initial=0) + 1):
            values = given_parents(values)
        return values
