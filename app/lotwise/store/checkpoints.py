"""What a run needs only until it finishes: the values that workers read, their outcomes, and each item's results.

It is many times the size of the results, and would leave holes among them. So it has tables of its own.
"""

from collections.abc import Iterable, Mapping

from sqlalchemy import Connection, delete, exists, func, select

from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import Key
from lotwise.simulation.outcome import Outcome
from lotwise.store.driver import among, insert_new
from lotwise.store.search_rows import insert_outcomes, policy_row, select_outcomes, select_policies
from lotwise.store.tables import results as db
from lotwise.store.tables.operations import tasks

CHECKPOINT_TABLES = (db.checkpoint_candidates, db.checkpoint_replications)


def save_policies(connection: Connection, run_id: int, policies: Mapping[int, Policy]) -> None:
    rows = [{"run_id": run_id, "candidate": number, **policy_row(policy)} for number, policy in policies.items()]
    insert_new(connection, db.checkpoint_candidates, rows)


def load_policies(connection: Connection, run_id: int, numbers: Iterable[int]) -> dict[int, Policy]:
    found = select_policies(connection, db.checkpoint_candidates, run_id, numbers)
    return {number: policy for number, (policy,) in found.items()}


def save_outcomes(connection: Connection, run_id: int, outcomes: Mapping[Key, Outcome]) -> None:
    insert_outcomes(connection, db.checkpoint_replications, run_id, outcomes)


def load_outcomes(
    connection: Connection, run_id: int, numbers: Iterable[int], first: int, last: int
) -> dict[Key, Outcome]:
    return select_outcomes(connection, db.checkpoint_replications, run_id, numbers, first, last)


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
