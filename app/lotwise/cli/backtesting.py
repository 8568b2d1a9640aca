from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from lotwise.cli.options import DEFAULT_RUN, Engine, Json, PlantName, Seed
from lotwise.cli.output import print_json, print_notes, print_table
from lotwise.text import count_of

if TYPE_CHECKING:
    from lotwise.store.backtests import Backtest, ItemGap, Measure, Unit

_MOST_ITEMS = 5
_FIGURES = ("History", "Simulated", "Range of chance")


def _date_option(flag: str, meaning: str) -> Any:
    return Option(flag, formats=["%Y-%m-%d"], metavar="DATE", help=meaning)


def backtest(
    name: PlantName,
    first: Annotated[datetime | None, _date_option("--from", "The first day to measure; else a year back.")] = None,
    last: Annotated[datetime | None, _date_option("--to", "The last day to measure; else the last sale's.")] = None,
    replications: Annotated[
        int, Option(min=2, metavar="N", help="How often the history is replayed.")
    ] = DEFAULT_RUN.replications,
    seed: Seed = DEFAULT_RUN.seed,
    engine: Engine = DEFAULT_RUN.engine,
    every_item: Annotated[bool, Option("--all", help="List every item that differs, however many there are.")] = False,
    as_json: Json = False,
) -> None:
    """Replay the sales history under today's parameters, and compare the model with what happened."""
    from msgspec.structs import asdict

    from lotwise.backtest.options import BacktestOptions
    from lotwise.backtest.stored import backtest_plant
    from lotwise.store.database import connect

    options = BacktestOptions(replications, seed, engine, first and first.date(), last and last.date())
    with connect() as connection:
        result = backtest_plant(connection, name, options)
    print_notes(result.notes)
    if as_json:
        print_json({"plant": name, **asdict(result)})
    else:
        _print_backtest(name, result, None if every_item else _MOST_ITEMS)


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
    from lotwise.backtest.measures import figure

    chance = f"{figure(compared.low, kind)} to {figure(compared.high, kind)}"
    return [figure(compared.history, kind), figure(compared.simulated, kind), chance]
