"""Back-tests, to and from the database. docs/guides/backtest.md says what each figure means."""

import hashlib
from datetime import date, datetime
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct
from msgspec.structs import asdict, replace
from sqlalchemy import Connection, Date, Table, func, insert, select

from lotwise.plant.model import PARAMETERS, Item, Plant
from lotwise.store.plants import find_plant, plant_id_of, read_plant
from lotwise.store.tables import analyses as db
from lotwise.store.tables.analyses import Finding as Finding
from lotwise.store.tables.analyses import Unit as Unit
from lotwise.store.tables.analyses import Verdict as Verdict
from lotwise.store.tables.imports import changes
from lotwise.store.tables.master_data import plants

_OF_THE_SHOP = ("bom", "routings", "work_centers", "calendars", "changeovers", "planned_maintenance", "lot_priorities")


class Measure(Struct, frozen=True):
    """`half_width` is of the 95 % interval for the mean `simulated`. Chance keeps one history from `low` to `high`."""

    name: str
    label: str
    kind: Unit
    finding: Finding
    history: float
    simulated: float
    half_width: float
    low: float
    high: float
    tolerance: float
    remark: str = ""


class ItemGap(Struct, frozen=True):
    """An item that differs in the measure of that name."""

    item: str
    measure: str
    history: float
    simulated: float
    low: float
    high: float


class Backtest(Struct, frozen=True):
    """The days are those measured, and None if nothing was replayed. Each measure's `items` begin with the worst."""

    verdict: Verdict
    summary: str
    tested_at: datetime
    first_day: date | None = None
    last_day: date | None = None
    lines: int = 0
    replications: int = 0
    seed: int = 0
    measures: tuple[Measure, ...] = ()
    items: tuple[ItemGap, ...] = ()
    notes: tuple[str, ...] = ()
    outdated: bool = False


class Changed(NamedTuple):
    items: int  # with another lot rule, lot size, safety stock or lead time
    tables: list[str]
    latest: date


def save_backtest(connection: Connection, name: str, tested: Plant, backtest: Backtest) -> None:
    row = {field: value for field, value in asdict(backtest).items() if field in db.backtests.c}
    with connection.begin():
        row |= {"plant_id": find_plant(connection, name), "fingerprint": _fingerprint(tested)}
        number = connection.scalar(insert(db.backtests).values(row).returning(db.backtests.c.backtest_id))
        for table, parts in ((db.measures, backtest.measures), (db.items, backtest.items)):
            if rows := [asdict(part) | {"backtest_id": number, "position": place} for place, part in enumerate(parts)]:
                connection.execute(insert(table), rows)


def latest_backtest(connection: Connection, plant_name: str) -> Backtest | None:
    query = select(db.backtests).where(db.backtests.c.plant_id == plant_id_of(plant_name))
    with connection.begin():
        row = connection.execute(query.order_by(db.backtests.c.backtest_id.desc()).limit(1)).mappings().first()
        if row is None:
            return None

        def parts(table: Table) -> list[Any]:
            query = select(table).where(table.c.backtest_id == row["backtest_id"]).order_by(table.c.position)
            return list(connection.execute(query))

        outdated = _fingerprint(read_plant(connection, row["plant_id"])) != row["fingerprint"]
        whole = {**row, "measures": parts(db.measures), "items": parts(db.items), "outdated": outdated}
        return msgspec.convert({str(key): value for key, value in whole.items()}, Backtest, from_attributes=True)


def changes_since(connection: Connection, plant_name: str, day: date) -> Changed | None:
    """To the parameters and the shop, after that day. The log of an earlier plant of that name is left out."""
    log, changed_on = changes.c, changes.c.changed_at.cast(Date)
    added = select(func.max(log.change_id)).where(
        log.plant == plant_name, log.table_name == "plants", log.action == "added"
    )
    of_parameters = (log.table_name == "items") & log.field.in_(["lot_rule", *PARAMETERS])
    query = select(
        func.count(log.key.distinct()).filter(of_parameters),
        func.array_agg(log.table_name.distinct()).filter(~of_parameters),
        func.max(changed_on),
    ).where(log.plant == plant_name, changed_on > day, of_parameters | log.table_name.in_(_OF_THE_SHOP))
    with connection.begin():
        items, tables, latest = connection.execute(query.where(log.change_id > (connection.scalar(added) or 0))).one()
    return Changed(items, list(tables or ()), latest) if latest else None


def imported_on(connection: Connection, plant_name: str) -> date:
    with connection.begin():
        query = select(plants.c.imported_at.cast(Date)).where(plants.c.plant_id == find_plant(connection, plant_name))
        return connection.execute(query).scalar_one()


def _fingerprint(plant: Plant) -> str:
    """Without what each night's import brings anew: stock, orders, forecasts, costs, and all that is fitted."""

    def behaviour(item: Item) -> dict[str, object]:
        costs = dict.fromkeys(("unit_cost", "holding_cost", "tardiness_cost", "order_cost"))
        supply_time = None if item.supply_fitted else item.supply_time
        kept = replace(item, description="", item_class=None, on_hand=0.0, supply_time=supply_time, **costs)
        values: dict[str, object] = msgspec.to_builtins(kept)
        if item.supply_fitted or not item.delivery_days:  # a back-test from before this column stays current
            del values["delivery_days"]
        return values

    settings = replace(plant.settings, currency=None, holding_rate=0.0, time_zone=None, service_target=0.0)
    tables = [*map(behaviour, plant.items)], plant.bom, plant.work_centers, plant.routings, plant.calendars, settings
    return hashlib.sha256(msgspec.json.encode(tables)).hexdigest()
