"""Wires the commands together, and turns every failure into one message."""

import io
import logging
import os
import signal
import sys
from typing import Annotated

import typer

from lotwise.cli import (
    analyzing,
    approving,
    backtesting,
    changes,
    checking,
    comparing,
    database,
    exporting,
    fitting,
    frontier,
    generating,
    importing,
    master_data,
    planning,
    releasing,
    reporting,
    runs,
    schedules,
    services,
    status,
    studies,
    tuning,
)
from lotwise.errors import LotwiseError

app = typer.Typer(
    help="Find better MRP lot sizes, safety stocks and planned lead times. Begin with `lotwise demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(tuning.demo)
app.command("import")(importing.import_plant)
app.command()(importing.dump)
app.command()(generating.generate)
app.command()(checking.check)
app.command()(fitting.fit)
app.command()(planning.mrp)
app.command()(planning.simulate)
app.command()(analyzing.analyze)
app.command()(tuning.tune)
app.command()(frontier.frontier)
app.command()(releasing.release)
app.command()(reporting.report)
app.command()(comparing.compare)
app.command()(approving.approve)
app.command()(approving.reject)
app.command()(exporting.export)
app.command()(backtesting.backtest)
app.command()(changes.log)
app.command()(database.sql)
app.command()(services.worker)
app.command()(services.scheduler)
app.command()(status.status)
master_data.add_groups(app)
app.add_typer(schedules.app, name="schedule")
app.add_typer(runs.app, name="run")
app.add_typer(studies.app, name="study")
app.add_typer(database.app, name="db")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"lotwise {version('lotwise')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def main() -> None:
    debugging = bool(os.environ.get("LOTWISE_DEBUG"))
    logging.basicConfig(format="%(message)s", level=logging.WARNING)
    for library in ("psycopg", "sqlalchemy"):  # they log a lost connection, which the one message also reports
        logging.getLogger(library).setLevel(logging.WARNING if debugging else logging.CRITICAL)
    logging.getLogger("lotwise.search").setLevel(logging.INFO)  # which surrogate GRASP has picked
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # cron's locale may not know an item's letters
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # end as cleanly as on Ctrl-C
    try:
        app(prog_name="lotwise")
    except Exception as error:
        if debugging:
            raise
        sys.exit(f"Error: {_message(error)}")


def _message(error: Exception) -> str:
    if isinstance(error, LotwiseError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return f"{type(error).__name__}: {error}. Set LOTWISE_DEBUG=1 to see where."
