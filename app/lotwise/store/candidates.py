"""A search's candidates and their replications, among a run's results and in its checkpoint.

The checkpoint holds what a run needs only until it finishes: the values that workers read, their outcomes, and each
item's results. That is many times the size of the results and would leave holes among them, so it has its own tables.

Writing the same result twice stores it once. All but `save_candidates` and `shrink_checkpoints` work within the
caller's transaction.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Table, delete, exists, func, select, text, update

from lotwise.plant.distributions import Floats
from lotwise.plant.model import PARAMETERS, USUAL_PARAMETERS
from lotwise.plant.policy import Policy
from lotwise.search.budgeted_evaluator import Candidate
from lotwise.simulation.evaluator import OutcomeKey
from lotwise.simulation.fab import WeeklyReleases
from lotwise.simulation.outcome import Outcome
from lotwise.simulation.replicator import FIRST_FRESH_REPLICATION, Plan
from lotwise.store.arrays import array_cursor
from lotwise.store.dbapi import among, as_json, insert_new, raw_cursor
from lotwise.store.tables import results as db
from lotwise.store.tables.operations import tasks

POLICY_COLUMNS = ("lot_rule", "releases", *PARAMETERS)
NO_VALUES: dict[str, Any] = dict.fromkeys(POLICY_COLUMNS) | {name: [] for name in USUAL_PARAMETERS}

CHECKPOINT_TABLES = (db.checkpoint_candidates, db.checkpoint_replications)

# A plant of up to so many planned items keeps the values of all its candidates: 6 MB at the default budget.
MAX_SMALL_PLANT_ITEMS = 35

# This goes by the size, since counting an array's elements would fetch it.
has_values = (
    func.pg_column_size(db.candidates.c.lot_size) > func.pg_column_size(text("'{}'::float8[]"))
) | db.candidates.c.releases.is_not(None)

_SAVE_POLICY = f"""
    INSERT INTO checkpoint_candidates (run_id, candidate, {", ".join(POLICY_COLUMNS)})
    VALUES (%s, %s{", %b::float8[]" * len(POLICY_COLUMNS)}) ON CONFLICT DO NOTHING
"""
_CHECKPOINTED = text(
    "SELECT candidate, replication FROM checkpoint_replications WHERE run_id = :run_id AND candidate = ANY(:numbers)"
)
_END = text("""
    WITH ended AS (SELECT * FROM json_populate_recordset(NULL::candidates, CAST(:rows AS json))),
    unused AS (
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
    """A stored candidate. `replications` is 0 until its batch has ended. With a `digest`, its policy is empty."""

    policy: Plan
    replications: int = 0
    digest: int | None = None

    def matches(self, policy: Plan) -> bool:
        stored = self.policy
        if isinstance(policy, WeeklyReleases) or isinstance(stored, WeeklyReleases):
            return _policy_row(policy) == _policy_row(stored)
        if self.digest is not None:
            return self.digest == _digest(policy)
        return len(policy.values) == len(stored.values) and not policy.differences(stored).any()


def save_candidates(
    connection: Connection, run_id: int, candidates: Sequence[Candidate], replications: int, *, partial: bool = False
) -> None:
    """Store a batch that has ended. One that a time limit cut short may end otherwise once its run is resumed.

    The values of a `partial` search are not kept, since they are not the whole plant's.
    """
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
    outcomes = {
        OutcomeKey(candidate.number, replication): outcome
        for candidate in candidates
        for replication, outcome in enumerate(candidate.outcomes, start=candidate.first)
    }
    with connection.begin():
        values = {"run_id": run_id, "numbers": list(endings), "rows": as_json(list(endings.values()))}
        stored = set(connection.scalars(_END, values))
        if new := [candidate for candidate in candidates if candidate.number not in stored]:
            rows = [{"run_id": run_id, **_kept_values(each, partial), **endings[each.number]} for each in new]
            insert_new(connection, db.candidates, rows)
        _insert_outcomes(
            connection, db.replications, run_id, {key: each.itemized(None) for key, each in outcomes.items()}
        )
        by_workers = set(map(OutcomeKey._make, connection.execute(_CHECKPOINTED, values)))
        itemized = {key: each for key, each in outcomes.items() if each.by_item and key not in by_workers}
        _insert_outcomes(connection, db.checkpoint_replications, run_id, itemized)


def keep_values(connection: Connection, run_id: int, candidate: Candidate) -> None:
    """Store the values of a candidate that may have been a probe."""
    keeping = update(db.candidates).values(digest=None, **_policy_row(candidate.policy))
    probe = keeping.filter_by(run_id=run_id, candidate=candidate.number).where(db.candidates.c.digest.is_not(None))
    connection.execute(probe)


def kept_policies(connection: Connection, run_id: int, numbers: Iterable[int]) -> dict[int, Policy]:
    """Return the policies of a tuning run's candidates."""
    found = _select_policies(connection, db.candidates, run_id, numbers)
    return {number: policy for number, (policy,) in found.items()}


def load_search(
    connection: Connection, run_id: int, numbers: range
) -> tuple[dict[int, StoredCandidate], dict[OutcomeKey, Outcome]]:
    """Return all that an unfinished run has of these candidates, among its results or in its checkpoint."""
    found = _select_policies(connection, db.candidates, run_id, numbers, ("replications", "digest"))
    ended = {number: StoredCandidate(*columns) for number, columns in found.items()}
    last = FIRST_FRESH_REPLICATION - 1
    begun = load_policies(connection, run_id, set(numbers) - ended.keys())
    outcomes = load_outcomes(connection, run_id, numbers, 1, last)
    for key, costs in _select_outcomes(connection, db.replications, run_id, numbers, 1, last).items():
        outcomes[key] = costs.itemized(outcomes.get(key, costs).by_item)
    return ended | {number: StoredCandidate(policy) for number, policy in begun.items()}, outcomes


def last_candidate(connection: Connection, run_id: int) -> int:
    """Return the highest number that has ended or went to the workers, or 0."""
    tables = db.candidates, db.checkpoint_candidates
    highest = (select(func.max(table.c.candidate)).filter_by(run_id=run_id).scalar_subquery() for table in tables)
    return connection.scalar(select(func.greatest(*highest))) or 0


def best_cost(connection: Connection, run_id: int) -> float | None:
    """Return the lowest mean cost so far."""
    columns = db.candidates.c
    lowest = select(func.min(columns.mean_cost)).where(columns.run_id == run_id, columns.replications > 0)
    cost: float | None = connection.scalar(lowest)
    return cost


def outcome_row(replication: int, outcome: Outcome) -> dict[str, Any]:
    return {"replication": replication, **outcome._asdict()}


def save_policies(connection: Connection, run_id: int, policies: Mapping[int, Plan]) -> None:
    rows = ([run_id, number, *_policy_arrays(policy).values()] for number, policy in policies.items())
    with array_cursor(connection) as cursor:
        cursor.executemany(_SAVE_POLICY, rows)


def load_policies(connection: Connection, run_id: int, numbers: Iterable[int]) -> dict[int, Plan]:
    found = _select_policies(connection, db.checkpoint_candidates, run_id, numbers)
    return {number: policy for number, (policy,) in found.items()}


def load_outcomes(
    connection: Connection, run_id: int, numbers: Iterable[int], first: int, last: int
) -> dict[OutcomeKey, Outcome]:
    return _select_outcomes(connection, db.checkpoint_replications, run_id, numbers, first, last)


def drop_checkpoints(connection: Connection, run_ids: Iterable[int], first_candidate: int = 0) -> None:
    run_ids = list(run_ids)
    for table in CHECKPOINT_TABLES:
        connection.execute(delete(table).where(among(table.c.run_id, run_ids), table.c.candidate >= first_candidate))


def shrink_checkpoints(connection: Connection) -> None:
    """Give the tables' space back to the disk, unless another run uses them. Then later runs fill it again."""
    for table in (*CHECKPOINT_TABLES, tasks):
        with connection.begin():
            in_use = connection.scalar(select(exists().select_from(table)))
        if not in_use:
            # A transaction that locks one table and holds no other can be in no deadlock.
            with connection.begin():
                connection.execute(select(func.truncate_if_empty(table.name)))


def _kept_values(candidate: Candidate, partial: bool) -> dict[str, Any]:
    """Return the columns to store. A large plant's probes would be most of its bytes, so they keep only a digest."""
    is_large = len(candidate.policy.values) > MAX_SMALL_PLANT_ITEMS if candidate.is_probe else False
    if partial or (is_large and candidate.number > 1):
        return NO_VALUES | {"digest": _digest(candidate.policy)}
    return _policy_row(candidate.policy)


def _digest(policy: Policy) -> int:
    # Another processor may differ in a value's last bits. Adding zero turns -0.0 into 0.0.
    digest = hashlib.blake2b((policy.values.round(6) + 0.0).astype("<f8").tobytes(), digest_size=8)
    if policy.rules is not None:
        digest.update(policy.rules.astype("<i8").tobytes())
    return int.from_bytes(digest.digest(), signed=True)


def _policy_row(policy: Plan) -> dict[str, Any]:
    return {name: None if values is None else values.tolist() for name, values in _policy_arrays(policy).items()}


def _policy_arrays(policy: Plan) -> dict[str, Any]:
    """Return an array or None for each of POLICY_COLUMNS, in their order."""
    arrays = NO_VALUES | dict.fromkeys(USUAL_PARAMETERS, np.empty(0))
    if isinstance(policy, WeeklyReleases):
        return arrays | {"releases": policy.lots}
    columns = zip(PARAMETERS, policy.values.T, strict=True)
    used = {name: values for name, values in columns if name in USUAL_PARAMETERS or values.any()}
    return arrays | {"lot_rule": policy.rules} | used


def _insert_outcomes(connection: Connection, table: Table, run_id: int, outcomes: Mapping[OutcomeKey, Outcome]) -> None:
    rows = [
        {"run_id": run_id, "candidate": key.candidate, **outcome_row(key.replication, outcome)}
        for key, outcome in outcomes.items()
    ]
    if rows:
        insert_new(connection, table, rows)


def _select_policies(
    connection: Connection, table: Table, run_id: int, numbers: Iterable[int], more: Sequence[str] = ()
) -> dict[int, tuple[Any, ...]]:
    """Return each candidate's policy, followed by the `more` columns."""
    query = f"""
        SELECT candidate, {", ".join((*POLICY_COLUMNS, *more))} FROM {table.name}
        WHERE run_id = %s AND candidate = ANY(%s)
    """
    with array_cursor(connection) as cursor:
        rows = cursor.execute(query, [run_id, list(numbers)], prepare=False).fetchall()
    end = 1 + len(POLICY_COLUMNS)
    return {row[0]: (_policy(*row[1:end]), *row[end:]) for row in rows}


def _select_outcomes(
    connection: Connection, table: Table, run_id: int, numbers: Iterable[int], first: int, last: int
) -> dict[OutcomeKey, Outcome]:
    """Return these candidates' replications from `first` to `last`."""
    columns = [name if name in table.c else "NULL" for name in Outcome._fields]
    query = f"""
        SELECT candidate, replication, {", ".join(columns)} FROM {table.name}
        WHERE run_id = %s AND candidate = ANY(%s) AND replication BETWEEN %s AND %s
    """
    # A plan that was prepared while the checkpoint was nearly empty would go on reading all of it.
    with raw_cursor(connection) as cursor:
        rows = cursor.execute(query, [run_id, list(numbers), first, last], binary=True, prepare=False).fetchall()
    return {OutcomeKey(*row[:2]): Outcome(*row[2:]) for row in rows}


def _policy(rules: list[int] | None, releases: list[list[int]] | None, *columns: Floats | None) -> Plan:
    if releases is not None:
        return WeeklyReleases(np.array(releases, np.int64))
    values = np.zeros((max(len(each) for each in columns if each is not None), len(columns)))
    for place, column in enumerate(columns):
        if column is not None and len(column):
            values[:, place] = column
    return Policy(values, None if rules is None else np.array(rules, np.int64))
