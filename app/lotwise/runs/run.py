"""Starts, resumes and cancels runs."""

import time
from collections.abc import Callable

from sqlalchemy import Connection

from lotwise.errors import LotwiseError
from lotwise.runs.driver import Progress as Progress
from lotwise.runs.driver import Report, drive, on_this_machine
from lotwise.runs.preparation import prepare
from lotwise.search.options import Requirements, SearchOptions
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import compile_engine
from lotwise.store.locks import is_abandoned
from lotwise.store.run_options import JobOptions, TuningOptions
from lotwise.store.runs import Run, end_run, load_run, requeue, start_run, take_up

Tell = Callable[[list[str]], None]

_SECONDS_TO_LET_GO = 5


def say_nothing(assumptions: list[str]) -> None:
    pass


def tune(
    connection: Connection,
    name: str,
    run: RunOptions,
    search: SearchOptions,
    report: Report = lambda progress: None,
    job: JobOptions = JobOptions(),  # noqa: B008 (immutable)
    requirements: Requirements = Requirements(),  # noqa: B008
    tell: Tell = say_nothing,
) -> int:
    """On this machine's cores. `tell` hears the assumptions before the search. Returns the id of the finished run."""
    run_id = _start(connection, name, TuningOptions(run, search, job, requirements), tell, on_workers=False)
    drive(connection, run_id, on_this_machine, report)
    return run_id


def submit(connection: Connection, name: str, tuning: TuningOptions) -> int:
    """Queues a run for the scheduler, on the master data as it is now."""
    return _start(connection, name, tuning, say_nothing, on_workers=True)


def resume(connection: Connection, run_id: int, report: Report = lambda progress: None) -> None:
    """On this machine's cores, to the end."""
    _check_resumable(load_run(connection, run_id))
    # A driver takes a moment to notice that its run was cancelled.
    give_up_at = time.monotonic() + _SECONDS_TO_LET_GO
    while not _take_over(connection, run_id):
        if time.monotonic() > give_up_at:
            raise LotwiseError(f"Another process is driving run {run_id}. See `lotwise run show {run_id}`.")
        time.sleep(0.2)
    drive(connection, run_id, on_this_machine, report)


def resubmit(connection: Connection, run_id: int) -> None:
    """A run that is under way is left as it is."""
    _check_resumable(load_run(connection, run_id))
    with connection.begin():
        requeue(connection, run_id, on_workers=True)


def cancel(connection: Connection, run_id: int) -> None:
    """Its driver notices within a second, or when the replications under way have ended."""
    with connection.begin():
        cancelled = run_id < 2**31 and end_run(connection, run_id, "cancelled")
    if not cancelled and (status := load_run(connection, run_id).status) != "cancelled":
        raise LotwiseError(f"Run {run_id} has already {status}.")


def _start(connection: Connection, name: str, tuning: TuningOptions, tell: Tell, *, on_workers: bool) -> int:
    plant, assumptions, began_from, tuning = prepare(connection, name, tuning)
    tell(assumptions)
    if not on_workers:
        compile_engine(plant, tuning.run.engine)
    method, options = tuning.search.method, tuning.stored()
    return start_run(
        connection, name, plant, method, options, assumptions, began_from=began_from, on_workers=on_workers
    )


def _check_resumable(run: Run) -> None:
    if run.status == "finished":
        raise LotwiseError(f"Run {run.run_id} has finished. See `lotwise run show {run.run_id}`.")
    if run.pruned_at:
        raise LotwiseError(f"The search details of run {run.run_id} were pruned, so it can't go on. Start a new run.")


def _take_over(connection: Connection, run_id: int) -> bool:
    with connection.begin():
        if not is_abandoned(connection, run_id):
            return False
        end_run(connection, run_id, "cancelled")  # it may have been waiting for a scheduler
        requeue(connection, run_id, on_workers=False)
        return take_up(connection, run_id) > 0
