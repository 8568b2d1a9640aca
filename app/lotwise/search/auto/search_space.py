"""`auto`'s search space has coordinates in which a step means about as much for every parameter of every item."""

from typing import NamedTuple, Self

import numpy as np
from msgspec.structs import replace

from lotwise.mrp.rules import FIXED, LOT_FOR_LOT, PERIOD
from lotwise.plant.distributions import Floats, quantile_of
from lotwise.plant.model import LOT_RULES, MAX_PLANNED_DAYS, Plant, profile_of
from lotwise.plant.policy import (
    COLUMNS,
    IN_DAYS,
    LEAD_TIME,
    LOT_SIZE,
    MAX_STOCK,
    REORDER_POINT,
    SAFETY_TIME,
    Mask,
    Policy,
    Rules,
)
from lotwise.search.formula import FormulaEstimates
from lotwise.search.plant_statistics import PlantStatistics
from lotwise.search.problem import Problem
from lotwise.search.tunable import Bounds

_SLOWEST_SHARE = 0.98
# That percentile is about so many means of a lot's own work, and of its waiting, whose tail is exponential.
_SLOW_WORK = 1.5
_SLOW_WAITING = 3.0
_ROUNDING = 1e-6

_YEAR = 365
_LULL = 1.25  # standard deviations of usage
_OTHER_ORDER = 5  # this many times today's safety stock is another order of magnitude
_COARSEST_STEP = 0.2  # standard deviations of usage
_MAX_SEPARATE_LOTS_A_DAY = 2
_SAFETY_DAYS_TO_TRY = 20

_LEAD_TIMES = COLUMNS == LEAD_TIME


class LeadTimeBounds:
    """A realistic lead time lies between the supplier's median, or a lot's own work, and about the 98th percentile."""

    def __init__(self, stats: PlantStatistics, estimates: FormulaEstimates) -> None:
        self._stats = stats
        supplied = [[quantile_of(each, share) for each in stats.supplies] for share in (0.5, _SLOWEST_SHARE)]
        self._supplied = np.where(stats.shop.routed, 0.0, supplied)
        self._waiting = stats.shop.wait_days(stats.orders(estimates.lots)) / stats.stretch

    def observe(self, policy: Policy, flow_days: Floats) -> None:
        """Take the waiting that was simulated in place of the formula's, which overstates it for evenly spaced lots."""
        waiting = np.maximum(flow_days / self._stats.stretch - self._work(policy), 0.0)
        self._waiting = np.where(self._stats.shop.routed & np.isfinite(waiting), waiting, self._waiting)

    def ends(self, policy: Policy, bounds: Bounds) -> tuple[Floats, Floats]:
        """Return the shortest and the longest under the policy's lots. A planner's limit takes the place of ours."""
        median, slowest = self._supplied
        work = self._work(policy)
        low = np.ceil(median - _ROUNDING) + np.rint(work)
        high = np.maximum(low, np.ceil(slowest + _SLOW_WORK * work + _SLOW_WAITING * self._waiting - _ROUNDING))
        low = np.where(bounds.has_stated_min[:, LEAD_TIME], 0.0, low)
        high = np.where(bounds.has_stated_max[:, LEAD_TIME], np.inf, high)
        return low, high

    def are_idle(self, policy: Policy, baseline: Policy) -> Mask:
        """Return which changes alter no order, as each need comes so late that its order starts at once either way."""
        shorter = np.minimum(policy.values, baseline.values)[:, LEAD_TIME]
        return self._stats.longest_notice(shorter) <= shorter

    def _work(self, policy: Policy) -> Floats:
        if not self._stats.shop.routed.any():
            return np.zeros(len(policy.values))
        return self._stats.shop.work_days(self._stats.orders(self._stats.lots(policy))) / self._stats.stretch


class SearchSpace(NamedTuple):
    """A coordinate is log(1 + value / unit), so a step moves a large value by a share and can still reach 0.

    A maximum's value is its height above the buffer there, so that it moves along with the buffer as a lot would.
    """

    bounds: Bounds
    unit: Floats
    rules: Rules | None
    lead_times: LeadTimeBounds

    @classmethod
    def of(cls, problem: Problem, estimates: FormulaEstimates, lead_times: LeadTimeBounds, rules: Rules | None) -> Self:
        """Return the space under these lot rules, or else under the plant's."""
        plant = problem.plant
        stats = problem.stats
        ruled = stats.rules if rules is None else rules
        bounds = problem.bounds
        if (switched := (ruled != stats.rules)[:, None] & (COLUMNS == LOT_SIZE)).any():
            under_rules = Bounds.of(_with_rules(plant, ruled), problem.requirements.max_change, switched)
            bounds = bounds.taking(switched, under_rules)
        usage = stats.usage
        days = estimates.flow_days / stats.stretch
        unit = np.where(IN_DAYS, np.maximum(days / 2, 3)[:, None], np.maximum(estimates.spread, usage / 2)[:, None])
        unit[stats.lot_cells] = stats.lot_sizes(np.maximum(0.3 * estimates.lots, usage), ruled)

        low = np.zeros_like(unit)
        # `projected` narrows the lead times to suit the lots.
        high = np.where(IN_DAYS, MAX_PLANNED_DAYS, (usage * _YEAR + 10 * estimates.spread)[:, None])
        high[:, LOT_SIZE] = stats.lot_sizes(usage * _YEAR, ruled)
        high[:, MAX_STOCK] += usage * _YEAR
        high[:, SAFETY_TIME] = np.maximum(2 * days, _SAFETY_DAYS_TO_TRY)
        high[_never_holds_its_stock(stats, estimates, bounds)[:, None] & stats.buffers] = 0.0
        if profile_of(plant).ignores_backlog:  # There, a reorder point of 0 would never be reached.
            low[:, REORDER_POINT] = bounds.step[:, REORDER_POINT]
        if profile_of(plant).separate_fixed_lots:
            low[:, LOT_SIZE] = stats.lot_sizes(usage / _MAX_SEPARATE_LOTS_A_DAY, ruled)
        bounds = _with_fine_buffers(stats, estimates, bounds)
        bounds = bounds.narrowed(np.where(bounds.has_stated_min, 0.0, low), high)
        return cls(bounds, np.maximum(unit, bounds.step), rules, lead_times)

    def ends(self, point: Floats) -> tuple[Floats, Floats]:
        """Return the lowest and the highest coordinates, under the point's lots."""
        policy = self._snapped(self._values(point))
        under = self.bounds.under_maxima(policy.values)
        low, high = (np.maximum(end - under, 0.0) for end in self._value_ends(policy))
        return np.log1p(low / self.unit), np.log1p(high / self.unit)

    def point(self, policy: Policy) -> Floats:
        return np.log1p(self.relative(policy) / self.unit)

    def relative(self, policy: Policy) -> Floats:
        """Return the policy's values, with each maximum as its height above the buffer."""
        return np.maximum(policy.values - self.bounds.under_maxima(policy.values), 0.0)

    def policy(self, point: Floats, dither: Floats | float = 0.5) -> Policy:
        return self.projected(self._values(point), dither)

    def projected(self, relative: Floats, dither: Floats | float = 0.5) -> Policy:
        """Return the nearest policy that lies in the space, given values as `relative` returns them."""
        return self.with_realistic_lead_times(self._snapped(relative, dither))

    def with_realistic_lead_times(self, policy: Policy) -> Policy:
        """Return the policy with lead times that suit its lots and suppliers."""
        values = policy.values.copy()
        values[:, LEAD_TIME] = np.clip(values, *self._value_ends(policy))[:, LEAD_TIME]
        return Policy(values, policy.rules)

    def fixing(self, cells: Mask | np.bool_, policy: Policy) -> Self:
        """Return the space with these cells fixed at the policy's values and lot rules."""
        rules = Policy(policy.values, self.rules).taking(np.broadcast_to(cells, policy.values.shape), policy).rules
        return self._replace(bounds=self.bounds.held(cells, policy.values), rules=rules)

    def _snapped(self, relative: Floats, dither: Floats | float = 0.5) -> Policy:
        return Policy(self.bounds.snap_relative(relative, dither), self.rules)

    def _values(self, point: Floats) -> Floats:
        return self.unit * np.expm1(np.minimum(point, 50))

    def _value_ends(self, policy: Policy) -> tuple[Floats, Floats]:
        bounds = self.bounds
        low = bounds.low.copy()
        high = bounds.high.copy()
        step = bounds.step[:, LEAD_TIME]
        for ends, days in zip((low, high), self.lead_times.ends(policy, bounds), strict=True):
            ends[:, LEAD_TIME] = np.clip(
                np.ceil(days / step) * step, bounds.low[:, LEAD_TIME], bounds.high[:, LEAD_TIME]
            )
        return low, np.maximum(low, high)


def _with_fine_buffers(stats: PlantStatistics, estimates: FormulaEstimates, bounds: Bounds) -> Bounds:
    """Allow more than two digits where they are too coarse for a site's buffer, most of which is on its way."""
    level = stats.usage * (estimates.flow_days + 1) + 2 * estimates.spread
    second_digit = 10.0 ** (np.floor(np.log10(np.maximum(level, 1.0))) - 1)
    is_coarse = stats.in_network & (second_digit > _COARSEST_STEP * estimates.spread)
    return bounds._replace(is_decimal=bounds.is_decimal & ~(is_coarse[:, None] & stats.buffers))


def _never_holds_its_stock(stats: PlantStatistics, estimates: FormulaEstimates, bounds: Bounds) -> Mask:
    """Return the components of which so much is always on order that their stock never climbs back to its target.

    A safety stock of that size would be a forecast in disguise. Where today's is of that order already, the planner
    means it so. A sold item, or one that sees only firm needs, has no other way to be there in time.
    """
    today = bounds.baseline[stats.buffers]
    is_ours = ~(stats.sold | stats.supplies_sites | stats.firm_needs_only | bounds.has_stated_max[stats.buffers])
    own_days = stats.shop.work_days(stats.orders(estimates.lots)) + stats.supply_days
    days = own_days
    for _ in range(stats.level.max(initial=0) + 1):
        on_order = stats.unforeseen_usage(days, np.ceil(own_days))
        never = on_order > np.maximum(estimates.lots + _LULL * estimates.spread, _OTHER_ORDER * today)
        days = own_days + stats.waits_for_components((never & is_ours) * (on_order - today))
    found: Mask = never & is_ours
    return found


def _with_rules(plant: Plant, rules: Rules) -> Plant:
    chosen = {item.code: LOT_RULES[rule] for item, rule in zip(plant.planned_items, rules, strict=True)}
    switched = {item.code for item in plant.items if chosen.get(item.code, item.lot_rule) != item.lot_rule}
    items = (replace(i, lot_rule=chosen[i.code], lot_size=0.0) if i.code in switched else i for i in plant.items)
    return replace(plant, items=tuple(items))


def normalized(policy: Policy, baseline: Policy, space: SearchSpace, allowed_rules: Mask) -> Policy:
    """Return the policy as a planner would type it.

    The smallest lots become lot for lot, and a new lead time is kept only if it is realistic and has an effect.
    """
    if policy.rules is not None:
        is_smallest = np.isin(policy.rules, (FIXED, PERIOD)) & (policy.values <= space.bounds.step)[:, LOT_SIZE]
        exact = is_smallest & policy.differences(baseline)[:, LOT_SIZE] & allowed_rules[:, LOT_FOR_LOT]
        values = policy.values.copy()
        values[exact, LOT_SIZE] = 0.0
        policy = Policy(values, np.where(exact, LOT_FOR_LOT, policy.rules))
    policy = Policy(space.bounds.ordered(policy.values), policy.rules)
    moved = policy.differences(baseline)
    # A lead time that stays as it is today must still have room for a new lot's work.
    realistic = space.with_realistic_lead_times(policy)
    too_short = moved[:, [LOT_SIZE, MAX_STOCK]].any(axis=1) & (realistic.values > policy.values)[:, LEAD_TIME]
    policy = policy.taking((moved[:, LEAD_TIME] | too_short)[:, None] & _LEAD_TIMES, realistic)
    return policy.taking(space.lead_times.are_idle(policy, baseline)[:, None] & _LEAD_TIMES, baseline)
