"""Checkpoints apart from the results, and the engine that a run was begun with"""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

TABLES = """
ALTER TABLE runs ADD engine_version text;
ALTER TABLE services ADD engine_version text;

-- A run's next driver would drop them, and makes its own.
DELETE FROM tasks;
ALTER TABLE tasks ADD engine_version text,
    ADD CONSTRAINT tasks_worker_names_its_engine_check CHECK ((taken_at IS NULL) = (engine_version IS NULL));

ALTER TABLE candidates ADD digest bigint;
COMMENT ON COLUMN candidates.digest IS 'Of the values, where they were not kept';

CREATE TABLE checkpoint_candidates (
    run_id integer NOT NULL REFERENCES runs ON DELETE CASCADE,
    candidate integer NOT NULL CHECK (candidate BETWEEN 1 AND 1000000000),
    lot_size float8[] NOT NULL,
    safety_stock float8[] NOT NULL,
    lead_time float8[] NOT NULL,
    lot_rule smallint[],
    releases integer[],
    PRIMARY KEY (run_id, candidate)
);

CREATE TABLE checkpoint_replications (
    run_id integer NOT NULL REFERENCES runs ON DELETE CASCADE,
    candidate integer NOT NULL CHECK (candidate BETWEEN 0 AND 1000000000),
    replication integer NOT NULL CHECK (replication BETWEEN 1 AND 1000000000),
    inventory_cost float8 NOT NULL CHECK (inventory_cost BETWEEN 0 AND 1e+300),
    tardiness_cost float8 NOT NULL CHECK (tardiness_cost BETWEEN 0 AND 1e+300),
    ordering_cost float8 NOT NULL CHECK (ordering_cost BETWEEN 0 AND 1e+300),
    orders_due integer NOT NULL CHECK (orders_due BETWEEN 0 AND 1000000000),
    orders_on_time integer NOT NULL,
    by_item bytea,
    CONSTRAINT checkpoint_replications_orders_on_time_check CHECK (orders_on_time BETWEEN 0 AND orders_due),
    PRIMARY KEY (run_id, candidate, replication)
);
"""


def upgrade() -> None:
    op.execute(sa.DDL(TABLES))  # type: ignore[no-untyped-call]
