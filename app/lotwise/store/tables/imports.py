"""What imports leave behind for the next one."""

from sqlalchemy import JSON, Boolean, Column, DateTime, ForeignKey, Index, LargeBinary, Table, Text

from lotwise.store.tables.columns import code, metadata

# One row for the plant's own source, and one for a dump or a plant folder that was imported over that.
last_imports = Table(
    "last_imports",
    metadata,
    Column("plant_id", ForeignKey("plants.plant_id", ondelete="CASCADE"), primary_key=True),
    Column("by_hand", Boolean, primary_key=True),
    *code("format"),
    Column("sources", LargeBinary, nullable=False, comment="What each file looked like, as compressed JSON"),
    Column("content", LargeBinary, nullable=False, comment="The master data as the files had it, as compressed JSON"),
    Column("imported_at", DateTime(timezone=True), nullable=False),
    Column("renewed_at", DateTime(timezone=True), nullable=False, comment="When an import last found a newer file"),
    Column("changed_at", DateTime(timezone=True), nullable=False, comment="When an import last found other rows"),
)

# A planner's rows, and history, whose item or work centre an export lacked. They return with it.
dormant_rows = Table(
    "dormant_rows",
    metadata,
    Column("plant_id", ForeignKey("plants.plant_id", ondelete="CASCADE"), nullable=False),
    *code("table_name"),
    Column("item", Text, comment="Null in a table whose rows belong to no item"),
    Column("content", JSON, nullable=False),
    Index(None, "plant_id"),
)
