"""Generated histories have a known truth, so they show how often the saving's interval holds the true saving."""

import math
from datetime import date, timedelta
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

import lotwise
from lotwise.changes.recommendation import recommend
from lotwise.cli.output import print_table
from lotwise.plant.distributions import Constant, Gamma, in_whole_units
from lotwise.plant.fitting import with_fits
from lotwise.plant.model import Demand, History, Item, Plant, Receipt, Sale
from lotwise.runs.driver import Driver
from lotwise.runs.preparation import prepare
from lotwise.runs.stores import MemoryRunStore
from lotwise.search.options import SearchOptions
from lotwise.search.verdict import Judgement
from lotwise.simulation.options import RunOptions
from lotwise.store.run_options import TuningOptions

_START = date(2024, 1, 1)
_NOTICE = 2
_FRESH = 100  # as under the default budget


class Kind(NamedTuple):
    """Rates are the median item's orders a day. Drifts are the deviation of a random walk's logarithm in a year.

    The true rates are those of the history's last day, or of so many `days_ahead`.
    """

    items: int
    days: int
    rate: float
    item_drift: float = 0.0
    plant_drift: float = 0.0
    trend: float = 0.0
    days_ahead: int = 0


HISTORIES = {
    "frequent orders": Kind(8, 730, 1.0),
    "thin": Kind(30, 365, 0.02),
    "short": Kind(12, 90, 0.3),
    "three items": Kind(3, 365, 0.1),
    "drifting": Kind(20, 730, 0.3, 0.4, 0.2),
    "thin and drifting": Kind(40, 730, 0.03, 0.5, 0.2),
    "growing": Kind(12, 730, 0.3, trend=0.3),
    "drifting, half a year on": Kind(20, 730, 0.3, 0.4, 0.2, days_ahead=182),
}


class Trial(NamedTuple):
    is_change: bool
    is_covered: bool
    promised: float
    width: float
    true: float


def coverage(budget: int, seeds: range) -> None:
    rows = []
    for title, kind in HISTORIES.items():
        trials = [trial(kind, seed, budget) for seed in seeds]
        shares = (fmean(each.is_covered for each in trials), fmean(each.is_change for each in trials))
        false = fmean(each.is_change and each.true <= 0 for each in trials)
        medians = (median(getattr(each, name) for each in trials) for name in ("promised", "width", "true"))
        rows.append([title, *(f"{share:.0%}" for share in (*shares, false, *medians))])
    print_table(["History", "Covered", "Change", "False change", "Promised", "Half width", "True"], rows)


def trial(kind: Kind, seed: int, budget: int, truth_replications: int = 100) -> Trial:
    """Savings are shares of today's true cost. They are of the best found, whatever the verdict."""
    truth, history = true_plant_and_history(kind, seed)
    items = tuple(replace(item, supply_time=None) for item in truth.items)
    plant, _ = with_fits(Plant(items), history)
    search = SearchOptions(budget=budget, fresh_replications=_FRESH, choose_lot_rules=True)
    asked = TuningOptions(RunOptions(seed=seed, grows="both", uncertainty="auto"), search)
    uncertain, options, *_ = prepare(lotwise.Plant("fitted", plant, history), asked)
    found = Driver(MemoryRunStore("fitted", "tuning", options.stored(), [], history)).tune(uncertain, options)
    best = recommend(found._replace(judgement=Judgement("change")), None)
    today, tuned = (
        lotwise.simulate(lotwise.Plant("true", truth), policy, days=830, replications=truth_replications).cost.total
        for policy in (None, best)
    )
    true = today - tuned
    saving = best.saving
    shares = (saving.mean / today, (saving.high - saving.low) / 2 / today, true / today)
    return Trial(found.judgement.verdict == "change", saving.low <= true <= saving.high, *shares)


def true_plant_and_history(kind: Kind, seed: int) -> tuple[Plant, History]:
    """Today's parameters are rough guesses at the first day's true demand."""
    stream = np.random.default_rng([seed, kind.items, kind.days])
    days = kind.days + kind.days_ahead

    def walk(drift: float) -> np.ndarray:
        return np.cumsum(stream.normal(0, drift / math.sqrt(365), days))

    common = walk(kind.plant_drift) + kind.trend * np.arange(days) / 365
    items = []
    demand = []
    sales = []
    receipts = []
    for number in range(kind.items):
        code = f"P{number:03}"
        rates = kind.rate * stream.lognormal(0, 0.7) * np.exp(common + walk(kind.item_drift))
        size = stream.uniform(3, 20)
        sizes = Gamma(size, (stream.uniform(0.3, 1.0) * size) ** 2)
        lead_time = int(stream.integers(7, 43))
        supply = Gamma(lead_time, (0.2 * lead_time) ** 2)
        usage = rates[0] * size
        items.append(
            Item(
                code,
                unit_cost=round(stream.lognormal(3.5, 0.8), 2),
                order_cost=25.0,
                lot_rule="fixed",
                lot_size=math.ceil(usage * 60 * stream.lognormal(0, 0.6) + size),
                safety_stock=math.ceil((usage * lead_time + size) * stream.lognormal(0.3, 0.6)),
                lead_time=lead_time,
                supply_time=supply,
            )
        )
        demand.append(Demand(code, rates[-1] * size, sizes, Constant(_NOTICE)))
        sold_on = np.arange(kind.days).repeat(stream.poisson(rates[: kind.days])).tolist()
        quantities = in_whole_units(sizes.draw(stream, len(sold_on))).tolist()
        sales += [
            Sale(code, _day(day), each, _day(day + _NOTICE)) for day, each in zip(sold_on, quantities, strict=True)
        ]
        bought_on = stream.integers(0, kind.days - 50, max(1, kind.days // 60)).tolist()
        waits = supply.draw(stream, len(bought_on)).round().tolist()
        receipts += [Receipt(code, _day(day), _day(day + wait)) for day, wait in zip(bought_on, waits, strict=True)]
    return Plant(tuple(items), demand=tuple(demand)), History(sales, receipts)


def _day(number: float) -> date:
    return _START + timedelta(number)
