"""Workers and nights"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "services",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("host", sa.Text(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("slots", sa.Integer(), nullable=False),
        sa.Column("backend", sa.Integer(), nullable=False, comment="Its database session"),
        sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("role IN ('worker', 'scheduler')", name=op.f("services_role_check")),
        sa.CheckConstraint("slots BETWEEN 0 AND 1000000000", name=op.f("services_slots_check")),
        sa.PrimaryKeyConstraint("name", name=op.f("services_pkey")),
    )
    op.create_table(
        "schedules",
        sa.Column("schedule_id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("cron", sa.Text(), nullable=False),
        sa.Column("time_zone", sa.Text(), nullable=False),
        sa.Column("options", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.CheckConstraint("cron <> ''", name=op.f("schedules_cron_check")),
        sa.CheckConstraint("time_zone <> ''", name=op.f("schedules_time_zone_check")),
        sa.ForeignKeyConstraint(
            ["plant_id"], ["plants.plant_id"], name=op.f("schedules_plant_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("schedule_id", name=op.f("schedules_pkey")),
        sa.UniqueConstraint("plant_id", "cron", "time_zone", name=op.f("schedules_plant_id_cron_time_zone_key")),
    )
    op.create_table(
        "nights",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("schedule_id", sa.Integer(), nullable=True),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("missed_before", sa.Integer(), nullable=False),
        sa.CheckConstraint("missed_before BETWEEN 0 AND 1000000000", name=op.f("nights_missed_before_check")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("nights_run_id_fkey"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["schedule_id"], ["schedules.schedule_id"], name=op.f("nights_schedule_id_fkey"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("run_id", name=op.f("nights_pkey")),
        sa.UniqueConstraint("schedule_id", "due_at", name=op.f("nights_schedule_id_due_at_key")),
    )
    op.create_table(
        "tasks",
        sa.Column("task_id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("candidates", sa.ARRAY(sa.Integer()), nullable=False),
        sa.Column("replications", sa.ARRAY(sa.Integer()), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("sent_at", sa.DateTime(timezone=True), comment="Null for a spare task, which no message names"),
        sa.Column("taken_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("worker", sa.Text(), nullable=True),
        sa.Column("backend", sa.Integer(), nullable=True, comment="The worker's database session"),
        sa.Column("tries", sa.Integer(), server_default="0", nullable=False),
        sa.Column("error", sa.Text(), nullable=True),
        sa.CheckConstraint("tries BETWEEN 0 AND 1000000000", name=op.f("tasks_tries_check")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.run_id"], name=op.f("tasks_run_id_fkey"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("task_id", name=op.f("tasks_pkey")),
    )
    op.add_column("runs", sa.Column("on_workers", sa.Boolean(), server_default=sa.text("false"), nullable=False))
    op.add_column(
        "runs",
        sa.Column(
            "attempts",
            sa.Integer(),
            server_default="0",
            nullable=False,
            comment="How often it was taken up since it last made progress",
        ),
    )
    op.create_check_constraint(op.f("runs_attempts_check"), "runs", "attempts BETWEEN 0 AND 1000000000")
    op.add_column("runs", sa.Column("began_from", sa.Integer(), nullable=True))
    op.add_column("runs", sa.Column("deadline", sa.DateTime(timezone=True), nullable=True))
    op.add_column("runs", sa.Column("out_of_time", sa.Boolean(), server_default=sa.text("false"), nullable=False))
    op.add_column("runs", sa.Column("pruned_at", sa.DateTime(timezone=True), nullable=True))
    op.alter_column(
        "runs", "snapshot", existing_type=sa.TEXT(), nullable=True, comment="Null until a night has read its plant"
    )
    op.create_index(
        "runs_under_way_idx", "runs", ["run_id"], unique=False, postgresql_where=sa.text("finished_at IS NULL")
    )
    op.create_foreign_key(op.f("runs_began_from_fkey"), "runs", "runs", ["began_from"], ["run_id"], ondelete="SET NULL")
