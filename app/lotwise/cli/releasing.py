from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import BadParameter, Option

from lotwise.cli.options import DEFAULT_RUN, Detach, Engine, Json, PlantName, Seed, count_option, date_option
from lotwise.cli.output import print_notes
from lotwise.cli.output_options import Force, stored_all_the_same
from lotwise.cli.tuning_options import TimeLimit, limit_in_seconds
from lotwise.fab.options import Objective, ReleaseMethod, ReleaseOptions
from lotwise.runs.releasing.options import ReleaseRequest

if TYPE_CHECKING:
    from lotwise.store.runs import Run

_USUAL = ReleaseOptions()


def release(
    name: PlantName,
    method: Annotated[
        ReleaseMethod, Option(case_sensitive=False, help="auto improves on acf; the rest are for comparison.")
    ] = _USUAL.method,
    objective: Annotated[
        Objective, Option(case_sensitive=False, help="The least cost, or the most profit.")
    ] = _USUAL.objective,
    budget: Annotated[int | None, count_option("budget", "Replications for the search; chosen from the plant.")] = None,
    time_limit: TimeLimit = None,
    extra_weeks: Annotated[
        int | None, count_option("extra_weeks", "Weeks that it looks past the last; chosen from the lead times.")
    ] = None,
    replications: Annotated[
        int, count_option("fresh_replications", "Fresh ones, on which the plan is scored.")
    ] = _USUAL.fresh_replications,
    as_of: Annotated[datetime | None, date_option("The first day of week 1; by default today.")] = None,
    seed: Seed = DEFAULT_RUN.seed,
    engine: Engine = DEFAULT_RUN.engine,
    out: Annotated[Path | None, Option(metavar="FILE", help="Also write the plan to a .csv or .xlsx file.")] = None,
    force: Force = False,
    detach: Detach = False,
    every_item: Annotated[bool, Option("--all", help="List every product and week, however many there are.")] = False,
    as_json: Json = False,
) -> None:
    """Plan how much of each product to release to the shop in each week."""
    from lotwise.cli.following import check_broker, see_through
    from lotwise.cli.release_results import print_release_run
    from lotwise.files import Output
    from lotwise.runs.releasing.plan_file import PLAN, write_releases
    from lotwise.runs.releasing.runs import start_release
    from lotwise.store.database import connect
    from lotwise.store.release_plans import load_release_plan

    path = out and _checked(out.expanduser(), detach)
    limits, first_day = (budget, limit_in_seconds(time_limit)), as_of.date() if as_of else None
    request = ReleaseRequest(method, objective, *limits, extra_weeks, replications, first_day, seed, engine)
    print_notes(request.notes)
    on_workers = check_broker(detach)
    if detach:
        with connect() as connection:
            run_id = start_release(connection, name, request, on_workers=True)
        see_through(run_id, detach=True, as_json=as_json, every_item=every_item)
        return
    output = Output(path, PLAN, force) if path else None
    if output:
        output.check()
    run = _to_its_end(name, request, on_workers)
    with connect() as connection:
        if output:
            releases = load_release_plan(connection, run.run_id).releases
            where = f"The plan is stored, and `lotwise export {run.run_id}` writes it."
            with stored_all_the_same(where), output.drafting() as draft:
                write_releases(draft, run, releases, as_workbook=output.path.suffix.lower() == ".xlsx")
        print_release_run(connection, run, as_json=as_json, every_item=every_item, path=path and path.resolve())


def _to_its_end(name: str, request: ReleaseRequest, on_workers: bool) -> "Run":
    from lotwise.cli.following import follow_on_workers
    from lotwise.cli.progress import run_progress
    from lotwise.runs.driver import drive, on_this_machine
    from lotwise.runs.releasing.runs import start_release
    from lotwise.store.database import connect
    from lotwise.store.runs import load_run

    with connect() as connection:
        run = load_run(connection, start_release(connection, name, request, on_workers=on_workers), driving=True)
        print_notes(run.assumptions)
        if not on_workers:
            with run_progress(run, "Making trial runs of the shop") as report:
                drive(connection, run.run_id, on_this_machine, report)
    if on_workers:
        follow_on_workers(run)
    with connect() as connection:
        return load_run(connection, run.run_id)


def _checked(path: Path, detach: bool) -> Path:
    if detach:
        raise BadParameter("with --detach, use `lotwise export` once the run has finished", param_hint="--out")
    if path.suffix.lower() not in (".csv", ".xlsx") or (path.exists() and not path.is_file()):
        raise BadParameter("give a file named .csv or .xlsx", param_hint="--out")
    return path
