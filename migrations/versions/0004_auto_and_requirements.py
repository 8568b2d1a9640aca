"""Item classes, what `auto` needs to resume, lot rules as a choice, and planners' requirements"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

TABLES = """
ALTER TABLE items ADD item_class text CHECK (item_class <> '');

ALTER TABLE runs ADD paced_budgets jsonb;
COMMENT ON COLUMN runs.paced_budgets IS 'Pairs: from so many candidates on, the budget that the time limit allowed';

ALTER TABLE candidates
    ADD first_replication integer NOT NULL DEFAULT 1 CHECK (first_replication BETWEEN 1 AND 1000000000),
    ADD lot_rule smallint[];
COMMENT ON COLUMN candidates.lot_rule IS 'Null where the search left the plant''s rules alone';

ALTER TABLE replications ADD by_item bytea;
ALTER TABLE fresh_replications ADD by_item bytea;
COMMENT ON COLUMN replications.by_item IS 'Each item''s results, packed. A search''s are dropped when its run ends';
COMMENT ON COLUMN fresh_replications.by_item IS
    'Each item''s results, packed. A search''s are dropped when its run ends';

ALTER TABLE comparisons DROP CONSTRAINT comparisons_change_is_proven_check;
ALTER TABLE comparisons
    ADD required boolean NOT NULL DEFAULT false,
    ADD CONSTRAINT comparisons_change_is_proven_check CHECK (verdict = 'keep' OR saving_low > 0 OR required);
COMMENT ON COLUMN comparisons.required IS 'The requirements call for the change';

ALTER TABLE recommendations
    ADD old_rule text CHECK (old_rule IN ('lot_for_lot', 'fixed', 'period', 'wagner_whitin', 'silver_meal')),
    ADD new_rule text CHECK (new_rule IN ('lot_for_lot', 'fixed', 'period', 'wagner_whitin', 'silver_meal'));

CREATE TABLE requirements (
    run_id integer NOT NULL REFERENCES runs ON DELETE CASCADE,
    kind text NOT NULL CHECK (kind IN ('plant_service', 'class_service', 'item_service', 'stock_value')),
    subject text NOT NULL,
    required float8 NOT NULL,
    current float8 NOT NULL,
    reached float8 NOT NULL,
    half_width float8 NOT NULL,
    met boolean NOT NULL,
    PRIMARY KEY (run_id, kind, subject)
);
COMMENT ON COLUMN requirements.subject IS 'The class or the item; empty for the whole plant';
"""


def upgrade() -> None:
    op.execute(sa.DDL(TABLES))  # type: ignore[no-untyped-call]
