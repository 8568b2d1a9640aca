"""Makes items, work centres and routings of an SMT2020 fab, and lists what the model has no place for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise, zip_longest

from lotwise.connectors.draft import Draft
from lotwise.connectors.smt2020 import tables
from lotwise.connectors.smt2020.dataset import Dataset, Minutes
from lotwise.notices import Notice
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.tabular.table import Row
from lotwise.text import count_of, some_of

_WEEKS = 15
_COSTS_OF_A_LOT = {"wip_cost": 35, "inventory_cost": 15, "backlog_cost": 50, "price": 180}
_TITLES = {"item": "PART", "step": "CURSTEP", "quantity": "PIECES", "priority": "PRIOR"}
_OF_A_STREAM = {"item": "PART", **dict.fromkeys(["daily_demand", "quantity"], "REPEAT")}

_OF_A_TASK = {"task": "PMCALNAME", "duration": "MTTR", "every_minutes": "MTBPM", "every_units": "MTBPM"}

_OF_A_STEP = {
    "step": "STEP",
    "setup_time": "STIME",
    "run_time": "PTIME",
    "move_time": "PTIME",
    "batch_min": "BATCHMN",
    "batch_max": "BATCHMX",
    "visit_share": "StepPercent",
}
_ONLY_FOR = {"BATCHMN": "per_batch", "BATCHMX": "per_batch", "PartInterval": "per_piece"}
_OF_A_CHANGEOVER = {"from_family": "CURSETUP", "to_family": "NEWSETUP", "minutes": "STIME"}

_KNOWN_RANKS = {"rank_hp", "rank_rsetup", "rank_fifo"}


def add_lots(dataset: Dataset) -> dict[str, int]:
    """Add the parts, their demand and their lots, and return each part's lot size. A part without lots is left out."""
    draft = dataset.draft
    parts = dataset.named(tables.PARTS, "PART")
    sizes = {
        row.values["PART"]: row.values["PIECES"] for row in reversed(dataset[tables.STREAMS] + dataset[tables.WIP])
    }
    sizes = {part: sizes[part] for part in parts if part in sizes}
    what = "Parts that have neither a release stream nor a lot in the fab"
    draft.leave_out("smt2020_parts_without_lots", what, sorted(parts.keys() - sizes))
    for part, size in sizes.items():
        _add_part(draft, parts[part], size)
        _add_streams(dataset, part, size, [row for row in dataset[tables.STREAMS] if row.values["PART"] == part])
    for row in dataset[tables.WIP]:
        draft.add("opening_lots", row, _TITLES, **{column: row.values[title] for column, title in _TITLES.items()})
    demand = f"Quantities are wafers. Demand is what the streams release on average, for {_WEEKS} weeks."
    costs = (
        "SMT2020 has no costs, so they are Sekiya and Mönch's: a lot costs {wip_cost} a week in the fab, "
        "{inventory_cost} in stock and {backlog_cost} in backlog, and sells for {price}.".format(**_COSTS_OF_A_LOT)
    )
    draft.note("smt2020_demand", demand, "assumption", weeks=_WEEKS)
    draft.note("smt2020_costs", costs, "assumption", **_COSTS_OF_A_LOT)
    return sizes


def add_tools(dataset: Dataset) -> None:
    breakdowns = dataset.named(tables.BREAKDOWNS, "DOWNCALNAME")
    tasks = dataset.named(tables.MAINTENANCE, "PMCALNAME")
    for family, tool in dataset.tools.items():
        failures: dict[str, Minutes] = {}
        for name, attachment in _calendars(dataset, tool, "down").items():
            if failures:
                dataset.refuse(attachment, "CALNAME", f"{family} has a calendar of breakdowns already, and takes one")
            failures = {
                "time_between_failures": dataset.minutes(breakdowns[name], "MTTF", "MTTFUNITS", "MTTFDIST"),
                "repair_time": dataset.minutes(breakdowns[name], "MTTR", "MTTRUNITS", "MTTRDIST"),
            }
        dataset.draft.add(
            "work_centers",
            tool,
            {"work_center": "STNFAM", "machines": "STNQTY"},
            work_center=family,
            machines=tool.values["STNQTY"],
            dispatch="least_setup" if "rank_rsetup" in ranks_of(tool) else "fifo",
            **{column: minutes.distribution() for column, minutes in failures.items()},
        )
        for name in _calendars(dataset, tool, "pm"):
            _add_task(dataset, family, tasks[name])


def ranks_of(tool: Row) -> set[str]:
    """Return the rankings by which the tool picks the next lot."""
    return {rank.strip().lower() for rank in tool.values.get("FWLRANK", "").split(";")} - {""}


def add_routes(dataset: Dataset, lot_sizes: Mapping[str, int]) -> None:
    transports = {
        (row.values["FROMLOC"], row.values["TOLOC"]): dataset.minutes(row, "DTIME", "DUNITS", "DDIST")
        for row in dataset[tables.TRANSPORTS]
    }
    untimed = set()
    for part, size in lot_sizes.items():
        steps = dataset.routes[part]
        places = [dataset.tools[step.values["STNFAM"]].values.get("STNFAMLOC") for step in steps]
        for step, way in zip(steps, zip_longest(places, places[1:]), strict=True):
            _add_step(dataset, part, size, step, transports.get(way, Minutes()))
        untimed |= set(pairwise(places)) - transports.keys()
    ways = sorted(" to ".join(place or "no STNFAMLOC" for place in way) for way in untimed if transports)
    what = f"{tables.TRANSPORTS.name} has no row for these moves, so they take no time"
    dataset.draft.assume("smt2020_move_time_missing", what, ways)


def add_changeovers(dataset: Dataset) -> None:
    """Add each changeover at the tool families that have both setups. A step's own STIME goes first."""
    untimed = defaultdict(set)
    used = set()
    unused = []
    for step in (row.values for row in dataset.draft.rows["routings"] if "setup_family" in row.values):
        used.add((step["work_center"], step["setup_family"]))
        if "setup_time" not in step:
            untimed[step["setup_family"]].add(step["work_center"])
    for row in dataset[tables.SETUPS]:
        old = row.values.get("CURSETUP")
        new = row.values["NEWSETUP"]
        values = {"from_family": old, "to_family": new, "minutes": dataset.minutes(row, "STIME", "STUNITS").mean}
        centers = sorted(center for center in untimed[new] if old is None or (center, old) in used)
        for center in centers:
            dataset.draft.add("changeovers", row, _OF_A_CHANGEOVER, work_center=center, **values)
        if not centers:
            unused.append(f"{old or 'any'} to {new}")
    dataset.draft.leave_out("smt2020_unused_setups", "Setup times that no step calls for", unused)


def list_omissions(dataset: Dataset) -> None:
    steps = dataset.steps
    ranks = [unknown for tool in dataset.tools.values() if (unknown := ranks_of(tool) - _KNOWN_RANKS)]
    failing = sum("repair_time" in row.values for row in dataset.draft.rows["work_centers"])
    _list_unused(dataset)

    def omit(code: str, count: int, noun: str, words: str) -> None:
        if count:
            message = words.replace("{}", count_of(count, noun))
            dataset.draft.findings.left_out.append(Notice(code, f"{message}.", "omission", count=count))

    omit("smt2020_rework", _filled(steps, "REWORK"), "step", "Rework (REWORK) after {}: no lot goes back")
    words = "The return to the same tool (SVESTN) after {}: any tool takes the lot"
    omit("smt2020_tool_dedication", _filled(steps, "SVESTN"), "step", words)
    words = "Queue-time limits (CQT) after {}: a lot may wait any time"
    omit("smt2020_queue_time_limits", _filled(steps, "CQT"), "step", words)
    words = "Minimum runs (MINRUN) of {}: a tool may change over after any lot"
    omit("smt2020_minimum_runs", _filled(dataset[tables.MINIMUM_RUNS], "MINRUN"), "setup", words)
    words = "First occurrences (FOA) of {}: maintenance is staggered evenly"
    omit("smt2020_first_occurrences", _filled(dataset[tables.ATTACHMENTS], "FOA"), "calendar", words)
    words = "Breakdowns of idle tools at {}: MTTF counts busy time only"
    omit("smt2020_idle_breakdowns", failing, "work centre", words)
    words = f"Dispatching by {some_of(sorted(set().union(*ranks)))} (FWLRANK) at {{}}: "
    words += "of lots that are otherwise equal, the first to come goes first"
    omit("smt2020_dispatching", len(ranks), "work centre", words)
    words = "The start, end and due dates of {}: only the rate counts"
    omit("smt2020_stream_dates", len(dataset[tables.STREAMS]), "release stream", words)
    omit("smt2020_lot_dates", _filled(dataset[tables.WIP], "DUE"), "lot", "The start and due dates of {} in the fab")


def _add_part(draft: Draft, row: Row, size: int) -> None:
    """Add a part. Its times hold for one lot size, so MRP may not join lots, and a search may not resize them."""
    part = row.values["PART"]
    weekly = {name: cost / size for name, cost in _COSTS_OF_A_LOT.items()}
    draft.add(
        "items",
        row,
        _TITLES,
        item=part,
        description=row.values.get("PARTFAM"),
        source="make",
        lot_size=size,
        max_lot=size,
        holding_cost=weekly["inventory_cost"] / 7,
        tardiness_cost=weekly["backlog_cost"] / 7,
    )
    draft.add("limits", row, item=part, parameter="lot_size", locked=True)
    draft.add("weekly_costs", row, item=part, **weekly)


def _add_streams(dataset: Dataset, part: str, size: int, streams: list[Row]) -> None:
    if not streams:
        return
    lots_a_day: defaultdict[int, float] = defaultdict(float)
    for row in streams:
        if row.values["PIECES"] != size:
            dataset.refuse(row, "PIECES", f"a part has one lot size, and row {streams[0].number} says {size}")
        interval = dataset.minutes(row, "REPEAT", "RUNITS").mean
        lots_a_day[row.values["PRIOR"]] += row.values.get("LOTSPERRPT", 1) * MINUTES_PER_DAY / interval
    draft = dataset.draft
    first = streams[0]
    total = sum(lots_a_day.values())
    for priority, lots in lots_a_day.items():
        draft.add("lot_priorities", first, _TITLES, item=part, priority=priority, share=lots / total)
    draft.add("demand", first, _OF_A_STREAM, item=part, daily_demand=round(total * size, 6), order_quantity=size)
    for week in range(1, _WEEKS + 1):
        draft.add("weekly_demand", first, _OF_A_STREAM, item=part, week=week, quantity=round(7 * total * size, 6))


def _calendars(dataset: Dataset, tool: Row, kind: str) -> dict[str, Row]:
    """Return the calendars of the tool's family and of its area, each with the row that attaches it."""
    return {
        row.values["CALNAME"]: row
        for row in dataset[tables.ATTACHMENTS]
        if row.values["CALTYPE"] == kind and tool.values.get(row.values["RESTYPE"].upper()) == row.values["RESNAME"]
    }


def _add_task(dataset: Dataset, family: str, task: Row) -> None:
    if task.values["MTBPMUNITS"] == "pieces":
        every = {"every_units": task.values["MTBPM"]}
    else:
        every = {"every_minutes": dataset.minutes(task, "MTBPM", "MTBPMUNITS").mean}
    name = task.values["PMCALNAME"]
    duration = dataset.minutes(task, "MTTR", "MTTRUNITS", "MTTRDIST").distribution()
    dataset.draft.add(
        "planned_maintenance", task, _OF_A_TASK, work_center=family, task=name, duration=duration, **every
    )


def _add_step(dataset: Dataset, part: str, size: int, step: Row, transport: Minutes) -> None:
    values = step.values
    for column, basis in _ONLY_FOR.items():
        if values.get(column) and values["PTPER"] != basis:
            dataset.refuse(step, column, f"it is for a time {basis}, and PTPER is {values['PTPER']}")
    held, after = _times(dataset, step, size)
    if values["PTPER"] != "per_batch":
        quantities = {"run_quantity": size}
    elif values.get("BATCHMX"):
        quantities = {"batch_min": values.get("BATCHMN", 0), "batch_max": values["BATCHMX"]}
    else:
        dataset.refuse(step, "BATCHMX", "it needs a value, since the time is per_batch")
        return
    move = after + transport
    dataset.draft.add(
        "routings",
        step,
        _OF_A_STEP,
        item=part,
        step=values["STEP"],
        work_center=values["STNFAM"],
        setup_family=values.get("SETUP"),
        setup_time=dataset.minutes(step, "STIME", "STUNITS").mean if "STIME" in values else None,
        run_time=held.distribution(),
        move_time=move.distribution() if move.mean else None,
        visit_share=values.get("StepPercent", 100) / 100,
        **quantities,
    )


def _times(dataset: Dataset, step: Row, size: int) -> tuple[Minutes, Minutes]:
    """Return how long a lot or a batch holds the tool, and how long it stays in it after the next may enter."""
    tool = dataset.tools[step.values["STNFAM"]]
    pieces = size if step.values["PTPER"] == "per_piece" else 1
    process = dataset.minutes(step, "PTIME", "PTUNITS", "PDIST")
    if step.values.get("PartInterval"):  # wafer follows wafer, and the last takes its whole time
        column = "PartInterval"
        interval = dataset.minutes(step, "PartInterval", "PartIntUnits")
        held = interval * size
        after = process + interval * -1
    elif step.values.get("BatchInterval"):  # lot follows lot
        column = "BatchInterval"
        held = dataset.minutes(step, "BatchInterval", "BatchIntUnits")
        after = process * pieces + held * -1
    else:
        column = "PTIME"
        held = process * pieces
        after = Minutes()
    if after.mean < 0:
        dataset.refuse(step, column, "it is longer than the step's PTIME")
        after = Minutes()
    handling = dataset.minutes(tool, "LTIME", "LTUNITS") + dataset.minutes(tool, "ULTIME", "ULTUNITS")
    # A tool with room for two lots loads the next while it works.
    return (held, after + handling) if tool.values.get("STNCAP", 1) > 1 else (held + handling, after)


def _list_unused(dataset: Dataset) -> None:
    """List what nothing refers to, since a mistyped name would silently cost a step or a calendar."""
    routes = dict.fromkeys(f"{row.values['ROUTE']!r} in {row.file}" for row in dataset.unused_steps)
    dataset.draft.leave_out("smt2020_unused_routes", "Steps of routes that no part takes", list(routes))
    calendars = [*dataset.named(tables.BREAKDOWNS, "DOWNCALNAME"), *dataset.named(tables.MAINTENANCE, "PMCALNAME")]
    attached = dataset.named(tables.ATTACHMENTS, "CALNAME")
    unattached = [name for name in calendars if name not in attached]
    what = f"Calendars that {tables.ATTACHMENTS.name} gives to no tool"
    dataset.draft.leave_out("smt2020_unused_calendars", what, unattached)


def _filled(rows: Iterable[Row], column: str) -> int:
    return sum(bool(row.values.get(column)) for row in rows)
