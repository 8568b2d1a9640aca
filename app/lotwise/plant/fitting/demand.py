"""Demand from sales: the steps in their order."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from lotwise.plant.distributions import Floats
from lotwise.plant.fitting.bunching import bunching_of
from lotwise.plant.fitting.cleaning import impossible_times, net_of_returns, outsized
from lotwise.plant.fitting.goodness import POOR, ROUGH, TOO_LITTLE, VERDICTS, held_out
from lotwise.plant.fitting.levels import life_of, shift_of
from lotwise.plant.fitting.lines import Ints, Lines, Numbers, ratio
from lotwise.plant.fitting.results import DemandFit, Pattern, remarks_by_item, scores
from lotwise.plant.fitting.samples import distributions, needs_to_borrow
from lotwise.plant.fitting.seasons import season_factors
from lotwise.plant.fitting.timeline import Timeline, believable_span, timeline_of
from lotwise.plant.model import LARGEST, SMALLEST, Item, Plant, Sale

# Syntetos and Boylan's bounds: on the periods from one demand to the next, and on the squared cv of its size.
_RARE, _VARIED = 1.32, 0.49
_PATTERNS: tuple[Pattern, ...] = ("smooth", "erratic", "intermittent", "lumpy")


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
    lines = orders.count
    life = life_of(orders, timeline)
    seasons = season_factors(orders, timeline, life.begin)
    seasons[life.discontinued | life.silent] = 1

    # An open order or a forecast shows that an item lives.
    wanted = {order.item for order in plant.open_orders if order.kind == "customer" and order.quantity}
    wanted |= {row.item for row in plant.forecasts if row.quantity}
    stopped = life.discontinued | life.silent
    discontinued = life.discontinued & np.array([item.code not in wanted for item in items])
    shift = shift_of(orders.where(~stopped[orders.item]), timeline, life.begin, seasons)
    observed = Observed(items, orders, life.begin, shift.begin, partial(timeline.exposure, seasons))
    orders = orders.where(orders.day >= shift.begin[orders.item])

    every, end = np.arange(len(items)), np.full(len(items), timeline.periods)
    daily = orders.sum(orders.value) / timeline.exposure(seasons, every, shift.begin, end)
    daily = np.where(discontinued, 0, daily.clip(SMALLEST, LARGEST))
    lead_days = np.array([item.supply_time.mean if item.supply_time else item.lead_time for item in items], float)
    bunching = bunching_of(orders, timeline, shift.begin, seasons, lead_days, discontinued)

    whole = np.array([item.counted for item in items]) & (orders.sum(orders.value % 1) == 0)
    quantities = distributions(bunching.quantities, whole, SMALLEST, needs_to_borrow(orders))
    lead_times = distributions(notices, np.ones(len(items), bool), 0, needs_to_borrow(notices))

    in_season = seasons[orders.item, timeline.months[orders.day] % 12] if timeline.totals else 1
    tests = bunching.goodness, held_out(orders.holding(orders.value / in_season)), held_out(notices)
    worst = np.max([test.verdict % TOO_LITTLE for test in tests], axis=0)
    worst = np.maximum(worst, np.select([shift.unsure | stopped, shift.rose | shift.fell], [POOR, ROUGH]))
    verdict = np.where(bunching.goodness.verdict == TOO_LITTLE, TOO_LITTLE, worst)

    remarks |= {
        "new": life.begin > 0,
        "discontinued": discontinued,
        "silent": stopped & ~discontinued,
        "rose": shift.rose,
        "fell": shift.fell,
        "unsteady": shift.unsure,
        "seasonal": (seasons != 1).any(axis=1),
        "bunched": bunching.bunched,
        "regular": bunching.regular,
        "no due dates": (notices.count == 0) & (lines > 0),
    }
    said = remarks_by_item(remarks, len(items))
    stated = {demand.item for demand in plant.demand if not demand.fitted}
    arrivals, sizes, times = map(scores, tests)
    patterns = _patterns(orders, timeline, shift.begin)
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
        )
        for place, item in enumerate(items)
        if lines[place]
    ]
    unfitted = {items[place].code: said[place] | {"no sales": 1} for place in np.flatnonzero(lines == 0).tolist()}
    return DemandFits(fits, unfitted, timeline, observed)


def _cleaned(items: Sequence[Item], sales: Sequence[Sale]) -> tuple[Lines, Lines, Timeline, dict[str, Numbers]]:
    """The orders, by period; the days of notice that customers gave; and what was left out."""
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
    notices = (
        Lines(len(items), item, day, (due - day).astype(float)).where(inside & (due > 0) & (quantity > 0)).by_day()
    )
    impossible = impossible_times(notices)
    remarks: dict[str, Numbers] = {
        "stray date": np.bincount(item[~inside], minlength=len(items)),
        "returns": sold.sum((sold.value < 0) & ~unmatched),
        "unmatched returns": sold.sum(unmatched),
        "slip": orders.sum(slips),
        "one-off": orders.sum(one_offs),
        "impossible due date": notices.sum(impossible),
    }
    by_period = Lines(len(items), orders.item, timeline.period_of(orders.day), orders.value).where(~slips)
    return by_period, notices.where(~impossible), timeline, remarks


def _patterns(orders: Lines, timeline: Timeline, begin: Ints) -> list[Pattern]:
    """By weeks, or by the history's own periods where those are longer."""
    week = timeline.periods_in(7)
    weekly = orders.summed((timeline.periods - 1 - orders.day) // week)
    interval = ratio(np.ceil((timeline.periods - begin) / week), weekly.count)
    return [_PATTERNS[place] for place in 2 * (interval >= _RARE) + (weekly.squared_cv >= _VARIED)]
