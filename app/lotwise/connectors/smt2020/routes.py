"""Routes as routings, and the changeovers between their setups."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise, zip_longest

from lotwise.connectors.smt2020.dataset import Dataset
from lotwise.connectors.smt2020.tables import SETUPS, TRANSPORTS
from lotwise.connectors.smt2020.times import Minutes
from lotwise.tabular.table import Row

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


def add_routes(dataset: Dataset, lot_sizes: Mapping[str, int]) -> None:
    transports = {
        (row.values["FROMLOC"], row.values["TOLOC"]): dataset.minutes(row, "DTIME", "DUNITS", "DDIST")
        for row in dataset[TRANSPORTS]
    }
    untimed = set()
    for part, size in lot_sizes.items():
        steps = dataset.routes[part]
        places = [dataset.tools[step.values["STNFAM"]].values.get("STNFAMLOC") for step in steps]
        for step, way in zip(steps, zip_longest(places, places[1:]), strict=True):
            _add_step(dataset, part, size, step, transports.get(way, Minutes()))
        untimed |= set(pairwise(places)) - transports.keys()
    ways = sorted(" to ".join(place or "no STNFAMLOC" for place in way) for way in untimed if transports)
    dataset.draft.assume(
        "smt2020_move_time_missing", f"{TRANSPORTS.name} has no row for these moves, so they take no time", ways
    )


def add_changeovers(dataset: Dataset) -> None:
    """At each tool family that has both setups. A step's own STIME goes first, so its setup gets no row."""
    untimed, used, unused = defaultdict(set), set(), []
    for step in (row.values for row in dataset.draft.rows["routings"] if "setup_family" in row.values):
        used.add((step["work_center"], step["setup_family"]))
        if "setup_time" not in step:
            untimed[step["setup_family"]].add(step["work_center"])
    for row in dataset[SETUPS]:
        old, new = row.values.get("CURSETUP"), row.values["NEWSETUP"]
        values = {"from_family": old, "to_family": new, "minutes": dataset.minutes(row, "STIME", "STUNITS").mean}
        centers = sorted(center for center in untimed[new] if old is None or (center, old) in used)
        for center in centers:
            dataset.draft.add("changeovers", row, _OF_A_CHANGEOVER, work_center=center, **values)
        if not centers:
            unused.append(f"{old or 'any'} to {new}")
    dataset.draft.leave_out("smt2020_unused_setups", "Setup times that no step calls for", unused)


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
    """For a lot or a batch: how long it holds the tool, and how long it stays in it after the next may enter."""
    tool, pieces = dataset.tools[step.values["STNFAM"]], size if step.values["PTPER"] == "per_piece" else 1
    process = dataset.minutes(step, "PTIME", "PTUNITS", "PDIST")
    if step.values.get("PartInterval"):  # wafer follows wafer, and the last takes its whole time
        column, interval = "PartInterval", dataset.minutes(step, "PartInterval", "PartIntUnits")
        held, after = interval * size, process + interval * -1
    elif step.values.get("BatchInterval"):  # lot follows lot
        column, held = "BatchInterval", dataset.minutes(step, "BatchInterval", "BatchIntUnits")
        after = process * pieces + held * -1
    else:
        column, held, after = "PTIME", process * pieces, Minutes()
    if after.mean < 0:
        dataset.refuse(step, column, "it is longer than the step's PTIME")
        after = Minutes()
    handling = dataset.minutes(tool, "LTIME", "LTUNITS") + dataset.minutes(tool, "ULTIME", "ULTUNITS")
    # A tool with room for two lots loads the next while it works.
    return (held, after + handling) if tool.values.get("STNCAP", 1) > 1 else (held + handling, after)
