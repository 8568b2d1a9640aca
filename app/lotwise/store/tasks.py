"""Records the tasks that are out with the workers. A message only names a task, so it may be lost or come twice."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection, TextClause, text

from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.simulation.evaluator import OutcomeKey
from lotwise.simulation.outcome import Outcome
from lotwise.store.candidates import save_outcomes
from lotwise.store.dbapi import as_json, listen, notifications
from lotwise.store.services import SILENT_SINCE, session_lives

MAX_TRIES = 5
RESEND_SECONDS = 5

_ADD = text("""
    INSERT INTO tasks (run_id, candidates, replications, sent_at)
    SELECT :run_id, candidates, replications, CASE WHEN ordinality <= :sent THEN now() END
    FROM json_populate_recordset(NULL::tasks, CAST(:rows AS json)) WITH ORDINALITY
    RETURNING task_id
""")
_CLAIM = """
    UPDATE tasks SET taken_at = now(), worker = :worker, backend = pg_backend_pid(), tries = tries + 1, error = NULL,
        engine_version = runs.engine_version
    FROM runs
    WHERE task_id = ({}) AND taken_at IS NULL AND runs.run_id = tasks.run_id AND runs.status = 'running'
        AND runs.engine_version = :engine_version
    RETURNING task_id, tasks.run_id, tries, candidates, replications, snapshot, options
"""
_CLAIM_BY_ID = text(_CLAIM.format(":task_id"))
_CLAIM_SPARE = text(
    _CLAIM.format("""
        SELECT task_id FROM tasks WHERE run_id = :run_id AND sent_at IS NULL AND taken_at IS NULL
        ORDER BY task_id LIMIT 1 FOR UPDATE SKIP LOCKED
    """)
)
_COMPLETE = text("""
    DELETE FROM tasks WHERE task_id = ANY(:task_ids)
    RETURNING task_id, pg_notify(:channel, task_id || ' ' || (CAST(:seconds AS json) ->> task_id::text))
""")
_FAIL = text("UPDATE tasks SET error = :error WHERE task_id = :task_id AND tries = :tries")
_RELEASE = text(f"""
    UPDATE tasks SET taken_at = NULL, backend = NULL, engine_version = NULL, sent_at = now()
    WHERE run_id = :run_id AND taken_at IS NOT NULL AND (
        error IS NOT NULL
        OR NOT {session_lives("backend", "taken_at")}
        OR greatest(taken_at, (SELECT seen_at FROM services WHERE name = worker)) < {SILENT_SINCE}
    )
    RETURNING task_id, worker, tries, error
""")
_UNCLAIMED = text(f"""
    UPDATE tasks SET sent_at = now()
    WHERE run_id = :run_id AND taken_at IS NULL AND sent_at < now() - interval '{RESEND_SECONDS} seconds'
    RETURNING task_id
""")
_BACKLOG = text("""
    SELECT count(*) FILTER (WHERE taken_at IS NULL), count(taken_at),
           coalesce(extract(epoch FROM now() - min(created_at) FILTER (WHERE tries = 0)), 0)::float
    FROM tasks JOIN runs USING (run_id) WHERE status = 'running'
""")


class Task(NamedTuple):
    task_id: int
    run_id: int
    tries: int
    keys: list[OutcomeKey]
    snapshot: str
    options: dict[str, Any]


class Done(NamedTuple):
    outcomes: dict[OutcomeKey, Outcome]
    seconds: float


class Released(NamedTuple):
    """A task that was taken back from its worker. `error` is None if the worker vanished."""

    task_id: int
    worker: str
    tries: int
    error: str | None


class Backlog(NamedTuple):
    waiting: int
    running: int
    longest_wait_seconds: float


def add_tasks(
    connection: Connection, run_id: int, sent: list[list[OutcomeKey]], spare: list[list[OutcomeKey]]
) -> list[int]:
    """Add the tasks and return their ids. No message names the `spare` ones: a worker claims them when it is free."""
    rows = [dict(zip(("candidates", "replications"), zip(*keys, strict=True), strict=True)) for keys in sent + spare]
    with connection.begin():
        return list(connection.scalars(_ADD, {"run_id": run_id, "rows": as_json(rows), "sent": len(sent)}))


def claim_task(connection: Connection, task_id: int, worker: str) -> Task | None:
    """Claim the task, or return None if it is done, withdrawn, in other hands or for another engine.

    This and the next two functions work within the caller's transaction.
    """
    return _claim(connection, _CLAIM_BY_ID, task_id=task_id, worker=worker)


def claim_spare_task(connection: Connection, run_id: int, worker: str) -> Task | None:
    return _claim(connection, _CLAIM_SPARE, run_id=run_id, worker=worker)


def complete_tasks(connection: Connection, run_id: int, done: Mapping[int, Done]) -> None:
    """Store the tasks' outcomes, except of one that another worker completed first or that was withdrawn."""
    seconds = as_json({task_id: each.seconds for task_id, each in done.items()})
    owed = connection.scalars(_COMPLETE, {"task_ids": list(done), "channel": _channel(run_id), "seconds": seconds})
    save_outcomes(connection, run_id, {key: each for task_id in owed for key, each in done[task_id].outcomes.items()})


def fail_task(connection: Connection, task: Task, error: str) -> None:
    with connection.begin():
        connection.execute(_FAIL, {"task_id": task.task_id, "tries": task.tries, "error": error})


def listen_for_completions(connection: Connection, run_id: int) -> None:
    listen(connection, _channel(run_id))


def completions(connection: Connection, timeout: float) -> dict[int, float]:
    """Wait for tasks to complete, and return the seconds that each took."""
    payloads = map(str.split, notifications(connection, timeout))
    return {int(task_id): float(seconds) for task_id, seconds in payloads}


def overdue_tasks(connection: Connection, run_id: int) -> tuple[list[Released], list[int]]:
    """Release and return the tasks that failed or lost their worker, and return those that no worker has claimed."""
    with connection.begin():
        released = [Released(*row) for row in connection.execute(_RELEASE, {"run_id": run_id})]
        return released, list(connection.scalars(_UNCLAIMED, {"run_id": run_id}))


def withdraw_tasks(connection: Connection, run_id: int) -> None:
    with connection.begin():
        connection.execute(text("DELETE FROM tasks WHERE run_id = :run_id"), {"run_id": run_id})


def backlog(connection: Connection) -> Backlog:
    with connection.begin():
        return Backlog(*connection.execute(_BACKLOG).one())


def _claim(connection: Connection, claim: TextClause, **values: object) -> Task | None:
    for row in connection.execute(claim, {"engine_version": ENGINE_VERSION, **values}):
        keys = list(map(OutcomeKey, row.candidates, row.replications))
        return Task(row.task_id, row.run_id, row.tries, keys, row.snapshot, row.options)
    return None


def _channel(run_id: int) -> str:
    return f"lotwise_run_{run_id:d}"
