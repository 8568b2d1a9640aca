"""Connections to running ERPs, and what a push has written"""

import sqlalchemy as sa
from alembic import op

revision = "0021"
down_revision = "0020"

TABLES = """
CREATE TABLE connections (
    plant text PRIMARY KEY CHECK (plant <> ''),
    endpoint jsonb NOT NULL,
    pulled_at timestamptz,
    memory bytea
);
COMMENT ON COLUMN connections.endpoint IS 'The address, and where the secret is to be found';
COMMENT ON COLUMN connections.pulled_at IS 'Null unless the plant''s links come from a pull over this connection';
COMMENT ON COLUMN connections.memory IS 'The history that the last pull knew, by document; compressed';

CREATE TABLE pushed_lines (
    run_id integer NOT NULL CHECK (run_id BETWEEN 0 AND 1000000000),
    item text NOT NULL CHECK (item <> ''),
    parameter text NOT NULL CHECK (parameter <> ''),
    system text NOT NULL,
    updates json NOT NULL,
    PRIMARY KEY (run_id, item, parameter),
    FOREIGN KEY (run_id, item, parameter) REFERENCES recommendations ON DELETE CASCADE
);
COMMENT ON COLUMN pushed_lines.system IS 'The ERP''s address and database';
COMMENT ON COLUMN pushed_lines.updates IS 'Its records with their old values, and the new ones';
"""


def upgrade() -> None:
    op.execute(sa.DDL(TABLES))  # type: ignore[no-untyped-call]
