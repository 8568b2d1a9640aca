"""How well fits foretell held-out demand, how often their tests are right, and how fast they are made.

python -m benchmarks.fitting [MAN_CSV]
"""

import csv
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import chain
from pathlib import Path
from statistics import NormalDist, median_low

import numpy as np
from msgspec.structs import replace

from lotwise.cli.output import print_table
from lotwise.plant.distributions import Constant, Distribution, Empirical, Floats
from lotwise.plant.fitting import fit_history, with_fits
from lotwise.plant.fitting.lines import Ints
from lotwise.plant.model import Demand, History, Item, Plant, Receipt, Sale

MAN = Path(__file__).parents[2] / "shared" / "data" / "demand" / "man.csv"
FIRST_WEEK = date(2012, 1, 2)
FITTED_WEEKS = 104
LEVELS = (0.9, 0.95)
DRAWS = 4000


def with_plain_fit(plant: Plant, sales: Sequence[Sale]) -> Plant:
    """Return the plant with the baseline's demand: each item's sales as seen, averaged over the whole history."""
    by_item = defaultdict(list)
    for sale in sales:
        by_item[sale.item].append(sale)
    days = (max(sale.order_date for sale in sales) - min(sale.order_date for sale in sales)).days + 1
    return replace(plant, demand=tuple(_plain_demand(item, sold, days) for item, sold in by_item.items()))


def _plain_demand(item: str, sales: Sequence[Sale], days: int) -> Demand:
    """Return a Poisson stream of orders with the mean and the variance of the item's daily sales."""
    lead_times = [max(0, (sale.due_date - sale.order_date).days) for sale in sales if sale.due_date]
    return Demand(
        item=item,
        daily_demand=sum(sale.quantity for sale in sales) / days,
        order_quantity=_as_seen(_order_quantities(sales, days)),
        customer_lead_time=_as_seen(lead_times or [0]),
        fitted=True,
    )


def _order_quantities(sales: Sequence[Sale], days: int) -> list[float]:
    """Return the history's lines as independent orders, but with each of its largest rushes joined into one order.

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


def held_out_scores(path: Path, fitted_weeks: int = FITTED_WEEKS) -> dict[tuple[str, str], Floats]:
    """Return, by class and model, the items, the mean's bias, and each level's coverage and pinball loss in euros."""
    with path.open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    items = tuple(Item(row[0], unit="pack", lead_time=7 * int(row[5])) for row in rows)
    weeks = {row[0]: np.array(row[7:], float) for row in rows}
    sales = [
        Sale(code, FIRST_WEEK + timedelta(weeks=week), float(quantity))
        for code, sold in weeks.items()
        for week, quantity in enumerate(sold[:fitted_weeks])
        if quantity
    ]
    fitted = fit_history(Plant(items), History(sales))
    models = {"fit": fitted.plant, "plain": with_plain_fit(Plant(items), sales)}
    demands = {name: {demand.item: demand for demand in plant.demand} for name, plant in models.items()}
    prices = {row[0]: float(row[2]) for row in rows}
    lead_weeks = {item.code: item.lead_time // 7 for item in items}

    results: dict[tuple[str, str], list[list[float]]] = {}
    for fit in fitted.demand:
        past, future = np.split(weeks[fit.item], [fitted_weeks])
        lead = lead_weeks[fit.item]
        actual = np.convolve(future, np.ones(lead), "valid")
        forecasts = {name: _simulated(each[fit.item], 7 * lead) for name, each in demands.items()}
        forecasts["normal"] = _normal(past, lead)
        for name, (mean, *quantiles) in forecasts.items():
            row = [mean, actual.mean(), *_scored(quantiles, actual, prices[fit.item])]
            for pattern in (fit.pattern, "all"):
                results.setdefault((pattern, name), []).append(row)
    means = {key: np.mean(scored, axis=0) for key, scored in results.items()}
    return {key: np.array([len(results[key]), mean[0] / mean[1] - 1, *mean[2:]]) for key, mean in means.items()}


def _simulated(demand: Demand, days: int) -> list[float]:
    stream = np.random.default_rng(1)
    orders = stream.poisson(demand.orders_per_day * days, DRAWS)
    quantities = demand.order_quantity.draw(stream, orders.sum())
    totals = np.bincount(np.arange(DRAWS).repeat(orders), quantities, DRAWS)
    return [demand.daily_demand * days, *np.quantile(totals, LEVELS).tolist()]


def _normal(past: Floats, lead: int) -> list[float]:
    mean = lead * past.mean()
    deviation = np.sqrt(lead) * past.std(ddof=1)
    return [mean, *(mean + NormalDist().inv_cdf(level) * deviation for level in LEVELS)]


def _scored(quantiles: list[float], actual: Floats, price: float) -> Iterator[float]:
    for level, quantile in zip(LEVELS, quantiles, strict=True):
        yield float(np.mean(actual <= quantile + 1e-9))
        yield price * float(np.maximum(level * (actual - quantile), (1 - level) * (quantile - actual)).mean())


def verdict_rates(items: int = 1000) -> Iterator[list[str]]:
    """Yield the share of items that get each finding, on three years of generated sales of about two orders a week."""
    stream = np.random.default_rng(1)
    day = np.arange(1092)
    plant = Plant(tuple(Item(str(number), lead_time=21) for number in range(items)))
    cases: dict[str, tuple[Floats, float]] = {
        "random orders": (np.ones(1), 0.5),
        "random orders, lumpy": (np.ones(1), 1.5),
        "busy and idle weeks": (stream.gamma(0.5, 2, (items, 156)).repeat(7, axis=1), 0.5),
        "level doubles in the last year": (np.where(day >= 728, 2.0, 1.0), 0.5),
        "season of ±50 %": (1 + 0.5 * np.sin(2 * np.pi * day / 365.25), 0.5),
        "sold for half of each year": (2.0 * (day % 365 < 182), 0.5),
        "slow, an order a month": (np.full(1, 0.11), 1.5),
        "busy and idle months": (stream.gamma(0.5, 2, (items, 39)).repeat(28, axis=1), 0.5),
        "three weeks' shutdown": (4.0 * (abs(day - 500) > 10), 0.5),
        "90 days without stock": (_without_stock(stream, items, day, 90), 0.5),
        "21 days without stock, an order a day": (3.3 * _without_stock(stream, items, day, 21), 0.5),
    }
    for case, (factor, spread) in cases.items():
        orders = stream.poisson(0.3 * factor, (items, len(day)))
        places = np.arange(orders.size).repeat(orders.ravel())
        quantities = np.ceil(stream.lognormal(2, spread, len(places))).tolist()
        sales = [
            Sale(str(place // len(day)), FIRST_WEEK + timedelta(place % len(day)), quantity)
            for place, quantity in zip(places.tolist(), quantities, strict=True)
        ]
        found = [
            (
                fit.verdict != "good",
                bool(fit.season),
                "rose" in fit.remarks or "fell" in fit.remarks,
                bool(fit.gaps),
                fit.interval_cv < 1,
            )
            for fit in fit_history(plant, History(sales)).demand
        ]
        yield [case, *(f"{share:.1%}" for share in np.mean(found, axis=0))]


def _without_stock(stream: np.random.Generator, items: int, day: Ints, days: int) -> Floats:
    first = stream.integers(60, len(day) - days, (items, 1))
    factor: Floats = np.where((day < first) | (day >= first + days), 1.0, 0.0)
    return factor


def fitting_seconds(items: int, lines: int) -> float:
    """Return the CPU time of a fit to three years, with a few fast movers, 2 % returns and a receipt to five sales."""
    stream = np.random.default_rng(1)
    plant = Plant(tuple(Item(f"P{number}", lead_time=number % 60) for number in range(items)))
    popularity = stream.lognormal(0, 1, items)
    codes = [plant.items[number].code for number in stream.choice(items, lines, p=popularity / popularity.sum())]
    dates = [FIRST_WEEK + timedelta(day) for day in range(1200)]
    quantities = np.ceil(stream.lognormal(2, 1, lines)) * stream.choice([1, -1], lines, p=[0.98, 0.02])
    days = stream.integers(1095, size=lines).tolist()
    waits = stream.integers(30, size=lines).tolist()
    sales = [
        Sale(code, dates[day], quantity, dates[day + wait])
        for code, day, quantity, wait in zip(codes, days, quantities.tolist(), waits, strict=True)
    ]
    receipts = [Receipt(sale.item, sale.order_date, sale.due_date or sale.order_date) for sale in sales[::5]]
    began = time.process_time()
    with_fits(plant, History(sales, receipts))
    return time.process_time() - began


def main() -> None:
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else MAN
    if path.exists():
        rows = [
            [*key, f"{items:,.0f}", f"{bias:+.1%}", f"{at_90:.1%}", f"{at_95:.1%}", f"{loss_90:.1f}", f"{loss_95:.1f}"]
            for key, (items, bias, at_90, loss_90, at_95, loss_95) in sorted(held_out_scores(path).items())
        ]
        print_table(["Class", "Model", "Items", "Bias", "Covered, 90 %", "95 %", "Loss, 90 %", "95 %"], rows)
    else:
        print(f"The spare-parts demand is not in {path}, so only the speed is measured.")
    print()
    print_table(["Generated", "Not good", "Season", "New level", "Stock-out", "Regular"], verdict_rates())
    print()
    for items, lines in ((5_000, 100_000), (50_000, 1_000_000)):
        seconds = min(fitting_seconds(items, lines) for _ in range(3))
        print(f"{lines:,} sales lines of {items:,} items: {seconds:.2f} s")


if __name__ == "__main__":
    main()
