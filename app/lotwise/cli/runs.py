"""The commands that begin a run, and those that act on one."""

import os
import shlex
from collections.abc import Callable
from typing import Any

import lotwise
from lotwise.cli.output import in_currency, moment, print_json, print_table, proven_saving
from lotwise.cli.run_results import print_run
from lotwise.cli.terminal import Terminal
from lotwise.errors import LotwiseError
from lotwise.text import money
from lotwise.usecases.runs import RunResult
from lotwise.usecases.tuning import FrontierResult
from lotwise.workers.broker import uses_workers

_BAR_WIDTH = 30


def demo(terminal: Terminal, **options: Any) -> None:
    print_run(result := lotwise.demo(**options), terminal)
    if terminal.as_json:
        return
    steps = {}
    if result.workbooks:
        print("Each planner's workbook is beside it:", ", ".join(path.name for path in result.workbooks))
        answered = shlex.quote(os.path.relpath(result.workbooks[-1]))
        steps["Pick approve or reject in one, and save it"] = f"review {result.run} --read {answered}"
        steps["Write what is approved for the ERP"] = f"export {result.run} --to csv --out approved.csv"
        steps["After later imports, see whether it paid"] = f"benefits {result.plant}"
    steps["Look at the items in SQL"] = 'sql "select * from analytics.items"'
    steps["Load a plant of your own"] = "import FOLDER --plant NAME"
    print()
    for step, command in steps.items():
        print(f"{step + ':':<{max(map(len, steps)) + 2}} lotwise {command}")


def tune(terminal: Terminal, detach: bool, **options: Any) -> None:
    _run(terminal, lotwise.queue_tuning if detach else None, lotwise.tune, options)


def release(terminal: Terminal, detach: bool, **options: Any) -> None:
    _run(terminal, lotwise.queue_release_plan if detach else None, lotwise.plan_releases, options)


def resume(terminal: Terminal, detach: bool, **options: Any) -> None:
    _run(terminal, lotwise.requeue_run if detach else None, lotwise.resume_run, options)


def frontier(terminal: Terminal, **options: Any) -> None:
    if terminal.wants_text(result := lotwise.frontier(**options, on_workers=uses_workers())):
        _print_frontier(result)


def show(terminal: Terminal, **options: Any) -> None:
    print_run(lotwise.show_run(**options), terminal)


def cancel(terminal: Terminal, **options: Any) -> None:
    run = lotwise.cancel_run(**options)
    terminal.show(run.to_dict(), f"Run {run.run} is cancelled. To go on with it: lotwise run resume {run.run}")


def list_runs(terminal: Terminal, **options: Any) -> None:
    runs = lotwise.list_runs(**options)
    if terminal.as_json:
        print_json([run.to_dict() for run in runs])
        return
    rows = []
    for run in runs:
        saving = proven_saving(run.verdict, run.saving_mean)
        verdict = "release plan" if (run.kind, run.status) == ("release", "finished") else run.verdict
        rows.append(
            (run.run, run.plant, run.method, run.status, moment(run.started_at), run.replications, verdict, saving)
        )
    print_table(["Run", "Plant", "Method", "Status", "Started", "Replications", "Verdict", "Saving a day"], rows)


def report(terminal: Terminal, **options: Any) -> None:
    if terminal.wants_text(result := lotwise.write_report(**options)):
        print(f"The report is in {result.path}")


def _run(
    terminal: Terminal,
    queue: Callable[..., RunResult] | None,
    finish: Callable[..., RunResult],
    options: dict[str, Any],
) -> None:
    """Queue a run if that is asked for, or else see it to its end, on the workers if there is a broker."""
    if queue is None:
        print_run(finish(**options, on_workers=uses_workers()), terminal)
    elif not uses_workers():
        raise LotwiseError("--detach leaves the run to the scheduler and its workers, so it needs LOTWISE_BROKER_URL.")
    elif terminal.wants_text(run := queue(**options)):
        print(f"Run {run.run} of {run.plant} is {run.status}. To see how it stands: lotwise run show {run.run}")


def _print_frontier(result: FrontierResult) -> None:
    points = sorted([result.current, *result.points], key=lambda point: point.service_level)
    highest = max(point.cost for point in points) or 1.0
    rows = [
        (
            _percent(point.level),
            f"{point.service_level:.1%} ± {point.service_half_width:.1%}",
            f"{money(point.cost)} ± {money(point.half_width)}",
            "#" * round(_BAR_WIDTH * point.cost / highest),
            f"{point.stock_value:,.0f}",
            point.cost_per_order and money(point.cost_per_order),
            None if point.level is None else point.run,
        )
        for point in points
    ]
    cost = in_currency("Cost per day", result.currency)
    print(f"{result.plant}, on fresh replications. The cost is of stock and orders, without lateness.\n")
    print_table(["Asked", "Service level", cost, "", "Stock value", "Each further order on time", "Run"], rows)
    if missed := [each for each in result.points if each.service_level + each.service_half_width < (each.level or 0)]:
        print(f"\nOut of the search's reach: {', '.join(_percent(each.level) for each in missed)}.")
    print("\nChoose the last level at which an order on time is worth its cost. Its parameters: lotwise run show RUN")


def _percent(level: float | None) -> str:
    return "today" if level is None else f"{100 * level:g}%"
