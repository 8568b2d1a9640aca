"""The stored results of a tuning run. All but `finish_run` work within the caller's transaction."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import msgspec
import numpy as np
from sqlalchemy import Connection, delete, exists, select

from lotwise.plant.distributions import Floats
from lotwise.plant.model import LOT_RULES, PARAMETERS, LotRule, Parameter, Plant
from lotwise.plant.policy import LOT_FOR_LOT, Change, Policy
from lotwise.search.budgeted_evaluator import Candidate
from lotwise.search.comparison import Comparison, Saving
from lotwise.search.promise import HoldOut
from lotwise.search.verdict import Judgement, RequirementResult
from lotwise.simulation.evaluator import Evaluation
from lotwise.simulation.outcome import Outcome
from lotwise.store.bases import drop_search_snapshot
from lotwise.store.candidates import drop_checkpoints, has_values, keep_values, kept_policies, outcome_row
from lotwise.store.dbapi import insert_new
from lotwise.store.evidence import SIDES, Explanation, save_explanation
from lotwise.store.plants import load_snapshot, plant_id_of
from lotwise.store.runs import Run, end_run
from lotwise.store.tables import results as db
from lotwise.store.tables.operations import nights, tasks
from lotwise.store.tables.review import recommendations


def finish_run(
    connection: Connection,
    run_id: int,
    winner: Candidate,
    comparison: Comparison,
    proposed: Sequence[Change],
    *,
    out_of_time: bool = False,
    judgement: Judgement | None = None,
    explanation: Explanation | None = None,
) -> bool:
    """Store the results and return True, unless the run was cancelled meanwhile."""
    saving = comparison.saving
    judgement = judgement or Judgement(comparison.verdict)
    row = {
        "run_id": run_id,
        "winner": winner.number,
        "verdict": judgement.verdict,
        "required": judgement.required,
        "saving_mean": saving.mean,
        "saving_low": saving.low,
        "saving_high": saving.high,
        "current_seconds": comparison.current.seconds,
        "winner_seconds": comparison.winner.seconds,
    }
    fresh = [
        {"run_id": run_id, "policy": policy, **outcome_row(replication, outcome.without_details())}
        for policy, evaluation in zip(SIDES, comparison, strict=True)
        for replication, outcome in evaluation.outcomes.items()
    ]
    undecided = {"run_id": run_id, "status": "proposed", "by_name": False}
    # The reasons are inserted with the changes, since an update would leave a dead copy of each row.
    reasons = explanation.reasons if explanation else {}
    changes = [
        msgspec.structs.asdict(change) | undecided | {"reason": reasons.get((change.item, change.parameter))}
        for change in proposed
    ]
    attainments = [{"run_id": run_id, **msgspec.structs.asdict(each)} for each in judgement.attainments]
    with connection.begin():
        if not close_search(connection, run_id, out_of_time):
            return False
        keep_values(connection, run_id, winner)
        drop_search_snapshot(connection, run_id)
        insert_new(connection, db.comparisons, [row])
        insert_new(connection, db.requirements, attainments)
        insert_new(connection, db.fresh_replications, fresh)
        insert_new(connection, recommendations, changes)
        if explanation:
            save_explanation(connection, run_id, explanation._replace(reasons={}))
    return True


def close_search(connection: Connection, run_id: int, out_of_time: bool) -> bool:
    """Mark the run as finished and drop its checkpoint. Return False if it was not under way."""
    connection.exec_driver_sql("SET LOCAL synchronous_commit TO DEFAULT")
    if not end_run(connection, run_id, "finished", out_of_time=out_of_time):
        return False
    drop_checkpoints(connection, [run_id])
    return True


def drop_tasks(connection: Connection, run_id: int) -> None:
    """Drop the tasks that an earlier driver of the run left."""
    connection.execute(delete(tasks).filter_by(run_id=run_id))


def load_comparison(connection: Connection, run_id: int) -> tuple[int, Policy, Comparison]:
    """Return the winner's number and policy, and its comparison with the saving as it was judged."""
    row = connection.execute(select(db.comparisons).filter_by(run_id=run_id)).mappings().one()
    current, winner = (
        Evaluation(fresh_outcomes(connection, run_id, policy), row[f"{policy}_seconds"]) for policy in SIDES
    )
    policy = kept_policies(connection, run_id, [row["winner"]])[row["winner"]]
    promise = Saving(row["saving_mean"], row["saving_low"], row["saving_high"])
    return row["winner"], policy, Comparison(current, winner, promise=promise)


def save_hold_out(connection: Connection, run_id: int, hold_out: HoldOut) -> None:
    insert_new(connection, db.hold_outs, [{"run_id": run_id, **msgspec.structs.asdict(hold_out)}])


def load_hold_out(connection: Connection, run_id: int) -> HoldOut | None:
    row = connection.execute(select(*db.hold_outs.c[HoldOut.__struct_fields__]).filter_by(run_id=run_id)).first()
    return HoldOut(*row) if row else None


def load_judgement(connection: Connection, run_id: int) -> Judgement:
    verdict, required = connection.execute(
        select(*db.comparisons.c["verdict", "required"]).filter_by(run_id=run_id)
    ).one()
    goals = db.requirements.c
    query = select(*goals[RequirementResult.__struct_fields__]).filter_by(run_id=run_id)
    rows = connection.execute(query.order_by(goals.subject != "", goals.kind, goals.subject))
    attainments = tuple(RequirementResult(*row) for row in rows)
    return Judgement(verdict, required, attainments)


def fresh_outcomes(connection: Connection, run_id: int, policy: str) -> dict[int, Outcome]:
    fresh = db.fresh_replications.c
    query = select(fresh.replication, *fresh[Outcome._fields]).filter_by(run_id=run_id, policy=policy)
    return {row[0]: Outcome(*row[1:]) for row in connection.execute(query.order_by(fresh.replication))}


def run_to_begin_from(connection: Connection, name: str, *, nightly: bool) -> int | None:
    """Return the plant's latest finished run, unless its winner did worse than the parameters in use.

    For a night that is the latest night, if there is one: a quick trial at noon must not undo weeks of search. A point
    of a frontier had other costs, and does not count. A partial run that did worse gives way to the one before it.
    """
    no_worse = (db.comparisons.c.saving_mean >= 0) | db.comparisons.c.required
    finished = select(db.runs.c.run_id, no_worse).join(db.comparisons).outerjoin(nights)
    finished = finished.where(~db.runs.c.options.contains({"for_frontier": True}))
    is_partial = exists().where(db.bases.c.run_id == db.runs.c.run_id, db.bases.c.reach.is_not(None))
    finished = finished.where(no_worse | ~is_partial)
    order = [nights.c.run_id.is_(None)] if nightly else []
    latest = finished.where(db.runs.c.plant_id == plant_id_of(name)).order_by(*order, db.runs.c.run_id.desc()).limit(1)
    return next((run_id for run_id, usable in connection.execute(latest) if usable), None)


def load_winner(connection: Connection, run_id: int) -> tuple[list[str], Policy]:
    """Return a finished run's planned items, and its winner, which has a row for each."""
    query = select(db.snapshots.c.planned_items, db.comparisons.c.winner).select_from(db.runs).join(db.comparisons)
    query = query.join(db.snapshots, db.snapshots.c.snapshot == db.runs.c.snapshot).where(db.runs.c.run_id == run_id)
    items, winner = connection.execute(query).one()
    return items, kept_policies(connection, run_id, [winner])[winner]


def learned_values(
    connection: Connection, run_id: int, rules: Mapping[str, LotRule] | None = None
) -> dict[tuple[str, Parameter], float]:
    """Return the values of a finished run's winner by item, since the plant may have changed.

    A lot size that it chose along with a rule is left out, unless that is among today's `rules`.
    """
    items, winner = load_winner(connection, run_id)
    chosen = {} if winner.rules is None else dict(zip(items, winner.rules, strict=True))
    otherwise_ruled = {item for item, rule in chosen.items() if LOT_RULES[rule] != (rules or {}).get(item)}
    return {
        (item, parameter): value
        for item, values in zip(items, winner.values.tolist(), strict=True)
        for parameter, value in zip(PARAMETERS, values, strict=True)
        if parameter != "lot_size" or (value != LOT_FOR_LOT and item not in otherwise_ruled)
    }


class SearchResult(NamedTuple):
    """A finished run's results. `plant` is as the run saw it, and `candidate` and `policy` are the winner's."""

    plant: Plant
    candidate: int
    policy: Policy
    comparison: Comparison
    judgement: Judgement
    hold_out: HoldOut | None = None


def load_search_result(connection: Connection, run: Run) -> SearchResult:
    return SearchResult(
        load_snapshot(connection, run.snapshot or ""),
        *load_comparison(connection, run.run_id),
        load_judgement(connection, run.run_id),
        load_hold_out(connection, run.run_id),
    )


def load_course(connection: Connection, run_id: int) -> Floats:
    """Return a column for each candidate: number, replications, first replication, mean cost, and values kept."""
    columns = db.candidates.c["candidate", "replications", "first_replication", "mean_cost"]
    query = select(*columns, has_values).filter_by(run_id=run_id).where(db.candidates.c.replications > 0)
    query = query.order_by("candidate")
    return np.array([tuple(row) for row in connection.execute(query)]).T
