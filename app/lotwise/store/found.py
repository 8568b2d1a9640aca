"""All that a finished tuning run left behind. Within the caller's transaction."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from lotwise.plant.distributions import Floats
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.search.comparison import Comparison
from lotwise.search.promise import HoldOut
from lotwise.search.verdict import Judgement
from lotwise.store.candidates import has_values
from lotwise.store.results import load_comparison, load_hold_out, load_judgement
from lotwise.store.runs import Run
from lotwise.store.snapshots import load_snapshot
from lotwise.store.tables.results import candidates


class Found(NamedTuple):
    """`plant` is as the run saw it. `candidate` and `policy` are the winner's."""

    plant: Plant
    candidate: int
    policy: Policy
    comparison: Comparison
    judgement: Judgement
    hold_out: HoldOut | None = None


def load_found(connection: Connection, run: Run) -> Found:
    return Found(
        load_snapshot(connection, run.snapshot or ""),
        *load_comparison(connection, run.run_id),
        load_judgement(connection, run.run_id),
        load_hold_out(connection, run.run_id),
    )


def load_course(connection: Connection, run_id: int) -> Floats:
    """Return a column for each candidate: number, replications, first replication, mean cost, and values kept."""
    columns = candidates.c["candidate", "replications", "first_replication", "mean_cost"]
    query = select(*columns, has_values).where(candidates.c.run_id == run_id, candidates.c.replications > 0)
    query = query.order_by("candidate")
    return np.array([tuple(row) for row in connection.execute(query)]).T
