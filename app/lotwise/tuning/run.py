"""One tuning run, from master data to a stored recommendation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import msgspec
import psycopg
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from lotwise.errors import LotwiseError
from lotwise.plant.assumptions import assumptions
from lotwise.plant.policy import Policy, changes
from lotwise.search.comparison import compare
from lotwise.search.methods import make_budget_rule, make_search
from lotwise.search.options import SearchOptions
from lotwise.search.race import Candidate, race
from lotwise.search.space import Space
from lotwise.simulation.evaluator import local_evaluator
from lotwise.simulation.options import RunOptions
from lotwise.store.driver import cause_of
from lotwise.store.plants import load_plant
from lotwise.store.results import finish_run, save_candidates
from lotwise.store.runs import end_run, start_run


class Progress(NamedTuple):
    """`best_cost` is the lowest mean that the search has seen, which flatters. It is not a result."""

    replications: int
    best_cost: float


def tune(
    connection: Connection,
    name: str,
    run: RunOptions,
    search: SearchOptions,
    report: Callable[[Progress], None] = lambda progress: None,
) -> int:
    """Returns the id of the finished run."""
    plant = load_plant(connection, name)
    with local_evaluator(plant, run, keep_draws=True) as evaluator:
        method = make_search(Space(plant), search, run.seed)
        rule = make_budget_rule(search, run.replications)
        options = msgspec.to_builtins(run) | msgspec.to_builtins(search)
        run_id = start_run(connection, name, plant, search.method, options, assumptions(plant))
        with _recording_failure(connection, run_id):
            best: list[Candidate] = []
            spent = 0
            for batch in race(method, rule, evaluator, search, run.replications):
                save_candidates(connection, run_id, batch, run.replications)
                best = [min(best + batch, key=lambda candidate: candidate.rank)]
                spent += sum(len(candidate.outcomes) for candidate in batch)
                report(Progress(spent, best[0].mean_cost))

            (winner,) = best
            comparison = compare(evaluator, Policy.of(plant), winner.policy, search.fresh_replications)
            proposed = changes(plant, winner.policy) if comparison.verdict == "change" else []
            finish_run(connection, run_id, winner.number, comparison, proposed)
    return run_id


@contextmanager
def _recording_failure(connection: Connection, run_id: int) -> Iterator[None]:
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        cancelled = isinstance(error, KeyboardInterrupt)
        cause = None if cancelled else cause_of(error) or type(error).__name__
        # Without a database this can't be written down, and the run is later found abandoned.
        with suppress(SQLAlchemyError, psycopg.Error):
            connection.rollback()
            with connection.begin():
                end_run(connection, run_id, "cancelled" if cancelled else "failed", cause)
        raise LotwiseError(f"Run {run_id} was cancelled." if cancelled else f"Run {run_id} failed: {cause}") from error
