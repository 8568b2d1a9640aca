"""Declares schedules, their nights and who is told of them, workers and their tasks, and given notices."""

from sqlalchemy import (
    ARRAY,
    BigInteger,
    CheckConstraint,
    Column,
    ForeignKey,
    Integer,
    Table,
    Text,
    UniqueConstraint,
    Uuid,
)
from sqlalchemy.dialects.postgresql import JSONB

from lotwise.store.tables.columns import code, metadata, moment, one_of, owner, serial, whole

schedules = Table(
    "schedules",
    metadata,
    serial("schedule_id"),
    owner("plants.plant_id"),
    *code("cron"),
    *code("time_zone"),
    Column("options", JSONB, nullable=False),
    moment("created_at", default_now=True),
    UniqueConstraint("plant_id", "cron", "time_zone"),
)

nights = Table(
    "nights",
    metadata,
    owner("runs.run_id", primary_key=True),
    Column("schedule_id", ForeignKey("schedules.schedule_id", ondelete="SET NULL")),
    moment("due_at"),
    *whole("missed_before"),
    UniqueConstraint("schedule_id", "due_at"),
)

recipients = Table(
    "recipients",
    metadata,
    serial("recipient_id"),
    owner("plants.plant_id"),
    Column("address", JSONB, nullable=False, comment="Where the URL is to be found, or one that holds no secret"),
    Column("scope", JSONB, nullable=False),
    Column("events", ARRAY(Text), nullable=False),
    CheckConstraint("events <@ ARRAY['proposals', 'failure']", name="events"),
    moment("added_at", default_now=True),
    UniqueConstraint("plant_id", "address"),
)

notifications = Table(
    "notifications",
    metadata,
    owner("runs.run_id", primary_key=True),
    owner("recipients.recipient_id", primary_key=True),
    *one_of("event", ["proposals", "failure"], primary_key=True),
    *one_of("status", ["waiting", "sent", "empty", "failed"], default="waiting"),
    *whole("tries", default=0),
    moment("tried_at", nullable=True),
    moment("next_try_at", default_now=True),
    Column("error", Text),
)

# Work that is out with the workers. The row goes as its results come, in one transaction.
tasks = Table(
    "tasks",
    metadata,
    serial("task_id", BigInteger),
    owner("runs.run_id"),
    Column("candidates", ARRAY(Integer), nullable=False),
    Column("replications", ARRAY(Integer), nullable=False),
    moment("created_at", default_now=True),
    moment("sent_at", nullable=True, comment="Null for a spare task, which no message names"),
    moment("taken_at", nullable=True),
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
    moment("seen_at"),
    Column("engine_version", Text),
)

given_notices = Table(
    "given_notices",
    metadata,
    owner("plants.plant_id", primary_key=True),
    Column("user_name", Text, primary_key=True),
    Column("digest", Uuid, primary_key=True),
)
