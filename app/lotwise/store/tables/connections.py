"""Declares the tables of connections to running ERPs, and of what a push has written there."""

from sqlalchemy import JSON, Column, ForeignKeyConstraint, LargeBinary, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from lotwise.store.tables.columns import code, metadata, moment, whole
from lotwise.store.tables.review import recommendations

# It refers to a plant by name, since the first pull makes the plant.
connections = Table(
    "connections",
    metadata,
    *code("plant", primary_key=True),
    Column("endpoint", JSONB, nullable=False, comment="The address, and where the secret is to be found"),
    moment("pulled_at", nullable=True, comment="Null unless the plant's links come from a pull over this connection"),
    Column("memory", LargeBinary, comment="The history that the last pull knew, by document; compressed"),
)

# A row is stored before its first write, so that a push can be finished or undone wherever it was cut off.
pushed_lines = Table(
    "pushed_lines",
    metadata,
    *whole("run_id", primary_key=True),
    *code("item", primary_key=True),
    *code("parameter", primary_key=True),
    Column("system", Text, nullable=False, comment="The ERP's address and database"),
    Column("updates", JSON, nullable=False, comment="Its records with their old values, and the new ones"),
    ForeignKeyConstraint(
        ["run_id", "item", "parameter"], list(recommendations.primary_key.columns), ondelete="CASCADE"
    ),
)
