"""Change groups, a planner's own value, and answers that last"""

import sqlalchemy as sa
from alembic import op

revision = "0023"
down_revision = "0022"

TABLES = """
ALTER TABLE recommendations
    ADD proposed_value double precision CHECK (proposed_value BETWEEN 0 AND 1000000000),
    ADD proposed_rule text
        CHECK (proposed_rule IN ('lot_for_lot', 'fixed', 'period', 'wagner_whitin', 'silver_meal', 'up_to'));
COMMENT ON COLUMN recommendations.proposed_value IS 'The run''s value, where new_value is a planner''s own';

ALTER TABLE decisions ADD own_value double precision CHECK (own_value BETWEEN 0 AND 1000000000), ADD until date;
COMMENT ON COLUMN decisions.until IS 'The last day on which no run may change the parameter';

ALTER TABLE effects ADD group_number integer CHECK (group_number BETWEEN 1 AND 1000000000);
COMMENT ON COLUMN effects.group_number IS 'Null where the effect is from before there were groups';

CREATE TABLE change_groups (
    run_id integer NOT NULL REFERENCES runs ON DELETE CASCADE,
    group_number integer NOT NULL CHECK (group_number BETWEEN 1 AND 1000000000),
    saving double precision NOT NULL,
    half_width double precision NOT NULL,
    service double precision NOT NULL,
    stock_value double precision NOT NULL,
    is_short_listed boolean NOT NULL,
    tie text CHECK (tie IN ('nested_lots', 'moved_buffer', 'dependent')),
    PRIMARY KEY (run_id, group_number)
);
"""


def upgrade() -> None:
    op.execute(sa.DDL(TABLES))  # type: ignore[no-untyped-call]
