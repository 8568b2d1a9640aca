"""Fits each item's demand to its sales."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Distribution, Floats
from lotwise.plant.fitting import cleaning
from lotwise.plant.fitting.arrivals import bunching_of, standing_orders
from lotwise.plant.fitting.empirical import empirical_distributions, needs_pooling
from lotwise.plant.fitting.levels import change_point_of, fit_seasons, lifecycle_of
from lotwise.plant.fitting.lines import Ints, Lines, Numbers, ratio
from lotwise.plant.fitting.results import DemandFit, Pattern, hold_out_test, remarks_by_item, scores, worst_verdicts
from lotwise.plant.fitting.timeline import SalesTimeline, WorkingWeek, believable_span, timeline_of, working_week
from lotwise.plant.forecasts import forecast_periods
from lotwise.plant.model import LARGEST, SMALLEST, Item, Plant, Sale

# Syntetos and Boylan's bounds: on the periods from one demand to the next, and on the squared cv of its size.
_RARE = 1.32
_VARIED = 0.49
_PATTERNS: tuple[Pattern, ...] = ("smooth", "erratic", "intermittent", "lumpy")
_MIN_WORKING_DAYS = 4  # fewer days of the week are no working week to count a customer's lead time in


class ObservedOrders(NamedTuple):
    """The orders that a fit rests on, by period. An item's number is its place among the fitted items.

    An item was on sale from the period `launch`, and has been at today's level from the period `since`.
    `exposure(item, begin, end)` gives the days on which it could be sold in those periods, weighted by its season.
    """

    orders: Lines
    launch: Ints
    since: Ints
    exposure: Callable[[Ints, Ints, Ints], Floats]


class DemandFits(NamedTuple):
    fits: list[DemandFit]
    unfitted: dict[str, dict[str, int]]  # the remarks on items of whose sales nothing is left
    timeline: SalesTimeline
    observed: ObservedOrders


def fit_sales(plant: Plant, items: Sequence[Item], sales: Sequence[Sale]) -> DemandFits:
    """Fit the demand of `items`, which are those that the sales name."""
    orders, lead_times_seen, timeline, remarks = _cleaned(items, sales)
    order_week = WorkingWeek.whole(len(items))
    if timeline.period_days == 1 or lead_times_seen.value.any():  # other dates only name a week or a month
        order_week = working_week(orders)
    orders = replace(orders, day=timeline.period_of(orders.day))
    listed = cleaning.listed_spans(plant.stock_outs, items, timeline)
    timeline, orders = cleaning.without_days(timeline, orders, order_week, listed)
    gaps = cleaning.silent_spans(orders, timeline)
    timeline, orders = cleaning.without_days(timeline, orders, order_week, listed, gaps)
    lines = orders.count
    lifecycle = lifecycle_of(orders, timeline)
    seasons = fit_seasons(orders, timeline, lifecycle.begin)
    seasons[lifecycle.stopped] = 1

    # An open order or a forecast shows that an item lives.
    wanted = {order.item for order in plant.open_orders if order.kind == "customer" and order.quantity}
    for code, periods in forecast_periods(plant).items():
        if any(period.quantity and period.end.toordinal() > timeline.edges[-1] for period in periods):
            wanted.add(code)
    discontinued = lifecycle.discontinued & np.array([item.code not in wanted for item in items])
    change = change_point_of(orders.where(~lifecycle.stopped[orders.item]), timeline, lifecycle.begin, seasons)
    observed = ObservedOrders(orders, lifecycle.begin, change.begin, partial(timeline.exposure, seasons))
    orders = orders.where(orders.day >= change.begin[orders.item])

    daily = ratio(orders.sum(orders.value), timeline.exposure_since(seasons, change.begin))
    daily = np.where(discontinued, 0, daily.clip(SMALLEST, LARGEST))
    lead_days = np.array([item.supply_time.mean if item.supply_time else item.lead_time for item in items], float)
    standing = standing_orders(orders, timeline, seasons)
    bunching = bunching_of(standing.orders, timeline, change.begin, seasons, lead_days, discontinued | standing.found)
    interval_cv = np.minimum(standing.interval_cv, bunching.interval_cv).round(2)

    whole = np.array([item.counted for item in items]) & (orders.sum(orders.value % 1) == 0)
    quantities = empirical_distributions(bunching.quantities, whole, SMALLEST, needs_pooling(orders))
    lead_times, due_week = _customer_lead_times(lead_times_seen)

    in_season = seasons[orders.item, timeline.months[orders.day] % 12] if timeline.totals else 1
    deseasonalized = orders.with_values(orders.value / in_season)
    tests = bunching.goodness, hold_out_test(deseasonalized), hold_out_test(lead_times_seen)
    verdicts = worst_verdicts(tests, poor=change.unsure | lifecycle.stopped, rough=change.rose | change.fell)

    remarks |= {
        "stock-out": np.bincount(listed.item, minlength=len(items)),
        "gap": np.bincount(gaps.item, minlength=len(items)),
        "new": lifecycle.begin > 0,
        "discontinued": discontinued,
        "silent": lifecycle.stopped & ~discontinued,
        "rose": change.rose,
        "fell": change.fell,
        "unsteady": change.unsure,
        "seasonal": (seasons != 1).any(axis=1),
        "bunched": bunching.bunched,
        "regular": interval_cv < 1,
        "no due dates": (lead_times_seen.count == 0) & (lines > 0),
    }
    item_remarks = remarks_by_item(remarks, len(items))
    stated = {demand.item for demand in plant.demand if not demand.fitted}
    arrivals, sizes, times = map(scores, tests)
    patterns = _patterns(orders, timeline, change.begin)
    order_days = order_week.by_item()
    due_days = due_week.by_item()
    gap_dates = _dates_by_item(gaps)
    fits = [
        DemandFit(
            item=item.code,
            stated=item.code in stated,
            lines=int(lines[place]),
            since=date.fromordinal(timeline.edges[change.begin[place]]),
            pattern=patterns[place],
            daily_demand=float(daily[place]),
            order_quantity=quantities[place],
            customer_lead_time=lead_times[place],
            season=tuple(seasons[place].round(3).tolist()) if "seasonal" in item_remarks[place] else None,
            verdict=verdicts[place],
            arrivals=arrivals[place],
            quantities=sizes[place],
            customer_lead_times=times[place] if lead_times_seen.count[place] else None,
            remarks=item_remarks[place],
            interval_cv=float(interval_cv[place]),
            order_days=order_days[place],
            due_days=due_days[place],
            gaps=tuple(gap_dates.get(place, ())),
        )
        for place, item in enumerate(items)
        if lines[place]
    ]
    unfitted = {item.code: item_remarks[at] | {"no sales": 1} for at, item in enumerate(items) if not lines[at]}
    return DemandFits(fits, unfitted, timeline, observed)


def _cleaned(items: Sequence[Item], sales: Sequence[Sale]) -> tuple[Lines, Lines, SalesTimeline, dict[str, Numbers]]:
    """Return the orders, the customers' lead times, the timeline, and counts of what was left out."""
    number = {item.code: place for place, item in enumerate(items)}
    item = np.array([number[sale.item] for sale in sales])
    day = np.array([sale.order_date.toordinal() for sale in sales])
    quantity: Floats = np.array([sale.quantity for sale in sales], float)
    due = np.array([sale.due_date.toordinal() if sale.due_date else 0 for sale in sales])

    first, last = believable_span(day)
    inside = (day >= first) & (day <= last)
    sold = Lines(len(items), item, day, quantity).where(inside).by_day()
    timeline = timeline_of(sold, has_due_dates=bool((due > day).any()))
    orders, unmatched = cleaning.net_of_returns(sold)
    typos, one_offs = cleaning.outliers(orders)
    timeline, incomplete = cleaning.without_incomplete_ends(timeline, orders.with_values(orders.value * ~typos))
    has_due_date = inside & (due > 0) & (quantity > 0)
    lead_times_seen = Lines(len(items), item, day, (due - day).astype(float)).where(has_due_date).by_day()
    impossible = cleaning.impossible_times(lead_times_seen)
    remarks: dict[str, Numbers] = {
        "stray date": np.bincount(item[~inside], minlength=len(items)),
        "returns": sold.sum((sold.value < 0) & ~unmatched),
        "unmatched returns": sold.sum(unmatched),
        "incomplete": orders.sum(incomplete),
        "slip": orders.sum(typos),
        "one-off": orders.sum(one_offs),
        "impossible due date": lead_times_seen.sum(impossible),
    }
    return orders.where(~typos & ~incomplete), lead_times_seen.where(~impossible), timeline, remarks


def _customer_lead_times(lead_times_seen: Lines) -> tuple[list[Distribution], WorkingWeek]:
    """Return each item's customer lead time and the weekdays on which orders fall due.

    The lead time counts only those days, as a simulation does.
    """
    due = lead_times_seen.day + lead_times_seen.value.astype(np.int64)
    week = working_week(replace(lead_times_seen, day=due))
    if week.days.sum() < _MIN_WORKING_DAYS or not lead_times_seen.value.any():
        week = WorkingWeek.whole(lead_times_seen.items)
    working_days = week.worked(due) - week.worked(lead_times_seen.day)
    days = lead_times_seen.with_values(np.where(week.kept[lead_times_seen.item], working_days, lead_times_seen.value))
    stretch = np.where(week.kept, 7 / week.days.sum(), 1.0)
    return empirical_distributions(days, np.ones(days.items, bool), 0, needs_pooling(days), stretch), week


def _dates_by_item(spans: cleaning.StockOutSpans) -> dict[int, list[tuple[date, date]]]:
    dates = defaultdict(list)
    for item, first, end in zip(*(each.tolist() for each in spans), strict=True):
        dates[item].append((date.fromordinal(first), date.fromordinal(end - 1)))
    return dates


def _patterns(orders: Lines, timeline: SalesTimeline, begin: Ints) -> list[Pattern]:
    """Classify each item's demand by weeks, or by the history's own periods where those are longer."""
    week = timeline.periods_in(7)
    weekly = orders.summed((timeline.periods - 1 - orders.day) // week)
    interval = ratio(np.ceil(timeline.periods_since(begin) / week), weekly.count)
    return [_PATTERNS[place] for place in 2 * (interval >= _RARE) + (weekly.squared_cv >= _VARIED)]
