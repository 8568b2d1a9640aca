"""Real demand is tuned on 104 weeks, starting from the usual reorder points, and replayed on the other 46."""

import csv
import math
from datetime import timedelta

import numpy as np
from msgspec.structs import replace

import lotwise
from benchmarks.fitting import FIRST_WEEK, FITTED_WEEKS, MAN
from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.replay import replay_policies
from lotwise.changes.wording import hold_out_in_words, saving_in_words
from lotwise.plant.distributions import Constant
from lotwise.plant.fitting import with_fits
from lotwise.plant.gaps import fill_gaps
from lotwise.plant.model import LARGEST, History, Item, Plant, Sale
from lotwise.plant.policy import Policy
from lotwise.runs.hold_out import item_costs
from lotwise.tabular.notation import Notation
from lotwise.usecases.policies import policy_for

PARTS = 1000
_Z = 1.645
_REPLAYS = 10


def held_out(budget: int, seeds: range) -> None:
    """Each seed takes other parts, of those that sold in the fitted weeks."""
    with MAN.open(newline="") as file:
        rows = [row for row in list(csv.reader(file))[1:] if any(map(float, row[7 : 7 + FITTED_WEEKS]))]
    cut = FIRST_WEEK + timedelta(weeks=FITTED_WEEKS)
    for seed in seeds:
        chosen = [rows[place] for place in sorted(np.random.default_rng(seed).choice(len(rows), PARTS, replace=False))]
        sales = [
            Sale(row[0], FIRST_WEEK + timedelta(weeks=week), float(sold))
            for row in chosen
            for week, sold in enumerate(row[7:])
            if float(sold)
        ]
        known = History([sale for sale in sales if sale.order_date < cut])
        plant = lotwise.Plant("parts", with_fits(Plant(tuple(map(_textbook, chosen))), known)[0], history=known)
        run = lotwise.tune(plant, budget=budget, seed=seed)

        filled = fill_gaps(plant.data).plant
        policies = [Policy.of(filled), policy_for(filled, run, Notation())[0]]
        options = BacktestOptions(_REPLAYS, seed, first_day=cut)
        old, new = replay_policies(_unsplit(filled), sales, policies, options).evaluations
        by_item = [item_costs(filled, side) for side in (old, new)]
        savings = by_item[0] - by_item[1]
        reach = 1.96 * savings.std(ddof=1) * math.sqrt(len(savings))
        print(f"Seed {seed}: {run.verdict}, {len(run.changes):,} changes.")
        print(f"  promised {saving_in_words(run.winner.saving)} of {run.current.cost.total:,.0f}", end="")
        print(f", at {run.recommended.service_level:.1%} service (the textbook {run.current.service_level:.1%})")
        print(f"  realised {savings.sum():,.0f} ± {reach:,.0f} of {by_item[0].sum():,.0f}", end="")
        print(f", or {savings.sum() / by_item[0].sum():.1%}, at {new.summary().service_level:.1%} service", end="")
        print(f" (the textbook {old.summary().service_level:.1%})")
        print(f"  {hold_out_in_words(run.hold_out) if run.hold_out else 'The run made no hold-out.'}", flush=True)


def _unsplit(plant: Plant) -> Plant:
    """Return the plant with fitted orders so large that each week's total is replayed as one."""
    return replace(plant, demand=tuple(replace(each, order_quantity=Constant(LARGEST)) for each in plant.demand))


def _textbook(row: list[str]) -> Item:
    """Return the item with its EOQ, and a reorder point for 95 % from the fitted weeks' mean and deviation."""
    price, order_cost, holding, weeks, least = map(float, row[2:7])
    sold = np.array(row[7 : 7 + FITTED_WEEKS], float)
    return Item(
        row[0],
        unit="pack",
        unit_cost=price,
        holding_cost=holding / 365,
        order_cost=order_cost,
        lot_rule="fixed",
        lot_size=max(least, math.ceil(math.sqrt(2 * order_cost * 52 * sold.mean() / holding))),
        safety_stock=math.ceil(weeks * sold.mean() + _Z * sold.std(ddof=1) * math.sqrt(weeks)),
        lead_time=7 * int(weeks),
        min_lot=least or None,
    )
