"""Waits for a run that the scheduler drives, and says when nothing can come of waiting."""

import time
from collections.abc import Callable

from lotwise.errors import LotwiseError
from lotwise.interrupts import held_interrupts
from lotwise.runs.driver import Progress, Report, RunFailedError
from lotwise.runs.run import cancel
from lotwise.runs.watch import CancelledError
from lotwise.store.candidates import best_cost
from lotwise.store.database import DatabaseAwayError, connect
from lotwise.store.driver import listen, notifications
from lotwise.store.runs import RUNS_CHANNEL, Run, load_run
from lotwise.text import one_line
from lotwise.workers.connection import ServiceConnection
from lotwise.workers.health import cluster_health

PATIENCE_SECONDS = 45
_LOOK_SECONDS = 1
_CHECK_SECONDS = 2


def follow(run_id: int, report: Report, warn: Callable[[list[str]], None]) -> None:
    """Returns when the run has finished. Ctrl-C cancels it."""
    line = ServiceConnection()
    try:
        with held_interrupts() as stop_if_interrupted:
            run = _wait(line, run_id, report, warn, stop_if_interrupted)
    except KeyboardInterrupt:
        with connect() as connection:
            cancel(connection, run_id)
        raise CancelledError(run_id) from None
    finally:
        line.close()
    if run.status != "finished":
        raise CancelledError(run_id) if run.status == "cancelled" else RunFailedError(run_id, run.error)


def _wait(
    line: ServiceConnection,
    run_id: int,
    report: Report,
    warn: Callable[[list[str]], None],
    stop_if_interrupted: Callable[[], None],
) -> Run:
    checked_at, well_at = 0.0, time.monotonic()
    problems: list[str] = []
    told: list[str] = []
    while True:
        try:
            with line.use() as connection:
                listen(connection, RUNS_CHANNEL)
                run = load_run(connection, run_id)
                with connection.begin():
                    cost = best_cost(connection, run_id)
                if cost is not None:
                    report(Progress(run.replications, cost))
                if run.finished_at:
                    return run
                if time.monotonic() > checked_at + _CHECK_SECONDS:
                    checked_at = time.monotonic()
                    problems = cluster_health(connection).problems if run.on_workers else []
                notifications(connection, _LOOK_SECONDS)
        except DatabaseAwayError as error:
            problems = [one_line(error)]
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
