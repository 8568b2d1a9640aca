"""Columns that carry their own check constraints.

A table that belongs to a plant, and columns that name another row of that plant.
"""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Identity,
    Index,
    Integer,
    MetaData,
    PrimaryKeyConstraint,
    Table,
    Text,
)
from sqlalchemy.schema import SchemaItem

from lotwise.plant.model import LARGEST, SMALLEST

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
        "ck": "%(table_name)s_%(constraint_name)s_check",
    }
)

Checked = tuple[Column[Any], CheckConstraint]


def amount(
    name: str, least: float = 0, most: float = LARGEST, *, default: float | None = None, **options: Any
) -> Checked:
    # BETWEEN also keeps out NaN, which PostgreSQL sorts above every number.
    return _checked(name, options.pop("type_", Double), f"BETWEEN {least} AND {most}", default, options)


def positive(name: str, **options: Any) -> Checked:
    return amount(name, SMALLEST, **options)


def whole(name: str, least: int = 0, most: int = LARGEST, **options: Any) -> Checked:
    return amount(name, least, most, type_=Integer, **options)


def one_of(name: str, choices: Iterable[str], *, default: str | None = None, **options: Any) -> Checked:
    return _checked(name, Text, f"IN ({', '.join(map(repr, choices))})", default, options)


def code(name: str, **options: Any) -> Checked:
    return _checked(name, Text, "<> ''", None, options)


def figures(*names: str, nullable: bool = False) -> list[Column[float]]:
    """Results, which may have any value."""
    return [Column(name, Double, nullable=nullable) for name in names]


def _checked(name: str, type_: Any, condition: str, default: object, options: dict[str, Any]) -> Checked:
    options.setdefault("nullable", False)
    column = Column(name, type_, server_default=None if default is None else str(default), **options)
    return column, CheckConstraint(f"{name} {condition}", name=name)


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
