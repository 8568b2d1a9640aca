"""An import's notices with their codes"""

from alembic import op

revision = "0017"
down_revision = "0016"

# USING takes no subquery, so a function does the work.
NOTICES = """
CREATE FUNCTION pg_temp.as_notices(notes text[]) RETURNS jsonb LANGUAGE sql AS $$
    SELECT coalesce(jsonb_agg(jsonb_build_object(
        'code', 'import_note',
        'level', CASE WHEN starts_with(note, 'Left out: ') THEN 'omission' ELSE 'assumption' END,
        'message', note,
        'values', '{}'::jsonb
    ) ORDER BY number), '[]')
    FROM unnest(notes) WITH ORDINALITY AS numbered (note, number)
$$;
ALTER TABLE plants
    ALTER import_notes DROP DEFAULT,
    ALTER import_notes TYPE jsonb USING pg_temp.as_notices(import_notes),
    ALTER import_notes SET DEFAULT '[]';
DROP FUNCTION pg_temp.as_notices;
"""


def upgrade() -> None:
    op.execute(NOTICES)
