"""A stored run's life: it is taken up, driven, cancelled or failed, and resumed."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

import psycopg
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from lotwise.changes.outgoing import notices_on_recheck
from lotwise.errors import LotwiseError
from lotwise.runs.driver import Driver, OpenEvaluator, on_this_machine
from lotwise.runs.nightly_import import import_export
from lotwise.runs.nightly_push import push_approved
from lotwise.runs.preparation import prepare_stored
from lotwise.runs.stores import CancelledError, PostgresRunStore
from lotwise.search.budgeted_evaluator import ProgressCallback
from lotwise.simulation.engine_version import ENGINE_VERSION
from lotwise.store.bases import load_partial_search
from lotwise.store.candidates import shrink_checkpoints
from lotwise.store.dbapi import cause_of, may_pass
from lotwise.store.locks import is_abandoned, unlock_run
from lotwise.store.plants import load_snapshot
from lotwise.store.pruning import expire_nights
from lotwise.store.release_plans import drop_scoring
from lotwise.store.results import drop_tasks, learned_values, load_hold_out
from lotwise.store.run_options import ReleaseRunOptions, TuningOptions
from lotwise.store.runs import Run, adopt_engine, attach_plant, end_run, load_run, requeue, take_up

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 5
_SECONDS_TO_LET_GO = 5


class RunFailedError(LotwiseError):
    def __init__(self, run_id: int, cause: str | None) -> None:
        super().__init__(f"Run {run_id} failed: {cause}")
        self.cause = cause


def drive(connection: Connection, run_id: int, on_progress: ProgressCallback) -> None:
    """Drive a run that this session has taken up, on this machine. Ctrl-C cancels the run, and any error fails it."""
    with _recording_failure(connection, run_id, is_transient=lambda error: False):
        _drive(connection, run_id, on_progress, on_this_machine)


def drive_unattended(
    connection: Connection,
    run_id: int,
    on_progress: ProgressCallback = lambda progress: None,
    open_evaluator: OpenEvaluator = on_this_machine,
) -> bool:
    """Drive a run, and return whether it was free to take up. A signal or an outage leaves it to whoever comes next."""
    with connection.begin():
        attempts = take_up(connection, run_id)
    if attempts:
        log.info("run %d: taken up", run_id)
        with _recording_failure(
            connection, run_id, lambda error: isinstance(error, KeyboardInterrupt) or may_pass(error)
        ):
            if attempts > MAX_ATTEMPTS:
                raise LotwiseError(
                    f"The process that drove it died, or lost the database, {MAX_ATTEMPTS} times in a row "
                    "with no progress between. See the logs, and whether memory ran out."
                )
            _drive(connection, run_id, on_progress, open_evaluator)
    return attempts > 0


def take_over(connection: Connection, run_id: int) -> None:
    """Make this session the driver of a run that has not finished."""
    _require_resumable(load_run(connection, run_id))
    give_up_at = time.monotonic() + _SECONDS_TO_LET_GO  # A driver takes a moment to notice that it was cancelled.
    while not _try_to_take_over(connection, run_id):
        if time.monotonic() > give_up_at:
            raise LotwiseError(f"Another process is driving run {run_id}. See `lotwise run show {run_id}`.")
        time.sleep(0.2)


def queue_again(connection: Connection, run_id: int) -> None:
    """Leave a failed or cancelled run to the workers. A run that is under way stays as it is."""
    _require_resumable(load_run(connection, run_id))
    with connection.begin():
        requeue(connection, run_id, on_workers=True)


def cancel(connection: Connection, run_id: int) -> None:
    """Cancel a run. Its driver notices within a second, or when the replications under way have ended."""
    with connection.begin():
        cancelled = run_id < 2**31 and end_run(connection, run_id, "cancelled")
    if not cancelled and (status := load_run(connection, run_id).status) != "cancelled":
        raise LotwiseError(f"Run {run_id} has already {status}.")


def _drive(connection: Connection, run_id: int, on_progress: ProgressCallback, open_evaluator: OpenEvaluator) -> None:
    adopt_engine(connection, run_id)
    store = PostgresRunStore(connection, run_id)
    run = store.state()
    if run.engine_version != ENGINE_VERSION:
        raise LotwiseError(
            f"It was begun with the engine {run.engine_version}, and this Lotwise has {ENGINE_VERSION}. "
            "Their results must not be mixed. Start a new run, or resume this one with the Lotwise that began it."
        )
    driver = Driver(store, on_progress, open_evaluator)
    if run.snapshot is None:
        _begin_night(connection, run, driver.deadline.time_is_up)
        run = store.state()
    with connection.begin():
        (drop_scoring if run.kind == "release" else drop_tasks)(connection, run_id)
        plant = load_snapshot(connection, run.snapshot or "")
        rules = {item.code: item.lot_rule for item in plant.items}
        partial = load_partial_search(connection, run_id)
        learned = learned_values(connection, run.began_from, rules) if run.began_from and not partial else None
        hold_out = load_hold_out(connection, run.began_from) if run.began_from and partial else None
    if run.kind == "release":
        driver.plan_releases(plant, ReleaseRunOptions.of(run.options))
    elif partial:
        driver.tune_in_part(plant, TuningOptions.of(run.options), partial, hold_out)
    else:
        driver.tune(plant, TuningOptions.of(run.options), learned)


def _begin_night(connection: Connection, run: Run, time_is_up: Callable[[], bool]) -> None:
    """Import the night's export, push what is approved, and give the run the plant as it then is."""
    options = TuningOptions.of(run.options)
    if options.job.retention is not None:  # This comes first, so that a night that fails has made room too.
        expire_nights(connection, run.run_id, timedelta(options.job.retention))
    notices = import_export(connection, run.plant, options, time_is_up)
    notices += push_approved(connection, run.plant, time_is_up) if options.job.push else []
    notices += notices_on_recheck(connection, run.plant)
    prepared = prepare_stored(connection, run.plant, options, nightly=True)
    notices = list(dict.fromkeys(notices + prepared.notices))
    settled = prepared.options.stored()
    with connection.begin():
        attach_plant(connection, run.run_id, prepared.plant, notices, prepared.began_from, settled, prepared.plan)


def _require_resumable(run: Run) -> None:
    if run.status == "finished":
        raise LotwiseError(f"Run {run.run_id} has finished. See `lotwise run show {run.run_id}`.")
    if run.pruned_at:
        raise LotwiseError(f"The search details of run {run.run_id} were pruned, so it can't go on. Start a new run.")


def _try_to_take_over(connection: Connection, run_id: int) -> bool:
    with connection.begin():
        if not is_abandoned(connection, run_id):
            return False
        end_run(connection, run_id, "cancelled")  # It may have been waiting for a scheduler.
        requeue(connection, run_id, on_workers=False)
        return take_up(connection, run_id) > 0


@contextmanager
def _recording_failure(
    connection: Connection, run_id: int, is_transient: Callable[[BaseException], bool]
) -> Iterator[None]:
    try:
        yield
    except CancelledError:
        raise
    except (Exception, KeyboardInterrupt) as error:
        if is_transient(error):
            raise
        cancelled = isinstance(error, KeyboardInterrupt)
        cause = None if cancelled else cause_of(error)
        # Without a database this can't be written down, and the run is later found abandoned.
        with suppress(SQLAlchemyError, psycopg.Error):
            connection.rollback()
            with connection.begin():
                end_run(connection, run_id, "cancelled" if cancelled else "failed", cause)
        raise (CancelledError(run_id) if cancelled else RunFailedError(run_id, cause)) from error
    finally:
        with suppress(SQLAlchemyError, psycopg.Error):
            connection.rollback()
            with connection.begin():
                unlock_run(connection, run_id)
            shrink_checkpoints(connection)
