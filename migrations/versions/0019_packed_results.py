"""Packed item results with a version and only in the checkpoint, and release plans' notes with their codes"""

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"

RESULTS = r"""
-- Before there were checkpoints, a run kept its work in progress among its results.
INSERT INTO checkpoint_replications
SELECT run_id, candidate, replication, inventory_cost, tardiness_cost, ordering_cost, orders_due, orders_on_time,
    by_item
FROM replications JOIN candidates USING (run_id, candidate) JOIN runs USING (run_id)
WHERE by_item IS NOT NULL AND status <> 'finished' AND candidates.replications > 0
ON CONFLICT DO NOTHING;
ALTER TABLE replications DROP by_item;
DELETE FROM candidates USING runs WHERE runs.run_id = candidates.run_id AND status <> 'finished' AND replications = 0;
DELETE FROM fresh_replications USING runs WHERE runs.run_id = fresh_replications.run_id AND status <> 'finished';

-- All that is stored so far is version 1.
UPDATE checkpoint_replications SET by_item = '\x01'::bytea || by_item WHERE by_item IS NOT NULL;
UPDATE fresh_replications SET by_item = '\x01'::bytea || by_item WHERE by_item IS NOT NULL;
COMMENT ON COLUMN checkpoint_replications.by_item IS 'Each item''s results, packed. The first byte is their version';
COMMENT ON COLUMN fresh_replications.by_item IS 'Each item''s results, packed. The first byte is their version';
"""

NOTES = """
ALTER TABLE release_plans RENAME notes TO sentences;
ALTER TABLE release_plans ADD notes jsonb;
UPDATE release_plans SET notes = to_jsonb(ARRAY(
    SELECT jsonb_build_object('code', 'release_plan_note', 'level', 'warning', 'message', note, 'values', '{}'::jsonb)
    FROM unnest(sentences) AS note
));

-- The view must let go of the old column. It is replaced, since dropping it would drop what analysts built on it.
CREATE OR REPLACE VIEW analytics.release_plans AS
SELECT run_id, plants.name AS plant, runs.method, runs.options ->> 'objective' AS objective,
    (runs.options ->> 'as_of')::date AS first_day, cardinality(utilisation) AS weeks, bottleneck, utilisation,
    NULL::text[] AS notes
FROM release_plans JOIN runs USING (run_id) JOIN plants USING (plant_id);
ALTER TABLE release_plans DROP sentences, ALTER notes SET NOT NULL;
"""


def upgrade() -> None:
    op.execute(sa.DDL(RESULTS + NOTES))  # type: ignore[no-untyped-call]
