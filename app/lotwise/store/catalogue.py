"""Lists, adds, copies, renames and removes whole plants."""

from typing import Any

from sqlalchemy import Connection, Table, delete, exists, func, literal, select, update
from sqlalchemy.dialects.postgresql import insert

from lotwise.errors import LotwiseError
from lotwise.notices import option
from lotwise.plant.entities import ENTITIES, SETTINGS, RowChange
from lotwise.store.bases import drop_unused_snapshots
from lotwise.store.change_log import log_changes, sign
from lotwise.store.connections import move_connection, remove_connection
from lotwise.store.plants import at_one_moment, find_plant
from lotwise.store.reading import count_rows, read_values
from lotwise.store.tables import master_data as db
from lotwise.store.tables.imports import dormant_rows, edits, erp_links, last_imports, observations, observed_items
from lotwise.store.tables.operations import schedules
from lotwise.store.tables.results import runs
from lotwise.store.writing import analyse
from lotwise.text import count_of

_ROW_ENTITIES = [entity for entity in ENTITIES.values() if entity is not SETTINGS]


def list_plants(connection: Connection) -> list[dict[str, Any]]:
    with connection.begin():
        return _summaries(connection)


def describe_plant(connection: Connection, name: str) -> dict[str, Any]:
    with at_one_moment(connection, name) as plant_id:
        mine = db.plants.c.plant_id == plant_id
        notes = connection.scalars(select(db.plants.c.import_notes).where(mine)).one()
        return {
            **_summaries(connection, mine)[0],
            "settings": SETTINGS.document(*read_values(connection, plant_id, SETTINGS)),
            "rows": {entity.name: count_rows(connection, plant_id, entity) for entity in _ROW_ENTITIES},
            "notes": [each["message"] for each in notes],
        }


def add_plant(connection: Connection, name: str, settings: dict[str, Any]) -> None:
    with connection.begin():
        sign(connection, "plant add")
        _insert(connection, name, settings)


def copy_plant(connection: Connection, name: str, new_name: str) -> None:
    """Copy the master data, history and links to the ERP, but no runs, schedules, connection or log."""
    with at_one_moment(connection, name) as plant_id:
        sign(connection, "plant copy", in_bulk=True)
        row = connection.execute(select(db.plants).where(db.plants.c.plant_id == plant_id)).mappings().one()
        new_id = _insert(connection, new_name, {key: row[key] for key in row if key not in ("plant_id", "name")})
        tables = [db.distributions, db.cost_rates, edits, erp_links, last_imports, dormant_rows]
        tables += [observations, observed_items, *(db.TABLE_OF[entity] for entity in _ROW_ENTITIES)]
        for table in tables:
            columns = (literal(new_id) if column.name == "plant_id" else column for column in table.columns)
            rows = select(*columns).where(table.c.plant_id == plant_id)
            connection.execute(insert(table).from_select(table.c.keys(), rows))
        analyse(connection, tables)
        log_changes(
            connection, new_name, "plant copy", [RowChange("plants", (new_name,), "added", new={"copy_of": name})]
        )


def rename_plant(connection: Connection, name: str, new_name: str) -> None:
    with connection.begin():
        sign(connection, "plant rename")
        plant_id = find_plant(connection, name, lock=True)
        if connection.scalar(select(exists().where(db.plants.c.name == new_name))):
            raise _name_taken(new_name)
        move_connection(connection, name, new_name)
        connection.execute(update(db.plants).where(db.plants.c.plant_id == plant_id).values(name=new_name))


def remove_plant(connection: Connection, name: str, *, cascade: bool) -> dict[str, Any]:
    """Remove the plant, and return its summary."""
    with connection.begin():
        sign(connection, "plant remove", in_bulk=True)
        plant_id = find_plant(connection, name)
        mine = db.plants.c.plant_id == plant_id
        its_runs = runs.c.plant_id == plant_id
        connection.execute(select(db.plants).where(mine).with_for_update())  # no run or schedule can be added now
        (summary,) = _summaries(connection, mine)
        if under_way := connection.scalar(select(runs.c.run_id).where(its_runs, runs.c.finished_at.is_(None))):
            raise LotwiseError(f"Run {under_way} of {name} is under way. End it with `lotwise run cancel {under_way}`.")
        held = [count_of(summary[f"{noun}s"], noun) for noun in ("run", "schedule") if summary[f"{noun}s"]]
        if held and not cascade:
            advice = f"Add {option('cascade', True)} to remove all that with it, for good."
            raise LotwiseError(f"{name} has {' and '.join(held)}. {advice}")
        seen = connection.execute(delete(runs).where(its_runs).returning(runs.c.snapshot, runs.c.search_snapshot))
        drop_unused_snapshots(connection, list({digest for row in seen for digest in row if digest}))
        connection.execute(delete(db.plants).where(mine))
        remove_connection(connection, name)
    return summary


def _summaries(connection: Connection, *conditions: Any) -> list[dict[str, Any]]:
    def count(table: Table) -> Any:
        return select(func.count()).where(table.c.plant_id == db.plants.c.plant_id).scalar_subquery().label(table.name)

    counts = map(count, (db.items, runs, schedules))
    query = select(db.plants.c.name.label("plant"), db.plants.c.profile, *counts, db.plants.c.imported_at)
    rows = connection.execute(query.where(*conditions).order_by("plant")).mappings()
    return [{str(name): value for name, value in row.items()} for row in rows]


def _insert(connection: Connection, name: str, values: dict[str, Any]) -> int:
    adding = insert(db.plants).values(name=name, **values).on_conflict_do_nothing()
    plant_id: int | None = connection.scalar(adding.returning(db.plants.c.plant_id))
    if plant_id is None:
        raise _name_taken(name)
    return plant_id


def _name_taken(name: str) -> LotwiseError:
    return LotwiseError(f"There is already a plant named {name}.")
