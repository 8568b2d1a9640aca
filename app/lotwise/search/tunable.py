"""The tunable parameters are those that a search may change, each between its limits."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import compress
from typing import NamedTuple, Self

import numpy as np
from msgspec.structs import replace

from lotwise.errors import LotwiseError
from lotwise.plant.distributions import Floats
from lotwise.plant.methods import as_asked_for, limit_on
from lotwise.plant.model import PARAMETERS, SMALLEST, Item, Limit, Plant, Range, is_in_days, profile_of, spec_of
from lotwise.plant.policy import COLUMNS, IN_DAYS, MAX_STOCK, Mask, Policy
from lotwise.plant.structure import daily_usage
from lotwise.plant.suppliers import supplier_terms

_ROUNDING = 1e-9
_MAX_LOTS_A_DAY = 100
_MAX_PERIOD = 365
# With this, a cap of 25 % lets a short lead time move by 2 days.
MIN_DAYS_UNDER_A_CAP = 8

# These dithers make `Bounds.snap` round one way.
_ROUND_DOWN = 1e-9
ROUND_UP = 1 - 1e-9

_MAXIMA = COLUMNS == MAX_STOCK


class Tunable(NamedTuple):
    """One parameter of one item that a search may change.

    `stated` is the planner's limit. `limit` is that, narrowed by the item's lot rules and the cap on changes.
    """

    cell: tuple[int, int]  # in a policy
    item: Item
    today: float
    stated: Limit
    limit: Limit
    given: Range | None
    useful_stock: float

    @property
    def ends(self) -> tuple[float, float]:
        limit = self.limit
        largest = spec_of(limit.parameter).max
        floor = max(limit.min or 0.0, SMALLEST if limit.parameter == "lot_size" else 0.0)
        return floor, largest if limit.max is None else min(largest, limit.max)

    @property
    def step(self) -> float | None:
        return self.limit.step or (1.0 if self.item.is_whole(self.limit.parameter) else None)

    def without_a_value(self) -> LotwiseError:
        item = self.item
        parameter = self.limit.parameter
        bounded = parameter == "lot_size" and (item.min_lot or item.max_lot or item.lot_multiple)
        rules = ", with its min_lot, max_lot and lot_multiple," if bounded else ""
        return LotwiseError(f"The limits on the {parameter} of {item.code}{rules} leave no value to choose.")


def tunables(plant: Plant, max_change: float | None = None, among: Mask | None = None) -> Iterator[Tunable]:
    """Yield the plant's tunable parameters, or those `among` these cells of a policy."""
    today = Policy.of(plant).values
    usage = daily_usage(plant)
    limits = {(limit.item, limit.parameter): limit for limit in plant.limits}
    ranges = {(given.item, given.parameter): given for given in plant.ranges}
    order_quantity = {demand.item: demand.order_quantity.mean for demand in plant.demand}
    separate_lots = profile_of(plant).separate_fixed_lots
    terms = supplier_terms(plant)
    timed_by_suppliers = {code for code in terms if all(each.lead_time is not None for each in terms[code])}
    items = plant.planned_items
    as_asked = as_asked_for(plant)
    looked_at = np.ones(today.shape, bool) if among is None else among
    for row in np.flatnonzero(looked_at.any(axis=1)).tolist():
        item = items[row]
        asked = as_asked[row]
        # Less than one order, or one unit, would keep no customer from waiting.
        one_order = max(order_quantity.get(item.code, 0.0), 1.0 if item.counted else 0.0)
        useful_stock = max(usage[item.code] * (item.lead_time + 2), one_order)
        for column, parameter in compress(enumerate(PARAMETERS), looked_at[row].tolist()):
            given = ranges.get((item.code, parameter))
            is_wanted = parameter != "safety_time" or item.safety_time or given or (item.code, parameter) in limits
            if not (is_wanted and asked.plans_with(parameter)) or (
                parameter == "lead_time" and item.code in timed_by_suppliers
            ):
                continue
            stated = limit = limit_on(limits, item, parameter)
            value = float(today[row, column])
            # A size changes the item's lot rule, which a search does only when it is asked to.
            sizeless = parameter == "lot_size" and not item.has_lot_size
            if stated.locked or not (given or (usage[item.code] and not sizeless)):
                continue
            if parameter == "lot_size":
                smallest = min(value or math.inf, usage[item.code] / _MAX_LOTS_A_DAY) if separate_lots else 0.0
                limit = _within_lot_rules(item, stated, given, smallest)
            free = Tunable((row, column), item, value, stated, limit, given, useful_stock)
            is_new = parameter == "lot_size" or not item.plans_with(parameter)
            if max_change is None or (is_new and not value):  # no share of "no size" can be told
                yield free
            elif capped := _capped(free, max_change):
                yield capped


def steps_within(low: float, high: float, origin: float, step: float) -> tuple[int, int]:
    return math.ceil((low - origin) / step - _ROUNDING), math.floor((high - origin) / step + _ROUNDING)


def _capped(free: Tunable, share: float) -> Tunable | None:
    """Return the parameter with limits that keep it within that share of today's value.

    If no allowed value is near enough, return None so that today's stays, unless the planner's limit forbids it.
    """
    parameter = free.limit.parameter
    floor, ceiling = free.ends
    size = max(free.today, MIN_DAYS_UNDER_A_CAP) if is_in_days(parameter) else free.today or free.useful_stock
    reach = max(share * size, float(free.item.is_whole(parameter) and share > 0))
    low = max(floor, free.today - reach)
    high = min(ceiling, free.today + reach)
    first, last = steps_within(low, high, 0.0, free.step) if free.step else (low, high)
    if reach and first <= last:
        return free._replace(limit=replace(free.limit, min=low, max=high))
    if (free.stated.min or 0.0) <= free.today <= (math.inf if free.stated.max is None else free.stated.max):
        return None
    if free.step:
        floor, ceiling = (round(steps * free.step, 9) for steps in steps_within(floor, ceiling, 0.0, free.step))
    nearest = min(max(free.today, floor), ceiling)
    return free._replace(limit=replace(free.limit, min=nearest, max=nearest))


def _within_lot_rules(item: Item, limit: Limit, given: Range | None, smallest: float) -> Limit:
    """Return the planner's limit, narrowed to the sizes that the item can be ordered in."""
    largest = math.inf if limit.max is None else limit.max
    if item.lot_rule == "period":
        return replace(limit, max=min(largest, max(_MAX_PERIOD, item.lot_size or 0)))
    largest = min(largest, item.max_lot or math.inf)
    step = limit.step
    if item.lot_multiple:
        step = _common_multiple(item.lot_multiple, step or (given and given.step) or item.lot_multiple)
    return replace(
        limit, min=max(limit.min or 0.0, item.min_lot or 0.0, min(smallest, largest / 2)), max=largest, step=step
    )


def _common_multiple(*steps: float) -> float:
    fractions = [Fraction(step).limit_denominator(10**9) for step in steps]
    return math.lcm(*(each.numerator for each in fractions)) / math.gcd(*(each.denominator for each in fractions))


class Bounds(NamedTuple):
    """The limits on every parameter, as arrays in the shape of a policy's values.

    `baseline` is today's value, or the nearest allowed one if the planner's limit forbids today's.
    """

    low: Floats
    high: Floats
    step: Floats
    baseline: Floats
    has_stated_min: Mask
    has_stated_max: Mask
    is_decimal: Mask  # a quantity that is kept to two significant digits, as no pack rounds it otherwise
    is_under_a_maximum: Mask  # the buffer of an item that is ordered up to a maximum
    min_refill: Floats  # by how much a maximum must lie above that

    @classmethod
    def of(cls, plant: Plant, max_change: float | None = None, among: Mask | None = None) -> Self:
        """Return the plant's bounds. Any cell that is not `among` these is fixed at today's value."""
        today = Policy.of(plant).values
        masks = np.zeros((4, *today.shape), bool)
        bounds = cls._make([today.copy(), today.copy(), np.ones_like(today), today.copy(), *masks, 0 * today])
        of_the_erp = {(each.item, "lead_time"): each.min_lead_time for each in plant.erp_limits if each.min_lead_time}
        priced = {each.item for each in plant.price_breaks}  # Their breaks may have any number of digits.
        for tunable in tunables(plant, max_change, among):
            cell = tunable.cell
            low, high, step = _grid(tunable)
            bounds.low[cell] = low
            bounds.high[cell] = high
            bounds.step[cell] = step
            stated = tunable.stated
            bounds.has_stated_min[cell] = stated.min not in (None, of_the_erp.get((stated.item, stated.parameter)))
            bounds.has_stated_max[cell] = stated.max is not None
            is_exact = IN_DAYS[cell[1]] or (stated.item in priced and stated.parameter in ("lot_size", "max_stock"))
            bounds.is_decimal[cell] = not is_exact and round(math.log10(step), 9).is_integer()
            if not _is_allowed_today(tunable):
                bounds.baseline[cell] = min(max(round(round(tunable.today / step) * step, 9), low), high)
        for row, item in enumerate(as_asked_for(plant)):
            if item.plans_with("max_stock"):
                bounds._keep_under_the_maximum(row, item)
        bounds = bounds._with_round_ends()
        return bounds._replace(baseline=bounds._replace(baseline=today).ordered(bounds.baseline))

    @property
    def free(self) -> Mask:
        return self.low < self.high

    def snap(self, values: Floats, dither: Floats | float = 0.5) -> Floats:
        """Return the nearest allowed values. A uniform `dither` rounds up or down at random, without bias."""
        return self.ordered(self._within(values, dither))

    def snap_relative(self, relative: Floats, dither: Floats | float = 0.5) -> Floats:
        """Return the nearest allowed values, given each maximum as its height above the buffer."""
        under = self.under_maxima(self.snap(relative, dither)) if self.is_under_a_maximum.any() else 0.0
        return self.snap(relative + under, dither)

    def ordered(self, values: Floats) -> Floats:
        """Return the values with each maximum far enough above its buffer. A pair that is as today stays so."""
        if not self.is_under_a_maximum.any():
            return values
        pairs = self.is_under_a_maximum | (self.is_under_a_maximum.any(axis=1, keepdims=True) & _MAXIMA)
        is_moved = ((values != self.baseline) & pairs).any(axis=1, keepdims=True)
        values = np.where(is_moved & self.is_under_a_maximum, np.minimum(values, self.high), values)
        least = self.under_maxima(values) + self.min_refill
        is_short = is_moved & (values * pairs).any(axis=1, keepdims=True) & (values < least) & _MAXIMA
        return np.where(is_short, self._within(least, ROUND_UP), values)

    def under_maxima(self, values: Floats) -> Floats:
        """Return the buffer that lies under each maximum, in the maximum's cell. All other cells are 0."""
        if not self.is_under_a_maximum.any():
            return np.zeros_like(values)
        under: Floats = (values * self.is_under_a_maximum).sum(axis=1, keepdims=True) * _MAXIMA
        return under

    def allows(self, cell: tuple[int, int], value: float) -> bool:
        alone = Bounds._make(each[cell] for each in self)
        return bool(abs(alone._within(np.array(value), 0.5) - value) < 1e-9)

    def narrowed(self, low: Floats, high: Floats) -> Self:
        """Return bounds that are narrowed as far as the limits allow, but never shut out today's value."""
        low = self._within(np.where(self.baseline < self.low, low, np.minimum(low, self.baseline)), _ROUND_DOWN)
        return self._replace(low=low, high=np.maximum(low, self._within(np.maximum(high, self.baseline), ROUND_UP)))

    def taking(self, cells: Mask, other: "Bounds") -> "Bounds":
        return Bounds._make(np.where(cells, theirs, ours) for ours, theirs in zip(self, other, strict=True))

    def held(self, cells: Mask | np.bool_, values: Floats) -> Self:
        return self._replace(low=np.where(cells, values, self.low), high=np.where(cells, values, self.high))

    def _within(self, values: Floats, dither: Floats | float) -> Floats:
        return np.clip(self._on_the_grid(values, dither), self.low, self.high) + 0.0

    def _keep_under_the_maximum(self, row: int, item: Item) -> None:
        """Mark the item's buffer, and keep it so low that the highest maximum leaves room for a refill."""
        cell = row, PARAMETERS.index(item.buffer)
        self.is_under_a_maximum[cell] = True
        # An order that is rounded down to its multiple would be none at all.
        refill = self.min_refill[row, MAX_STOCK] = (item.lot_multiple or 0.0) * item.round_down
        step = self.step[cell]
        room = round(math.floor((self.high[row, MAX_STOCK] - refill) / step + _ROUNDING) * step, 9)
        self.high[cell] = max(self.low[cell], min(self.high[cell], room))

    def _with_round_ends(self) -> Self:
        low = self._on_the_grid(self.low, ROUND_UP)
        high = self._on_the_grid(self.high, _ROUND_DOWN)
        return self._replace(low=np.where(low < high, low, self.low), high=np.where(low < high, high, self.high))

    def _on_the_grid(self, values: Floats, dither: Floats | float) -> Floats:
        second_digit = 10.0 ** (np.floor(np.log10(np.maximum(values, SMALLEST))) - 1)
        step = np.where(self.is_decimal, np.maximum(self.step, second_digit), self.step)
        return np.round(np.floor(values / step + dither) * step, 9)


def _grid(tunable: Tunable) -> tuple[float, float, float]:
    """Return the lowest value, the highest and the step. If no step is given, it is fine enough for small values."""
    floor, ceiling = tunable.ends
    if floor == ceiling and not tunable.step:
        return floor, ceiling, 1.0
    size = min(tunable.useful_stock or tunable.today or 1.0, max(ceiling - floor, SMALLEST))
    step = tunable.step or max(SMALLEST, 10.0 ** math.floor(math.log10(size) - 2))
    first, last = steps_within(floor, ceiling, 0.0, step)
    first = max(first, floor > 0)
    if first > last:
        raise tunable.without_a_value()
    return round(first * step, 9), round(last * step, 9), step


def _is_allowed_today(tunable: Tunable) -> bool:
    today = tunable.today
    stated = tunable.stated
    first, last = steps_within(today, today, 0.0, stated.step) if stated.step else (0, 0)
    return first == last and (stated.min or 0.0) <= today <= (math.inf if stated.max is None else stated.max)
