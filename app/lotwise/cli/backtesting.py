from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

from typer import BadParameter, Option

from lotwise.cli.options import DEFAULT_RUN, Decimal, Engine, Json, PlantName, Seed, count_option
from lotwise.cli.output import print_json, print_notes, print_table
from lotwise.cli.requirement_options import MinService
from lotwise.tabular.notation import Notation
from lotwise.text import count_of

if TYPE_CHECKING:
    from lotwise.store.backtests import Backtest, ItemGap, Measure, Unit

_MAX_ITEMS = 5
_FIGURES = ("History", "Simulated", "Range of chance")


def _date_option(flag: str, meaning: str) -> Any:
    return Option(flag, formats=["%Y-%m-%d"], metavar="DATE", help=meaning)


def backtest(
    name: PlantName,
    first: Annotated[datetime | None, _date_option("--from", "The first day to measure; else a year back.")] = None,
    last: Annotated[datetime | None, _date_option("--to", "The last day to measure; else the last sale's.")] = None,
    policy: Annotated[
        str | None, Option(metavar="FILE|run:N", help="Replay these parameters beside today's, and compare the costs.")
    ] = None,
    held_out: Annotated[
        str | None,
        Option("--hold-out", metavar="SHARE", help="Tune without this last share of the sales, then replay it: 30%."),
    ] = None,
    budget: Annotated[int | None, count_option("budget", "For the search of --hold-out; as for tune.")] = None,
    min_service: MinService = None,
    uncertainty: Annotated[
        str | None, Option(metavar="auto|off|SHARE", help="For the search of --hold-out; as for tune.")
    ] = None,
    decimal: Decimal = None,
    replications: Annotated[
        int, Option(min=2, metavar="N", help="How often the history is replayed.")
    ] = DEFAULT_RUN.replications,
    seed: Seed = DEFAULT_RUN.seed,
    engine: Engine = DEFAULT_RUN.engine,
    every_item: Annotated[bool, Option("--all", help="List every item that differs, however many there are.")] = False,
    as_json: Json = False,
) -> None:
    """Replay the sales history under today's parameters, and compare the model with what happened.

    With --policy or --hold-out, show what other parameters would have cost on that history.
    """
    from msgspec.structs import asdict

    from lotwise.backtesting.options import BacktestOptions
    from lotwise.backtesting.stored import backtest_plant
    from lotwise.cli.replaying import print_hold_out, print_replay
    from lotwise.store.database import connect

    options = BacktestOptions(replications, seed, engine, first and first.date(), last and last.date())
    if held_out is not None:
        if policy or first or last:
            raise BadParameter("it goes with none of --policy, --from and --to", param_hint="--hold-out")
        print_hold_out(name, held_out, options, budget, min_service, uncertainty, as_json=as_json)
        return
    if budget or min_service or uncertainty:
        raise BadParameter("they go with --hold-out", param_hint="--budget, --min-service and --uncertainty")
    if policy:
        print_replay(name, policy, options, Notation(decimal), as_json=as_json)
        return
    with connect() as connection:
        result = backtest_plant(connection, name, options)
    print_notes(result.notes)
    if as_json:
        print_json({"plant": name, **asdict(result)})
    else:
        _print_backtest(name, result, None if every_item else _MAX_ITEMS)


def _print_backtest(name: str, result: "Backtest", most_items: int | None) -> None:
    if result.first_day:
        lines, replications = count_of(result.lines, "sales line"), count_of(result.replications, "replication")
        print(f"{name}: {lines} due from {result.first_day} to {result.last_day}, in {replications}.\n")
    if result.measures:
        rows = [[each.label, *_figures(each, each.kind), each.finding, each.remark] for each in result.measures]
        print_table(["Measure", *_FIGURES, "Finding", "Basis"], rows)
        print()
    for measure in result.measures:
        if gaps := [gap for gap in result.items if gap.measure == measure.name]:
            shown = gaps[:most_items]
            more = f" These weigh most; --all lists the other {len(gaps) - len(shown):,}." if shown != gaps else ""
            print(f"{measure.label} differs for {count_of(len(gaps), 'item')}.{more}\n")
            print_table(["Item", *_FIGURES], [[gap.item, *_figures(gap, measure.kind)] for gap in shown])
            print()
    print(f"Verdict: {result.verdict}. {result.summary}")


def _figures(compared: "Measure | ItemGap", kind: "Unit") -> list[str]:
    from lotwise.backtesting.measures import figure

    chance = f"{figure(compared.low, kind)} to {figure(compared.high, kind)}"
    return [figure(compared.history, kind), figure(compared.simulated, kind), chance]
