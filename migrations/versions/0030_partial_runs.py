"""The data that a run tuned on, and what a run after few changes searches"""

from alembic import op

revision = "0030"
down_revision = "0029"

TABLES = """
ALTER TABLE runs ADD search_snapshot text REFERENCES snapshots;
COMMENT ON COLUMN runs.search_snapshot IS 'The parts that a partial search simulates, until its run has finished';

CREATE TABLE bases (
    run_id integer PRIMARY KEY REFERENCES runs ON DELETE CASCADE,
    basis bytea NOT NULL,
    reach bytea
);
COMMENT ON COLUMN bases.basis IS 'The data on which each item was last tuned, packed';
COMMENT ON COLUMN bases.reach IS 'What a partial run tunes and keeps, packed';

-- These are compressed already.
ALTER TABLE bases ALTER basis SET STORAGE EXTERNAL, ALTER reach SET STORAGE EXTERNAL;
ALTER TABLE checkpoint_replications ALTER by_item SET STORAGE EXTERNAL;
"""


def upgrade() -> None:
    op.execute(TABLES)
