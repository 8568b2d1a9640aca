"""A search's candidates and their replications. Writing the same result twice stores it once."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, func, select, text

from lotwise.plant.model import PARAMETERS
from lotwise.plant.policy import Policy
from lotwise.search.bench import Candidate
from lotwise.search.comparison import FIRST_FRESH_REPLICATION
from lotwise.simulation.evaluator import TODAY, Key
from lotwise.simulation.outcome import Outcome
from lotwise.store.driver import as_json, insert_new, raw_cursor
from lotwise.store.tables import results as db

_POLICIES = f"""
    SELECT candidate, replications, lot_rule, releases, {", ".join(PARAMETERS)} FROM candidates
    WHERE run_id = %s AND candidate = ANY(%s)
"""
_OUTCOMES = f"""
    SELECT candidate, replication, by_item, {", ".join(Outcome._fields)} FROM replications
    WHERE run_id = %s AND candidate = ANY(%s) AND replication BETWEEN %s AND %s
"""
_END = text("""
    WITH ended AS (SELECT * FROM json_populate_recordset(NULL::candidates, CAST(:rows AS json))),
    run_ahead AS (
        DELETE FROM replications USING ended
        WHERE replications.run_id = :run_id AND replications.candidate = ANY(:numbers)
            AND replications.candidate = ended.candidate
            AND replications.replication >= ended.first_replication + ended.replications
    )
    UPDATE candidates
    SET replications = ended.replications, mean_cost = ended.mean_cost, stopped_early = ended.stopped_early,
        first_replication = ended.first_replication
    FROM ended
    WHERE candidates.run_id = :run_id AND candidates.candidate = ANY(:numbers)
        AND candidates.candidate = ended.candidate
    RETURNING candidates.candidate
""")


class StoredCandidate(NamedTuple):
    """`replications` is 0 until its batch has ended."""

    policy: Policy
    replications: int


def open_candidates(connection: Connection, run_id: int, policies: Mapping[int, Policy]) -> None:
    """So that workers can read them. Within the caller's transaction."""
    not_ended = {"replications": 0, "mean_cost": 0, "stopped_early": False, "first_replication": 1}
    rows = [_row(run_id, number, policy) | not_ended for number, policy in policies.items()]
    insert_new(connection, db.candidates, rows)


def save_candidates(connection: Connection, run_id: int, candidates: Sequence[Candidate], replications: int) -> None:
    """A batch that has ended. What workers simulated beyond its needs is dropped."""
    endings = {
        candidate.number: {
            "candidate": candidate.number,
            "replications": len(candidate.outcomes),
            "mean_cost": candidate.mean_cost,
            "stopped_early": len(candidate.outcomes) < replications,
            "first_replication": candidate.first,
        }
        for candidate in candidates
    }
    with connection.begin():
        values = {"run_id": run_id, "numbers": list(endings), "rows": as_json(list(endings.values()))}
        opened = set(connection.scalars(_END, values))
        if new := [candidate for candidate in candidates if candidate.number not in opened]:
            rows = [_row(run_id, each.number, each.policy) | endings[each.number] for each in new]
            insert_new(connection, db.candidates, rows)
        outcomes = {
            Key(candidate.number, replication): outcome
            for candidate in candidates
            for replication, outcome in enumerate(candidate.outcomes, start=candidate.first)
        }
        save_outcomes(connection, run_id, outcomes)


def save_outcomes(connection: Connection, run_id: int, outcomes: Mapping[Key, Outcome]) -> None:
    """Within the caller's transaction, as are the rest."""
    searched, fresh = [], []
    for (candidate, replication), outcome in outcomes.items():
        row = {"run_id": run_id, "replication": replication, **outcome._asdict()}
        row["by_item"] = outcome.by_item and f"\\x{outcome.by_item.hex()}"  # as PostgreSQL reads bytes from JSON
        if replication < FIRST_FRESH_REPLICATION:
            searched.append(row | {"candidate": candidate})
        else:
            fresh.append(row | {"policy": side_of(candidate)})
    for table, rows in ((db.replications, searched), (db.fresh_replications, fresh)):
        if rows:
            insert_new(connection, table, rows)


def side_of(candidate: int) -> str:
    """Its name in the fresh comparison."""
    return "current" if candidate == TODAY else "winner"


def load_candidates(connection: Connection, run_id: int, numbers: Iterable[int]) -> dict[int, StoredCandidate]:
    with raw_cursor(connection) as cursor:
        rows = cursor.execute(_POLICIES, [run_id, list(numbers)], binary=True).fetchall()
    return {
        number: StoredCandidate(Policy(np.column_stack(columns), _array(rules), _array(releases)), count)
        for number, count, rules, releases, *columns in rows
    }


def load_outcomes(
    connection: Connection, run_id: int, numbers: Iterable[int], first: int = 1, last: int = FIRST_FRESH_REPLICATION
) -> dict[Key, Outcome]:
    """Of the search's replications from `first` to `last`."""
    with raw_cursor(connection) as cursor:
        rows = cursor.execute(_OUTCOMES, [run_id, list(numbers), first, last], binary=True).fetchall()
    return {Key(*row[:2]): Outcome(*row[3:]).itemized(row[2]) for row in rows}


def last_candidate(connection: Connection, run_id: int) -> int:
    columns = db.candidates.c
    return connection.scalar(select(func.max(columns.candidate)).where(columns.run_id == run_id)) or 0


def best_cost(connection: Connection, run_id: int) -> float | None:
    """The lowest mean so far."""
    columns = db.candidates.c
    lowest = select(func.min(columns.mean_cost)).where(columns.run_id == run_id, columns.replications > 0)
    cost: float | None = connection.scalar(lowest)
    return cost


def _array(values: list[Any] | None) -> NDArray[np.int64] | None:
    return None if values is None else np.array(values, np.int64)


def _row(run_id: int, number: int, policy: Policy) -> dict[str, Any]:
    rules, releases = (None if array is None else array.tolist() for array in (policy.rules, policy.releases))
    values = dict(zip(PARAMETERS, policy.values.T.tolist(), strict=True))
    return {"run_id": run_id, "candidate": number, "lot_rule": rules, "releases": releases, **values}
