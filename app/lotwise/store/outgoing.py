"""Reads and records what backs a plant's outgoing changes or holds them back, within the caller's transaction."""

from sqlalchemy import Connection, text

from lotwise.store.plants import find_plant

_STATE = text("SELECT state FROM outgoing_states WHERE plant_id = :plant_id")
_FORCE = text("""
    UPDATE recommendations AS line SET forced_at = coalesce(forced_at, now())
    FROM runs WHERE runs.run_id = line.run_id AND plant_id = :plant_id AND line.status = 'exported'
""")
_HARMFUL = text("""
    SELECT DISTINCT plants.name, harm
    FROM trials JOIN runs USING (run_id) JOIN outgoing_states USING (plant_id, state) JOIN plants USING (plant_id)
    WHERE harm IS NOT NULL AND EXISTS (
        SELECT FROM recommendations
        WHERE run_id = trials.run_id AND status IN ('approved', 'exported') AND forced_at IS NULL
    )
    ORDER BY 1
""")
_MISSING_FROM_GROUPS = text("""
    WITH lines AS (
        SELECT run_id, group_number, item, parameter, recommendations.status,
            bool_or(recommendations.status IN ('approved', 'exported')) OVER (PARTITION BY run_id, group_number) AS goes
        FROM recommendations JOIN effects USING (run_id, item)
        WHERE group_number IS NOT NULL AND run_id IN (
            SELECT run_id FROM recommendations JOIN runs USING (run_id)
            WHERE plant_id = :plant_id AND recommendations.status IN ('approved', 'exported')
        )
    )
    SELECT format('%s %s (run %s, group %s, %s)', item, parameter, run_id, group_number, status)
    FROM lines WHERE goes AND status IN ('proposed', 'rejected', 'stale', 'undone')
    ORDER BY run_id, group_number, item, parameter
""")


def missing_from_groups(connection: Connection, plant_id: int) -> list[str]:
    """Return the names of the lines that stay behind, though others of their change group go out."""
    return list(connection.scalars(_MISSING_FROM_GROUPS, {"plant_id": plant_id}))


def state_of(connection: Connection, plant_id: int) -> str | None:
    """Return a text that changes with the outgoing lines and with the master data, or None if no line is outgoing."""
    state: str | None = connection.scalar(_STATE, {"plant_id": plant_id})
    return state


def has_outgoing(connection: Connection, name: str) -> bool:
    """Return whether the plant has an outgoing line. It opens a transaction of its own."""
    with connection.begin():
        return state_of(connection, find_plant(connection, name)) is not None


def state_after_export(connection: Connection, plant_id: int, before: str | None) -> str:
    """Return the state with the rounded values. It has the revision that was simulated, whatever SQL has done since."""
    revision = (before or "").partition(" ")[0]
    lines = (state_of(connection, plant_id) or "").partition(" ")[2]
    return f"{revision} {lines}"


def mark_forced(connection: Connection, plant_id: int) -> None:
    """Record that somebody has accepted the harm of all the plant's exported lines."""
    connection.execute(_FORCE, {"plant_id": plant_id})


def harmful_sets(connection: Connection) -> dict[str, str]:
    """Return, by plant, the harm of each outgoing set that nobody has forced."""
    return {row.name: row.harm for row in connection.execute(_HARMFUL)}
