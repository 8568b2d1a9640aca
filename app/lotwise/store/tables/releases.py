"""Declares the tables that hold the plan of a finished release run."""

from sqlalchemy import ARRAY, Column, Double, ForeignKeyConstraint, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from lotwise.store.tables.columns import code, figures, metadata, whole
from lotwise.store.tables.results import run_key

plans = Table(
    "release_plans",
    metadata,
    run_key(),
    *code("bottleneck"),
    Column("utilisation", ARRAY(Double), nullable=False),
    Column("notes", JSONB, nullable=False),
)

products = Table(
    "release_products",
    metadata,
    run_key(),
    *code("item", primary_key=True),
    *whole("position"),
    *figures("lot_size", "lead_time_days"),
)

releases = Table(
    "releases",
    metadata,
    run_key(),
    Column("item", Text, primary_key=True),
    *whole("period", 1, primary_key=True),
    *whole("lots"),
    *figures("quantity", "demand", "output", "wip", "inventory", "backlog"),
    ForeignKeyConstraint(["run_id", "item"], [products.c.run_id, products.c.item], ondelete="CASCADE"),
)

scores = Table(
    "release_scores",
    metadata,
    run_key(),
    *code("plan", primary_key=True),
    *whole("replication", 1, primary_key=True),
    *figures("wip", "inventory", "backlog", "revenue"),
)

# The views need these, since PostgreSQL has no quantile of Student's t.
intervals = Table(
    "release_intervals",
    metadata,
    run_key(),
    *code("plan", primary_key=True),
    *figures("half_width", "profit_half_width"),
    *figures("cost_difference_half_width", "profit_difference_half_width", nullable=True),
)

clearing_functions = Table(
    "clearing_functions",
    metadata,
    run_key(),
    *code("work_center", primary_key=True),
    *figures("load", "capacity"),
    *(Column(name, ARRAY(Double), nullable=False) for name in ("intercepts", "slopes", "workloads", "outputs")),
)
