"""The fits in words: a sentence for each kind of finding, however many items it is about."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from lotwise.plant.fitting.cleaning import ONE_OFF_FACTOR, TYPO_FACTOR
from lotwise.plant.fitting.demand import DemandFits
from lotwise.plant.fitting.results import ENOUGH_DAYS, VERDICTS, DemandFit, SupplyFit
from lotwise.plant.fitting.supply import SupplyFits
from lotwise.plant.model import Plant
from lotwise.text import count_of, some_of

# In each, {} is a count of the noun.
REMARKS = {
    "stray date": ("sales line", "The fit leaves out {} whose order_date lies far from all the others"),
    "returns": ("return", "The fit nets {} (a negative quantity) against earlier sales"),
    "unmatched returns": ("return", "The fit leaves out {} of more than had been sold by then"),
    "slip": ("sales line", f"The fit leaves out {{}} of {TYPO_FACTOR} times the item's other large orders or more"),
    "one-off": (
        "sales line",
        f"The fit keeps {{}} of {ONE_OFF_FACTOR} times the item's other large orders or more. Remove what will not recur",
    ),
    "impossible due date": ("due date", "The fit leaves out {} before the order, or implausibly long after it"),
    "incomplete": ("sales line", "The fit leaves out {} at an end of the history, which looks incomplete"),
    "stock-out": ("stock-out", "The fit leaves out the days of {} in `stock_outs`"),
    "gap": ("gap", "The fit leaves out {} in the sales, too long for chance, as days without stock"),
    "no sales": ("item", "No sale is left to fit for {}"),
    "new": ("item", "Sales begin late for {}, and count from the launch"),
    "discontinued": ("item", "Sales have stopped for {}, so demand is 0. State the demand of what is still sold"),
    "silent": ("item", "Sales have stopped for {}, perhaps only for a while, and are averaged over the whole history"),
    "rose": ("item", "Sales rose, by a trend or a step, for {}. The fit takes the later level"),
    "fell": ("item", "Sales fell, by a trend or a step, for {}. The fit takes the later level"),
    "unsteady": (
        "item",
        "The level of sales changed for {}, by a trend or perhaps a season. The fit takes the average",
    ),
    "seasonal": ("item", "A season is fitted for {}"),
    "bunched": ("item", "Orders come in bunches for {}, so the model has fewer, larger orders of the same variance"),
    "regular": ("item", "Orders come at steady intervals for {}, as standing orders do, and are simulated so"),
    "no due dates": ("item", "Without a due_date in the sales of {}, orders are due at once"),
    "not supplied": ("receipt", "The fit leaves out {} of items that are not planned"),
    "reversals": ("receipt", "The fit leaves out {} of a negative quantity or 0"),
    "impossible receipt": ("receipt", "The fit leaves out {} dated before the order, or implausibly long after it"),
    "cut off": ("receipt", "The fit leaves out {} at the history's ends, where slow deliveries may still be open"),
    "overdue": ("open purchase", "Suppliers may be slower than fitted, as the receipts lack {} already overdue"),
    "same day": (
        "item",
        "Most receipts bear their order's date for {}. If orders are booked late, state a supply_time",
    ),
    "slower": ("item", "Deliveries take notably longer than the planned lead_time for {}"),
}


def remark_sentence(name: str, count: int, for_items: str | None = None) -> str:
    noun, sentence = REMARKS[name]
    return sentence.format(for_items if for_items and noun == "item" else count_of(count, noun))


def spell_gaps(fit: DemandFit) -> str:
    return ", ".join(f"{first} to {last}" for first, last in fit.gaps)


def demand_notes(found: DemandFits, plant: Plant) -> Iterator[str]:
    stated = {demand.item: demand.daily_demand for demand in plant.demand if not demand.fitted}
    used, timeline = [fit for fit in found.fits if not fit.stated], found.timeline
    if used:
        first, last = (date.fromordinal(min(day, date.max.toordinal())) for day in timeline.edges[[0, -1]] - [0, 1])
        patterns = ", ".join(f"{count:,} {name}" for name, count in Counter(f.pattern for f in used).most_common())
        yield f"The demand of {count_of(len(used), 'item')} is fitted to the sales of {first} to {last}: {patterns}."
        if timeline.totals:
            days = round(timeline.period_days)
            period = {1: "day", 7: "week", 29: "month", 30: "month", 31: "month"}.get(days, f"{days} days")
            yield f"The sales read as totals for each {period}, so order quantities are inferred from how they vary."
        if timeline.hole:
            yield "Nothing was sold between {} and {}, which counts as no demand. Is a file missing?".format(
                *timeline.hole
            )
        yield from _verdicts("demand", used, "sales", "their order quantities lean on similar items, if there are any")
    yield from _remarks(
        used, {item: item_remarks for item, item_remarks in found.unfitted.items() if item not in stated}
    )
    known = (fit for fit in found.fits if fit.stated and fit.lines >= ENOUGH_DAYS)
    yield from _contradicted("demand", "sales", {fit.item: (stated[fit.item], fit.daily_demand) for fit in known})


def supply_notes(found: SupplyFits, plant: Plant) -> Iterator[str]:
    stated = {item.code: item.supply_time.mean for item in plant.items if item.supply_time and not item.supply_fitted}
    if used := [fit for fit in found.fits if not fit.stated]:
        receipts = count_of(sum(fit.receipts for fit in used), "receipt")
        yield f"The supply_time of {count_of(len(used), 'item')} is fitted to {receipts}."
        yield from _verdicts("supply_time", used, "purchases", "their spread leans on the other suppliers'")
    yield from _remarks(
        used, {item: item_remarks for item, item_remarks in found.unfitted.items() if item not in stated}
    )
    known = (fit for fit in found.fits if fit.stated and fit.receipts >= ENOUGH_DAYS)
    means = {fit.item: (stated[fit.item], fit.supply_time.mean) for fit in known}
    yield from _contradicted("supply_time", "receipts", means)


def _contradicted(what: str, history: str, means: Mapping[str, tuple[float, float]]) -> Iterator[str]:
    if off := [item for item, pair in means.items() if max(pair) > 1.5 * min(pair)]:
        yield f"The stated {what} is used, though the {history} differ from it by over a third: {some_of(off)}."


def _verdicts(what: str, fits: Sequence[DemandFit | SupplyFit], events: str, remedy: str) -> Iterator[str]:
    named = {verdict: [fit.item for fit in fits if fit.verdict == verdict] for verdict in VERDICTS}
    tally = ", ".join(f"{verdict} for {len(items):,}" for verdict, items in named.items() if items)
    poor = f" Poor: {some_of(named['poor'])}." if named["poor"] else ""
    yield f"GoodnessOfFit of the fitted {what}: {tally}.{poor} `lotwise fit` shows each item."
    if few := named["too little history"]:
        yield f"With {events} on under {ENOUGH_DAYS} days, these fits are untested, and {remedy}: {some_of(few)}."


def _remarks(fits: Sequence[DemandFit | SupplyFit], unfitted: Mapping[str, dict[str, int]]) -> Iterator[str]:
    counts: dict[str, dict[str, int]] = {name: {} for name in REMARKS}
    for item, item_remarks in [*((fit.item, fit.remarks) for fit in fits), *unfitted.items()]:
        for name, count in item_remarks.items():
            counts[name][item] = count
    dated = [f"{fit.item} ({spell_gaps(fit)})" for fit in fits if isinstance(fit, DemandFit) and fit.gaps]
    for name, by_item in counts.items():
        if by_item:
            names = dated if name == "gap" else list(by_item)
            yield f"{remark_sentence(name, sum(by_item.values()))}: {some_of(names)}."
