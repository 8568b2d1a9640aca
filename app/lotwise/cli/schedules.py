import re
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option, Typer

from lotwise.cli.options import (
    DEFAULT_RUN,
    Dates,
    Days,
    Decimal,
    Engine,
    Json,
    MaxReplications,
    PlantName,
    Precision,
    Replications,
    Seed,
    Uncertainty,
    Warmup,
    run_options,
)
from lotwise.cli.output import moment, print_json, print_notes, print_result, print_table
from lotwise.cli.requirement_options import MaxChange, MaxItems, MaxStockValue, MinService, RestDays, requirements_of
from lotwise.cli.tuning_options import (
    DEFAULT_SEARCH,
    Anneal,
    BatchSize,
    Budget,
    ChooseLotRules,
    FreshReplications,
    Sbm,
    Screen,
    SearchMethod,
    Serial,
    SurrogateModel,
    TimeLimit,
    WarmStart,
    limit_in_seconds,
    search_options,
)
from lotwise.errors import LotwiseError
from lotwise.store.run_options import (
    NIGHTLY_MAX_CHANGE,
    NIGHTLY_MAX_EXPORT_DAYS,
    NIGHTLY_RETENTION,
    JobOptions,
    TuningOptions,
    nightly_options,
)
from lotwise.text import count_of
from lotwise.workers.broker import uses_workers

app = Typer(help="Nightly tuning jobs.", no_args_is_help=True)

_MAX_RETENTION = 36_500


@app.command()
def add(
    name: PlantName,
    cron: Annotated[
        str, Option(metavar="FIELDS", help="Minute, hour, day, month and weekday, as in cron.")
    ] = "0 2 * * *",
    time_zone: Annotated[
        str | None, Option(metavar="NAME", help="As Europe/Vienna; by default the plant's, or else this machine's.")
    ] = None,
    folder: Annotated[
        Path | None, Option("--import", metavar="PATH", help="Import this folder or file before each run.")
    ] = None,
    max_export_age: Annotated[
        str, Option(metavar="TIME|off", help="An export that is older is a problem. `off` is for files kept by hand.")
    ] = f"{NIGHTLY_MAX_EXPORT_DAYS}d",
    decimal: Decimal = None,
    date_order: Dates = None,
    time_limit: TimeLimit = "4h",
    retention: Annotated[
        str, Option(metavar="DAYS|off", help="How long a night keeps its losing parameter sets and its checkpoint.")
    ] = str(NIGHTLY_RETENTION),
    warm_start: WarmStart = True,
    min_service: MinService = None,
    max_stock_value: MaxStockValue = None,
    max_change: MaxChange = f"{NIGHTLY_MAX_CHANGE:.0%}",
    rest_days: RestDays = 0,
    max_items: MaxItems = None,
    choose_lot_rules: ChooseLotRules = None,
    uncertainty: Uncertainty = "auto",
    method: SearchMethod = DEFAULT_SEARCH.method,
    anneal: Anneal = None,
    sbm: Sbm = None,
    surrogate: SurrogateModel = None,
    screen: Screen = None,
    serial: Serial = False,
    budget: Budget = DEFAULT_SEARCH.budget,
    days: Days = None,
    warmup: Warmup = None,
    replications: Replications = DEFAULT_RUN.replications,
    fresh_replications: FreshReplications = None,
    precision: Precision = None,
    max_replications: MaxReplications = None,
    batch_size: BatchSize = DEFAULT_SEARCH.batch_size,
    seed: Seed = DEFAULT_RUN.seed,
    engine: Engine = DEFAULT_RUN.engine,
    as_json: Json = False,
) -> None:
    """Tune a plant at set times. Adding the same times again replaces their options."""
    from lotwise.runs.nights import add_schedule
    from lotwise.store.database import connect
    from lotwise.workers.health import schedule_health

    further = choose_lot_rules, surrogate, screen, serial, precision, max_replications
    days_kept = _retention_of(retention)
    max_age = None if _is_off(max_export_age) else limit_in_seconds(max_export_age, "--max-export-age")
    job = JobOptions(
        limit_in_seconds(time_limit),
        warm_start,
        _checked(folder),
        decimal,
        date_order,
        retention=days_kept,
        max_export_age=max_age,
    )
    asked = run_options(days, warmup, replications, seed, engine, uncertainty=uncertainty)
    tuning = TuningOptions(
        asked,
        search_options(method, anneal, sbm, budget, batch_size, asked, fresh_replications, *further),
        job,
        requirements_of(min_service, max_stock_value, max_change, rest_days, max_items),
    )
    with connect() as connection:
        added = schedule_health(connection, add_schedule(connection, name, cron, time_zone, tuning))
    if not uses_workers():
        print_notes(["Without a scheduler, cron must start it:  */5 * * * * lotwise schedule run"])
    next_at = moment(added.next_at, added.time_zone)
    words = (
        f"Schedule {added.schedule} tunes {name} next at {next_at}, {added.time_zone} time. "
        f"A night keeps its search detail for {_retention_in_words(days_kept)}."
    )
    print_result(added, words, as_json)


@app.command("list")
def list_(as_json: Json = False) -> None:
    """List the schedules, and when each is due next."""
    from lotwise.store.database import connect
    from lotwise.store.schedules import list_schedules
    from lotwise.workers.health import schedule_health

    with connect() as connection:
        schedules = [schedule_health(connection, schedule) for schedule in list_schedules(connection)]
    if as_json:
        print_json(schedules)
        return
    rows = [
        (
            *(each.schedule, each.plant, each.cron, each.time_zone, moment(each.next_at, each.time_zone)),
            each.nights[0].status if each.nights else None,
            each.options.get("folder"),
            _retention_in_words(nightly_options(each.options)["retention"]),
        )
        for each in schedules
    ]
    print_table(["Schedule", "Plant", "Cron", "Time zone", "Next", "Last run", "Imports", "Keeps detail for"], rows)


@app.command()
def remove(
    which: Annotated[str, Argument(metavar="SCHEDULE", help="Its number, or its plant's name if that has but one.")],
    as_json: Json = False,
) -> None:
    """Remove a schedule. Its runs stay, and one that is under way goes on."""
    from lotwise.store.database import connect
    from lotwise.store.schedules import list_schedules, remove_schedule

    with connect() as connection:
        schedules = list_schedules(connection)
        found = [each for each in schedules if str(each.schedule_id) == which]
        found = found or [each for each in schedules if each.plant == which]
        if len(found) != 1:
            fault = (
                f"{which} has {len(found)} schedules, so give a number" if found else f"There is no schedule {which}"
            )
            raise LotwiseError(f"{fault}. See `lotwise schedule list`.")
        (schedule,) = found
        remove_schedule(connection, schedule.schedule_id)
    words = f"Removed schedule {schedule.schedule_id} of {schedule.plant}."
    print_result({"schedule": schedule.schedule_id, "plant": schedule.plant}, words, as_json)


@app.command()
def run(as_json: Json = False) -> None:
    """For plain cron: run the nights that are due, or were interrupted. Silent if there are none."""
    from lotwise.cli.results import print_run
    from lotwise.runs.driver import RunFailedError
    from lotwise.runs.nights import run_nights_here, start_due_nights
    from lotwise.store.database import connect
    from lotwise.store.runs import load_run

    with connect() as connection:
        run_ids = start_due_nights(connection, on_workers=uses_workers())
        if not uses_workers():
            run_ids = run_nights_here(connection)
        runs = [load_run(connection, run_id) for run_id in run_ids]
        if as_json:
            print_json([run.document() for run in runs])
        else:
            for run_id in run_ids:
                print_run(connection, run_id, as_json=False)
    if failed := [str(RunFailedError(run.run_id, run.error)) for run in runs if run.status == "failed"]:
        raise LotwiseError("\n".join(failed))


def _is_off(text: str) -> bool:
    return text.strip().lower() == "off"


def _retention_of(text: str) -> int | None:
    if _is_off(text):
        return None
    if not (re.fullmatch(r"\s*[0-9]{1,5}\s*", text) and int(text) <= _MAX_RETENTION):
        raise BadParameter(f"Give a whole number of days up to {_MAX_RETENTION:,}, or off.", param_hint="--retention")
    return int(text)


def _retention_in_words(days: int | None) -> str:
    return "ever" if days is None else count_of(days, "day")


def _checked(folder: Path | None) -> str | None:
    if folder is None:
        return None
    folder = folder.expanduser().absolute()
    if not folder.exists():
        if not uses_workers():
            raise LotwiseError(f"{folder} is not a folder or a file.")
        print_notes([f"{folder} is not a folder or a file here. It must be one where the scheduler runs."])
    return str(folder)
