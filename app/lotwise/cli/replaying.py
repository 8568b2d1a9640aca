"""`backtest --policy` and `backtest --hold-out`: what other parameters would have cost on the plant's own sales."""

from collections.abc import Iterator
from contextlib import contextmanager

from msgspec.structs import asdict

from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.orders import UntestableError
from lotwise.backtesting.policies import replay_policies
from lotwise.changes.wording import negated, saving_in_words
from lotwise.cli.comparing import named_policy
from lotwise.cli.options import DEFAULT_RUN, run_options
from lotwise.cli.output import in_currency, money, print_json, print_notes, print_table
from lotwise.cli.requirement_options import requirements_of, share_of
from lotwise.cli.results import print_costs
from lotwise.cli.tuning_options import DEFAULT_SEARCH, search_options
from lotwise.errors import LotwiseError
from lotwise.plant.gaps import fill_gaps
from lotwise.plant.outlook import as_in_the_past
from lotwise.plant.policy import Policy
from lotwise.runs.hold_out import HeldOut, hold_out
from lotwise.runs.preparation import prepare
from lotwise.search.comparison import Comparison, Saving
from lotwise.store.database import connect
from lotwise.store.plants import load_with_history
from lotwise.store.run_options import TuningOptions
from lotwise.tabular.notation import Notation
from lotwise.text import count_of


def print_replay(name: str, policy: str, options: BacktestOptions, notation: Notation, *, as_json: bool) -> None:
    with connect() as connection:
        stated, history = load_with_history(connection, name)
        plant = fill_gaps(as_in_the_past(stated)).plant
        policies = [Policy.of(plant), named_policy(connection, policy, plant, notation)]
    with _as_an_error(name):
        first_day, last_day, lines, (current, new), notes = replay_policies(plant, history.sales, policies, options)
    saving = Comparison(current, new).saving
    print_notes(notes)
    if as_json:
        period = {"plant": name, "first_day": first_day, "last_day": last_day, "lines": lines}
        print_json(period | {"current": current.summary(), "new": new.summary(), "saving": saving, "notes": notes})
        return
    print(f"{name}: {count_of(lines, 'sales line')} due from {first_day} to {last_day}.\n")
    print_costs({"Today": current.summary(), policy: new.summary()}, plant.settings.currency)
    verb, amount = ("added", negated(saving)) if saving.mean < 0 else ("saved", saving)
    print(f"\nOn these customers, {policy} would have {verb} {saving_in_words(amount)}.")
    print("Parameters that were tuned on the same sales look better here than they are. --hold-out avoids that.")


def print_hold_out(
    name: str,
    share: str,
    options: BacktestOptions,
    budget: int | None,
    min_service: list[str] | None,
    uncertainty: str | None,
    *,
    as_json: bool,
) -> None:
    held = share_of(share, "--hold-out")
    run = run_options(None, None, DEFAULT_RUN.replications, options.seed, options.engine, None, uncertainty or "auto")
    search = search_options("auto", None, None, budget or DEFAULT_SEARCH.budget, DEFAULT_SEARCH.batch_size, run, None)
    asked = TuningOptions(run, search, requirements=requirements_of(min_service, None, None, 0, None))
    with connect() as connection:
        plant, _, _, tuning = prepare(connection, name, asked)
        _, history = load_with_history(connection, name)
    with _as_an_error(name):
        found = hold_out(plant, history, held, tuning, options)
    print_notes(found.notes)
    if as_json:
        print_json({"plant": name, **asdict(found)})
    else:
        _print_held_out(name, found, plant.settings.currency)


def _print_held_out(name: str, found: HeldOut, currency: str | None) -> None:
    lines = count_of(found.lines, "sales line")
    print(f"{name}: fitted and tuned before {found.first_day}, then replayed on {lines} due up to {found.last_day}.\n")
    sides = {"Today": found.current, "Formula": found.formula, "Tuned": found.tuned}
    columns = [
        (
            money(side.promised.cost.total),
            money(side.realised.cost.total),
            _with_interval(side.promised_saving),
            _with_interval(side.realised_saving),
            f"{side.promised.service_level:.1%}",
            f"{side.realised.service_level:.1%}",
        )
        for side in sides.values()
    ]
    labels = [f"{what}, {when}" for what in ("Cost", "Saving", "Service") for when in ("promised", "realised")]
    print_table([in_currency("Per day", currency), *sides], list(zip(labels, *columns, strict=True)))
    promised, realised = found.tuned.promised_saving, found.tuned.realised_saving
    assert promised and realised
    said = "to change" if found.verdict == "change" else "to keep today's parameters"
    finding = (
        "falls short of" if realised.high < promised.low else "exceeds" if realised.low > promised.high else "meets"
    )
    print(f"\nLotwise would have said {said}. The realised saving's 95% interval {finding} the promised one.")
    print("If today's parameters were set with these sales in view, they have an advantage here.")


def _with_interval(saving: Saving | None) -> str:
    return f"{money(saving.mean)} ({money(saving.low)} to {money(saving.high)})" if saving else ""


@contextmanager
def _as_an_error(name: str) -> Iterator[None]:
    try:
        yield
    except UntestableError as reason:
        raise LotwiseError(f"The history of {name} can't be replayed: {reason}.") from None
