"""Who changed master data, and what of it an import must keep."""

from sqlalchemy import ARRAY, BigInteger, Column, DateTime, ForeignKey, Identity, Index, Table, Text, func, text
from sqlalchemy.dialects.postgresql import JSONB

from lotwise.store.tables.columns import metadata, one_of

# By the plant's name, so that it outlives the plant.
changes = Table(
    "changes",
    metadata,
    Column("change_id", BigInteger, Identity(), primary_key=True),
    Column("plant", Text, nullable=False),
    Column("changed_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("changed_by", Text, nullable=False),
    Column("database_user", Text, nullable=False, server_default=text("SESSION_USER")),
    Column("made_with", Text, nullable=False),
    Column("table_name", Text, nullable=False),
    Column("key", ARRAY(Text), nullable=False),
    *one_of("action", ["added", "changed", "removed"]),
    Column("field", Text),
    Column("old_value", JSONB),
    Column("new_value", JSONB),
    Index(None, "plant", "change_id"),
)

# What a planner has set, and no import has overruled since. An empty field stands for a row that they added, and "-"
# for one that they removed.
edits = Table(
    "edits",
    metadata,
    Column("plant_id", ForeignKey("plants.plant_id", ondelete="CASCADE"), primary_key=True),
    Column("table_name", Text, primary_key=True),
    Column("key", ARRAY(Text), primary_key=True),
    Column("field", Text, primary_key=True),
)
