"""The request of each use case: its options, with their types, defaults, limits and help.

The commands' flags and the Python functions' keywords are both made from these. `--help` reads them, so this module
loads no heavy library.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, SupportsInt, TypeAlias, get_args

from lotwise.backtesting.options import BacktestOptions
from lotwise.connectors.registry import API_NAMES, EXPORT_FORMAT_NAMES, IMPORT_FORMATS
from lotwise.fab.options import MAX_EXTRA_WEEKS, Objective, ReleaseMethod, ReleaseOptions
from lotwise.plant.generation.shapes import MAX_DEPOTS, MAX_ITEMS, MIN_ITEMS, Shape
from lotwise.search.options import Method, SearchOptions, Surrogate
from lotwise.simulation.options import MAX_REPLICATIONS, EngineName, RunOptions, Warmup
from lotwise.steady_state.options import MAX_DAYS, AnalysisOptions, RuleName
from lotwise.tabular.notation import DateOrder, DecimalMark, Notation
from lotwise.usecases.base import FilePath, Option, Request, count, switch

if TYPE_CHECKING:
    from lotwise.plant.scope import Scope
    from lotwise.usecases.plants import Plant
    from lotwise.usecases.policies import PolicyLike
    from lotwise.usecases.runs import RunResult

Share: TypeAlias = float | str  # 0.95 or "95%"
Duration: TypeAlias = float | str | timedelta  # seconds, or "45m"
Floors: TypeAlias = Share | Mapping[str, Share] | Iterable[Share | Mapping[str, Share]]
Caps: TypeAlias = float | str | Mapping[str, float] | Iterable[float | str | Mapping[str, float]]
Texts: TypeAlias = str | Sequence[str]

_RUN = RunOptions()
_SEARCH = SearchOptions()
_RELEASE = ReleaseOptions()
_ANALYSIS = AnalysisOptions()
_MAX_COUNT = 10**9
_PLANT_HELP = "The name that the plant was imported under."
_POLICY_HELP = "A policy file, run:N for that run's recommendation, or today."

PlantName = Annotated[str, Option(_PLANT_HELP, str, "PLANT")]
PlantOrName = Annotated["Plant | str", Option(_PLANT_HELP, metavar="PLANT")]
NewName = Annotated[str, Option("A name that no plant has.", str, "NEW")]
RunOrNumber = Annotated["RunResult | int", Option("The run's number.", SupportsInt, "RUN")]
Seed = Annotated[int, count("The same seed gives the same answer.", min=0)]
Engine = Annotated[EngineName, Option("Both give the same costs; simpy is far slower.", choices=get_args(EngineName))]
Force = Annotated[bool, switch("Also replace a file there that is no earlier one of this kind.")]
Decimal = Annotated[
    DecimalMark | None, Option("The decimal mark, where 1,250 could be read both ways.", choices=get_args(DecimalMark))
]
Dates = Annotated[
    DateOrder | None,
    Option("The order of a date, where 03/04/2027 could be read both ways.", choices=get_args(DateOrder)),
]
Encoding = Annotated[str | None, Option("The encoding of text files, as cp1252. It is detected.", str, "NAME")]
PolicyFile = Annotated["PolicyLike | None", Option("A file of items and their parameters.", metavar="FILE")]
Uncertainty = Annotated[
    Share,
    Option(
        "How far the plant may be from its data: auto goes by the history, off takes it as stated, or give 10%.",
        metavar="auto|off|SHARE",
    ),
]
MinService = Annotated[
    Floors | None,
    Option(
        "The orders on time: 98% for the plant, A=99% for a class or an item, item:*=90% for each. Repeat it.",
        list[Any],
        "[NAME=]SHARE",
    ),
]
MinFillRate = Annotated[
    Floors | None,
    Option(
        "The units on time: 98% for the plant, A=99% for a class or an item, item:*=90% for each. Repeat it.",
        list[Any],
        "[NAME=]SHARE",
    ),
]
MaxChange = Annotated[
    Share | None, Option("How far a value may move from today's; at 25%, a lead time 2 days.", metavar="SHARE|off")
]
Budget = Annotated[int, count("The replications for the whole search.", max=_MAX_COUNT)]
TimeLimit = Annotated[
    Duration | None, Option("Deliver the best result by then: 90s, 45m, 1h30m. A number is seconds.", metavar="TIME")
]
Site = Annotated[str | None, Option("The site, in a network.", str, "NAME")]
WarmStart = Annotated[bool, Option("Begin from the winner of the plant's last run.", bool, has_negation=True)]


class PlantRequest(Request):
    plant: PlantOrName


class StoredPlantRequest(Request):
    plant: PlantName


class RunRequest(Request):
    run: RunOrNumber


class ScopeOptions(Request):
    """The options that narrow a use case to some items. An item must fit each option that is given."""

    _: KW_ONLY
    planner: Annotated[Texts | None, Option("Only this planner's items. Repeat it.", list[str], "NAME")] = None
    supplier: Annotated[Texts | None, Option("Only this supplier's items. Repeat it.", list[str], "NAME")] = None
    in_class: Annotated[Texts | None, Option("Only the items of this class. Repeat it.", list[str], "NAME")] = None
    match: Annotated[
        Texts | None, Option("Only the items whose code fits this, as 'BOLT-*'. Repeat it.", list[str], "PATTERN")
    ] = None
    site: Annotated[Texts | None, Option("Only at this site of a network. Repeat it.", list[str], "NAME")] = None

    @property
    def scope(self) -> "Scope":
        from lotwise.plant.scope import Scope

        given = (self.planner, self.supplier, self.in_class, self.match, self.site)
        return Scope(*(tuple(each or ()) for each in given))


class _FileOptions(Request):
    _: KW_ONLY
    decimal: Decimal = None
    encoding: Encoding = None

    @property
    def notation(self) -> Notation:
        return Notation(self.decimal, None, self.encoding)


class _DatedFileOptions(_FileOptions):
    _: KW_ONLY
    date_order: Dates = None

    @property
    def notation(self) -> Notation:
        return Notation(self.decimal, self.date_order, self.encoding)


class ReadRequest(_DatedFileOptions):
    _: KW_ONLY
    format: Annotated[str | None, Option("By default, it is detected.", choices=IMPORT_FORMATS)] = None
    site: Annotated[str | None, Option("Which site to take, of an export that has several.", str, "CODE")] = None


class ReplicationRequest(PlantRequest):
    """The options of every use case that simulates replications in the steady state."""

    _: KW_ONLY
    uncertainty: Uncertainty = "auto"
    days: Annotated[
        int | None, count("The days of a replication, with its warm-up. By default they suit the plant.")
    ] = None
    warmup: Annotated[
        Warmup | None,
        Option("The first days, which are not measured. auto finds them in pilot runs.", metavar="N|auto"),
    ] = None
    replications: Annotated[int, count("The replications of each parameter set.")] = _RUN.replications
    seed: Seed = _RUN.seed


class _PrecisionOptions(Request):
    _: KW_ONLY
    precision: Annotated[
        Share | None, Option("Add replications until the 95% interval is that tight, as 2%.", metavar="SHARE")
    ] = None
    max_replications: Annotated[
        int | None, count("The most replications for that precision; by default 10,000.", 2, MAX_REPLICATIONS)
    ] = None
    engine: Engine = _RUN.engine


class _SearchRequest(ReplicationRequest):
    _: KW_ONLY
    max_change: MaxChange = None
    max_items: Annotated[int | None, count("Change no more items than this.", max=_MAX_COUNT)] = None
    choose_lot_rules: Annotated[bool | None, switch("Let auto pick the lot rules, as it does by default.")] = None
    budget: Annotated[
        int | None,
        count("The replications for the whole search; by default 6,000, or less for a large plant.", max=_MAX_COUNT),
    ] = None
    fresh_replications: Annotated[
        int | None,
        count("The replications for the verdict; by default 20 to 100, or more where needed.", 2, MAX_REPLICATIONS),
    ] = None
    time_limit: TimeLimit = None


class TuningJobRequest(_PrecisionOptions, _SearchRequest):
    """The options that `tune` and a schedule share."""

    _: KW_ONLY
    min_service: MinService = None
    min_fill_rate: MinFillRate = None
    max_stock_value: Annotated[
        float | None, Option("The highest mean value of stock and work in progress.", float, "AMOUNT")
    ] = None
    max_storage_space: Annotated[
        Caps | None,
        Option(
            "The most space that stock takes on average: 900 for the plant, Graz=200 for a site. Repeat it.",
            list[Any],
            "[SITE=]AMOUNT",
        ),
    ] = None
    rest_days: Annotated[int, count("Leave an item alone for so many days after a change to it.", 0, 3650)] = 0
    method: Annotated[
        Method, Option("auto needs no settings; the others are for comparison.", choices=get_args(Method))
    ] = _SEARCH.method
    anneal: Annotated[bool | None, switch("Let str, err or bsbr step uphill.")] = None
    sbm: Annotated[
        str | tuple[float, float] | None,
        Option(
            "Stop poor candidates early; write your own percentiles as 5%,40%. It is s1 for auto, and else off.",
            metavar="s1|s2|s3|s4|off|LOWER,UPPER",
        ),
    ] = None
    surrogate: Annotated[
        Surrogate | None,
        Option("The model that screens grasp's neighbours; auto ranks all.", choices=get_args(Surrogate)),
    ] = None
    screen: Annotated[int | None, count("The neighbourhoods that it screens at a time; by default 10.", max=1000)] = (
        None
    )
    serial: Annotated[bool, switch("Run one replication at a time, as in the GRASP paper's slowest case.")] = False
    batch_size: Annotated[int, count("The candidates tried side by side; the papers have 1.", max=1000)] = (
        _SEARCH.batch_size
    )
    warm_start: WarmStart = False
    full: Annotated[bool, switch("After a warm start, tune all items, and not only those that changes reach.")] = False


class _WorkerOptions(Request):
    """With `on_workers`, the scheduler at LOTWISE_BROKER_URL drives the run, and the call waits for it."""

    _: KW_ONLY
    on_workers: bool = False


class LoadRequest(ReadRequest):
    path: Annotated[FilePath | None, Option("A folder or a file.", Path)] = None
    _: KW_ONLY
    name: str | None = None


class StoringRequest(Request):
    """The options that an import and a pull share."""

    _: KW_ONLY
    dry_run: Annotated[bool, switch("Show what would change, and store nothing.")] = False
    replace_limits: Annotated[bool, switch("Take the import's limits and locks alone, and drop the others.")] = False
    replace_edits: Annotated[bool, switch("Drop what was set in Lotwise and the import lacks, limits aside.")] = False
    replace_history: Annotated[
        bool, switch("Take the import's sales and receipts alone, and drop the stored ones.")
    ] = False
    allow_removals: Annotated[bool, switch("Take an export that is far smaller than what is stored.")] = False
    max_changes: int | None = 1000  # for each table


class ImportRequest(StoringRequest, ReadRequest):
    path: Annotated[FilePath, Option("A folder or file, or example:pumps, ps1, ps2, steel or minifab.", Path, "PATH")]
    _: KW_ONLY
    plant: Annotated[str, Option("A plant of this name is updated; its runs stay.", str, "NAME")]


class AddConnectionRequest(Request):
    """Here `user` is the ERP's."""

    plant: Annotated[str, Option("The plant, which need not exist yet.", str, "PLANT")]
    _: KW_ONLY
    erp: Annotated[str, Option("Which ERP it is.", choices=API_NAMES)]
    url: Annotated[str, Option("Its address, as https://erp.example.com.", str, "URL")]
    database: Annotated[str | None, Option("Its database, SAP's client or frePPLe's scenario.", str, "D")] = None
    user: Annotated[str | None, Option("The login there.", str, "U")] = None
    secret_env: Annotated[str | None, Option("The variable that holds the password or key.", str, "VARIABLE")] = None
    secret_file: Annotated[FilePath | None, Option("Or the file that holds it.", Path, "PATH")] = None
    site: Annotated[str | None, Option("Which company, warehouse or plant, if it has several.", str, "CODE")] = None
    ca_file: Annotated[FilePath | None, Option("Trust these certificates, and no others.", Path, "PATH")] = None
    allow_http: Annotated[bool, switch("Allow plain HTTP to another machine.")] = False
    timeout: Annotated[Duration, Option("The longest wait for one answer.", metavar="TIME")] = "60s"


class PullRequest(StoringRequest, StoredPlantRequest):
    _: KW_ONLY
    full: Annotated[bool, switch("Read all history again, and not only what has changed.")] = False


class PushRequest(RunRequest):
    _: KW_ONLY
    dry_run: Annotated[bool, switch("Read the ERP and show the calls, but write nothing.")] = False
    undo: Annotated[bool, switch("Put back the values that the run's push has replaced.")] = False
    force: Annotated[bool, switch("Send a set that was measured to do harm.")] = False


class DumpRequest(PlantRequest):
    path: Annotated[FilePath, Option("A folder, or a workbook named .xlsx.", Path, "PATH")]
    _: KW_ONLY
    force: Annotated[bool, switch("Also replace tables there that are no earlier dump.")] = False


class GenerateRequest(Request):
    path: Annotated[FilePath, Option("Where to write it: a folder, or a workbook named .xlsx.", Path, "PATH")]
    _: KW_ONLY
    items: Annotated[int, count("The number of items.", MIN_ITEMS, MAX_ITEMS)] = 200
    depots: Annotated[
        int, count("The depots that a works supplies. An item then counts once for each site.", 0, MAX_DEPOTS)
    ] = 0
    shape: Annotated[Shape, Option("The kind of plant.", choices=get_args(Shape))] = "assembly"
    seed: Seed = 1
    force: Annotated[bool, switch("Also replace tables there that are no generated plant.")] = False


class FitRequest(PlantRequest):
    _: KW_ONLY
    item: Annotated[str | None, Option("Show one item, with its tests.", str, "I")] = None


class MrpRequest(PlantRequest):
    _: KW_ONLY
    as_of: Annotated[date | str | None, Option("The day of the run, as 2027-01-31; by default today.", date)] = None


class SimulateRequest(_FileOptions, _PrecisionOptions, ReplicationRequest):
    policy: PolicyFile = None
    _: KW_ONLY
    uncertainty: Uncertainty = "off"
    as_of: Annotated[date | str | None, Option("Begin on this date, from the stock and the open orders.", date)] = None


class CompareRequest(_FileOptions, ReplicationRequest):
    old: Annotated["PolicyLike | None", Option(f"{_POLICY_HELP} If left out, it is today.", metavar="[OLD]")] = None
    new: Annotated["PolicyLike | Plant | None", Option(f"{_POLICY_HELP} Or another plant.", metavar="NEW")] = None
    _: KW_ONLY
    with_plant: Annotated[
        "Plant | str | None", Option("Compare with this plant. OLD is then PLANT's, and NEW its own.", metavar="OTHER")
    ] = None
    stress: Annotated[bool, switch("Also compare with other demand, slower suppliers and longer setups.")] = True
    replications: Annotated[int, count("The replications of each policy.", min=2)] = _RUN.replications
    engine: Engine = _RUN.engine


class AnalyzeRequest(_FileOptions, PlantRequest):
    policy: PolicyFile = None
    _: KW_ONLY
    precision: Annotated[Share, Option("Half an interval, as a share of its mean.", metavar="SHARE")] = "5%"
    confidence: Annotated[Share, Option("The confidence of each interval.", metavar="SHARE")] = "95%"
    at: Annotated[
        str | None, Option("Take cycle times at this bottleneck, not through the factory.", str, "WORK_CENTER")
    ] = None
    measure: Annotated[
        Texts | None,
        Option("What must be precise; by default cycle-time. Repeat it.", list[str], "cycle-time|utilisation|cost"),
    ] = None
    rule: Annotated[
        RuleName, Option("paper stops sooner, and its intervals miss more often.", choices=get_args(RuleName))
    ] = _ANALYSIS.rule
    days: Annotated[
        int | None, count("The planned length; by default 3,650. It may stop before, or go on.", max=MAX_DAYS)
    ] = None
    max_days: Annotated[int | None, count("The hard limit; by default what takes a minute or two.", max=MAX_DAYS)] = (
        None
    )
    extend: Annotated[bool, switch("Go on past the planned length, if need be.")] = True
    warmup: Annotated[Warmup, Option("The first days, which are not measured.", metavar="N|auto")] = "auto"
    seed: Seed = _ANALYSIS.seed
    histogram: Annotated[
        Texts | None, Option("Whose histogram to show; by default the first important ones'.", list[str], "ITEM")
    ] = None
    out: Annotated[FilePath | None, Option("Also write the results as one HTML file.", Path, "FILE")] = None
    force: Force = False


class BenefitsRequest(ScopeOptions, StoredPlantRequest):
    pass


class BacktestRequest(_FileOptions, PlantRequest):
    policy: Annotated[
        "PolicyLike | None",
        Option("Replay these parameters beside today's, and compare the costs.", metavar="FILE|run:N"),
    ] = None
    _: KW_ONLY
    first_day: Annotated[date | str | None, Option("The first day to measure; by default a year back.", date)] = None
    last_day: Annotated[date | str | None, Option("The last day to measure; by default the last sale's.", date)] = None
    hold_out: Annotated[
        Share | None, Option("Tune without this last share of the sales, then replay it: 30%.", metavar="SHARE")
    ] = None
    budget: Annotated[int | None, count("The budget of the hold-out's search, as for tune.", max=_MAX_COUNT)] = None
    min_service: MinService = None
    min_fill_rate: MinFillRate = None
    uncertainty: Annotated[
        Share | None, Option("The uncertainty of the hold-out's search, as for tune.", metavar="auto|off|SHARE")
    ] = None
    replications: Annotated[int, count("How often the history is replayed.", min=2)] = BacktestOptions().replications
    seed: Seed = _RUN.seed
    engine: Engine = _RUN.engine


class TuneRequest(_WorkerOptions, TuningJobRequest):
    pass


class FrontierRequest(_WorkerOptions, _SearchRequest):
    _: KW_ONLY
    levels: Annotated[str | Sequence[Share], Option("The service levels, with commas between.", metavar="SHARES")] = (
        "80%,90%,95%,98%,99%"
    )
    budget: Annotated[int, count("The replications for each level's search.", max=_MAX_COUNT)] = 2000
    time_limit: Annotated[Duration | None, Option("The time for each level: 90s, 45m, 1h30m.", metavar="TIME")] = None


class ReleaseRequest(_WorkerOptions, PlantRequest):
    _: KW_ONLY
    method: Annotated[
        ReleaseMethod, Option("auto improves on acf; the others are for comparison.", choices=get_args(ReleaseMethod))
    ] = _RELEASE.method
    objective: Annotated[Objective, Option("The least cost, or the most profit.", choices=get_args(Objective))] = (
        _RELEASE.objective
    )
    budget: Annotated[
        int | None, count("The replications for the search. By default they suit the plant.", max=_MAX_COUNT)
    ] = None
    time_limit: TimeLimit = None
    extra_weeks: Annotated[
        int | None,
        count("The weeks that it looks past the last. By default they suit the lead times.", 0, MAX_EXTRA_WEEKS),
    ] = None
    replications: Annotated[int, count("The fresh replications on which the plan is scored.", 2, MAX_REPLICATIONS)] = (
        _RELEASE.fresh_replications
    )
    as_of: Annotated[date | str | None, Option("The first day of week 1; by default today.", date)] = None
    seed: Seed = _RUN.seed
    engine: Engine = _RUN.engine
    out: Annotated[FilePath | None, Option("Also write the plan to a .csv or .xlsx file.", Path, "FILE")] = None
    force: Force = False


class DemoRequest(Request):
    _: KW_ONLY
    seed: Seed = _RUN.seed
    force: Force = False


class ListRunsRequest(Request):
    _: KW_ONLY
    plant: Annotated[str | None, Option("Only this plant's runs.", str, "NAME")] = None
    limit: Annotated[int, count("The most runs to list.", max=_MAX_COUNT)] = 100


class ResumeRequest(_WorkerOptions, RunRequest):
    pass


class ReportRequest(ScopeOptions, RunRequest):
    _: KW_ONLY
    out: Annotated[FilePath | None, Option("By default lotwise-run-N.html, in this folder.", Path, "FILE")] = None
    force: Force = False


class _AnswerRequest(ScopeOptions, RunRequest):
    _: KW_ONLY
    later: Annotated[bool, switch("Leave it to the export to simulate the approved set.")] = False


class ReviewRequest(_DatedFileOptions, _AnswerRequest):
    _: KW_ONLY
    out: Annotated[FilePath | None, Option("Write the changes to this .xlsx or .csv file.", Path, "FILE")] = None
    read: Annotated[FilePath | None, Option("Store the answers in this file, all or none.", Path, "FILE")] = None
    all: Annotated[bool, switch("List the minor changes with the others, and not apart.")] = False
    force: Annotated[bool, switch("Also replace a file there that has answers, or is no review.")] = False


class RejectRequest(_AnswerRequest):
    _: KW_ONLY
    item: Annotated[Texts | None, Option("Only this item's changes. Repeat it.", list[str], "CODE")] = None
    parameter: Annotated[
        Texts | None, Option("Only changes of this parameter, such as lot_size.", list[str], "NAME")
    ] = None
    group: Annotated[
        int | Sequence[int] | None, Option("Only the changes of this group. Repeat it.", list[int], "N")
    ] = None
    rest: Annotated[bool, switch("Of those that are named, only the changes that nobody has answered yet.")] = False
    note: Annotated[str | None, Option("The reason, for the audit trail.", str, "TEXT")] = None
    until: Annotated[
        date | str | None,
        Option(
            "No run changes these values until then; by default for 90 days after a rejection or an own value.",
            metavar="DATE|off",
        ),
    ] = None


class ApproveRequest(RejectRequest):
    _: KW_ONLY
    top: Annotated[int | None, count("Only the first N groups, which bring most.")] = None
    short_list: Annotated[bool, switch("Only the groups that bring nine tenths of the gain.")] = False
    own_value: Annotated[float | None, Option("Your value in place of the run's, for one change.", float, "VALUE")] = (
        None
    )


class ExportRequest(RunRequest):
    _: KW_ONLY
    to: Annotated[str, Option("An ERP's own import format, or a plain list.", choices=EXPORT_FORMAT_NAMES)]
    out: Annotated[FilePath, Option("A file named .csv or .xlsx, or a folder.", Path, "PATH")]
    site: Annotated[str | None, Option("WERKS or the location, if no import named it.", str, "NAME")] = None
    force: Annotated[bool, switch("Send a set that was measured to do harm, and replace any file in the way.")] = False


class _RowsRequest(StoredPlantRequest):
    """`table` is named as in a plant folder. `key` and `values` are by column, as text or as Python's own values."""

    table: str
    key: Mapping[str, Any] | None = None


class RowsRequest(_RowsRequest):
    _: KW_ONLY
    site: Site = None


class ListRowsRequest(ScopeOptions, _RowsRequest):
    _: KW_ONLY
    limit: Annotated[int | None, count("Only the first so many.", max=_MAX_COUNT)] = None


class AddRowRequest(StoredPlantRequest):
    table: str
    values: Mapping[str, Any]
    _: KW_ONLY
    site: Site = None
    decimal: Decimal = None
    date_order: Dates = None


class _RowRequest(ScopeOptions, StoredPlantRequest):
    table: str
    key: Mapping[str, Any]
    _: KW_ONLY
    line: Annotated[int | None, count("Which of several rows, as `show` numbers them.")] = None
    date_order: Dates = None
    dry_run: Annotated[bool, switch("Show what would change, and store nothing.")] = False


class SetRowRequest(_RowRequest):
    values: Mapping[str, Any]
    _: KW_ONLY
    decimal: Decimal = None


class RemoveRowsRequest(_RowRequest):
    _: KW_ONLY
    all: Annotated[bool, switch("Remove all rows whose key begins so.")] = False
    cascade: Annotated[bool, switch("Remove it even if it is in use.")] = False


class AddPlantRequest(Request):
    plant: NewName
    settings: Mapping[str, Any] | None = None
    _: KW_ONLY
    decimal: Decimal = None


class RemovePlantRequest(StoredPlantRequest):
    _: KW_ONLY
    cascade: Annotated[bool, switch("Also remove its runs and schedules.")] = False


class NewNameRequest(StoredPlantRequest):
    new_name: NewName


class BomTreeRequest(StoredPlantRequest):
    item: Annotated[str | None, Option("By default, each end product.", str, "[ITEM]")] = None
    _: KW_ONLY
    site: Site = None
    depth: Annotated[int | None, count("The most levels to show.")] = None


class WhereUsedRequest(StoredPlantRequest):
    item: Annotated[str, Option("The component.", str, "ITEM")]
    _: KW_ONLY
    site: Site = None
    depth: Annotated[int | None, count("The most levels to show.")] = None


class WeeklyDemandRequest(StoredPlantRequest):
    _: KW_ONLY
    load: Annotated[Share, Option("The bottleneck's mean load, as 90%.", metavar="SHARE")]
    cv: Annotated[Share, Option("A week's standard deviation, as a share of its mean.", metavar="SHARE")] = "0.1"
    weeks: Annotated[int, count("The number of weeks.")] = 15
    with_wip: Annotated[bool, switch("Also replace the opening lots, by those of a long run at this load.")] = False
    seed: Seed = _RUN.seed


class LogRequest(StoredPlantRequest):
    _: KW_ONLY
    item: Annotated[str | None, Option("Only what concerns this item.", str, "CODE")] = None
    site: Annotated[str | None, Option("Only what concerns this site of a network.", str, "NAME")] = None
    table: Annotated[str | None, Option("Only this table, such as items or limits.", str, "NAME")] = None
    user: Annotated[str | None, Option("Only this user's changes.", str, "NAME")] = None
    since: Annotated[
        datetime | date | str | None, Option("Only changes since then, as 2027-01-31.", metavar="DATE")
    ] = None
    limit: Annotated[int, count("The most changes to show.", max=_MAX_COUNT)] = 100


class ScheduleRequest(_DatedFileOptions, TuningJobRequest):
    _: KW_ONLY
    cron: Annotated[str, Option("Minute, hour, day, month and weekday, as in cron.", str, "FIELDS")] = "0 2 * * *"
    time_zone: Annotated[
        str | None, Option("As Europe/Vienna; by default the plant's, or else this machine's.", str, "NAME")
    ] = None
    folder: Annotated[FilePath | None, Option("Import this folder or file before each run.", Path, "PATH")] = None
    pull: Annotated[bool, switch("Pull from the plant's ERP before each run.")] = False
    push: Annotated[bool, switch("Before each run, push the changes that people have approved.")] = False
    max_export_age: Annotated[
        Duration, Option("An export that is older is a problem. `off` is for files kept by hand.", metavar="TIME|off")
    ] = "2d"
    retention: Annotated[
        int | str, Option("How long a night keeps its losing parameter sets and its checkpoint.", metavar="DAYS|off")
    ] = "30"
    time_limit: TimeLimit = "4h"
    max_change: MaxChange = "25%"
    warm_start: WarmStart = True


class RemoveScheduleRequest(Request):
    schedule: Annotated[int | str, Option("Its number, or its plant's name if that has only one.", metavar="SCHEDULE")]


class AddRecipientRequest(ScopeOptions, StoredPlantRequest):
    _: KW_ONLY
    url_env: Annotated[str | None, Option("The variable that holds the Apprise URL.", str, "VARIABLE")] = None
    url_file: Annotated[FilePath | None, Option("Or the file that holds it.", Path, "PATH")] = None
    url: Annotated[str | None, Option("Or the URL itself, for mail that needs no login.", str, "URL")] = None
    to: Annotated[str | None, Option("The mail address or channel, if the URL names none.", str, "ADDRESS")] = None
    on: Annotated[
        Texts | None,
        Option("proposals or failure. By default both, or only proposals for some items.", list[str], "EVENT"),
    ] = None


class RecipientRequest(Request):
    recipient: Annotated[int | str, Option("Its number, or its plant's name.", metavar="RECIPIENT")]


class SqlRequest(Request):
    query: Annotated[str | None, Option("One SQL statement.", str, "[QUERY]")] = None
    _: KW_ONLY
    file: Annotated[FilePath | None, Option("Run a file's statement, or a shipped query.", Path, "PATH|NAME")] = None
    write: Annotated[bool, switch("Allow the statement to change data.")] = False
    as_text: bool = False  # Each value is then the text that psql would show.


class PruneRequest(Request):
    _: KW_ONLY
    older_than: Annotated[int, Option("Only runs that ended at least so long ago.", int, "DAYS", 0, 36_500)] = 30
    parameter_sets: Annotated[
        bool | None, switch("Drop the values of every candidate but the winner. By default, on large plants alone.")
    ] = None
    dry_run: Annotated[bool, switch("Count, and drop nothing.")] = False


class WorkerRequest(Request):
    _: KW_ONLY
    concurrency: Annotated[int, count("The number of cores to simulate on.", max=256)] = 1


class StudyRequest(Request):
    _: KW_ONLY
    quick: Annotated[bool, switch("Make a small trial of a few seconds, whose figures are rough.")] = False
    seed: Seed = _RUN.seed
    chart: Annotated[
        FilePath | None, Option("Where the chart goes, as SVG; by default lotwise-study-NAME.svg.", Path, "FILE")
    ] = None
    force: Force = False


class GraspStudyRequest(StudyRequest):
    _: KW_ONLY
    days: Annotated[int | None, count("The days of a replication; by default 14, and 365 in the paper.", max=365)] = (
        None
    )
    replications: Annotated[int, count("The replications of a solution; the paper has 10.", max=100)] = 1
    random_solutions: Annotated[
        int | None, count("The size of the reference search; by default 5000, and 242600 in the paper.", 100, 1_000_000)
    ] = None


class ReleaseStudyRequest(StudyRequest):
    _: KW_ONLY
    plant: Annotated["Plant | str | None", Option("An imported fab; by default the Mini-Fab.", metavar="NAME")] = None
    draws: Annotated[int | None, count("The draws of each scenario's demand; by default 10.", max=100)] = None
    budget: Annotated[
        int | None, count("The replications for a search. By default they suit the plant.", max=_MAX_COUNT)
    ] = None
    time_limit: Annotated[
        Duration | None, Option("Take only the draws that fit in it, as 1h, and one at least.", metavar="TIME")
    ] = None
