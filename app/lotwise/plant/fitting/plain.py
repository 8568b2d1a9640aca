"""The plain fit: each item's sales as seen, averaged over the whole history. It is the benchmark's yardstick."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import chain
from statistics import median_low

import numpy as np
from msgspec.structs import replace

from lotwise.plant.distributions import Constant, Distribution, Empirical
from lotwise.plant.model import Demand, Plant, Sale
from lotwise.text import count_of, some_of


def with_fitted_demand(plant: Plant, sales: Sequence[Sale]) -> tuple[Plant, list[str]]:
    """The plant, with demand for each item that has sales and no demand of its own; and notes on the fit."""
    stated = {demand.item for demand in plant.demand}
    lines = [sale for sale in sales if sale.item not in stated]
    by_item = defaultdict(list)
    for sale in lines:
        if sale.quantity > 0:
            by_item[sale.item].append(sale)
    if not by_item:
        return plant, []

    first, last = _span(sales)
    days = (last - first).days + 1
    fitted = tuple(fit_demand(item.code, by_item[item.code], days) for item in plant.items if item.code in by_item)
    notes = [f"The demand of {count_of(len(fitted), 'item')} is fitted to the sales of {first} to {last}."]
    if returns := sum(sale.quantity < 0 for sale in lines):
        notes.append(f"The fit leaves out {count_of(returns, 'return')} (sales of a negative quantity).")
    if undated := [item for item, sold in by_item.items() if not any(sale.due_date for sale in sold)]:
        notes.append(f"Without a due_date in their sales, orders are due at once: {some_of(undated)}.")
    spans = {item: _span(sold) for item, sold in by_item.items()}
    if brief := [item for item, (begin, end) in spans.items() if (end - begin).days + 1 < days / 2]:
        notes.append(
            "These items sold in under half of the history, and their sales are averaged over all of it. "
            f"If they are new or discontinued, state their demand in demand.csv: {some_of(brief)}."
        )
    return replace(plant, demand=plant.demand + fitted), notes


def fit_demand(item: str, sales: Sequence[Sale], days: int) -> Demand:
    """A Poisson stream of orders with the mean and the variance of the item's daily sales."""
    lead_times = [max(0, (sale.due_date - sale.order_date).days) for sale in sales if sale.due_date]
    return Demand(
        item=item,
        daily_demand=sum(sale.quantity for sale in sales) / days,
        order_quantity=_as_seen(_order_quantities(sales, days)),
        customer_lead_time=_as_seen(lead_times or [0]),
        fitted=True,
    )


def _order_quantities(sales: Sequence[Sale], days: int) -> list[float]:
    """The history's lines as independent orders, but with each of its largest rushes joined into one order.

    A day's rush is its lines beyond an ordinary day's number. A Poisson stream's daily variance is the sum of its
    squared quantities, per day: single lines make it too small where customers order together, and joining makes it
    too large where they don't. So rushes are joined, largest first, as far as that brings it nearer the history's.
    """
    by_day: defaultdict[date, list[float]] = defaultdict(list)
    for sale in sorted(sales, key=lambda sale: (sale.quantity, sale.order_date)):
        by_day[sale.order_date].append(sale.quantity)
    ordinary = median_low([*map(len, by_day.values()), *[0] * (days - len(by_day))])
    steady = [quantity for lines in by_day.values() for quantity in lines[:ordinary]]
    rushes = sorted((lines[ordinary:] for lines in by_day.values() if lines[ordinary:]), key=sum, reverse=True)

    totals = [sum(lines) for lines in by_day.values()]
    missing = _squares(totals) - sum(totals) ** 2 / days - _squares(sale.quantity for sale in sales)
    gained = np.cumsum([0, *(sum(rush) ** 2 - _squares(rush) for rush in rushes)])
    joined = int(np.abs(gained - missing).argmin())
    return [*steady, *map(sum, rushes[:joined]), *chain.from_iterable(rushes[joined:])]


def _squares(values: Iterable[float]) -> float:
    return sum(value**2 for value in values)


def _as_seen(values: Sequence[float]) -> Distribution:
    counts = Counter(float(value) for value in values)
    if len(counts) == 1:
        return Constant(float(values[0]))
    points = tuple(sorted(counts))
    return Empirical(points, tuple(float(counts[point]) for point in points))


def _span(sales: Sequence[Sale]) -> tuple[date, date]:
    return min(sale.order_date for sale in sales), max(sale.order_date for sale in sales)
