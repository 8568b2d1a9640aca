"""Runs one back-test, from a plant and its history to a verdict. docs/guides/backtest.md states the rules."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

from lotwise.backtesting.evidence import (
    MIN_LINES,
    Deliveries,
    compare_production,
    compare_stock,
    compare_suppliers,
    production_orders,
    why_no_stock_evidence,
)
from lotwise.backtesting.measures import Evidence, verdict_of
from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.orders import OrderBook, UntestableError, order_book
from lotwise.backtesting.period import ReplayPeriod, period_of
from lotwise.backtesting.replay import HistoryReplay
from lotwise.backtesting.results import Backtest
from lotwise.notices import Notice, listing, option
from lotwise.plant.forecasts import forecast_errors
from lotwise.plant.gaps import fill_gaps, sold_items
from lotwise.plant.model import History, Plant, Receipt
from lotwise.plant.outlook import as_in_the_past
from lotwise.text import count_of


class _SalesEvidence(NamedTuple):
    missing: str | None  # why no deliveries were compared
    evidence: Sequence[Evidence] = ()
    period: ReplayPeriod | None = None
    lines: int = 0
    production: Evidence = Evidence()


def backtest(stated: Plant, history: History, options: BacktestOptions) -> Backtest:
    """Replay the history under today's parameters, and judge whether the model agrees with it."""
    plant = fill_gaps(as_in_the_past(stated)).plant
    try:
        sales = _replay_sales(plant, history, options)
    except UntestableError as reason:
        sales = _SalesEvidence(str(reason))
    first, last = sales.period.dates if sales.period else (None, None)
    receipts = _received(history, first or options.first_day, last or options.last_day)
    suppliers = compare_suppliers(plant, receipts, options)
    evidence = [*sales.evidence, sales.production, suppliers]

    measures = tuple(measure for each in evidence for measure in each.measures)
    verdict, summary = verdict_of(measures, sales.missing, sales.production.missing, suppliers.missing)
    notes = []
    if sales.missing and verdict == "differs":
        notes.append(Notice("service_not_compared", f"Service is not compared: {sales.missing}.", reason=sales.missing))
    return Backtest(
        verdict=verdict,
        summary=summary,
        tested_at=datetime.now(UTC),
        first_day=first,
        last_day=last,
        lines=sales.lines,
        replications=options.replications if measures else 0,
        seed=options.seed,
        measures=measures,
        items=tuple(gap for each in evidence for gap in each.items),
        notes=(*notes, *(note for each in evidence for note in each.notes)),
    )


def _received(history: History, first: date | None, last: date | None) -> list[Receipt]:
    return [each for each in history.receipts if (first or date.min) <= each.receipt_date <= (last or date.max)]


def _replay_sales(plant: Plant, history: History, options: BacktestOptions) -> _SalesEvidence:
    book = order_book(plant, history.sales)
    period, on_length = period_of(plant, book, options)
    deliveries = Deliveries(plant, book.orders, period)
    if deliveries.lines < MIN_LINES:
        lines = count_of(deliveries.lines, "sales line")
        first, last = period.dates
        raise UntestableError(f"the history has {lines} due from {first} to {last}, and it takes {MIN_LINES}")
    is_past = period.last < book.last
    no_stock = f"on_hand is of a later day than {option('last_day')}" if is_past else why_no_stock_evidence(plant)
    on_stock = Evidence(notes=[Notice("stock_not_compared", f"Stock is not compared: {no_stock}.", reason=no_stock)])
    orders = production_orders(plant, _received(history, *period.dates))
    if deliveries.missing and no_stock and not orders.count.any():
        return _SalesEvidence(deliveries.missing, [on_stock])
    replayed = HistoryReplay(plant, book, period, options).run()
    evidence = [
        Evidence() if deliveries.missing else deliveries.compare(replayed),
        on_stock if no_stock else compare_stock(plant, replayed),
        Evidence(notes=[*book.notes, *on_length, *_drawn_demand_notes(plant, book)]),
    ]
    production = compare_production(plant, orders, replayed, period)
    return _SalesEvidence(deliveries.missing, evidence, period, deliveries.lines, production)


def _drawn_demand_notes(plant: Plant, book: OrderBook) -> Iterator[Notice]:
    unseen = sold_items(plant) - {plant.items[place].code for place in set(book.orders.item.tolist())}
    summary = "These items have demand but no sales, so their orders are drawn"
    yield from listing("orders_drawn", summary, sorted(unseen), "assumption")
    if items := len(forecast_errors(plant)):
        drawn = f"For {count_of(items, 'item')}, they are drawn around today's demand."
        yield Notice("forecasts_drawn", f"The forecasts of the time are not known. {drawn}", "assumption", items=items)
