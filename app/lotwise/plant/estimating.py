"""Estimates a plant's uncertainty: from the history where a value is fitted, and as a stated share elsewhere.

Each item's rate of orders and their size get a posterior, under a prior from the plant's other items. How fast old
sales lose their weight, and how far demand strays beyond that posterior, is learned by forecasting the history's later
parts from its earlier ones.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from msgspec.structs import replace
from scipy.special import gammaln, softmax

from lotwise.notices import Notice, option
from lotwise.plant.check import Check
from lotwise.plant.distributions import Floats, variance_of
from lotwise.plant.fitting.demand import DemandFits, fit_sales
from lotwise.plant.fitting.lines import Ints, Mask, ratio
from lotwise.plant.gaps import forecast_levels
from lotwise.plant.model import History, Plant
from lotwise.plant.uncertainty import (
    DEFAULT_SHARE,
    DemandUncertainty,
    SupplyUncertainty,
    Uncertainty,
    UncertaintyOption,
)
from lotwise.text import count_of, percent

_SLICE_DAYS = 28
_MAX_SLICES = 52
_HORIZON_DAYS = 196
_MAX_ORIGINS = 6
_MAX_TESTED_ITEMS = 3000
_MAX_SURPRISE = 5  # times what was expected, and as many orders: one freak must not set the spread of all items
_MIN_PEERS = 5
_MIN_PEER_VARIANCE = 0.25  # of the logarithms of the items' rates, or of their orders' values
_NO_PEER_VARIANCE = 100.0

# The candidates, with the logarithms of their prior weights. Little history keeps to the first half-life and the
# first inflation, and to a drift of about a tenth. An inflation multiplies the variance of the estimate.
_HALF_LIVES = {np.inf: 0.0, 728.0: -1.0, 364.0: -1.5, 182.0: -2.0, 91.0: -3.0}
_DRIFTS = np.geomspace(0.025, 1.2, 16)
_DRIFT_PRIOR = -(np.log(_DRIFTS / 0.1) ** 2) / (2 * 0.8**2)
_INFLATIONS = np.array([1.0, 1.5, 2.0, 3.0, 4.0])
_INFLATION_PRIOR = -3 * np.log(_INFLATIONS)
_PLANT_DRIFTS = np.geomspace(0.02, 0.6, 12)
_PLANT_DRIFT_PRIOR = -(np.log(_PLANT_DRIFTS / 0.04) ** 2) / (2 * 0.8**2)
_TRENDS = np.linspace(-0.3, 0.3, 25)  # the logarithm of the factor by which all forecasts keep missing
_TREND_PRIOR = -((_TRENDS / 0.06) ** 2) / 2
# A level that wanders strays about this much further, in variance, over the year that parameters must last than over
# the half year that was tested.
_RANDOM_WALK_FACTOR = 1.8

_DIGITS = 3
_MIN_INTERVAL_SCV = 0.05  # even a standing order can change


class OrderShapes(NamedTuple):
    """Each item's orders as they were fitted.

    `size_scv` is the squared cv of their size, and `interval_scv` that of the time between them.
    """

    size: Floats
    size_scv: Floats
    interval_scv: Floats
    unit_value: Floats


class DemandEstimate(NamedTuple):
    """Each item's expected units a day, and the squared cvs of the two estimates behind that."""

    daily_demand: Floats
    rate_error: Floats
    size_error: Floats


class Posterior(NamedTuple):
    """The estimate of demand, and the cvs by which each item's own level and the common level drift."""

    estimate: DemandEstimate
    item_drift: float
    plant_drift: float
    half_life: float


class _Slices(NamedTuple):
    """The sales, with a row for each item and a column for each slice of the history, from the latest back."""

    units: Floats
    lines: Floats
    days: Floats
    length: float  # of a slice, in days

    @classmethod
    def of(cls, fits: DemandFits, rows: Ints, begin: Ints) -> Self:
        orders = fits.observed.orders
        timeline = fits.timeline
        periods = timeline.periods_in(_SLICE_DAYS)
        count = min(-(-timeline.periods // periods), _MAX_SLICES)
        back = (timeline.periods - 1 - orders.day) // periods
        kept = (back < count) & (orders.day >= begin[orders.item])
        cells = (orders.item * count + back)[kept]
        units = np.bincount(cells, orders.value[kept], orders.items * count).reshape(-1, count)
        lines = np.bincount(cells, minlength=orders.items * count).reshape(-1, count)
        edges = np.maximum(timeline.periods - periods * np.arange(count + 1), begin[rows, None])
        days = fits.observed.exposure(rows.repeat(count), edges[:, 1:].ravel(), edges[:, :-1].ravel())
        length = periods * timeline.period_days
        return cls(units[rows].astype(float), lines[rows].astype(float), days.reshape(-1, count), length)

    def part(self, rows: Mask, columns: slice) -> "_Slices":
        return _Slices(self.units[rows, columns], self.lines[rows, columns], self.days[rows, columns], self.length)

    @property
    def line_size(self) -> Floats:
        return ratio(self.units.sum(axis=1), self.lines.sum(axis=1))


class _TestWindow(NamedTuple):
    """Some items' seen and expected sales in a held-out window, in a unit whose count is about Poisson."""

    seen: Floats
    expected: Floats
    error: Floats

    def log_likelihoods(self) -> Floats:
        """Return negative binomial log-likelihoods, with a row for each drift and a column for each inflation."""
        shape = 1 / ((1 + _DRIFTS[:, None, None] ** 2) * (1 + _INFLATIONS[:, None] * self.error) - 1)
        odds = self.expected / shape
        terms = gammaln(self.seen + shape) - gammaln(shape) + self.seen * np.log(odds)
        sums: Floats = (terms - (self.seen + shape) * np.log1p(odds)).sum(axis=2)
        return sums

    def common_log_likelihoods(self, drift: float, inflation: float) -> Floats:
        """Return log-likelihoods of the items' common error, by trend in rows and by the plant's drift in columns."""
        weights = 1 / (1 / self.expected + inflation * self.error + drift)
        miss = np.average(self.seen / self.expected, weights=weights)
        variance = _PLANT_DRIFTS**2 + 1 / weights.sum()
        logs: Floats = -((np.log(max(miss, 0.1)) - _TRENDS[:, None]) ** 2 / variance + np.log(variance)) / 2
        return logs


def under_uncertainty(checked: Check, history: History, uncertainty: UncertaintyOption) -> Check:
    """Return the check with its plant's uncertainty, and with that among its assumptions."""
    if not checked.bom_is_sound:
        return checked
    plant = with_uncertainty(checked.plant, history, uncertainty)
    return checked._replace(plant=plant, assumptions=[*checked.assumptions, *_assumptions(plant)])


def with_uncertainty(plant: Plant, history: History, uncertainty: UncertaintyOption) -> Plant:
    """Return the plant with the uncertainty that is asked for. Its gaps must have been filled."""
    if uncertainty == "off":
        return replace(plant, uncertainty=None)
    if uncertainty != "auto":
        return replace(plant, uncertainty=Uncertainty(uncertainty))
    return replace(plant, uncertainty=replace(_of_demand(plant, history), supply=_of_supply(plant, history)))


def _of_demand(plant: Plant, history: History) -> Uncertainty:
    fitted = {each.item: each for each in plant.demand if each.fitted and each.daily_demand}
    named = {sale.item for sale in history.sales}
    if named.isdisjoint(fitted):
        return Uncertainty()
    items = sorted((item for item in plant.items if item.code in named), key=lambda item: item.code)
    known = {item.code for item in items}
    fits = fit_sales(plant, items, [sale for sale in history.sales if sale.item in known])
    rows = [place for place, item in enumerate(items) if item.code in fitted and fits.observed.orders.count[place]]
    if not rows:
        return Uncertainty()
    demand = [fitted[items[place].code] for place in rows]
    size = np.array([each.order_quantity.mean for each in demand])
    size_scv = [variance_of(each.order_quantity) for each in demand] / size**2
    unit_value = np.array([plant.unit_value(items[place]) for place in rows])
    interval_scv = np.array([max(each.interval_cv**2, _MIN_INTERVAL_SCV) for each in demand])
    posterior = _posterior_of(fits, np.array(rows), OrderShapes(size, size_scv, interval_scv, unit_value))
    daily, rate_error, size_error = posterior.estimate
    # Where the forecast sets the level, the sales do not correct it, and it is no surer than a stated one.
    on_forecast = forecast_levels(plant)
    is_forecast = np.array([each.item in on_forecast for each in demand])
    level = np.where(is_forecast, 1.0, daily / [each.daily_demand for each in demand])
    rate_error = np.maximum(rate_error, is_forecast * DEFAULT_SHARE**2 / 3)
    columns = np.column_stack([level, rate_error**0.5, size_error**0.5])
    errors = (
        DemandUncertainty(each.item, *row) for each, row in zip(demand, columns.round(_DIGITS).tolist(), strict=True)
    )
    half_life = round(posterior.half_life) if np.isfinite(posterior.half_life) else None
    return Uncertainty(
        demand=tuple(errors),
        item_drift=round(posterior.item_drift, _DIGITS),
        plant_drift=round(posterior.plant_drift, _DIGITS),
        half_life=half_life,
    )


def _of_supply(plant: Plant, history: History) -> tuple[SupplyUncertainty, ...]:
    """Return the standard error of each fitted supply time, as a share of its mean.

    Receipts that were ordered on one day often share a cause, so the sample size is the number of days.
    """
    days = Counter(item for item, _ in {(receipt.item, receipt.order_date) for receipt in history.receipts})
    return tuple(
        SupplyUncertainty(item.code, round((variance_of(time) / days[item.code]) ** 0.5 / time.mean, _DIGITS))
        for item in plant.items
        if item.supply_fitted and (time := item.supply_time) and time.mean and days[item.code]
    )


def _assumptions(plant: Plant) -> Iterator[Notice]:
    if not (found := plant.uncertainty):
        return
    if found.demand:
        weights = f", and sales count half after {found.half_life} days" if found.half_life else ""
        yield Notice(
            "demand_uncertainty_from_history",
            f"Each replication draws the demand of {count_of(len(found.demand), 'item')} from what their sales leave "
            f"open. By the history, an item's level moves by {found.item_drift:.0%} and the plant's by "
            f"{found.plant_drift:.0%}{weights}.",
            "assumption",
            items=len(found.demand),
            item_drift=found.item_drift,
            plant_drift=found.plant_drift,
            **({"half_life": found.half_life} if found.half_life else {}),
        )
    has_stated_demand = sum(each.daily_demand > 0 for each in plant.demand) > len(found.demand)
    what = "Stated demand and times" if has_stated_demand else "Stated times"
    advice = f"{option('uncertainty', 'off')} takes the plant as stated."
    message = f"{what} may be off by about ±{percent(found.share)}. {advice}"
    yield Notice("stated_values_uncertain", message, "assumption", share=found.share)


def _posterior_of(fits: DemandFits, rows: Ints, shapes: OrderShapes) -> Posterior:
    """Return the posterior of the observed items in these `rows`."""
    tests, weight = _test_windows(_Slices.of(fits, rows, fits.observed.launch), shapes)
    scores = np.array([sum((each.log_likelihoods() for each in row), np.zeros((1, 1))) for row in tests]) * weight
    scores = scores + np.array(list(_HALF_LIVES.values()))[:, None, None] + _DRIFT_PRIOR[:, None] + _INFLATION_PRIOR
    best = int(softmax(scores).sum(axis=(1, 2)).argmax())
    chances = softmax(scores[best])
    drift = float(chances.sum(axis=1) @ _DRIFTS**2)
    inflation = float(chances.sum(axis=0) @ _INFLATIONS)
    of_the_plant = sum(each.common_log_likelihoods(drift, inflation) for each in tests[best])
    chances = softmax(weight * of_the_plant + _TREND_PRIOR[:, None] + _PLANT_DRIFT_PRIOR)
    common = float(chances.sum(axis=0) @ _PLANT_DRIFTS**2)
    trend = float(chances.sum(axis=1) @ _TRENDS)
    trend_error = float(chances.sum(axis=1) @ (_TRENDS - trend) ** 2)

    half_life = list(_HALF_LIVES)[best]
    daily, rate_error, size_error = _estimate(_Slices.of(fits, rows, fits.observed.since), shapes, half_life)
    # What thin histories miss is mostly an order that is larger than any before.
    estimate = DemandEstimate(
        daily * np.exp(trend), rate_error, size_error + (inflation - 1) * (rate_error + size_error)
    )
    further = _RANDOM_WALK_FACTOR if np.isfinite(half_life) else 1.0
    own = max(drift - common - trend**2, drift / 4)
    return Posterior(estimate, (further * own) ** 0.5, (further * common + trend_error) ** 0.5, half_life)


def _test_windows(history: _Slices, shapes: OrderShapes) -> tuple[list[list[_TestWindow]], float]:
    """Return rolling-origin forecasts under each half-life, and the weight of one, since their windows overlap."""
    items, count = history.units.shape
    horizon = min(round(_HORIZON_DAYS / history.length), count // 3)
    stride = -(-horizon // 2)
    origins = range(horizon, count - horizon + 1, stride)[:_MAX_ORIGINS] if horizon else ()
    sampled = np.arange(items) % -(-items // _MAX_TESTED_ITEMS) == 0
    found: list[list[_TestWindow]] = [[] for _ in _HALF_LIVES]
    for origin in origins:
        known = history.units[:, origin:].any(axis=1) & history.days[:, origin - horizon : origin].any(axis=1) & sampled
        if not known.any():
            continue
        past = history.part(known, slice(origin, None))
        future = history.part(known, slice(origin - horizon, origin))
        then = OrderShapes._make(column[known] for column in shapes)
        # As it would have been fitted then: a later, larger order must come as a surprise.
        then = then._replace(size=then.size * past.line_size / history.line_size[known])
        unit = then.size * (then.interval_scv + then.size_scv)
        for row, half_life in zip(found, _HALF_LIVES, strict=True):
            daily, rate_error, size_error = _estimate(past, then, half_life)
            expected = daily * future.days.sum(axis=1) / unit
            seen = np.minimum(future.units.sum(axis=1) / unit, _MAX_SURPRISE * (expected + 1))
            row.append(_TestWindow(seen, expected, rate_error + size_error))
    return found, stride / horizon if horizon else 0.0


def _estimate(history: _Slices, shapes: OrderShapes, half_life: float) -> DemandEstimate:
    weights = 0.5 ** (np.arange(history.units.shape[1]) * history.length / half_life)
    # Regular orders say more than as many random ones.
    orders = history.units @ weights / shapes.size / shapes.interval_scv
    rate, rate_error = _rates(orders, np.maximum(history.days @ weights, 1.0) / shapes.interval_scv)
    size, size_error = _sizes(shapes, np.maximum(history.units.sum(axis=1) / shapes.size, 1.0))
    return DemandEstimate(rate * size, rate_error, size_error)


def _rates(orders: Floats, days: Floats) -> tuple[Floats, Floats]:
    """Return the orders a day and their squared cv, for Poisson counts under a lognormal prior from all the items."""
    logs = np.log((orders + 0.5) / days)
    has_peers = len(logs) >= _MIN_PEERS
    mean = logs.mean() if has_peers else logs
    variance = max(logs.var(), _MIN_PEER_VARIANCE) if has_peers else _NO_PEER_VARIANCE
    for _ in range(12):  # Newton's steps to each posterior's mode, and EM's for the prior
        shape = days * np.exp(logs) + 1 / variance
        logs = logs + np.clip((orders - days * np.exp(logs) - (logs - mean) / variance) / shape, -1.0, 1.0)
        if has_peers:
            mean = logs.mean()
            variance = max(logs.var() + np.mean(1 / shape), _MIN_PEER_VARIANCE)
    return np.exp(logs), 1 / shape


def _sizes(shapes: OrderShapes, orders: Floats) -> tuple[Floats, Floats]:
    """Return the mean order sizes and their squared cv. An order's value leans towards that of the other items'."""
    error = shapes.size_scv / orders
    valued = shapes.unit_value > 0
    if valued.sum() < _MIN_PEERS:
        return shapes.size, error
    logs = np.log(shapes.size * np.where(valued, shapes.unit_value, 1.0))
    noise = np.log1p(error)
    between = max(logs[valued].var() - noise[valued].mean(), _MIN_PEER_VARIANCE)
    pull = valued * noise / (noise + between)
    return shapes.size * np.exp(pull * (logs[valued].mean() - logs)), error * (1 - pull)
