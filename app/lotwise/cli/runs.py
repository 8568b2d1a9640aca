from typing import Annotated

from typer import Argument, Option, Typer

from lotwise.cli.options import AllChanges, Json
from lotwise.cli.output import money, print_json, print_table

app = Typer(help="Past and present tuning runs.", no_args_is_help=True)


@app.command("list")
def list_(
    plant: Annotated[str | None, Option(metavar="NAME", help="Only this plant's runs.")] = None,
    limit: Annotated[int, Option(min=1, metavar="N", help="How many runs at most.")] = 100,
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
        started = f"{run.started_at.astimezone():%Y-%m-%d %H:%M}"
        saving = money(run.saving_mean or 0) if run.verdict == "change" else None
        rows.append((run.run_id, run.plant, run.method, run.status, started, run.replications, run.verdict, saving))
    print_table(["Run", "Plant", "Method", "Status", "Started", "Replications", "Verdict", "Saving a day"], rows)


@app.command()
def show(
    run: Annotated[int, Argument(metavar="RUN", help="The run's number.")],
    every_item: AllChanges = False,
    as_json: Json = False,
) -> None:
    """Show a run and its recommendation."""
    from lotwise.cli.results import print_run
    from lotwise.store.database import connect

    with connect() as connection:
        print_run(connection, run, as_json=as_json, every_item=every_item)
