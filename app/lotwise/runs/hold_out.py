"""Fits and tunes on the earlier history, and replays the rest: the one test that a model can't flatter."""

import math
import time
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.orders import UntestableError, order_book
from lotwise.backtesting.period import MIN_DAYS
from lotwise.backtesting.policies import ReplayedPolicies, replay_policies
from lotwise.errors import LotwiseError
from lotwise.masterdata.actuals import taken_over
from lotwise.plant.distributions import Floats
from lotwise.plant.estimating import with_uncertainty
from lotwise.plant.fitting import with_fits
from lotwise.plant.forecasts import forecast_errors
from lotwise.plant.model import History, Plant
from lotwise.plant.policy import Policy
from lotwise.runs.in_memory import search_in_memory
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.search.comparison import Comparison, Saving, Verdict, compare
from lotwise.search.methods import solve
from lotwise.search.options import SearchOptions
from lotwise.search.problem import Problem
from lotwise.search.promise import HoldOut, needs_twins, with_promise
from lotwise.simulation.evaluator import Evaluation, Summary, local_evaluator
from lotwise.simulation.options import RunOptions
from lotwise.stats.intervals import half_width
from lotwise.store.run_options import TuningOptions

# The test that a run makes by itself.
_OWN_SHARE = 0.3
_MIN_DAYS = 270
_MIN_LINES = 30
_BUDGET_SHARE = 0.25
_MIN_BUDGET = 50
_MAX_BUDGET = 1500
_FRESH_REPLICATIONS = 20
_REPLAYS = 8


class Side(Struct, frozen=True):
    """What the earlier history promised of a policy, and what the rest gave. The savings are against today's."""

    promised: Summary
    realised: Summary
    promised_saving: Saving | None = None
    realised_saving: Saving | None = None


class HeldOut(Struct, frozen=True):
    """`verdict` is the one that `tune` would have given before `first_day`. `tuned` is the best that it found."""

    first_day: date
    last_day: date
    lines: int
    verdict: Verdict
    current: Side
    formula: Side
    tuned: Side
    notes: list[str]


class _Split(NamedTuple):
    """`plant` is fitted to the `earlier` history, which ends before `day`."""

    plant: Plant
    earlier: History
    day: date


def hold_out(plant: Plant, history: History, share: float, tuning: TuningOptions, options: BacktestOptions) -> HeldOut:
    """For a plant and options that `make_ready` gave. It raises UntestableError if the history can't be split."""
    split = _split(plant, history, share, tuning)
    then, today = split.plant, Policy.of(plant)
    found = search_in_memory(then, tuning, own_hold_out(then, split.earlier, tuning)).found
    formula = _formula(then, tuning)
    with local_evaluator(then, tuning.run) as evaluator:
        count = tuning.search.fresh_replications
        textbook = with_promise(compare(evaluator, today, formula, count, twins=needs_twins(then)), then)
    replayed = _replay(plant, history, split, [today, formula, found.policy], options)
    real, *others = replayed.evaluations
    sides = []
    for policy, promise, other in zip((formula, found.policy), (textbook, found.comparison), others, strict=True):
        realised = _realised(then, tuning.run, [today, policy], promise, Comparison(real, other), replayed.days)
        sides.append(Side(promise.winner.summary(), other.summary(), promise.saving, realised))
    current = Side(found.comparison.current.summary(), real.summary())
    notes = list(replayed.notes)
    if any(each.daily_demand and not each.fitted for each in plant.demand):
        notes.append("Some demand is stated, and whoever stated it may have seen the days that are held out.")
    return HeldOut(*replayed[:3], found.judgement.verdict, current, sides[0], sides[1], notes)


def own_hold_out(
    plant: Plant,
    history: History,
    tuning: TuningOptions,
    seconds: float = math.inf,
    is_cancelled: Callable[[], bool] = lambda: False,
) -> HoldOut | None:
    """Return the evidence for a run, within about so many seconds, or None if its history or budget allow none."""
    if not wants_hold_out(plant, tuning):
        return None
    started = time.monotonic()
    try:
        split = _split(plant, history, _OWN_SHARE, tuning, _MIN_DAYS)
    except (UntestableError, LotwiseError):
        return None
    then = taken_over(split.plant, _formula(split.plant, tuning))
    run = replace(tuning.run, engine="compiled", by_item=True)
    search = SearchOptions(budget=_own_budget(tuning), choose_lot_rules=tuning.search.choose_lot_rules)

    def paced(tried: int) -> int:
        """The search gets half of the time. Its answer must then be measured and replayed."""
        used = (time.monotonic() - started) / (seconds / 2)
        return min(search.budget, int(bench.spent / used)) if used > 0.1 else search.budget

    def time_is_up() -> bool:
        return is_cancelled() or time.monotonic() > started + seconds

    with local_evaluator(then, run, keep_draws=True, time_is_up=time_is_up) as evaluator:
        bench = BudgetedEvaluator(evaluator, search.budget, paced=paced)
        if (winner := solve(Problem(then, run, search), bench)) is None:
            return None
        policies = [Policy.of(then), winner.policy]
        promise = compare(evaluator, policies[0], policies[1], _FRESH_REPLICATIONS)
    if len(promise.winner.outcomes) < _FRESH_REPLICATIONS:
        return None
    try:
        replayed = _replay(plant, history, split, policies, BacktestOptions(_REPLAYS, run.seed))
    except (UntestableError, LotwiseError):
        return None
    if replayed.lines < _MIN_LINES:
        return None
    textbook, tuned = replayed.evaluations
    realised = _realised(then, run, policies, promise, Comparison(textbook, tuned), replayed.days)
    promised = promise.winner.summary()
    return HoldOut(
        first_day=replayed.first_day,
        last_day=replayed.last_day,
        lines=replayed.lines,
        promised_cost=promised.cost.total,
        realised_cost=tuned.summary().cost.total,
        promised_saving=promise.saving.mean,
        realised_saving=realised.mean,
        realised_half_width=realised.high - realised.mean,
        promised_service=promised.service_level,
        realised_service=tuned.summary().service_level,
    )


def wants_hold_out(plant: Plant, tuning: TuningOptions) -> bool:
    """The formula fits nothing to the model, and a frontier promises no saving."""
    is_fitted = bool(plant.uncertainty and plant.uncertainty.demand)
    searches = tuning.search.method != "formula" and _own_budget(tuning) >= _MIN_BUDGET
    return is_fitted and searches and not tuning.job.for_frontier


def _own_budget(tuning: TuningOptions) -> int:
    return min(int(_BUDGET_SHARE * tuning.search.budget), _MAX_BUDGET)


def _split(plant: Plant, history: History, share: float, tuning: TuningOptions, min_days: int = 0) -> _Split:
    history = _of_known_items(plant, history)
    book = order_book(plant, history.sales, takes_totals=True)
    days = book.last + 1 - book.first
    cut = book.last + 1 - round(share * days)
    if book.edges is not None:
        cut = int(book.edges[np.abs(book.edges - cut).argmin()])
    if days < min_days or min(cut - book.first, book.last + 1 - cut) < MIN_DAYS:
        parts = f"{cut - book.first:,} days to fit and {book.last + 1 - cut:,} to replay"
        raise UntestableError(f"the sales leave {parts}, and each part takes {MIN_DAYS}")
    day = date.fromordinal(cut)
    earlier = History(
        [sale for sale in history.sales if sale.order_date < day],
        [receipt for receipt in history.receipts if receipt.receipt_date < day],
    )
    # Today's forecasts and open orders were not known then. An item that is planned on a forecast stays so.
    errors, sold = forecast_errors(plant), {sale.item for sale in earlier.sales}
    demand = (each for each in plant.demand if each.item in sold or not each.fitted)
    demand = (replace(each, forecast_error=errors.get(each.item)) for each in demand)
    unknowing = replace(plant, demand=tuple(demand), forecasts=(), open_orders=(), outlook=None)
    return _Split(with_uncertainty(with_fits(unknowing, earlier)[0], earlier, tuning.run.uncertainty), earlier, day)


def _of_known_items(plant: Plant, history: History) -> History:
    """An import may have added items since the run read its plant."""
    known = {item.code for item in plant.items}
    return History(
        [sale for sale in history.sales if sale.item in known],
        [receipt for receipt in history.receipts if receipt.item in known],
    )


def _formula(plant: Plant, tuning: TuningOptions) -> Policy:
    problem = Problem(plant, tuning.run, tuning.search)
    return problem.textbook(problem.bounds, problem.baseline)


def _replay(
    plant: Plant, history: History, split: _Split, policies: list[Policy], options: BacktestOptions
) -> ReplayedPolicies:
    """MRP forecasts what was known then, and suppliers take as long as they really did."""
    real = replace(split.plant, items=plant.items)
    sales = _of_known_items(plant, history).sales
    return replay_policies(real, sales, policies, replace(options, first_day=split.day))


def _realised(
    plant: Plant, run: RunOptions, policies: list[Policy], promise: Comparison, replayed: Comparison, days: int
) -> Saving:
    """Return the saving, with an interval for the luck of so few `days`: by the items' misses, or by the model."""
    promised, realised = (item_costs(plant, old) - item_costs(plant, new) for old, new in (promise, replayed))
    alike = replace(run, days=run.warmup + days, engine="compiled")
    with local_evaluator(replace(plant, uncertainty=None), alike, keep_draws=True) as evaluator:
        periods = compare(evaluator, policies[0], policies[1], _FRESH_REPLICATIONS).savings
    variance = max(len(realised) * float(np.var(realised - promised)), float(np.var(periods, ddof=1)))
    mean = float(np.mean(replayed.savings))
    reach = math.hypot(1.96 * math.sqrt(variance), half_width(replayed.savings))
    return Saving(mean, mean - reach, mean + reach)


def item_costs(plant: Plant, evaluation: Evaluation) -> Floats:
    stock, tardiness, ordering, *_ = np.mean([each.item_results() for each in evaluation.outcomes.values()], axis=0)
    costs: Floats = stock * [plant.holding_cost(item) for item in plant.planned_items] + tardiness + ordering
    return costs
