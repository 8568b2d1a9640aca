"""Records which of a plant's notices each user has been given."""

from collections.abc import Sequence

from sqlalchemy import Connection, text

from lotwise.store.change_log import user_name

_RECORD = text("""
    WITH given AS (
        SELECT message, encode(substr(sha256(convert_to(message, 'UTF8')), 1, 16), 'hex')::uuid AS digest
        FROM unnest(CAST(:messages AS text[])) AS message
    ),
    added AS (
        INSERT INTO given_notices SELECT plant_id, :user, digest FROM plants, given WHERE name = :plant ORDER BY digest
        ON CONFLICT DO NOTHING
    )
    SELECT message FROM given JOIN given_notices USING (digest) JOIN plants USING (plant_id)
    WHERE name = :plant AND user_name = :user
""")


def record_given(connection: Connection, plant: str, messages: Sequence[str]) -> set[str]:
    """Record that the user is given these notices, and return those that they were given before."""
    values = {"plant": plant, "user": user_name(connection), "messages": list(map(str, messages))}
    with connection.begin():
        return set(connection.scalars(_RECORD, values))
