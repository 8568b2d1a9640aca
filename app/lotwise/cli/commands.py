"""The table of commands. Each one's options are made from its request, and its module is loaded only when it runs."""

import gc
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any, NamedTuple

from typer import Typer
from typer.core import TyperCommand, TyperGroup
from typer.main import get_group

from lotwise.usecases.tables import TABLE_GROUPS


class Command(NamedTuple):
    """A command's function in this package, its class in `usecases.requests`, and its help.

    `switches` are the flags that only a terminal has, with their help.
    """

    handler: str
    request: str
    help: str
    switches: Mapping[str, str] = {}


_ALL = {"all": "Long lists are cut short, and notes that were given before are counted. This prints them in full."}
_DETACH = {"detach": "Leave the run to the workers, and return at once."}
_CHECK = {"check": "Start nothing; exit 0 if one is alive on this host, else 1."}

COMMANDS = {
    "demo": Command(
        "runs:demo", "DemoRequest", "Tune an example plant, and write its report and its planners' workbooks."
    ),
    "import": Command("plants:import_plant", "ImportRequest", "Load a plant folder or an ERP's export.", _ALL),
    "pull": Command("connections:pull", "PullRequest", "Import a plant from its running ERP.", _ALL),
    "dump": Command("plants:dump", "DumpRequest", "Write a plant out, with its history."),
    "generate": Command(
        "plants:generate", "GenerateRequest", "Make up a realistic plant of any size, to try things on."
    ),
    "check": Command("checks:check", "PlantRequest", "Show a plant's faults, its assumptions and its load.", _ALL),
    "fit": Command("fits:fit", "FitRequest", "Show what the sales and receipts say of each item."),
    "mrp": Command("checks:mrp", "MrpRequest", "Run MRP once, on the stock on hand and the open orders."),
    "simulate": Command(
        "simulation:simulate", "SimulateRequest", "Simulate what today's parameters, or a policy file's, cost.", _ALL
    ),
    "analyze": Command(
        "analyses:analyze", "AnalyzeRequest", "Measure cycle times in one long run, which stops itself.", _ALL
    ),
    "tune": Command(
        "runs:tune", "TuneRequest", "Search for better parameters, and test them against today's.", _DETACH | _ALL
    ),
    "frontier": Command(
        "runs:frontier", "FrontierRequest", "Show what each level of service costs in stock and orders.", _ALL
    ),
    "release": Command(
        "runs:release", "ReleaseRequest", "Plan how much of each product to release in each week.", _DETACH | _ALL
    ),
    "report": Command("runs:report", "ReportRequest", "Write a run and its evidence as one HTML file."),
    "compare": Command(
        "simulation:compare", "CompareRequest", "Compare two policies or two plants, also under stress.", _ALL
    ),
    "review": Command(
        "changes:review",
        "ReviewRequest",
        "Write a run's changes as a workbook for planners, or read their answers from it.",
    ),
    "approve": Command("changes:approve", "ApproveRequest", "Approve a run's changes for export."),
    "reject": Command("changes:reject", "RejectRequest", "Reject a run's changes."),
    "outgoing": Command(
        "changes:outgoing", "StoredPlantRequest", "Show and simulate all that is approved for a plant's ERP."
    ),
    "export": Command("changes:export", "ExportRequest", "Write a run's approved changes for the ERP, or its plan."),
    "push": Command("connections:push", "PushRequest", "Write a run's approved changes into the running ERP."),
    "benefits": Command(
        "benefits:benefits", "BenefitsRequest", "Show whether the confirmed changes brought what they promised.", _ALL
    ),
    "backtest": Command(
        "backtests:backtest", "BacktestRequest", "Replay the sales history, and compare the model with it.", _ALL
    ),
    "log": Command("master_data:log", "LogRequest", "Show who changed what in a plant, and when."),
    "sql": Command(
        "database:sql",
        "SqlRequest",
        'Run a query, such as "select * from analytics.runs".',
        {"list": "List the queries that come with Lotwise.", "csv": "Print the rows as CSV, for a script or Excel."},
    ),
    "worker": Command("database:worker", "WorkerRequest", "Simulate for the scheduler, until stopped.", _CHECK),
    "scheduler": Command(
        "database:scheduler", "Request", "Drive the runs on the workers, and start the nightly ones.", _CHECK
    ),
    "status": Command("operations:status", "Request", "Show the workers, the queue and the last nights."),
    "plant list": Command("master_data:list_plants", "Request", "List the plants."),
    "plant show": Command(
        "master_data:show_plant",
        "StoredPlantRequest",
        "Show a plant's settings, its size, and the notes of its last import.",
    ),
    "plant remove": Command(
        "master_data:remove_plant", "RemovePlantRequest", "Remove a plant. One with runs or schedules is refused."
    ),
    "plant copy": Command(
        "master_data:copy_plant", "NewNameRequest", "Copy a plant for a what-if, with its history and limits."
    ),
    "plant rename": Command(
        "master_data:rename_plant", "NewNameRequest", "Rename a plant. Its runs, schedules and log go along."
    ),
    "plant refit": Command(
        "master_data:refit_plant",
        "StoredPlantRequest",
        "Fit demand and supply times anew, as after history was edited in SQL.",
    ),
    "bom tree": Command(
        "master_data:bom_tree", "BomTreeRequest", "Show all that goes into an item. A sub-assembly is opened once."
    ),
    "bom where-used": Command(
        "master_data:where_used", "WhereUsedRequest", "Show all that an item goes into, up to the end products."
    ),
    "weekly-demand generate": Command(
        "master_data:generate_weekly_demand",
        "WeeklyDemandRequest",
        "Replace all the weekly demand by a random one, for a what-if.",
    ),
    "connection add": Command(
        "connections:add", "AddConnectionRequest", "Say where a plant's ERP is. It replaces an earlier connection."
    ),
    "connection list": Command("connections:list_all", "Request", "List the connections."),
    "connection test": Command(
        "connections:test", "StoredPlantRequest", "Log in, and name each right or module that is missing."
    ),
    "connection remove": Command("connections:remove", "StoredPlantRequest", "Remove a connection. Its plant stays."),
    "schedule add": Command(
        "operations:add_schedule",
        "ScheduleRequest",
        "Tune a plant at set times. Adding the same times again replaces their options.",
    ),
    "schedule list": Command("operations:list_schedules", "Request", "List the schedules, and when each is due next."),
    "schedule remove": Command(
        "operations:remove_schedule",
        "RemoveScheduleRequest",
        "Remove a schedule. Its runs stay, and one that is under way goes on.",
    ),
    "schedule run": Command(
        "operations:run_schedules", "Request", "Run the nights that are due or were interrupted, from plain cron.", _ALL
    ),
    "notify add": Command(
        "notifications:add",
        "AddRecipientRequest",
        "Tell somebody of a plant's nights. Adding the same address again replaces its options.",
    ),
    "notify list": Command("notifications:list_all", "Request", "List who is told of what."),
    "notify test": Command(
        "notifications:test", "RecipientRequest", "Send a test message to a recipient, or to all of a plant's."
    ),
    "notify remove": Command("notifications:remove", "RecipientRequest", "Remove a recipient."),
    "run list": Command("runs:list_runs", "ListRunsRequest", "List runs, newest first."),
    "run show": Command("runs:show", "RunRequest", "Show a run and its recommendation or release plan.", _ALL),
    "run resume": Command(
        "runs:resume",
        "ResumeRequest",
        "Go on with a cancelled or failed run, or follow one that is on the workers.",
        _DETACH | _ALL,
    ),
    "run cancel": Command(
        "runs:cancel", "RunRequest", "Stop a run. What it has simulated is kept, and it can be resumed."
    ),
    "study sbm": Command(
        "studies:sbm",
        "StudyRequest",
        "Show the budget that SBM saves, and how strict it can be. It takes about 4 minutes on two cores.",
    ),
    "study simheuristic": Command(
        "studies:simheuristic",
        "StudyRequest",
        "Compare STR, ERR and BSBR, with annealing and SBM. It takes about 4 minutes on two cores.",
    ),
    "study grasp": Command(
        "studies:grasp",
        "GraspStudyRequest",
        "Compare GRASP serial, parallel and with a surrogate. It takes about 5 minutes on two cores.",
    ),
    "study output-analysis": Command(
        "studies:output_analysis",
        "StudyRequest",
        "Show the days that a run saves by stopping itself. It takes about 4 minutes.",
    ),
    "study release-planning": Command(
        "studies:release_planning",
        "ReleaseStudyRequest",
        "Compare RVNS with ACF. On the Mini-Fab, it takes about 8 minutes on two cores.",
    ),
    "db url": Command(
        "database:url", "Request", "Print the database's URL, without its password. The private one is started."
    ),
    "db upgrade": Command(
        "database:upgrade",
        "Request",
        "Bring the schema and the roles' rights up to date. Every other command migrates too.",
    ),
    "db stop": Command("database:stop", "Request", "Stop the private PostgreSQL. The next command starts it again."),
    "db prune": Command(
        "database:prune",
        "PruneRequest",
        "Drop old runs' replications and parameter sets. Winners and recommendations stay.",
    ),
    "db roles": Command(
        "database:roles",
        "Request",
        "Set up the roles for analysts, approvers, workers and admins, and list them.",
        {"sql": "Only print the SQL, for a DBA to run."},
    ),
    "db schema": Command("database:schema", "Request", "Describe the analysts' views and their columns, in Markdown."),
}
# What `lotwise --help` lists, with its line for each.
SUMMARIES = {
    **{name: command.help for name, command in COMMANDS.items() if " " not in name},
    **{group: summary for group, (_, summary) in TABLE_GROUPS.items()},
    "connection": "Connections to running ERPs.",
    "schedule": "Nightly tuning jobs.",
    "notify": "Who is told of the nights, by mail, Teams, Slack or a webhook.",
    "run": "Past and present tuning and release runs.",
    "study": "Repeat a paper's experiment, beside its published figures.",
    "db": "The database.",
}

_OTHER_FLAGS = {"first_day": "from", "last_day": "to", "folder": "import", "in_class": "class", "with_plant": "with"}
# These soon end, and Python would spend much of their time on searching modules and rows for cycles.
_SELDOM_COLLECTING = ("import", "pull", "dump", *TABLE_GROUPS)
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def as_flag(name: str, value: object = None) -> str:
    """Return an option as it is typed in a shell."""
    flag = f"--{'no-' * (value is False)}{_OTHER_FLAGS.get(name, name).replace('_', '-')}"
    return flag if value is None or isinstance(value, bool) else f"{flag} {value}"


class Commands(TyperGroup):
    """The top group, in which each command is a stand-in, for help and for suggestions, until it is called."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for name, summary in SUMMARIES.items():
            self.commands[name] = TyperCommand(name, short_help=summary)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] in _SELDOM_COLLECTING:
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        if args[0] in SUMMARIES:
            self.commands.update(get_group(_app_with(args[0])).commands)
        return super().resolve_command(ctx, args)


def _app_with(name: str) -> Typer:
    app = Typer(rich_markup_mode=None)
    if name in COMMANDS:
        _add(app, name, COMMANDS[name])
        return app
    group = Typer(rich_markup_mode=None, help=SUMMARIES[name], no_args_is_help=True)
    if name in TABLE_GROUPS:
        resolve_name("lotwise.cli.rows:add_commands")(group, name)
    for full_name, command in COMMANDS.items():
        if full_name.startswith(f"{name} "):
            _add(group, full_name.removeprefix(f"{name} "), command)
    app.add_typer(group, name=name)
    return app


def _add(app: Typer, name: str, command: Command) -> None:
    from lotwise.cli.parsing import callback, parameters_of, switch
    from lotwise.usecases import requests

    def handle(*arguments: Any, **options: Any) -> None:
        resolve_name(f"lotwise.cli.{command.handler}")(*arguments, **options)

    parameters = parameters_of(getattr(requests, command.request))
    parameters += [switch(flag, help) for flag, help in command.switches.items()]
    app.command(name, help=command.help)(callback(handle, parameters, has_json="check" not in command.switches))
