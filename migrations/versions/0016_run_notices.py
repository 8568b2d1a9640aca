"""Notices with their codes, the record of those that were given, and options as this release reads them"""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"

# Earlier runs kept their notices as bare sentences, whose level is told by how they begin.
NOTICES = """
ALTER TABLE runs ADD COLUMN notices jsonb NOT NULL DEFAULT '[]';

UPDATE runs SET notices = (
    SELECT jsonb_agg(jsonb_build_object('code', 'run_note', 'message', message, 'values', '{}'::jsonb, 'level', CASE
        WHEN message ~ '^Left out: ' THEN 'omission'
        WHEN message ~ ('^(There is no way to supply|No supplier is known|The setups of today|These work centres are'
            || '|The season.s busiest month|Stock would be free|Lateness would be free|The profile [a-z_]+ has no'
            || '|Without an order_cost or|These items take over two weeks|No calendar is named plant)') THEN 'warning'
        ELSE 'assumption'
    END) ORDER BY place)
    FROM unnest(assumptions) WITH ORDINALITY AS said (message, place)
)
WHERE cardinality(assumptions) > 0;

CREATE TABLE given_notices (
    plant_id integer REFERENCES plants ON DELETE CASCADE,
    user_name text,
    digest uuid,
    PRIMARY KEY (plant_id, user_name, digest)
);
"""

# Before there was a max_change, the method `auto` stood for ERR. A schedule gets the nightly defaults that it lacks.
OPTIONS = """
UPDATE runs SET options = options || '{"method": "err"}'
WHERE kind = 'tuning' AND options ->> 'method' = 'auto' AND NOT options ? 'max_change';

UPDATE schedules
SET options = '{"max_change": 0.25, "retention": 30, "max_export_age": 172800, "uncertainty": "auto"}' || options
WHERE jsonb_typeof(options) = 'object';
"""


def upgrade() -> None:
    op.execute(sa.DDL(NOTICES + OPTIONS))  # type: ignore[no-untyped-call]
