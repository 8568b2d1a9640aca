"""What an import leaves for the next one, and what backs the changes that go out"""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

TABLES = """
CREATE TABLE last_imports (
    plant_id integer NOT NULL REFERENCES plants ON DELETE CASCADE,
    by_hand boolean NOT NULL,
    format text NOT NULL CHECK (format <> ''),
    sources bytea NOT NULL,
    content bytea NOT NULL,
    imported_at timestamptz NOT NULL,
    renewed_at timestamptz NOT NULL,
    changed_at timestamptz NOT NULL,
    PRIMARY KEY (plant_id, by_hand)
);
COMMENT ON COLUMN last_imports.sources IS 'What each file looked like, as compressed JSON';
COMMENT ON COLUMN last_imports.content IS 'The master data as the files had it, as compressed JSON';
COMMENT ON COLUMN last_imports.renewed_at IS 'When an import last found a newer file';
COMMENT ON COLUMN last_imports.changed_at IS 'When an import last found other rows';

CREATE TABLE dormant_rows (
    plant_id integer NOT NULL REFERENCES plants ON DELETE CASCADE,
    table_name text NOT NULL CHECK (table_name <> ''),
    item text,
    content json NOT NULL
);
COMMENT ON COLUMN dormant_rows.item IS 'Null in a table whose rows belong to no item';
CREATE INDEX dormant_rows_plant_id_idx ON dormant_rows (plant_id);

CREATE TABLE plant_revisions (
    plant_id integer NOT NULL REFERENCES plants ON DELETE CASCADE,
    changed_at timestamptz NOT NULL,
    PRIMARY KEY (plant_id, changed_at)
);

ALTER TABLE trials ADD harm text, ADD state text, ADD left_out text[];
COMMENT ON COLUMN trials.harm IS 'Why the changes must not go out; null if they may';
COMMENT ON COLUMN trials.state IS 'Of an outgoing set: what outgoing_states said of the plant that was simulated';
COMMENT ON COLUMN trials.left_out IS 'The signed lines of this run that were not in that set, by name';

ALTER TABLE recommendations ADD forced_at timestamptz;
COMMENT ON COLUMN recommendations.forced_at IS 'When it was exported although it was measured to do harm';
"""


def upgrade() -> None:
    op.execute(sa.DDL(TABLES))  # type: ignore[no-untyped-call]
