"""Sees a run through, on this machine or on the workers."""

from lotwise.cli.output import print_notes, print_result
from lotwise.cli.progress import run_progress, search_progress
from lotwise.cli.results import print_run
from lotwise.errors import LotwiseError
from lotwise.runs.run import Tell, say_nothing, submit, tune
from lotwise.store.database import connect
from lotwise.store.run_options import TuningOptions
from lotwise.store.runs import Run, load_run
from lotwise.workers.broker import broker_url, uses_workers
from lotwise.workers.following import follow
from lotwise.workers.health import cluster_health


def check_broker(detach: bool) -> bool:
    """Whether the run goes to the workers."""
    if uses_workers():
        broker_url()
    elif detach:
        raise LotwiseError("--detach leaves the run to the scheduler and its workers, so it needs LOTWISE_BROKER_URL.")
    return uses_workers()


def see_through(run_id: int, *, detach: bool, as_json: bool, every_item: bool) -> None:
    with connect() as connection:
        run = load_run(connection, run_id)
        print_notes(run.assumptions)
        if detach:
            print_notes(cluster_health(connection).problems)
            words = f"Run {run_id} of {run.plant} is {run.status}. To see how it stands: lotwise run show {run_id}"
            print_result(run.document(), words, as_json)
            return
    follow_on_workers(run)
    with connect() as connection:
        # A night has its assumptions only once it has begun.
        print_run(connection, run_id, as_json=as_json, every_item=every_item, with_notes=not run.assumptions)


def run_to_its_end(name: str, tuning: TuningOptions) -> int:
    """On the workers, if there is a broker."""
    if not check_broker(detach=False):
        return run_here(name, tuning, say_nothing)
    with connect() as connection:
        run = load_run(connection, submit(connection, name, tuning))
    follow_on_workers(run)
    return run.run_id


def run_here(name: str, tuning: TuningOptions, tell: Tell) -> int:
    with connect() as connection, search_progress(tuning.search.budget, tuning.job.time_limit) as report:
        return tune(connection, name, tuning.run, tuning.search, report, tuning.job, tuning.requirements, tell)


def follow_on_workers(run: Run) -> None:
    print_notes([f"Run {run.run_id} is on the workers. Ctrl-C cancels it."])
    with run_progress(run, "Waiting for the first results") as report:
        follow(run.run_id, report, print_notes)
