"""Whole plants, to and from the database."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from sqlalchemy import Connection, ScalarSelect, func, select, update
from sqlalchemy.dialects.postgresql import insert

from lotwise.errors import LotwiseError
from lotwise.plant.model import History, Plant, Receipt, Sale
from lotwise.store.change_log import log_changes, save_edits, sign, worth_logging
from lotwise.store.differences import RowChange, TableDifference, compare
from lotwise.store.entities import ENTITIES, HISTORY_ENTITIES, PLANT_ENTITIES, Records, plant_of, records_of
from lotwise.store.reading import read_rows, read_values
from lotwise.store.tables import master_data as db
from lotwise.store.writing import write
from lotwise.text import some_of


def save_plant(
    connection: Connection,
    name: str,
    plant: Plant,
    sales: Sequence[Sale],
    receipts: Sequence[Receipt] = (),
    notes: Sequence[str] = (),
) -> None:
    """Replaces all master data of a plant of that name, a planner's edits too, in one transaction. Its runs stay."""
    with connection.begin():
        plant_id, is_new = claim_plant(connection, name, "import")
        differences = differences_to(connection, plant_id, records_of(plant, History(sales, receipts)))
        store_import(connection, plant_id, differences, "import", is_new=is_new, import_notes=list(notes))
        save_edits(connection, plant_id, ())


def load_plant(connection: Connection, name: str) -> Plant:
    with at_one_moment(connection, name) as plant_id:
        return read_plant(connection, plant_id)


def load_with_history(connection: Connection, name: str) -> tuple[Plant, History]:
    with at_one_moment(connection, name) as plant_id:
        return read_plant(connection, plant_id), read_history(connection, plant_id)


def import_notes(connection: Connection, name: str) -> list[str]:
    """What the last import assumed, and what it left out."""
    with connection.begin():
        return list(connection.scalar(select(db.plants.c.import_notes).where(db.plants.c.name == name)) or ())


def erp_site(connection: Connection, name: str) -> str | None:
    """The one that was taken when the plant was last imported from an ERP's export."""
    with connection.begin():
        site: str | None = connection.scalar(select(db.plants.c.erp_site).where(db.plants.c.name == name))
    return site


def plant_id_of(name: str) -> ScalarSelect[int]:
    return select(db.plants.c.plant_id).where(db.plants.c.name == name).scalar_subquery()


@contextmanager
def at_one_moment(connection: Connection, name: str) -> Iterator[int]:
    """A transaction that sees the plant as it stood, whatever is edited meanwhile. Gives the plant's id."""
    with connection.begin():
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield find_plant(connection, name)


def find_plant(connection: Connection, name: str, *, lock: bool = False) -> int:
    """Within the caller's transaction, as are all below. Those who `lock` a plant to change it take turns."""
    query = select(db.plants.c.plant_id).where(db.plants.c.name == name)
    plant_id: int | None = connection.scalar(query.with_for_update(key_share=True) if lock else query)
    if plant_id is None:
        names = connection.scalars(select(db.plants.c.name).order_by("name")).all()
        advice = f"The plants are {some_of(names, 20)}." if names else "Load one with `lotwise import`."
        raise LotwiseError(f"There is no plant named {name}. {advice}")
    return plant_id


def claim_plant(connection: Connection, name: str, command: str) -> tuple[int, bool]:
    """Locks a plant for a change in bulk, and adds it if need be. Gives its id, and whether it is new."""
    sign(connection, command, in_bulk=True)
    # The tables' statistics know nothing of a plant that has just come or grown, and would choose nested loops.
    connection.exec_driver_sql("SET LOCAL enable_nestloop TO off; SET LOCAL jit TO off")
    added = connection.scalar(insert(db.plants).values(name=name).on_conflict_do_nothing().returning(db.plants.c.name))
    return find_plant(connection, name, lock=True), added is not None


def only_look_at(connection: Connection, name: str) -> int | None:
    """In place of a claim: the transaction sees one moment, and can change nothing. Gives the id, if there is one."""
    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
    return connection.scalar(select(plant_id_of(name)))


def erp_format_of(connection: Connection, plant_id: int) -> str | None:
    name: str | None = connection.scalar(select(db.plants.c.erp_format).where(db.plants.c.plant_id == plant_id))
    return name


def read_plant(connection: Connection, plant_id: int) -> Plant:
    try:
        return plant_of({kind.name: read_values(connection, plant_id, kind) for kind in PLANT_ENTITIES})
    except ValueError as error:
        raise LotwiseError(f"The master data of {_name_of(connection, plant_id)} has a fault: {error}") from None


def read_history(connection: Connection, plant_id: int) -> History:
    shared: dict[Any, Any] = {}  # a million lines hold few different codes, dates and quantities

    def line(record: Any, values: Sequence[Any]) -> Any:
        return record._make(map(shared.setdefault, values, values))

    tables = (
        [line(kind.record, row.values) for row in read_rows(connection, plant_id, kind)] for kind in HISTORY_ENTITIES
    )
    return History(*tables)


def differences_to(connection: Connection, plant_id: int, records: Records) -> list[TableDifference]:
    kinds = (kind for kind in ENTITIES.values() if kind.name in records)
    return [compare(kind, read_rows(connection, plant_id, kind), records[kind.name]) for kind in kinds]


def store_import(
    connection: Connection,
    plant_id: int,
    differences: list[TableDifference],
    command: str,
    *,
    is_new: bool,
    **marks: Any,
) -> None:
    """Into a plant that was claimed. `marks` are further values for its row."""
    name = _name_of(connection, plant_id)
    write(connection, plant_id, differences)
    connection.execute(
        update(db.plants).where(db.plants.c.plant_id == plant_id).values(imported_at=func.now(), **marks)
    )
    counts = {each.kind.name: len(each.added) for each in differences if each.added}
    added = [RowChange("plants", (name,), "added", new=counts)]
    log_changes(connection, name, command, added if is_new else chain(*map(worth_logging, differences)))


def _name_of(connection: Connection, plant_id: int) -> str:
    return str(connection.scalar(select(db.plants.c.name).where(db.plants.c.plant_id == plant_id)))
