"""What a run found."""

from collections.abc import Sequence

import msgspec
import numpy as np
from sqlalchemy import Connection, delete, select

from lotwise.plant.model import PARAMETERS, Parameter
from lotwise.plant.policy import LOT_FOR_LOT, Change, Policy
from lotwise.search.comparison import Comparison
from lotwise.simulation.evaluation import Evaluation
from lotwise.simulation.evaluator import TODAY, Key
from lotwise.simulation.outcome import Outcome
from lotwise.store.candidates import save_candidates as save_candidates  # scripts import it from here
from lotwise.store.candidates import save_outcomes
from lotwise.store.driver import insert_new
from lotwise.store.plants import plant_id_of
from lotwise.store.runs import end_run
from lotwise.store.tables import results as db
from lotwise.store.tables.operations import nights, tasks


def finish_run(
    connection: Connection,
    run_id: int,
    winner: int,
    comparison: Comparison,
    proposed: Sequence[Change],
    *,
    out_of_time: bool = False,
) -> bool:
    """Whether it did: a run that was cancelled meanwhile recommends nothing."""
    saving = comparison.saving
    row = {
        "run_id": run_id,
        "winner": winner,
        "verdict": comparison.verdict,
        "saving_mean": saving.mean,
        "saving_low": saving.low,
        "saving_high": saving.high,
        "current_seconds": comparison.current.seconds,
        "winner_seconds": comparison.winner.seconds,
    }
    fresh = {
        Key(candidate, replication): outcome
        for candidate, evaluation in zip((TODAY, winner), comparison, strict=True)
        for replication, outcome in evaluation.outcomes.items()
    }
    changes = [{"run_id": run_id, **msgspec.structs.asdict(change), "status": "proposed"} for change in proposed]
    with connection.begin():
        connection.exec_driver_sql("SET LOCAL synchronous_commit TO DEFAULT")
        if not end_run(connection, run_id, "finished", out_of_time=out_of_time):
            return False
        drop_loose_ends(connection, run_id)
        connection.execute(delete(db.candidates).filter_by(run_id=run_id, replications=0))
        insert_new(connection, db.comparisons, [row])
        save_outcomes(connection, run_id, fresh)
        insert_new(connection, db.recommendations, changes)
    return True


def drop_loose_ends(connection: Connection, run_id: int) -> None:
    """The tasks, then the fresh replications of no verdict. Within the caller's transaction, as are the rest."""
    for table in (tasks, db.fresh_replications):
        connection.execute(delete(table).filter_by(run_id=run_id))


def load_comparison(connection: Connection, run_id: int) -> tuple[int, Policy, Comparison]:
    """The winner's number and policy, and its comparison."""
    query = select(db.comparisons, *db.candidates.c[PARAMETERS]).join(db.candidates)
    row = connection.execute(query.where(db.comparisons.c.run_id == run_id)).mappings().one()
    current, winner = (
        Evaluation(fresh_outcomes(connection, run_id, policy), row[f"{policy}_seconds"])
        for policy in Comparison._fields
    )
    policy = Policy(np.column_stack([row[parameter] for parameter in PARAMETERS]))
    return row["winner"], policy, Comparison(current, winner)


def fresh_outcomes(connection: Connection, run_id: int, policy: str) -> dict[int, Outcome]:
    fresh = db.fresh_replications.c
    query = select(fresh.replication, *fresh[Outcome._fields]).where(fresh.run_id == run_id, fresh.policy == policy)
    return {row[0]: Outcome(*row[1:]) for row in connection.execute(query.order_by(fresh.replication))}


def run_to_begin_from(connection: Connection, name: str, *, nightly: bool) -> int | None:
    """The plant's latest finished run, unless its winner did worse than the parameters in use.

    For a night that is the latest night, if there is one: a quick trial at noon must not undo weeks of search.
    """
    finished = select(db.runs.c.run_id, db.comparisons.c.saving_mean).join(db.comparisons).outerjoin(nights)
    order = [nights.c.run_id.is_(None)] if nightly else []
    latest = finished.where(db.runs.c.plant_id == plant_id_of(name)).order_by(*order, db.runs.c.run_id.desc()).limit(1)
    return next((run_id for run_id, saving in connection.execute(latest) if saving >= 0), None)


def learned_values(connection: Connection, run_id: int) -> dict[tuple[str, Parameter], float]:
    """Those of a finished run's winner, by item: the plant may have changed since."""
    items = connection.scalar(select(db.snapshots.c.planned_items).join(db.runs).where(db.runs.c.run_id == run_id))
    _, winner, _ = load_comparison(connection, run_id)
    return {
        (item, parameter): value
        for item, values in zip(items or [], winner.values.tolist(), strict=True)
        for parameter, value in zip(PARAMETERS, values, strict=True)
        if (parameter, value) != ("lot_size", LOT_FOR_LOT)
    }
