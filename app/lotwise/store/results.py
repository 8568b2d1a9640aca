"""What a run found. Writing the same result twice stores it once."""

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np
from sqlalchemy import Connection, Table, select
from sqlalchemy.dialects.postgresql import insert

from lotwise.plant.model import PARAMETERS
from lotwise.plant.policy import Change, Policy
from lotwise.search.comparison import Comparison
from lotwise.search.race import Candidate
from lotwise.simulation.evaluation import Evaluation
from lotwise.simulation.outcome import Outcome
from lotwise.store.runs import end_run
from lotwise.store.tables import results as db


def save_candidates(connection: Connection, run_id: int, candidates: Sequence[Candidate], replications: int) -> None:
    candidate_rows = [
        {
            "candidate": candidate.number,
            **dict(zip(PARAMETERS, candidate.policy.values.T.tolist(), strict=True)),
            "replications": len(candidate.outcomes),
            "mean_cost": candidate.mean_cost,
            "stopped_early": len(candidate.outcomes) < replications,
        }
        for candidate in candidates
    ]
    replication_rows = [
        {"candidate": candidate.number, "replication": replication, **outcome._asdict()}
        for candidate in candidates
        for replication, outcome in enumerate(candidate.outcomes, start=1)
    ]
    with connection.begin():
        _insert(connection, db.candidates, run_id, candidate_rows)
        _insert(connection, db.replications, run_id, replication_rows)


def finish_run(
    connection: Connection, run_id: int, winner: int, comparison: Comparison, proposed: Sequence[Change]
) -> None:
    saving = comparison.saving
    row = {
        "winner": winner,
        "verdict": comparison.verdict,
        "saving_mean": saving.mean,
        "saving_low": saving.low,
        "saving_high": saving.high,
        "current_seconds": comparison.current.seconds,
        "winner_seconds": comparison.winner.seconds,
    }
    fresh_rows = [
        {"policy": policy, "replication": replication, **outcome._asdict()}
        for policy, evaluation in comparison._asdict().items()
        for replication, outcome in evaluation.outcomes.items()
    ]
    changes = [{**msgspec.structs.asdict(change), "status": "proposed"} for change in proposed]
    with connection.begin():
        _insert(connection, db.comparisons, run_id, [row])
        _insert(connection, db.fresh_replications, run_id, fresh_rows)
        _insert(connection, db.recommendations, run_id, changes)
        end_run(connection, run_id, "finished")


def load_comparison(connection: Connection, run_id: int) -> tuple[int, Policy, Comparison]:
    """The winner's number and policy, and its comparison. Within the caller's transaction."""
    query = select(db.comparisons, *db.candidates.c[PARAMETERS]).join(db.candidates)
    row = connection.execute(query.where(db.comparisons.c.run_id == run_id)).mappings().one()
    current, winner = (
        Evaluation(_fresh_outcomes(connection, run_id, policy), row[f"{policy}_seconds"])
        for policy in Comparison._fields
    )
    policy = Policy(np.column_stack([row[parameter] for parameter in PARAMETERS]))
    return row["winner"], policy, Comparison(current, winner)


def _fresh_outcomes(connection: Connection, run_id: int, policy: str) -> dict[int, Outcome]:
    fresh = db.fresh_replications.c
    query = select(fresh.replication, *fresh[Outcome._fields]).where(fresh.run_id == run_id, fresh.policy == policy)
    return {row[0]: Outcome(*row[1:]) for row in connection.execute(query.order_by(fresh.replication))}


def _insert(connection: Connection, table: Table, run_id: int, rows: list[dict[str, Any]]) -> None:
    if rows:
        connection.execute(insert(table).on_conflict_do_nothing(), [{"run_id": run_id, **row} for row in rows])
