"""Finds, locks, saves and loads whole plants, and stores the snapshots of them that runs work on.

The functions up to `at_one_moment` open a transaction of their own. The others work within the caller's.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

import msgspec
from sqlalchemy import Connection, ScalarSelect, func, select, update
from sqlalchemy.dialects.postgresql import insert

from lotwise.errors import LotwiseError
from lotwise.notices import Notice
from lotwise.plant.entities import ENTITIES, HISTORY_ENTITIES, PLANT_ENTITIES, Records, RowChange, plant_of
from lotwise.plant.model import History, Plant
from lotwise.store.change_log import log_changes, sign, worth_logging
from lotwise.store.differences import TableDifference, compare
from lotwise.store.reading import read_rows, read_values
from lotwise.store.tables import master_data as db
from lotwise.store.tables.results import snapshots
from lotwise.store.writing import write
from lotwise.text import some_of


def load_plant(connection: Connection, name: str) -> Plant:
    with at_one_moment(connection, name) as plant_id:
        return read_plant(connection, plant_id)


def load_with_history(connection: Connection, name: str) -> tuple[Plant, History]:
    with at_one_moment(connection, name) as plant_id:
        return read_plant(connection, plant_id), read_history(connection, plant_id)


def import_notes(connection: Connection, name: str) -> list[Notice]:
    """Return what the plant's last import assumed, and what it left out."""
    with connection.begin():
        stored = connection.scalar(select(db.plants.c.import_notes).where(db.plants.c.name == name))
    return list(map(Notice.from_dict, stored or ()))


def erp_site(connection: Connection, name: str) -> str | None:
    """Return the site that was taken when the plant was last imported from an ERP's export."""
    with connection.begin():
        site: str | None = connection.scalar(select(db.plants.c.erp_site).where(db.plants.c.name == name))
    return site


@contextmanager
def at_one_moment(connection: Connection, name: str) -> Iterator[int]:
    """Yield the plant's id, in a transaction that sees no edits that are made meanwhile."""
    with connection.begin():
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield find_plant(connection, name)


def plant_id_of(name: str) -> ScalarSelect[int]:
    return select(db.plants.c.plant_id).where(db.plants.c.name == name).scalar_subquery()


def find_plant(connection: Connection, name: str, *, lock: bool = False) -> int:
    """Return the plant's id, or raise an error that names the plants. A writer must `lock` the plant."""
    query = select(db.plants.c.plant_id).where(db.plants.c.name == name)
    plant_id: int | None = connection.scalar(query.with_for_update(key_share=True) if lock else query)
    if plant_id is None:
        names = connection.scalars(select(db.plants.c.name).order_by("name")).all()
        advice = f"The plants are {some_of(names, 20)}." if names else "Load one with `lotwise import`."
        raise LotwiseError(f"There is no plant named {name}. {advice}")
    return plant_id


def claim_plant(connection: Connection, name: str, command: str) -> tuple[int, bool]:
    """Lock a plant for a change in bulk, adding it if need be. Return its id, and whether it is new."""
    sign(connection, command, in_bulk=True)
    # The tables' statistics know nothing of a plant that has just come or grown, and would choose nested loops.
    connection.exec_driver_sql("SET LOCAL enable_nestloop TO off; SET LOCAL jit TO off")
    added = connection.scalar(insert(db.plants).values(name=name).on_conflict_do_nothing().returning(db.plants.c.name))
    return find_plant(connection, name, lock=True), added is not None


def find_read_only(connection: Connection, name: str) -> int | None:
    """Make the transaction read-only and repeatable, and return the plant's id if there is one."""
    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
    return connection.scalar(select(plant_id_of(name)))


def read_plant(connection: Connection, plant_id: int) -> Plant:
    try:
        return plant_of({entity.name: read_values(connection, plant_id, entity) for entity in PLANT_ENTITIES})
    except ValueError as error:
        raise LotwiseError(f"The master data of {_name_of(connection, plant_id)} has a fault: {error}") from None


def read_history(connection: Connection, plant_id: int) -> History:
    shared: dict[Any, Any] = {}  # a million lines hold few different codes, dates and quantities

    def line(record: Any, values: Sequence[Any]) -> Any:
        return record._make(map(shared.setdefault, values, values))

    tables = (
        [line(entity.record, row.values) for row in read_rows(connection, plant_id, entity)]
        for entity in HISTORY_ENTITIES
    )
    return History(*tables)


def differences_to(connection: Connection, plant_id: int, records: Records) -> list[TableDifference]:
    entities = (entity for entity in ENTITIES.values() if entity.name in records)
    return [compare(entity, read_rows(connection, plant_id, entity), records[entity.name]) for entity in entities]


def store_import(
    connection: Connection,
    plant_id: int,
    differences: list[TableDifference],
    command: str,
    notes: Iterable[Notice],
    *,
    is_new: bool,
    **origin: str | None,
) -> None:
    """Write and log an import into a plant that was claimed. `origin` may set its erp_format and erp_site."""
    name = _name_of(connection, plant_id)
    write(connection, plant_id, differences)
    row = {"imported_at": func.now(), "import_notes": [_fit_for_jsonb(each.to_dict()) for each in notes], **origin}
    connection.execute(update(db.plants).where(db.plants.c.plant_id == plant_id).values(row))
    counts = {each.entity.name: len(each.added) for each in differences if each.added}
    added = [RowChange("plants", (name,), "added", new=counts)]
    log_changes(connection, name, command, added if is_new else chain(*map(worth_logging, differences)))


def save_snapshot(connection: Connection, plant: Plant) -> str:
    """Store the plant as a run sees it, once, and return the hash of its content."""
    digest = hashlib.sha256(msgspec.json.encode(plant)).hexdigest()
    row = {
        "snapshot": digest,
        "planned_items": [item.code for item in plant.planned_items],
        "content": msgspec.to_builtins(plant),
    }
    connection.execute(insert(snapshots).on_conflict_do_nothing(), row)
    return digest


def load_snapshot(connection: Connection, digest: str) -> Plant:
    content = connection.scalar(select(snapshots.c.content).where(snapshots.c.snapshot == digest))
    return msgspec.convert(content, Plant)


def _fit_for_jsonb(value: Any) -> Any:
    """Escape the NULs and lone surrogates that a notice may quote from a file's name or header."""
    if isinstance(value, dict):
        return {key: _fit_for_jsonb(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_fit_for_jsonb, value))
    return value.encode(errors="backslashreplace").decode().replace("\0", r"\x00") if isinstance(value, str) else value


def _name_of(connection: Connection, plant_id: int) -> str:
    return str(connection.scalar(select(db.plants.c.name).where(db.plants.c.plant_id == plant_id)))
