"""The hold-out test: fit and tune on the earlier history, and replay the later sales, which neither has seen."""

import math
import time
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.orders import UntestableError, order_book
from lotwise.backtesting.period import MIN_DAYS
from lotwise.backtesting.replay import ReplayedPolicies, replay_policies
from lotwise.errors import LotwiseError
from lotwise.masterdata.actuals import taken_over
from lotwise.plant.distributions import Floats
from lotwise.plant.estimating import with_uncertainty
from lotwise.plant.fitting import with_fits
from lotwise.plant.forecasts import forecast_errors
from lotwise.plant.model import History, Plant
from lotwise.plant.policy import Policy
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.search.comparison import Comparison, Saving, compare
from lotwise.search.methods import solve
from lotwise.search.options import SearchOptions
from lotwise.search.problem import Problem
from lotwise.search.promise import HoldOut
from lotwise.simulation.evaluator import Evaluation, local_evaluator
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


class HistorySplit(NamedTuple):
    """A history that is cut at `day`, with the `plant` as it is fitted to the `earlier` part."""

    plant: Plant
    earlier: History
    day: date


def own_hold_out(
    plant: Plant,
    history: History,
    options: TuningOptions,
    seconds: float = math.inf,
    is_cancelled: Callable[[], bool] = lambda: False,
) -> HoldOut | None:
    """Return the evidence for a run, within about so many seconds, or None if its history or budget allow none."""
    if not wants_hold_out(plant, options):
        return None
    started = time.monotonic()
    try:
        split = split_history(plant, history, _OWN_SHARE, options, _MIN_DAYS)
    except (UntestableError, LotwiseError):
        return None
    then = taken_over(split.plant, formula_policy(split.plant, options))
    run = replace(options.run, engine="compiled", by_item=True)
    search = SearchOptions(budget=_own_budget(options), choose_lot_rules=options.search.choose_lot_rules)

    def paced(tried: int) -> int:
        """Return the budget that fits into half of the time. The answer must then be measured and replayed."""
        used = (time.monotonic() - started) / (seconds / 2)
        return min(search.budget, int(budgeted.spent / used)) if used > 0.1 else search.budget

    def time_is_up() -> bool:
        return is_cancelled() or time.monotonic() > started + seconds

    with local_evaluator(then, run, keep_draws=True, time_is_up=time_is_up) as evaluator:
        budgeted = BudgetedEvaluator(evaluator, search.budget, paced=paced)
        if (winner := solve(Problem(then, run, search), budgeted)) is None:
            return None
        policies = [Policy.of(then), winner.policy]
        promise = compare(evaluator, policies[0], policies[1], _FRESH_REPLICATIONS)
    if len(promise.winner.outcomes) < _FRESH_REPLICATIONS:
        return None
    try:
        replayed = replay_held_out(plant, history, split, policies, BacktestOptions(_REPLAYS, run.seed))
    except (UntestableError, LotwiseError):
        return None
    if replayed.lines < _MIN_LINES:
        return None
    textbook, tuned = replayed.evaluations
    realised = realised_saving(then, run, policies, promise, Comparison(textbook, tuned), replayed.days)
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


def wants_hold_out(plant: Plant, options: TuningOptions) -> bool:
    """Return whether a run makes the test. The formula fits nothing, and a frontier promises no saving."""
    is_fitted = bool(plant.uncertainty and plant.uncertainty.demand)
    searches = options.search.method != "formula" and _own_budget(options) >= _MIN_BUDGET
    return is_fitted and searches and not options.job.for_frontier


def _own_budget(options: TuningOptions) -> int:
    return min(int(_BUDGET_SHARE * options.search.budget), _MAX_BUDGET)


def split_history(
    plant: Plant, history: History, share: float, options: TuningOptions, min_days: int = 0
) -> HistorySplit:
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
    errors = forecast_errors(plant)
    sold = {sale.item for sale in earlier.sales}
    demand = (each for each in plant.demand if each.item in sold or not each.fitted)
    demand = (replace(each, forecast_error=errors.get(each.item)) for each in demand)
    unknowing = replace(plant, demand=tuple(demand), forecasts=(), open_orders=(), outlook=None)
    return HistorySplit(
        with_uncertainty(with_fits(unknowing, earlier)[0], earlier, options.run.uncertainty), earlier, day
    )


def _of_known_items(plant: Plant, history: History) -> History:
    """Return the history without the items that an import has added since the run read its plant."""
    known = {item.code for item in plant.items}
    return History(
        [sale for sale in history.sales if sale.item in known],
        [receipt for receipt in history.receipts if receipt.item in known],
    )


def formula_policy(plant: Plant, options: TuningOptions) -> Policy:
    problem = Problem(plant, options.run, options.search)
    return problem.formula_policy(problem.bounds, problem.baseline)


def replay_held_out(
    plant: Plant, history: History, split: HistorySplit, policies: list[Policy], replays: BacktestOptions
) -> ReplayedPolicies:
    """Replay the later sales. MRP forecasts what was known then, and suppliers take as long as they really did."""
    real = replace(split.plant, items=plant.items)
    sales = _of_known_items(plant, history).sales
    return replay_policies(real, sales, policies, replace(replays, first_day=split.day))


def realised_saving(
    plant: Plant, run: RunOptions, policies: list[Policy], promise: Comparison, replayed: Comparison, days: int
) -> Saving:
    """Return the replayed saving. Its interval allows for so few `days`, by the items' errors or by the model."""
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
