"""What `tune` and `run resume` do with a run that is on the workers."""

from lotwise.cli.output import print_notes, print_result
from lotwise.cli.progress import search_progress
from lotwise.cli.results import print_run
from lotwise.errors import LotwiseError
from lotwise.store.database import connect
from lotwise.store.runs import load_run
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
        if detach:
            print_notes(cluster_health(connection).problems)
            words = f"Run {run_id} of {run.plant} is {run.status}. To see how it stands: lotwise run show {run_id}"
            print_result(run.document(), words, as_json)
            return
    print_notes([f"Run {run_id} is on the workers. Ctrl-C cancels it."])
    budget, time_limit = run.options["budget"], run.options.get("time_limit")
    with search_progress(budget, time_limit, "Waiting for the first results") as report:
        follow(run_id, report, print_notes)
    with connect() as connection:
        print_run(connection, run_id, as_json=as_json, every_item=every_item)
