"""The use case that replays a plant's history: to test the model, a policy, or the tuning itself."""

from datetime import date

from msgspec import Struct
from msgspec.structs import asdict

from lotwise.backtesting import run as backtesting
from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.orders import UntestableError
from lotwise.backtesting.replay import replay_policies
from lotwise.backtesting.results import Backtest
from lotwise.errors import LotwiseError, OptionError
from lotwise.masterdata.sources import PlantSource
from lotwise.notices import Notice, option
from lotwise.plant.gaps import fill_gaps
from lotwise.plant.outlook import as_in_the_past
from lotwise.plant.policy import Policy
from lotwise.runs.driver import Driver
from lotwise.runs.hold_out import formula_policy, realised_saving, replay_held_out, split_history
from lotwise.runs.preparation import prepare
from lotwise.runs.stores import MemoryRunStore
from lotwise.search.comparison import Comparison, Saving, Verdict, compare
from lotwise.search.promise import needs_inner_replications, with_promise
from lotwise.simulation.evaluator import Summary, local_evaluator
from lotwise.store.backtests import save_backtest, with_caveats
from lotwise.store.database import connect
from lotwise.usecases.base import Result, use_case
from lotwise.usecases.options import day_of, share_of, tuning_options
from lotwise.usecases.plants import source_of
from lotwise.usecases.policies import policy_for
from lotwise.usecases.requests import BacktestRequest, TuningJobRequest


class BacktestResult(Result, Backtest, frozen=True, kw_only=True):
    """How the model compares with the history, under today's parameters."""

    plant: str
    notices: list[Notice]


class _Replayed(Result, Struct, frozen=True, kw_only=True):
    plant: str
    currency: str | None
    first_day: date
    last_day: date
    lines: int
    notes: list[Notice]
    notices: list[Notice]


class ReplayResult(_Replayed, frozen=True, kw_only=True):
    """What today's policy and a new one would have cost on the plant's own sales."""

    current: Summary
    new: Summary
    saving: Saving


class PromisedAndRealised(Struct, frozen=True):
    """What the earlier history promised of a policy, and what the rest gave. The savings are against today's."""

    promised: Summary
    realised: Summary
    promised_saving: Saving | None = None
    realised_saving: Saving | None = None


class HoldOutResult(_Replayed, frozen=True, kw_only=True):
    """`verdict` is the one that `tune` would have given before `first_day`. `tuned` is the best that it found."""

    verdict: Verdict
    current: PromisedAndRealised
    formula: PromisedAndRealised
    tuned: PromisedAndRealised


@use_case(BacktestRequest)
def backtest(request: BacktestRequest) -> BacktestResult | ReplayResult | HoldOutResult:
    """Replay the sales history under today's parameters, and compare the model with what happened.

    With `policy`, return what that would have cost. With `hold_out`, tune on the earlier sales and replay the rest.
    """
    days = day_of(request.first_day), day_of(request.last_day)
    options = BacktestOptions(request.replications, request.seed, request.engine, first_day=days[0], last_day=days[1])
    if request.hold_out is not None and (request.policy is not None or any(days)):
        others = f"{option('policy')}, {option('first_day')} and {option('last_day')}"
        raise OptionError("hold_out", f"it goes with none of {others}")
    for name in ("budget", "min_service", "min_fill_rate", "uncertainty"):
        if getattr(request, name) and request.hold_out is None:
            raise OptionError(name, f"it goes with {option('hold_out')}")
    source = source_of(request.plant, with_history=True)
    try:
        if request.hold_out is not None:
            return _hold_out(request, source, options)
        return _test_model(source, options) if request.policy is None else _replay(request, source, options)
    except UntestableError as reason:
        raise LotwiseError(f"The history of {source.name} can't be replayed: {reason}.") from None


def _test_model(source: PlantSource, options: BacktestOptions) -> BacktestResult:
    result = backtesting.backtest(source.data, source.history, options)
    if source.is_stored:
        with connect() as connection:
            result = with_caveats(connection, source.name, result)
            save_backtest(connection, source.name, source.data, result)
    return BacktestResult(**asdict(result), plant=source.name, notices=list(result.notes))


def _replay(request: BacktestRequest, source: PlantSource, options: BacktestOptions) -> ReplayResult:
    plant = fill_gaps(as_in_the_past(source.data)).plant
    policy, on_file = policy_for(plant, request.policy, request.notation)
    replayed = replay_policies(plant, source.history.sales, [Policy.of(plant), policy], options)
    current, new = replayed.evaluations
    return ReplayResult(
        plant=source.name,
        currency=plant.settings.currency,
        first_day=replayed.first_day,
        last_day=replayed.last_day,
        lines=replayed.lines,
        current=current.summary(),
        new=new.summary(),
        saving=Comparison(current, new).saving,
        notes=replayed.notes,
        notices=on_file + replayed.notes,
    )


def _hold_out(request: BacktestRequest, source: PlantSource, replays: BacktestOptions) -> HoldOutResult:
    share = share_of(request.hold_out, "hold_out")
    asked = TuningJobRequest(
        request.plant,
        budget=request.budget,
        min_service=request.min_service,
        min_fill_rate=request.min_fill_rate,
        uncertainty=TuningJobRequest.uncertainty if request.uncertainty is None else request.uncertainty,
        seed=request.seed,
        engine=request.engine,
    )
    options, on_options = tuning_options(asked)
    plant, options, *_ = prepare(source, options)
    split = split_history(plant, source.history, share, options)
    then = split.plant
    tuned = Driver(MemoryRunStore(source.name, "tuning", options.stored(), [], split.earlier)).tune(then, options)
    today = Policy.of(plant)
    formula = formula_policy(then, options)
    with local_evaluator(then, options.run) as evaluator:
        by_formula = compare(
            evaluator,
            today,
            formula,
            options.search.fresh_replications,
            inner_replications=needs_inner_replications(then),
        )
    replayed = replay_held_out(plant, source.history, split, [today, formula, tuned.policy], replays)
    real, *others = replayed.evaluations
    sides = []
    promises = with_promise(by_formula, then), tuned.comparison
    for policy, promise, other in zip((formula, tuned.policy), promises, others, strict=True):
        realised = realised_saving(then, options.run, [today, policy], promise, Comparison(real, other), replayed.days)
        sides.append(PromisedAndRealised(promise.winner.summary(), other.summary(), promise.saving, realised))
    notes = list(replayed.notes)
    if any(each.daily_demand and not each.fitted for each in plant.demand):
        message = "Some demand is stated, and whoever stated it may have seen the days that are held out."
        notes.append(Notice("stated_demand_may_leak", message))
    return HoldOutResult(
        plant=source.name,
        currency=plant.settings.currency,
        first_day=replayed.first_day,
        last_day=replayed.last_day,
        lines=replayed.lines,
        verdict=tuned.judgement.verdict,
        current=PromisedAndRealised(tuned.comparison.current.summary(), real.summary()),
        formula=sides[0],
        tuned=sides[1],
        notes=notes,
        notices=on_options + notes,
    )
