"""The time that purchases took, against the time that the model gives them."""

from collections.abc import Collection, Sequence

import numpy as np

from lotwise.backtesting.measures import Comparison, Evidence
from lotwise.backtesting.options import BacktestOptions
from lotwise.plant.distributions import Constant
from lotwise.plant.fitting.results import SupplyFit
from lotwise.plant.fitting.supply import fit_receipts
from lotwise.plant.model import Item, Plant, Receipt
from lotwise.plant.structure import daily_usage, routings
from lotwise.text import count_of, some_of

_MIN_RECEIPTS, _MIN_OF_AN_ITEM = 15, 5


def compare_suppliers(plant: Plant, receipts: Sequence[Receipt], options: BacktestOptions) -> Evidence:
    bought = {item.code: item for item in plant.items if item.source == "buy"}
    receipts = [receipt for receipt in receipts if receipt.item in bought]
    if not receipts:
        return Evidence(lack=_unconfirmed(plant, ()))
    fits = fit_receipts(plant, [bought[code] for code in sorted({each.item for each in receipts})], receipts).fits
    measures, gaps, confirmed = [], [], set()
    if stated := [fit for fit in fits if not bought[fit.item].supply_fitted]:
        times = _comparison("supplier_time", stated, bought, options)
        counts = np.array([fit.receipts for fit in stated])
        enough = counts.sum() >= _MIN_RECEIPTS
        basis = f"{count_of(counts.sum(), 'receipt')} of {count_of(len(stated), 'item')}"
        remark = f"{basis}." if enough else f"Only {basis}, and it takes {_MIN_RECEIPTS}."
        measures.append(times.measure(remark, is_evidence=enough))
        gaps = times.gaps(counts >= _MIN_OF_AN_ITEM)
        if measures[0].finding == "agrees":
            confirmed = {fit.item for fit in stated} - {gap.item for gap in gaps}
    if fitted := [fit for fit in fits if bought[fit.item].supply_fitted]:
        remark = "Agrees by construction: it was fitted from the receipts."
        measures.append(_comparison("fitted_supplier_time", fitted, bought, options).measure(remark, is_evidence=False))
    return Evidence(measures, gaps, lack=_unconfirmed(plant, confirmed))


def _unconfirmed(plant: Plant, confirmed: Collection[str]) -> str | None:
    """Name the items in use that take a supply time which is only stated, or stands in for one."""
    usage, steps = daily_usage(plant), routings(plant)
    supplied = (item for item in plant.planned_items if usage[item.code] and not steps[item.code])
    codes = [item.code for item in supplied if not (item.supply_fitted or item.code in confirmed)]
    return f"no receipts confirm the supply time of {some_of(codes)}" if codes else None


def _comparison(name: str, fits: list[SupplyFit], items: dict[str, Item], options: BacktestOptions) -> Comparison:
    """Each replication draws as many purchases as there were, and counts their days by dates, as the history does."""
    stream, counts = np.random.default_rng(options.seed), np.array([fit.receipts for fit in fits])
    ordered_at = stream.random((options.replications, 1))  # dates hide the plant's usual hour
    means = []
    for fit in fits:
        supply_time = items[fit.item].supply_time or Constant(items[fit.item].lead_time)
        days = supply_time.draw(stream, options.replications * fit.receipts).reshape(-1, fit.receipts)
        means.append(np.floor(ordered_at + days).mean(axis=1))
    seen = np.array([fit.supply_time.mean for fit in fits])
    return Comparison(name, [fit.item for fit in fits], counts / counts.sum(), seen, np.transpose(means))
