"""Parts, with their release streams as demand and priorities, and the lots that are in the fab."""

from collections import defaultdict

from lotwise.connectors.draft import Draft
from lotwise.connectors.smt2020.dataset import Dataset
from lotwise.connectors.smt2020.tables import PARTS, STREAMS, WIP
from lotwise.notices import Notice
from lotwise.plant.model import MINUTES_PER_DAY
from lotwise.tabular.table import Row

_WEEKS = 15
_COSTS_OF_A_LOT = {"wip_cost": 35, "inventory_cost": 15, "backlog_cost": 50, "price": 180}
_TITLES = {"item": "PART", "step": "CURSTEP", "quantity": "PIECES", "priority": "PRIOR"}
_OF_A_STREAM = {"item": "PART", **dict.fromkeys(["daily_demand", "quantity"], "REPEAT")}


def add_lots(dataset: Dataset) -> dict[str, int]:
    """Returns each part's lot size. A part that has no lots has none, and is left out."""
    draft, parts = dataset.draft, dataset.named(PARTS, "PART")
    sizes = {row.values["PART"]: row.values["PIECES"] for row in reversed(dataset[STREAMS] + dataset[WIP])}
    sizes = {part: sizes[part] for part in parts if part in sizes}
    draft.leave_out(
        "smt2020_parts_without_lots",
        "Parts that have neither a release stream nor a lot in the fab",
        sorted(parts.keys() - sizes),
    )
    for part, size in sizes.items():
        _add_part(draft, parts[part], size)
        _add_streams(dataset, part, size, [row for row in dataset[STREAMS] if row.values["PART"] == part])
    for row in dataset[WIP]:
        draft.add("opening_lots", row, _TITLES, **{column: row.values[title] for column, title in _TITLES.items()})
    demand = f"Quantities are wafers. Demand is what the streams release on average, for {_WEEKS} weeks."
    costs = (
        "SMT2020 has no costs, so they are Sekiya and Mönch's: a lot costs {wip_cost} a week in the fab, "
        "{inventory_cost} in stock and {backlog_cost} in backlog, and sells for {price}.".format(**_COSTS_OF_A_LOT)
    )
    draft.findings.notes.append(Notice("smt2020_demand", demand, "assumption", weeks=_WEEKS))
    draft.findings.notes.append(Notice("smt2020_costs", costs, "assumption", **_COSTS_OF_A_LOT))
    return sizes


def _add_part(draft: Draft, row: Row, size: int) -> None:
    """Its times hold for one lot size, so MRP may neither join lots nor a search resize them."""
    part, weekly = row.values["PART"], {name: cost / size for name, cost in _COSTS_OF_A_LOT.items()}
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
    draft, first, total = dataset.draft, streams[0], sum(lots_a_day.values())
    for priority, lots in lots_a_day.items():
        draft.add("lot_priorities", first, _TITLES, item=part, priority=priority, share=lots / total)
    draft.add("demand", first, _OF_A_STREAM, item=part, daily_demand=round(total * size, 6), order_quantity=size)
    for week in range(1, _WEEKS + 1):
        draft.add("weekly_demand", first, _OF_A_STREAM, item=part, week=week, quantity=round(7 * total * size, 6))
