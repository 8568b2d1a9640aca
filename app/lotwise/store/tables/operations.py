"""Schedules and their nights, the workers and their tasks, and the notices that users were given."""

from sqlalchemy import (
    ARRAY,
    BigInteger,
    CheckConstraint,
    Column,
    DateTime,
    ForeignKey,
    Identity,
    Integer,
    Table,
    Text,
    UniqueConstraint,
    Uuid,
    func,
)
from sqlalchemy.dialects.postgresql import JSONB

from lotwise.store.tables.columns import code, metadata, one_of, whole

schedules = Table(
    "schedules",
    metadata,
    Column("schedule_id", Integer, Identity(), primary_key=True),
    Column("plant_id", ForeignKey("plants.plant_id", ondelete="CASCADE"), nullable=False),
    *code("cron"),
    *code("time_zone"),
    Column("options", JSONB, nullable=False),
    Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    UniqueConstraint("plant_id", "cron", "time_zone"),
)

nights = Table(
    "nights",
    metadata,
    Column("run_id", ForeignKey("runs.run_id", ondelete="CASCADE"), primary_key=True),
    Column("schedule_id", ForeignKey("schedules.schedule_id", ondelete="SET NULL")),
    Column("due_at", DateTime(timezone=True), nullable=False),
    *whole("missed_before"),
    UniqueConstraint("schedule_id", "due_at"),
)

# Work that is out with the workers. The row goes as its results come, in one transaction.
tasks = Table(
    "tasks",
    metadata,
    Column("task_id", BigInteger, Identity(), primary_key=True),
    Column("run_id", ForeignKey("runs.run_id", ondelete="CASCADE"), nullable=False),
    Column("candidates", ARRAY(Integer), nullable=False),
    Column("replications", ARRAY(Integer), nullable=False),
    Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("sent_at", DateTime(timezone=True), comment="Null for a spare task, which no message names"),
    Column("taken_at", DateTime(timezone=True)),
    Column("worker", Text),
    Column("backend", Integer, comment="The worker's database session"),
    *whole("tries", default=0),
    Column("error", Text),
    Column("engine_version", Text, comment="The worker's"),
    # A worker that is too old to compare engines can claim nothing.
    CheckConstraint("(taken_at IS NULL) = (engine_version IS NULL)", name="worker_names_its_engine"),
)

services = Table(
    "services",
    metadata,
    Column("name", Text, primary_key=True),
    *one_of("role", ["worker", "scheduler"]),
    Column("host", Text, nullable=False),
    Column("version", Text, nullable=False),
    *whole("slots"),
    Column("backend", Integer, nullable=False, comment="Its database session"),
    Column("seen_at", DateTime(timezone=True), nullable=False),
    Column("engine_version", Text),
)

given_notices = Table(
    "given_notices",
    metadata,
    Column("plant_id", ForeignKey("plants.plant_id", ondelete="CASCADE"), primary_key=True),
    Column("user_name", Text, primary_key=True),
    Column("digest", Uuid, primary_key=True),
)
