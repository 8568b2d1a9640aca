"""Drops the bulk of old runs. Verdicts, recommendations, release plans and the fresh replications behind them stay."""

from datetime import timedelta

from msgspec import Struct
from sqlalchemy import Connection, delete, exists, func, select, update

from lotwise.plant.model import PARAMETERS
from lotwise.store.tables.results import candidates, comparisons, replications, runs


class Pruned(Struct, frozen=True):
    runs: int
    replications: int
    parameter_sets: int


def prune(connection: Connection, older_than: timedelta, *, parameter_sets: bool, dry_run: bool) -> Pruned:
    """Of the runs that ended before then. With `parameter_sets`, the losing candidates' values go too."""
    old = runs.c.finished_at < func.now() - older_than
    old_runs = select(runs.c.run_id).where(old)
    won = exists().where(comparisons.c.run_id == candidates.c.run_id, comparisons.c.winner == candidates.c.candidate)
    has_values = (func.cardinality(candidates.c.lot_size) > 0) | candidates.c.releases.is_not(None)
    losers = (candidates.c.run_id.in_(old_runs), ~won, has_values)
    with connection.begin() as transaction:
        marking = update(runs).values(pruned_at=func.now()).where(old, runs.c.pruned_at.is_(None))
        marked = connection.execute(marking).rowcount
        dropped = connection.execute(delete(replications).where(replications.c.run_id.in_(old_runs))).rowcount
        emptying = update(candidates).values(lot_rule=None, releases=None, **{name: [] for name in PARAMETERS})
        emptied = connection.execute(emptying.where(*losers)).rowcount if parameter_sets else 0
        if dry_run:
            transaction.rollback()
    return Pruned(marked, dropped, emptied)
