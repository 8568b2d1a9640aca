"""Fits demand to sales, and supplier times to receipts. docs/background/fitting.md states the rules."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from lotwise.notices import Notice
from lotwise.plant.fitting.demand import fit_sales
from lotwise.plant.fitting.notes import demand_notes, supply_notes
from lotwise.plant.fitting.results import DemandFit, SupplyFit
from lotwise.plant.fitting.supply import fit_receipts
from lotwise.plant.model import Demand, History, Item, Plant, Receipt, Sale


class Fitted(NamedTuple):
    """A fit for each item with history, and the `plant` with those of them whose values it does not state."""

    plant: Plant
    demand: list[DemandFit]
    supply: list[SupplyFit]
    notes: list[Notice]


def with_fits(plant: Plant, history: History) -> tuple[Plant, list[Notice]]:
    """Return the plant with what it does not state fitted from its history, and notes on the fits."""
    fitted = fit_history(plant, history)
    return fitted.plant, fitted.notes


def fit_history(plant: Plant, history: History) -> Fitted:
    demand = []
    supply = []
    notes = []
    # Suppliers come first, because demand is matched over their time.
    if history.receipts:
        receipts = fit_receipts(plant, _named_in(history.receipts, plant), history.receipts)
        supply = receipts.fits
        notes = [*supply_notes(receipts, plant)]
        plant = _with_supply(plant, supply)
    if history.sales:
        sales = fit_sales(plant, _named_in(history.sales, plant), history.sales)
        demand = sales.fits
        notes = [*demand_notes(sales, plant), *notes]
        plant = _with_demand(plant, demand)
    return Fitted(plant, demand, supply, notes)


def _named_in(lines: Sequence[Sale] | Sequence[Receipt], plant: Plant) -> list[Item]:
    items = {item.code: item for item in plant.items}
    return [items[code] for code in sorted({line.item for line in lines})]


def _with_supply(plant: Plant, fits: list[SupplyFit]) -> Plant:
    used = {fit.item: fit for fit in fits if not fit.stated}

    def supplied(item: Item) -> Item:
        if not (fit := used.get(item.code)):
            return item
        days = fit.delivery_days or item.delivery_days
        return replace(item, supply_time=fit.supply_time, delivery_days=days, supply_fitted=True)

    return replace(plant, items=tuple(map(supplied, plant.items)))


def _with_demand(plant: Plant, fits: list[DemandFit]) -> Plant:
    """Put the fits into the plant. A row that is fitted anew keeps its place, and what it says of the forecast."""
    rows = {demand.item: demand for demand in plant.demand}
    used = {fit.item: fit for fit in fits if not fit.stated}
    for fit in (used[item.code] for item in plant.items if item.code in used):
        rows[fit.item] = replace(
            rows.get(fit.item) or Demand(fit.item, 0.0),
            daily_demand=fit.daily_demand,
            order_quantity=fit.order_quantity,
            customer_lead_time=fit.customer_lead_time,
            season=fit.season,
            interval_cv=fit.interval_cv,
            order_days=fit.order_days,
            due_days=fit.due_days,
            fitted=True,
        )
    return replace(plant, demand=tuple(rows.values()))
