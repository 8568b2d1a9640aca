"""Waits for a run that the scheduler drives, and says when nothing can come of waiting."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from lotwise.errors import LotwiseError
from lotwise.interrupts import held_interrupts
from lotwise.notices import Notice
from lotwise.runs.lifecycle import RunFailedError, cancel
from lotwise.runs.stores import CancelledError
from lotwise.search.budgeted_evaluator import Progress, ProgressCallback
from lotwise.store.candidates import best_cost
from lotwise.store.database import DatabaseAwayError, connect
from lotwise.store.dbapi import listen, notifications
from lotwise.store.runs import RUNS_CHANNEL, Run, load_run
from lotwise.text import one_line
from lotwise.workers.health import cluster_health
from lotwise.workers.service import ServiceConnection

PATIENCE_SECONDS = 45
_LOOK_SECONDS = 1
_CHECK_SECONDS = 2


@contextmanager
def cancelled_by_interrupt(run_id: int) -> Iterator[Callable[[], None]]:
    """Have Ctrl-C cancel a run that is on the workers, when the yielded check is next called.

    It is held until then, since Python drops a KeyboardInterrupt that falls into a weak reference's callback.
    """
    try:
        with held_interrupts() as stop_if_interrupted:
            yield stop_if_interrupted
    except KeyboardInterrupt as interrupt:
        with connect() as connection:
            cancel(connection, run_id)
        raise CancelledError(run_id) from interrupt


def follow(
    run_id: int,
    on_progress: ProgressCallback,
    warn: Callable[[list[Notice]], None],
    stop_if_interrupted: Callable[[], None],
) -> None:
    """Return when the run has finished."""
    with closing(ServiceConnection()) as service:
        run = _wait(service, run_id, on_progress, warn, stop_if_interrupted)
    if run.status != "finished":
        raise CancelledError(run_id) if run.status == "cancelled" else RunFailedError(run_id, run.error)


def _wait(
    service: ServiceConnection,
    run_id: int,
    on_progress: ProgressCallback,
    warn: Callable[[list[Notice]], None],
    stop_if_interrupted: Callable[[], None],
) -> Run:
    checked_at = 0.0
    well_at = time.monotonic()
    problems: list[Notice] = []
    told: list[Notice] = []
    while True:
        try:
            with service.use() as connection:
                listen(connection, RUNS_CHANNEL)
                run = load_run(connection, run_id)
                with connection.begin():
                    cost = best_cost(connection, run_id)
                if cost is not None:
                    on_progress(Progress(run.replications, cost))
                if run.finished_at:
                    return run
                if time.monotonic() > checked_at + _CHECK_SECONDS:
                    checked_at = time.monotonic()
                    problems = cluster_health(connection).problems if run.on_workers else []
                notifications(connection, _LOOK_SECONDS)
        except DatabaseAwayError as error:
            problems = [Notice("database_unreachable", one_line(error), "warning")]
            time.sleep(_LOOK_SECONDS)
        warn([problem for problem in problems if problem not in told])
        told = problems
        if not problems:
            well_at = time.monotonic()
        elif time.monotonic() > well_at + PATIENCE_SECONDS:
            raise LotwiseError(
                f"{' '.join(problems)} Run {run_id} goes on by itself once that is mended. "
                f"To follow it again: lotwise run resume {run_id}"
            )
        stop_if_interrupted()
