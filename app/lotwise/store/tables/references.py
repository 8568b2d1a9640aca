"""A table that belongs to a plant, and columns that name another row of that plant."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    ForeignKey,
    ForeignKeyConstraint,
    Identity,
    Index,
    Integer,
    PrimaryKeyConstraint,
    Table,
    Text,
)
from sqlalchemy.schema import SchemaItem

from lotwise.store.tables.columns import metadata


def of_plant(name: str, key: list[str], *parts: SchemaItem, long: bool = False) -> Table:
    """`position` keeps rows in the order in which they came, which breaks ties in MRP.

    A `long` table reaches its plant through its items alone: one more foreign key would cost an import seconds.
    """
    plant = [] if long else [ForeignKey("plants.plant_id", ondelete="CASCADE")]
    return Table(
        name,
        metadata,
        Column("plant_id", Integer, *plant, nullable=False),
        *parts,
        Column("position", BigInteger, Identity(), nullable=False),
        PrimaryKeyConstraint("plant_id", *key),
    )


def _reference(name: str, table: str, key: str, type_: Any, *, nullable: bool, indexed: bool) -> list[SchemaItem]:
    # Deferred, so that a plant's rows can be deleted in any order.
    parts: list[SchemaItem] = [
        Column(name, type_, nullable=nullable),
        ForeignKeyConstraint(
            ["plant_id", name], [f"{table}.plant_id", f"{table}.{key}"], deferrable=True, initially="DEFERRED"
        ),
    ]
    return [*parts, Index(None, "plant_id", name)] if indexed else parts


def an_item(name: str = "item", *, indexed: bool = False) -> list[SchemaItem]:
    return _reference(name, "items", "item", Text, nullable=False, indexed=indexed)


def a_work_center(*, indexed: bool = False) -> list[SchemaItem]:
    return _reference("work_center", "work_centers", "work_center", Text, nullable=False, indexed=indexed)


def a_distribution(name: str, *, nullable: bool = False) -> list[SchemaItem]:
    return _reference(f"{name}_id", "distributions", "distribution_id", Integer, nullable=nullable, indexed=True)
