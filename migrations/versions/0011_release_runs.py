"""Release runs, and their plans"""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

TABLES = """
ALTER TABLE runs ADD kind text NOT NULL DEFAULT 'tuning' CHECK (kind IN ('tuning', 'release'));
ALTER TABLE candidates ADD releases integer[];
COMMENT ON COLUMN candidates.releases IS 'In a release run: the lots of each product and week';

CREATE TABLE release_plans (
    run_id integer PRIMARY KEY REFERENCES runs ON DELETE CASCADE,
    bottleneck text NOT NULL CHECK (bottleneck <> ''),
    utilisation float8[] NOT NULL,
    notes text[] NOT NULL
);

CREATE TABLE release_products (
    run_id integer NOT NULL REFERENCES runs ON DELETE CASCADE,
    item text NOT NULL CHECK (item <> ''),
    position integer NOT NULL CHECK (position BETWEEN 0 AND 1000000000),
    lot_size float8 NOT NULL,
    lead_time_days float8 NOT NULL,
    PRIMARY KEY (run_id, item)
);

CREATE TABLE releases (
    run_id integer NOT NULL REFERENCES runs ON DELETE CASCADE,
    item text NOT NULL,
    period integer NOT NULL CHECK (period BETWEEN 1 AND 1000000000),
    lots integer NOT NULL CHECK (lots BETWEEN 0 AND 1000000000),
    quantity float8 NOT NULL,
    demand float8 NOT NULL,
    output float8 NOT NULL,
    wip float8 NOT NULL,
    inventory float8 NOT NULL,
    backlog float8 NOT NULL,
    PRIMARY KEY (run_id, item, period),
    FOREIGN KEY (run_id, item) REFERENCES release_products ON DELETE CASCADE
);

CREATE TABLE release_scores (
    run_id integer NOT NULL REFERENCES runs ON DELETE CASCADE,
    plan text NOT NULL CHECK (plan <> ''),
    replication integer NOT NULL CHECK (replication BETWEEN 1 AND 1000000000),
    wip float8 NOT NULL,
    inventory float8 NOT NULL,
    backlog float8 NOT NULL,
    revenue float8 NOT NULL,
    PRIMARY KEY (run_id, plan, replication)
);

CREATE TABLE release_intervals (
    run_id integer NOT NULL REFERENCES runs ON DELETE CASCADE,
    plan text NOT NULL CHECK (plan <> ''),
    half_width float8 NOT NULL,
    profit_half_width float8 NOT NULL,
    cost_difference_half_width float8,
    profit_difference_half_width float8,
    PRIMARY KEY (run_id, plan)
);

CREATE TABLE clearing_functions (
    run_id integer NOT NULL REFERENCES runs ON DELETE CASCADE,
    work_center text NOT NULL CHECK (work_center <> ''),
    load float8 NOT NULL,
    capacity float8 NOT NULL,
    intercepts float8[] NOT NULL,
    slopes float8[] NOT NULL,
    workloads float8[] NOT NULL,
    outputs float8[] NOT NULL,
    PRIMARY KEY (run_id, work_center)
);
"""


def upgrade() -> None:
    op.execute(sa.DDL(TABLES))  # type: ignore[no-untyped-call]
