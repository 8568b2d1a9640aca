"""The plant's items and BOM as the arrays that the MRP run reads."""

import math
from collections.abc import Collection
from datetime import date

import numpy as np
from msgspec.structs import replace

from lotwise.jit import Records
from lotwise.mrp.planning import WORKDAY, Planner
from lotwise.mrp.rules import LINE, NO_LOOK_AHEAD, RULE, apply_policy
from lotwise.plant.calendars import YEAR, Calendar, Calendars, Timeline, days_per_working_day
from lotwise.plant.model import MAX_PLANNED_DAYS, PLANNING_METHODS, Plant, profile_of
from lotwise.plant.policy import COLUMNS, Policy, rules_of
from lotwise.plant.structure import components, planning_order, routings

# A rule has these fields of its item as they are.
_AS_STATED = (
    "counted", "cover_days", "cover_period", "preparation_time", "fill_ahead", "firm_needs_only", "round_down",
)  # fmt: skip


class Network:
    """The items, numbered in the order in which MRP plans them, for runs on `days` days from `first_day`.

    Without a first day, the runs are in the steady state, where no phantom has stock. A network that `projects` is for
    a plan that people read: it also has the orders that reorder points will bring on later days.
    """

    def __init__(self, plant: Plant, first_day: date | None = None, days: int = 1, *, projects: bool = False) -> None:
        self.settings = plant.settings
        self._profile = profile_of(plant)
        self.timeline = Timeline(first_day) if first_day else Timeline.steady(plant)
        seen_through = _phantoms_without_stock(plant, dated=first_day is not None)
        needs = components(plant, seen_through)
        self.items = planning_order(plant, needs)
        self.number = {item.code: number for number, item in enumerate(self.items)}
        self.planned = np.array([self.number[item.code] for item in plant.planned_items], np.int64)
        self.needs = [
            [(self.number[code], quantity) for code, quantity in needs[item.code].items()] for item in self.items
        ]
        self.lines = self._lines(plant, seen_through)

        calendar = Calendars(plant).plant
        stretch = days_per_working_day(plant)
        self._workdays = _workdays(calendar, self.timeline, days + MAX_PLANNED_DAYS + 1)
        self.slack_days = _slack_days(calendar, self.timeline, stretch)
        self._rules = self._fixed_rules(plant, stretch if calendar else None)
        self._rules["projects"] = projects
        self.horizon = self.planner(Policy.of(plant)).horizon  # A candidate's may be longer.

    def rules(self, policy: Policy) -> Records:
        return self.planner(policy).rules

    def planner(self, policy: Policy) -> Planner:
        values = np.ascontiguousarray(policy.values, float).reshape(len(self.planned), len(COLUMNS))
        profile = self._profile
        rules = self._rules.view(np.uint8).copy().view(RULE)  # NumPy copies records field by field.
        if policy.rules is not None:
            rules["lot_rule"][self.planned] = policy.rules
        horizon = apply_policy(
            rules,
            self.lines,
            self.planned,
            values,
            profile.separate_fixed_lots,
            profile.lot_size_is_minimum,
            self.settings.horizon,
        )
        return Planner.of(rules, self.lines, self._workdays, horizon)

    def _lines(self, plant: Plant, seen_through: Collection[str]) -> Records:
        """Return the BOM's lines. Unlike the mean `needs`, they keep apart what is taken once for each order."""
        lines = np.array([(*line, 0.0) for need in self.needs for line in need], LINE)
        if parents := {line.parent for line in plant.bom if line.per_order}:
            for column, orders in (("quantity", 0.0), ("per_order", 1.0)):
                needs = components(plant, seen_through, dict.fromkeys(parents, orders))
                lines[column] = [quantity for item in self.items for quantity in needs[item.code].values()]
            lines["per_order"] -= lines["quantity"]
        return lines

    def _fixed_rules(self, plant: Plant, working_day: float | None) -> Records:
        """Return all that a policy does not set. A phantom is lot for lot, with no lead time or safety stock."""
        rules = np.zeros(len(self.items), RULE)
        rules["first_line"], rules["end_line"] = spans([len(need) for need in self.needs])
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
            "makes_requests": [each and item.source == "make" for item, each in zip(items, by_period, strict=True)],
            "receiving_time": [item.receiving_time * (item.source == "buy") for item in items],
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
