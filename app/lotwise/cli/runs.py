from typing import Annotated

from typer import Option, Typer

from lotwise.cli.options import AllChanges, Detach, Json, RunNumber
from lotwise.cli.output import moment, print_json, print_result, print_table, proven_saving

app = Typer(help="Past and present tuning and release runs.", no_args_is_help=True)


@app.command("list")
def list_(
    plant: Annotated[str | None, Option(metavar="NAME", help="Only this plant's runs.")] = None,
    limit: Annotated[int, Option(min=1, max=10**9, metavar="N", help="How many runs at most.")] = 100,
    as_json: Json = False,
) -> None:
    """List runs, newest first."""
    from lotwise.store.database import connect
    from lotwise.store.runs import list_runs

    with connect() as connection:
        runs = list_runs(connection, plant, limit)
    if as_json:
        print_json([run.document() for run in runs])
        return
    rows = []
    for run in runs:
        started = moment(run.started_at)
        saving = proven_saving(run.verdict, run.saving_mean)
        verdict = "release plan" if (run.kind, run.status) == ("release", "finished") else run.verdict
        rows.append((run.run_id, run.plant, run.method, run.status, started, run.replications, verdict, saving))
    print_table(["Run", "Plant", "Method", "Status", "Started", "Replications", "Verdict", "Saving a day"], rows)


@app.command()
def show(
    run: RunNumber,
    every_item: AllChanges = False,
    as_json: Json = False,
) -> None:
    """Show a run and its recommendation or release plan."""
    from lotwise.cli.results import print_run
    from lotwise.store.database import connect

    with connect() as connection:
        print_run(connection, run, as_json=as_json, every_item=every_item)


@app.command()
def resume(run: RunNumber, detach: Detach = False, every_item: AllChanges = False, as_json: Json = False) -> None:
    """Go on with a run that was cancelled or failed, or follow one that is on the workers."""
    from lotwise.cli.following import check_broker, see_through
    from lotwise.cli.progress import run_progress
    from lotwise.cli.results import print_run
    from lotwise.runs import run as tuning
    from lotwise.store.database import connect
    from lotwise.store.runs import load_run

    if check_broker(detach):
        with connect() as connection:
            tuning.resubmit(connection, run)
        see_through(run, detach=detach, as_json=as_json, every_item=every_item)
        return
    with connect() as connection:
        with run_progress(load_run(connection, run)) as report:
            tuning.resume(connection, run, report)
        print_run(connection, run, as_json=as_json, every_item=every_item)


@app.command()
def cancel(run: RunNumber, as_json: Json = False) -> None:
    """Stop a run. What it has simulated is kept, and it can be resumed."""
    from lotwise.runs import run as tuning
    from lotwise.store.database import connect
    from lotwise.store.runs import load_run

    with connect() as connection:
        tuning.cancel(connection, run)
        cancelled = load_run(connection, run)
    print_result(cancelled.document(), f"Run {run} is cancelled. To go on with it: lotwise run resume {run}", as_json)
