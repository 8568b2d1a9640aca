"""All commands by name. A command's module is loaded only when it is called, so that none slows another down."""

import gc
from pkgutil import resolve_name
from typing import Any

from typer import Typer
from typer.core import TyperCommand, TyperGroup
from typer.main import get_group

from lotwise.cli import master_data

# Its function or group in this package, or the table that it edits; and its line in `lotwise --help`.
COMMANDS = {
    "demo": ("demo:demo", "Tune an example plant, and write its report."),
    "import": ("importing:import_plant", "Load a plant folder or an ERP's export."),
    "dump": ("dumping:dump", "Write a plant out, with its history."),
    "generate": ("generating:generate", "Make up a realistic plant of any size, to try things on."),
    "check": ("checking:check", "Show a plant's faults, its assumptions and its load."),
    "fit": ("fitting:fit", "Show what the sales and receipts say of each item."),
    "mrp": ("mrp:mrp", "Run MRP once, on the stock on hand and the open orders."),
    "simulate": ("simulating:simulate", "Simulate what today's parameters, or a policy file's, cost."),
    "analyze": ("analyzing:analyze", "Measure cycle times in one long run, which stops itself."),
    "tune": ("tuning:tune", "Search for better parameters, and test them against today's."),
    "frontier": ("frontier:frontier", "Show what each level of service costs in stock and orders."),
    "release": ("releasing:release", "Plan how much of each product to release in each week."),
    "report": ("reporting:report", "Write a run and its evidence as one HTML file."),
    "compare": ("comparing:compare", "Compare two policies, also under stress."),
    "approve": ("approving:approve", "Approve a run's changes for export."),
    "reject": ("approving:reject", "Reject a run's changes."),
    "outgoing": ("outgoing:outgoing", "Show and simulate all that is approved for a plant's ERP."),
    "export": ("exporting:export", "Write a run's approved changes for the ERP, or its plan."),
    "backtest": ("backtesting:backtest", "Replay the sales history, and compare the model with it."),
    "log": ("log:log", "Show who changed what in a plant, and when."),
    "sql": ("querying:sql", 'Run a query, such as "select * from analytics.runs".'),
    "worker": ("services:worker", "Simulate for the scheduler, until stopped."),
    "scheduler": ("services:scheduler", "Drive the runs on the workers, and start the nightly ones."),
    "status": ("status:status", "Show the workers, the queue and the last nights."),
    **master_data.GROUPS,
    "schedule": ("schedules:app", "Nightly tuning jobs."),
    "run": ("runs:app", "Past and present tuning and release runs."),
    "study": ("studies:app", "Repeat a paper's experiment, beside its published figures."),
    "db": ("database:app", "The database."),
}
# These soon end, and Python would spend much of their time on searching modules and rows for cycles.
_SELDOM_COLLECTING = ("import", "dump", *master_data.GROUPS)
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


class Commands(TyperGroup):
    """Each command is a stand-in, for help and for suggestions, until it is called."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for name, (_, line) in COMMANDS.items():
            self.commands[name] = TyperCommand(name, short_help=line)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] in _SELDOM_COLLECTING:
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        if args[0] in COMMANDS:
            self.commands.update(get_group(_app_with(args[0])).commands)
        return super().resolve_command(ctx, args)


def _app_with(name: str) -> Typer:
    app, (target, line) = Typer(rich_markup_mode=None), COMMANDS[name]
    if name in master_data.GROUPS:
        from lotwise.cli.master_data.commands import commands_for

        app.add_typer(commands_for(name, target), name=name, help=line, no_args_is_help=True)
    elif isinstance(command := resolve_name(f"lotwise.cli.{target}"), Typer):
        app.add_typer(command, name=name)
    else:
        app.command(name)(command)
    return app
