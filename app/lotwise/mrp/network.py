"""The plant's items and BOM as the arrays that the MRP run reads."""

import math
from collections.abc import Collection
from datetime import date

import numpy as np
from msgspec.structs import replace

from lotwise.jit import Records, record
from lotwise.mrp.bom_lines import bom_lines, by_product_lines, dated_lines, with_every_line
from lotwise.mrp.planning import MAX_ORDERS_A_DAY, PLANNED_ORDER, SUPPLIES, WORKDAY, Planner
from lotwise.mrp.rules import LINE, LOOKAHEAD, NO_LOOK_AHEAD, NO_SHELF, RULE, SUPPLIER, apply_policy
from lotwise.mrp.shelf_life import NEVER_EXPIRES, SHELF_DAY, AgingStock
from lotwise.plant.calendars import YEAR, Calendar, Calendars, Timeline, days_per_working_day
from lotwise.plant.model import MAX_PLANNED_DAYS, PLANNING_METHODS, Item, Plant, profile_of
from lotwise.plant.policy import COLUMNS, Policy, rules_of
from lotwise.plant.structure import (
    components,
    planning_order,
    routings,
    transfer_lines,
)
from lotwise.plant.suppliers import Terms, supplier_terms

# A rule has these fields of its item as they are.
_AS_STATED = (
    "counted", "cover_days", "cover_period", "preparation_time", "fill_ahead", "firm_needs_only", "round_down",
)  # fmt: skip
_NO_SHELVES = np.zeros((0, 0), SHELF_DAY)

# From `min_quantity` on, a unit costs a `premium` above the supplier's lowest price. It is the share `discount` cheaper
# than in a small order, and so much cheaper to hold, unless the holding cost is stated.
PRICE = record(min_quantity=np.float64, premium=np.float64, discount=np.float64)


class Network:
    """The items, numbered in the order in which MRP plans them, for runs on `days` days from `first_day`.

    Without a first day, the runs are in the steady state, where no phantom has stock. A network that `projects` is for
    a plan that people read: it also has the orders that reorder points and expiring stock will bring on later
    days.
    """

    def __init__(self, plant: Plant, first_day: date | None = None, days: int = 1, *, projects: bool = False) -> None:
        self.settings = plant.settings
        self._profile = profile_of(plant)
        self.timeline = Timeline(first_day) if first_day else Timeline.steady(plant)
        seen_through = _phantoms_without_stock(plant, dated=first_day is not None)
        needs = components(plant, seen_through)
        has_dates = first_day is not None and any(line.valid_from or line.valid_to for line in plant.bom)
        self.items = planning_order(plant, components(with_every_line(plant), seen_through) if has_dates else needs)
        self.number = {item.code: number for number, item in enumerate(self.items)}
        self.planned = np.array([self.number[item.code] for item in plant.planned_items], np.int64)
        self.needs = [
            [(self.number[code], quantity) for code, quantity in needs[item.code].items()] for item in self.items
        ]
        bom = bom_lines(plant, self.number, seen_through, needs)
        if first_day and has_dates:
            bom |= dated_lines(plant, self.number, seen_through, first_day, days + MAX_PLANNED_DAYS)
        by_products = by_product_lines(plant, self.number, dated=first_day is not None)
        lines = [kind.get(item.code, []) for kind in (bom, by_products) for item in self.items]
        self.lines = np.array([line for each in lines for line in each], LINE)
        self._line_spans = np.reshape(spans([len(each) for each in lines]), (2, 2, -1))
        self.max_by_products = max(map(len, by_products.values()), default=0)
        self.terms = supplier_terms(plant)
        self.suppliers, self.prices = _suppliers([(i, each) for i in self.items for each in self.terms.get(i.code, ())])
        self.stock = AgingStock(plant, self.items, first_day)
        self._shelves = len(self.stock.shelf_lives) * (self._profile.foresees_expiry or projects)
        in_the_shop = plant.alternatives or any(center.overtime_hours for center in plant.work_centers)
        of_supply = self.terms or self.stock.shelf_lives or self.max_by_products or transfer_lines(plant)
        self._further_rules = True if has_dates or in_the_shop or of_supply else None

        calendar = Calendars(plant).plant
        stretch = days_per_working_day(plant)
        self._workdays = _workdays(calendar, self.timeline, days + MAX_PLANNED_DAYS + 1)
        self._slack_days = _slack_days(calendar, self.timeline, stretch)
        self._rules = self._fixed_rules(plant, stretch if calendar else None)
        self._rules["projects"] = projects
        self.horizon = self.planner(Policy.of(plant)).horizon  # A candidate's may be longer.

    def rules(self, policy: Policy) -> Records:
        return self.planner(policy).rules

    def planner(self, policy: Policy, *, for_today: bool = False) -> Planner:
        """Return a planner under the policy. One that is `for_today` leaves out what can't change today's orders."""
        values = np.ascontiguousarray(policy.values, float).reshape(len(self.planned), len(COLUMNS))
        profile = self._profile
        rules = self._rules.view(np.uint8).copy().view(RULE)  # NumPy copies records field by field.
        if policy.rules is not None:
            rules["lot_rule"][self.planned] = policy.rules
        horizon = apply_policy(
            rules,
            self.lines,
            self.suppliers,
            self.planned,
            values,
            profile.separate_fixed_lots,
            profile.lot_size_is_minimum,
            self.settings.horizon,
            self._slack_days,
            for_today,
        )
        return Planner(
            rules,
            self.lines,
            self._workdays,
            np.empty(horizon + 1, LOOKAHEAD),
            np.empty(MAX_ORDERS_A_DAY * rules["reach"].sum(), PLANNED_ORDER),
            np.zeros(len(rules), SUPPLIES),
            self.suppliers.copy() if self.terms else self.suppliers,
            np.zeros((self._shelves, horizon), SHELF_DAY) if self._shelves else _NO_SHELVES,
            self._further_rules,
        )

    def _fixed_rules(self, plant: Plant, working_day: float | None) -> Records:
        """Return all that a policy does not set. A phantom is lot for lot, with no lead time or safety stock."""
        rules = np.zeros(len(self.items), RULE)
        (rules["first_line"], rules["first_yield"]), (rules["end_line"], rules["end_yield"]) = self._line_spans
        counts = [len(self.terms.get(item.code, ())) for item in self.items]
        rules["first_supplier"], rules["end_supplier"] = spans(counts)
        rules["shelf"] = NO_SHELF
        rules["life"] = NEVER_EXPIRES
        for shelf, number in enumerate(self.stock.shelf_lives if self._shelves else ()):
            in_transit = int(self.items[number].supply_days) * (self.items[number].source == "transfer")
            rules["shelf"][number] = shelf
            if self._profile.foresees_expiry:
                rules["life"][number] = max(1, self.stock.shelf_lives[number] - in_transit)
        rules["started_per_good"] = [self._profile.started_per_good(item) for item in self.items]
        rules["minimum_last"] = self._profile.minimum_last
        rules["largest"] = np.inf
        rules["in_working_days"] = [item.source == "make" and working_day is not None for item in self.items]
        rules["stretch"] = working_day or 1.0
        rules["look_ahead"] = NO_LOOK_AHEAD
        rules["is_firm_at_once"] = [item.source == "phantom" or item.planning == "make_to_order" for item in self.items]
        rules["ignores_backlog"][self.planned] = self._profile.ignores_backlog
        rules["orders_at_the_point"] = self._profile.orders_at_the_point

        exact = {"min_lot": None, "lot_multiple": None}
        items = [replace(item, **exact) if item.planning == "make_to_order" else item for item in plant.planned_items]
        steps = routings(plant)
        hourly = {center.code: center.cost_rate for center in plant.work_centers}
        setups = [sum(s.setup_time.mean / 60 * hourly[s.work_center] for s in steps[item.code]) for item in items]
        by_period = [self._profile.has_supply_periods and item.look_ahead is not None for item in items]
        columns = {
            "lot_rule": rules_of(plant),
            "smallest": [math.ceil(item.min_lot or 0) if item.counted else item.min_lot or 0.0 for item in items],
            "largest": [item.max_lot or np.inf for item in items],
            "multiple": [item.lot_multiple or float(item.counted) for item in items],
            "planning": [PLANNING_METHODS.index(item.planning) for item in items],
            "look_ahead": [NO_LOOK_AHEAD if item.look_ahead is None else item.look_ahead for item in items],
            "orders_once": [each and item.source == "buy" for item, each in zip(items, by_period, strict=True)],
            "makes_requests": [each and item.source != "buy" for item, each in zip(items, by_period, strict=True)],
            "receiving_time": [item.receiving_time * item.is_delivered for item in items],
            **{name: [getattr(item, name) for item in items] for name in _AS_STATED},
            "order_cost": np.add([item.order_cost or 0.0 for item in items], setups),
            "holding_cost": [plant.holding_cost(item) for item in items],
        }
        for name, values in columns.items():
            rules[name][self.planned] = values
        return rules


def spans(lengths: list[int]) -> tuple[Records, Records]:
    """Return where runs of these lengths begin and end when they are laid end to end."""
    ends = np.cumsum(lengths, dtype=np.int64)
    return ends - lengths, ends


def _suppliers(terms: list[tuple[Item, Terms]]) -> tuple[Records, Records]:
    suppliers = []
    prices: list[tuple[float, float, float]] = []
    for item, each in terms:
        first = len(prices)
        tiers = each.prices or [(0.0, 0.0)]
        lowest = min(price for _, price in tiers)
        listed = tiers[0][1] * (item.holding_cost is None)
        prices += ((least, price - lowest, 1 - price / listed if listed else 0.0) for least, price in tiers)
        lead_time = -1 if each.lead_time is None else each.lead_time
        suppliers.append((each.quota, each.min_lot, each.lot_multiple, lead_time, first, len(prices), 0.0, 0.0))
    return np.array(suppliers, SUPPLIER), np.array(prices, PRICE)


def _phantoms_without_stock(plant: Plant, *, dated: bool) -> Collection[str]:
    supplied = {order.item for order in plant.open_orders if order.kind == "supply"}
    phantoms = (item for item in plant.items if item.source == "phantom")
    return {item.code for item in phantoms if not (dated and (item.on_hand or item.code in supplied))}


def _workdays(calendar: Calendar | None, timeline: Timeline, days: int) -> Records:
    workdays = np.zeros(days if calendar else 0, WORKDAY)
    if calendar:
        works = calendar.working_days(timeline, days)
        workdays["before"] = works.cumsum() - works
        workdays["nth"][: works.sum()] = np.flatnonzero(works)
    return workdays


def _slack_days(calendar: Calendar | None, timeline: Timeline, stretch: float) -> int:
    """Return by how many days a lead time in working days may outlast its mean length."""
    if calendar is None:
        return 0
    worked = np.flatnonzero(calendar.working_days(timeline, 2 * YEAR))
    if not (timeline.repeats and len(worked)):
        return MAX_PLANNED_DAYS
    return int(np.ptp(worked - stretch * np.arange(len(worked))) + np.diff(worked).max()) + 2
