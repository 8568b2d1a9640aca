"""Keeps the queue of tasks, which workers claim in their order. Each step on a task's way is one statement."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlalchemy import Connection, text

from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.simulation.evaluator import OutcomeKey
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION
from lotwise.store.dbapi import as_json, autocommit, listen, notifications, raw_cursor
from lotwise.store.services import SILENT_SINCE, session_lives

MAX_TRIES = 5

_ADDED = "lotwise_tasks"
_FIGURES = ", ".join(name for name in Outcome._fields if name != "by_item")

# A partial run searches on some parts of its plant, and makes its fresh replications of the whole.
_PLANT = f"coalesce(CASE WHEN replications[1] < {FIRST_FRESH_REPLICATION} THEN search_snapshot END, snapshot)"

_ADD = f"""
    INSERT INTO tasks (run_id, candidates, replications)
    SELECT %(run_id)s, candidates, replications FROM json_populate_recordset(NULL::tasks, %(rows)s::json)
    RETURNING task_id, pg_notify('{_ADDED}', '')
"""
_CLAIM = f"""
    UPDATE tasks SET taken_at = now(), worker = %(worker)s, backend = pg_backend_pid(), tries = tries + 1, error = NULL,
        engine_version = runs.engine_version
    FROM runs
    WHERE runs.run_id = tasks.run_id AND task_id = (
        SELECT task_id FROM tasks JOIN runs USING (run_id)
        WHERE taken_at IS NULL AND tries < {MAX_TRIES} AND status = 'running' AND runs.engine_version = %(engine)s
        ORDER BY task_id LIMIT 1 FOR UPDATE OF tasks SKIP LOCKED
    )
    RETURNING task_id, tasks.run_id, tries, {_PLANT}, options, candidates, replications
"""
# The results by item go as bytes beside the JSON, in which they would be twice as long.
_COMPLETE = f"""
    WITH done AS (DELETE FROM tasks WHERE task_id = %(task_id)s RETURNING run_id),
    stored AS (
        INSERT INTO checkpoint_replications (run_id, candidate, replication, {_FIGURES}, by_item)
        SELECT done.run_id, candidate, replication, {_FIGURES}, (%(by_item)b::bytea[])[ordinality]
        FROM done, json_populate_recordset(NULL::checkpoint_replications, %(rows)s::json) WITH ORDINALITY
        ON CONFLICT DO NOTHING
    )
    SELECT pg_notify(%(channel)s, %(news)s) FROM done
"""
_FAIL = text("UPDATE tasks SET error = :error WHERE task_id = :task_id AND tries = :tries")
_RELEASE = f"""
    UPDATE tasks SET taken_at = NULL, backend = NULL, engine_version = NULL
    WHERE run_id = %s AND taken_at IS NOT NULL AND (
        error IS NOT NULL
        OR NOT {session_lives("backend", "taken_at")}
        OR greatest(taken_at, (SELECT seen_at FROM services WHERE name = worker)) < {SILENT_SINCE}
    )
    RETURNING task_id, worker, tries, error, pg_notify('{_ADDED}', '')
"""
_BACKLOG = text("""
    SELECT count(*) FILTER (WHERE taken_at IS NULL), count(taken_at),
           coalesce(extract(epoch FROM now() - min(created_at) FILTER (WHERE tries = 0)), 0)::float
    FROM tasks JOIN runs USING (run_id) WHERE status = 'running'
""")


class Task(NamedTuple):
    task_id: int
    run_id: int
    tries: int
    snapshot: str
    options: dict[str, Any]
    keys: list[OutcomeKey]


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


def add_tasks(connection: Connection, run_id: int, chunks: Sequence[list[OutcomeKey]]) -> list[int]:
    """Add a task for each chunk, wake the workers, and return the tasks' ids."""
    rows = [dict(zip(("candidates", "replications"), zip(*keys, strict=True), strict=True)) for keys in chunks]
    return [task_id for task_id, _ in _execute(connection, _ADD, {"run_id": run_id, "rows": as_json(rows)})]


@contextmanager
def listening_for_tasks(connection: Connection) -> Iterator[None]:
    """Have added tasks wake `notifications`. A session that listened and did not read would fill the server's queue."""
    listen(connection, _ADDED)
    yield
    _execute(connection, f"UNLISTEN {_ADDED}")


def claim_task(connection: Connection, worker: str) -> Task | None:
    """Claim the oldest task that waits for a worker with this engine, if there is one."""
    for *task, candidates, replications in _execute(connection, _CLAIM, {"worker": worker, "engine": ENGINE_VERSION}):
        return Task._make([*task, list(map(OutcomeKey, candidates, replications))])
    return None


def complete_task(connection: Connection, task: Task, outcomes: Mapping[OutcomeKey, Outcome], seconds: float) -> None:
    """Store the task's outcomes, unless another worker completed it first or it was withdrawn."""
    values = {
        "task_id": task.task_id,
        "rows": as_json([key._asdict() | outcome.itemized(None)._asdict() for key, outcome in outcomes.items()]),
        "by_item": [outcome.by_item for outcome in outcomes.values()],
        "channel": _channel(task.run_id),
        "news": f"{task.task_id} {seconds}",
    }
    _execute(connection, _COMPLETE, values)


def fail_task(connection: Connection, task: Task, error: str) -> None:
    with connection.begin():
        connection.execute(_FAIL, {"task_id": task.task_id, "tries": task.tries, "error": error})


def listen_for_completions(connection: Connection, run_id: int) -> None:
    listen(connection, _channel(run_id))


def completions(connection: Connection, timeout: float) -> dict[int, float]:
    """Wait for tasks to complete, and return the seconds that each took."""
    payloads = map(str.split, notifications(connection, timeout))
    return {int(task_id): float(seconds) for task_id, seconds in payloads}


def release_tasks(connection: Connection, run_id: int) -> list[Released]:
    """Put the tasks that failed or lost their worker back into the queue, and return them."""
    return [Released(*row[:-1]) for row in _execute(connection, _RELEASE, [run_id])]


def withdraw_tasks(connection: Connection, run_id: int) -> None:
    _execute(connection, "DELETE FROM tasks WHERE run_id = %s", [run_id])


def backlog(connection: Connection) -> Backlog:
    with connection.begin():
        return Backlog(*connection.execute(_BACKLOG).one())


def _execute(
    connection: Connection, statement: str, values: Mapping[str, object] | Sequence[object] | None = None
) -> list[Any]:
    with autocommit(connection), raw_cursor(connection) as cursor:
        cursor.execute(statement, values)
        return cursor.fetchall() if cursor.rownumber is not None else []


def _channel(run_id: int) -> str:
    return f"lotwise_run_{run_id:d}"
