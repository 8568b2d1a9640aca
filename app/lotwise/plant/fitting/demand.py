"""Demand from sales: the steps in their order."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Distribution, Floats
from lotwise.plant.fitting.bunching import bunching_of
from lotwise.plant.fitting.cleaning import impossible_times, net_of_returns, outsized
from lotwise.plant.fitting.ends import without_incomplete_ends
from lotwise.plant.fitting.goodness import POOR, ROUGH, TOO_LITTLE, VERDICTS, held_out
from lotwise.plant.fitting.levels import life_of, shift_of
from lotwise.plant.fitting.lines import Ints, Lines, Numbers, ratio
from lotwise.plant.fitting.results import DemandFit, Pattern, remarks_by_item, scores
from lotwise.plant.fitting.samples import distributions, needs_to_borrow
from lotwise.plant.fitting.seasons import season_factors
from lotwise.plant.fitting.standing_orders import standing_orders
from lotwise.plant.fitting.stock_outs import Spans, listed_spans, silent_spans, without_days
from lotwise.plant.fitting.timeline import Timeline, believable_span, timeline_of
from lotwise.plant.fitting.weekdays import Week, working_week
from lotwise.plant.forecasts import forecast_periods
from lotwise.plant.model import LARGEST, SMALLEST, Item, Plant, Sale

# Syntetos and Boylan's bounds: on the periods from one demand to the next, and on the squared cv of its size.
_RARE, _VARIED = 1.32, 0.49
_PATTERNS: tuple[Pattern, ...] = ("smooth", "erratic", "intermittent", "lumpy")
_MIN_WORKING_DAYS = 4  # fewer days of the week are no working week to count notice in


class Observed(NamedTuple):
    """The orders that a fit rests on, by period. An item's number is its place among the `items`.

    An item was on sale from the period `launch`, and has been at today's level from the period `since`.
    `exposure(item, begin, end)` gives the days on which it could be sold in those periods, weighted by its season.
    """

    items: Sequence[Item]
    orders: Lines
    launch: Ints
    since: Ints
    exposure: Callable[[Ints, Ints, Ints], Floats]


class DemandFits(NamedTuple):
    fits: list[DemandFit]
    unfitted: dict[str, dict[str, int]]  # the remarks on items of whose sales nothing is left
    timeline: Timeline
    observed: Observed


def fit_sales(plant: Plant, items: Sequence[Item], sales: Sequence[Sale]) -> DemandFits:
    """`items` are those that the sales name."""
    orders, notices, timeline, remarks = _cleaned(items, sales)
    order_week = Week.whole(len(items))
    if timeline.period_days == 1 or notices.value.any():  # other dates only name a week or a month
        order_week = working_week(orders)
    orders = replace(orders, day=timeline.period_of(orders.day))
    listed = listed_spans(plant.stock_outs, items, timeline)
    timeline, orders = without_days(timeline, orders, order_week, listed)
    gaps = silent_spans(orders, timeline)
    timeline, orders = without_days(timeline, orders, order_week, listed, gaps)
    lines = orders.count
    life = life_of(orders, timeline)
    seasons = season_factors(orders, timeline, life.begin)
    seasons[life.discontinued | life.silent] = 1

    # An open order or a forecast shows that an item lives.
    wanted = {order.item for order in plant.open_orders if order.kind == "customer" and order.quantity}
    wanted |= {
        code
        for code, periods in forecast_periods(plant).items()
        if any(period.quantity and period.end.toordinal() > timeline.edges[-1] for period in periods)
    }
    stopped = life.discontinued | life.silent
    discontinued = life.discontinued & np.array([item.code not in wanted for item in items])
    shift = shift_of(orders.where(~stopped[orders.item]), timeline, life.begin, seasons)
    observed = Observed(items, orders, life.begin, shift.begin, partial(timeline.exposure, seasons))
    orders = orders.where(orders.day >= shift.begin[orders.item])

    every, end = np.arange(len(items)), np.full(len(items), timeline.periods)
    daily = ratio(orders.sum(orders.value), timeline.exposure(seasons, every, shift.begin, end))
    daily = np.where(discontinued, 0, daily.clip(SMALLEST, LARGEST))
    lead_days = np.array([item.supply_time.mean if item.supply_time else item.lead_time for item in items], float)
    standing = standing_orders(orders, timeline, seasons)
    bunching = bunching_of(standing.orders, timeline, shift.begin, seasons, lead_days, discontinued | standing.found)
    interval_cv = np.minimum(standing.interval_cv, bunching.interval_cv).round(2)

    whole = np.array([item.counted for item in items]) & (orders.sum(orders.value % 1) == 0)
    quantities = distributions(bunching.quantities, whole, SMALLEST, needs_to_borrow(orders))
    lead_times, due_week = _customer_lead_times(notices)

    in_season = seasons[orders.item, timeline.months[orders.day] % 12] if timeline.totals else 1
    tests = bunching.goodness, held_out(orders.holding(orders.value / in_season)), held_out(notices)
    worst = np.max([test.verdict % TOO_LITTLE for test in tests], axis=0)
    worst = np.maximum(worst, np.select([shift.unsure | stopped, shift.rose | shift.fell], [POOR, ROUGH]))
    verdict = np.where(bunching.goodness.verdict == TOO_LITTLE, TOO_LITTLE, worst)

    remarks |= {
        "stock-out": np.bincount(listed.item, minlength=len(items)),
        "gap": np.bincount(gaps.item, minlength=len(items)),
        "new": life.begin > 0,
        "discontinued": discontinued,
        "silent": stopped & ~discontinued,
        "rose": shift.rose,
        "fell": shift.fell,
        "unsteady": shift.unsure,
        "seasonal": (seasons != 1).any(axis=1),
        "bunched": bunching.bunched,
        "regular": interval_cv < 1,
        "no due dates": (notices.count == 0) & (lines > 0),
    }
    said = remarks_by_item(remarks, len(items))
    stated = {demand.item for demand in plant.demand if not demand.fitted}
    arrivals, sizes, times = map(scores, tests)
    patterns = _patterns(orders, timeline, shift.begin)
    order_days = order_week.by_item()
    due_days = due_week.by_item()
    gap_dates = _dates_by_item(gaps)
    fits = [
        DemandFit(
            item=item.code,
            stated=item.code in stated,
            lines=int(lines[place]),
            since=date.fromordinal(timeline.edges[shift.begin[place]]),
            pattern=patterns[place],
            daily_demand=float(daily[place]),
            order_quantity=quantities[place],
            customer_lead_time=lead_times[place],
            season=tuple(seasons[place].round(3).tolist()) if "seasonal" in said[place] else None,
            verdict=VERDICTS[verdict[place]],
            arrivals=arrivals[place],
            quantities=sizes[place],
            customer_lead_times=times[place] if notices.count[place] else None,
            remarks=said[place],
            interval_cv=float(interval_cv[place]),
            order_days=order_days[place],
            due_days=due_days[place],
            gaps=tuple(gap_dates.get(place, ())),
        )
        for place, item in enumerate(items)
        if lines[place]
    ]
    unfitted = {items[place].code: said[place] | {"no sales": 1} for place in np.flatnonzero(lines == 0).tolist()}
    return DemandFits(fits, unfitted, timeline, observed)


def _cleaned(items: Sequence[Item], sales: Sequence[Sale]) -> tuple[Lines, Lines, Timeline, dict[str, Numbers]]:
    """The orders; the days of notice that customers gave; and what was left out."""
    number = {item.code: place for place, item in enumerate(items)}
    item = np.array([number[sale.item] for sale in sales])
    day = np.array([sale.order_date.toordinal() for sale in sales])
    quantity: Floats = np.array([sale.quantity for sale in sales], float)
    due = np.array([sale.due_date.toordinal() if sale.due_date else 0 for sale in sales])

    first, last = believable_span(day)
    inside = (day >= first) & (day <= last)
    sold = Lines(len(items), item, day, quantity).where(inside).by_day()
    timeline = timeline_of(sold, has_due_dates=bool((due > day).any()))
    orders, unmatched = net_of_returns(sold)
    slips, one_offs = outsized(orders)
    timeline, incomplete = without_incomplete_ends(timeline, orders.holding(orders.value * ~slips))
    notices = (
        Lines(len(items), item, day, (due - day).astype(float)).where(inside & (due > 0) & (quantity > 0)).by_day()
    )
    impossible = impossible_times(notices)
    remarks: dict[str, Numbers] = {
        "stray date": np.bincount(item[~inside], minlength=len(items)),
        "returns": sold.sum((sold.value < 0) & ~unmatched),
        "unmatched returns": sold.sum(unmatched),
        "incomplete": orders.sum(incomplete),
        "slip": orders.sum(slips),
        "one-off": orders.sum(one_offs),
        "impossible due date": notices.sum(impossible),
    }
    return orders.where(~slips & ~incomplete), notices.where(~impossible), timeline, remarks


def _customer_lead_times(notices: Lines) -> tuple[list[Distribution], Week]:
    """Return them with the days on which orders fall due. Notice is counted in those days, as a simulation does."""
    due = notices.day + notices.value.astype(np.int64)
    week = working_week(replace(notices, day=due))
    if week.days.sum() < _MIN_WORKING_DAYS or not notices.value.any():
        week = Week.whole(notices.items)
    days = notices.holding(
        np.where(week.kept[notices.item], week.worked(due) - week.worked(notices.day), notices.value)
    )
    stretch = np.where(week.kept, 7 / week.days.sum(), 1.0)
    return distributions(days, np.ones(days.items, bool), 0, needs_to_borrow(days), stretch), week


def _dates_by_item(spans: Spans) -> dict[int, list[tuple[date, date]]]:
    dates = defaultdict(list)
    for item, first, end in zip(*(each.tolist() for each in spans), strict=True):
        dates[item].append((date.fromordinal(first), date.fromordinal(end - 1)))
    return dates


def _patterns(orders: Lines, timeline: Timeline, begin: Ints) -> list[Pattern]:
    """By weeks, or by the history's own periods where those are longer."""
    week = timeline.periods_in(7)
    weekly = orders.summed((timeline.periods - 1 - orders.day) // week)
    periods = timeline.open_periods(np.arange(orders.items), begin, np.full_like(begin, timeline.periods))
    interval = ratio(np.ceil(periods / week), weekly.count)
    return [_PATTERNS[place] for place in 2 * (interval >= _RARE) + (weekly.squared_cv >= _VARIED)]
