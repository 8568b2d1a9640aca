"""The tables that imports, exports and edits leave behind: the last import, stock, links to the ERP, and the log."""

from sqlalchemy import ARRAY, JSON, REAL, BigInteger, Boolean, Column, Date, Index, LargeBinary, Table, Text, text
from sqlalchemy.dialects.postgresql import JSONB

from lotwise.store.tables.columns import code, metadata, moment, one_of, owner, serial, whole
from lotwise.store.tables.results import run_key

# A plant has one row for its own source, and one for a dump or a plant folder that was imported over that.
last_imports = Table(
    "last_imports",
    metadata,
    owner("plants.plant_id", primary_key=True),
    Column("by_hand", Boolean, primary_key=True),
    *code("format"),
    Column("sources", LargeBinary, nullable=False, comment="What each file looked like, as compressed JSON"),
    Column("content", LargeBinary, nullable=False, comment="The master data as the files had it, as compressed JSON"),
    moment("imported_at"),
    moment("renewed_at", comment="When an import last found a newer file"),
    moment("changed_at", comment="When an import last found other rows"),
)

# These are a planner's rows, and history, whose item or work centre an export lacked. They return with it.
dormant_rows = Table(
    "dormant_rows",
    metadata,
    owner("plants.plant_id"),
    *code("table_name"),
    Column("item", Text, comment="Null in a table whose rows belong to no item"),
    Column("content", JSON, nullable=False),
    Index(None, "plant_id"),
)

# One row for each import. As an array, a day's stock takes four bytes an item, where rows would take sixty.
observations = Table(
    "observations",
    metadata,
    owner("plants.plant_id", primary_key=True),
    moment("imported_at", primary_key=True),
    Column("day", Date, nullable=False, comment="The day that the data is of"),
    Column("last_booking", Date, comment="The last day in the export's history; null if it had none"),
    Column("on_hand", ARRAY(REAL), comment="By position in observed_items; null once a later import has the same day"),
)

# An item keeps its position for good, also while exports lack it.
observed_items = Table(
    "observed_items",
    metadata,
    owner("plants.plant_id", primary_key=True),
    Column("item", Text, primary_key=True),
    *whole("position", 1),
)

# It says where each item's parameters are kept in the ERP. It has no foreign key to `items`: a plant folder may take
# an item away and bring it back, and the ERP has it all along.
# JSON keeps the order of a record's fields, which JSONB would not.
erp_links = Table(
    "erp_links",
    metadata,
    owner("plants.plant_id", primary_key=True),
    Column("item", Text, primary_key=True),
    Column("link", JSON, nullable=False, comment="The ERP's records, with their keys and values at the last import"),
)

exported_files = Table(
    "exported_files",
    metadata,
    Column("digest", Text, primary_key=True, comment="SHA-256 of the content, by which an export knows its own files"),
    run_key(),
)


# The change log refers to a plant by name, so that it outlives the plant.
changes = Table(
    "changes",
    metadata,
    serial("change_id", BigInteger),
    Column("plant", Text, nullable=False),
    moment("changed_at", default_now=True),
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
    # Most of the log is stock and orders, which a search for changed parameters need not read.
    Index(
        "changes_of_items_idx", "plant", "field", postgresql_where=text("table_name = 'items' AND field <> 'on_hand'")
    ),
)

# It lists what a planner has set and no import has overruled since. An empty field stands for a row that they added,
# and "-" for one that they removed.
edits = Table(
    "edits",
    metadata,
    owner("plants.plant_id", primary_key=True),
    Column("table_name", Text, primary_key=True),
    Column("key", ARRAY(Text), primary_key=True),
    Column("field", Text, primary_key=True),
)
