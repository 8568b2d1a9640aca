"""Words the notices of a fit: one for each kind of finding, however many items it is about."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from lotwise.notices import Level, Notice, listing
from lotwise.plant.fitting.cleaning import ONE_OFF_FACTOR, TYPO_FACTOR
from lotwise.plant.fitting.demand import DemandFits
from lotwise.plant.fitting.results import ENOUGH_DAYS, VERDICTS, DemandFit, SupplyFit
from lotwise.plant.fitting.supply import SupplyFits
from lotwise.plant.fitting.timeline import SalesTimeline
from lotwise.plant.model import Plant
from lotwise.text import count_of, some_of

_WARNINGS = {"one-off", "discontinued", "overdue", "same day", "slower"}
# Each remark has a noun, and a sentence in which {} is a count of that noun. Its notice's code is "fit_" and its name.
REMARKS = {
    "stray date": ("sales line", "The fit leaves out {} whose order_date lies far from all the others"),
    "returns": ("return", "The fit nets {} (a negative quantity) against earlier sales"),
    "unmatched returns": ("return", "The fit leaves out {} of more than had been sold by then"),
    "slip": ("sales line", f"The fit leaves out {{}} of {TYPO_FACTOR} times the item's other large orders or more"),
    "one-off": (
        "sales line",
        f"The fit keeps {{}} of {ONE_OFF_FACTOR} times the item's other large orders or more. "
        "Remove what will not recur",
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
    """Return a remark's sentence. `for_items` takes the place of a count of items."""
    noun, sentence = REMARKS[name]
    return sentence.format(for_items if for_items and noun == "item" else count_of(count, noun))


def spell_gaps(fit: DemandFit) -> str:
    return ", ".join(f"{first} to {last}" for first, last in fit.gaps)


def demand_notes(found: DemandFits, plant: Plant) -> Iterator[Notice]:
    stated = {demand.item: demand.daily_demand for demand in plant.demand if not demand.fitted}
    if used := [fit for fit in found.fits if not fit.stated]:
        yield from _history_notes(used, found.timeline)
        yield from _verdicts("demand", used, "sales", "their order quantities lean on similar items, if there are any")
    yield from _remarks(used, {item: remarks for item, remarks in found.unfitted.items() if item not in stated})
    known = (fit for fit in found.fits if fit.stated and fit.lines >= ENOUGH_DAYS)
    yield from _contradicted("demand", "sales", {fit.item: (stated[fit.item], fit.daily_demand) for fit in known})


def supply_notes(found: SupplyFits, plant: Plant) -> Iterator[Notice]:
    stated = {item.code: item.supply_time.mean for item in plant.items if item.supply_time and not item.supply_fitted}
    if used := [fit for fit in found.fits if not fit.stated]:
        receipts = sum(fit.receipts for fit in used)
        message = f"The supply_time of {count_of(len(used), 'item')} is fitted to {count_of(receipts, 'receipt')}."
        yield Notice("supply_time_fitted", message, items=len(used), receipts=receipts)
        yield from _verdicts("supply_time", used, "purchases", "their spread leans on the other suppliers'")
    yield from _remarks(used, {item: remarks for item, remarks in found.unfitted.items() if item not in stated})
    known = (fit for fit in found.fits if fit.stated and fit.receipts >= ENOUGH_DAYS)
    means = {fit.item: (stated[fit.item], fit.supply_time.mean) for fit in known}
    yield from _contradicted("supply_time", "receipts", means)


def _history_notes(fits: Sequence[DemandFit], timeline: SalesTimeline) -> Iterator[Notice]:
    first, last = (date.fromordinal(min(day, date.max.toordinal())) for day in timeline.edges[[0, -1]] - [0, 1])
    patterns = ", ".join(f"{count:,} {name}" for name, count in Counter(fit.pattern for fit in fits).most_common())
    message = f"The demand of {count_of(len(fits), 'item')} is fitted to the sales of {first} to {last}: {patterns}."
    yield Notice("demand_fitted", message, items=len(fits), first_day=str(first), last_day=str(last))
    if timeline.totals:
        days = round(timeline.period_days)
        period = {1: "day", 7: "week", 29: "month", 30: "month", 31: "month"}.get(days, f"{days} days")
        message = f"The sales read as totals for each {period}, so order quantities are inferred from how they vary."
        yield Notice("sales_are_totals", message, "assumption", period=period)
    if timeline.hole:
        first, last = timeline.hole
        message = f"Nothing was sold between {first} and {last}, which counts as no demand. Is a file missing?"
        yield Notice("sales_missing", message, "warning", after=str(first), before=str(last))


def _contradicted(what: str, history: str, means: Mapping[str, tuple[float, float]]) -> list[Notice]:
    """Return a warning of the items whose stated mean and fitted mean are far apart."""
    items = [item for item, pair in means.items() if max(pair) > 1.5 * min(pair)]
    summary = f"The stated {what} is used, though the {history} differ from it by over a third"
    return listing(f"stated_{what}_contradicted", summary, items, "warning")


def _verdicts(what: str, fits: Sequence[DemandFit | SupplyFit], events: str, remedy: str) -> Iterator[Notice]:
    named = {verdict: [fit.item for fit in fits if fit.verdict == verdict] for verdict in VERDICTS}
    tally = ", ".join(f"{verdict} for {len(items):,}" for verdict, items in named.items() if items)
    poor = f" Poor: {some_of(named['poor'])}." if named["poor"] else ""
    message = f"Goodness of the fitted {what}: {tally}.{poor} `lotwise fit` shows each item."
    counts = {verdict.replace(" ", "_"): len(items) for verdict, items in named.items()}
    yield Notice(f"{what}_goodness_of_fit", message, **counts)
    summary = f"With {events} on under {ENOUGH_DAYS} days, these fits are untested, and {remedy}"
    yield from listing(f"{what}_fit_untested", summary, named["too little history"])


def _remarks(fits: Sequence[DemandFit | SupplyFit], unfitted: Mapping[str, dict[str, int]]) -> Iterator[Notice]:
    counts: dict[str, dict[str, int]] = {name: {} for name in REMARKS}
    for item, remarks in [*((fit.item, fit.remarks) for fit in fits), *unfitted.items()]:
        for name, count in remarks.items():
            counts[name][item] = count
    dated = [f"{fit.item} ({spell_gaps(fit)})" for fit in fits if isinstance(fit, DemandFit) and fit.gaps]
    for name, by_item in counts.items():
        code = "fit_" + name.replace(" ", "_").replace("-", "_")
        count = sum(by_item.values())
        names = dated if name == "gap" else list(by_item)
        level: Level = "warning" if name in _WARNINGS else "note"
        yield from listing(code, remark_sentence(name, count), names, level, count=count)
