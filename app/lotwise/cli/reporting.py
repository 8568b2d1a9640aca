from pathlib import Path
from typing import Annotated

from typer import Option

from lotwise.cli.options import Json, RunNumber
from lotwise.cli.output import print_result, print_simulating
from lotwise.cli.output_options import Force
from lotwise.files import Output, file_at
from lotwise.report.file_kinds import REPORT


def report(
    run: RunNumber,
    out: Annotated[Path | None, Option(metavar="FILE", help="By default lotwise-run-N.html, in this folder.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write a run's recommendation or release plan, with its evidence, as one HTML file."""
    path = save_report(run, Output(file_at(out or Path(), f"lotwise-run-{run}.html"), REPORT, force))
    print_result({"run": run, "path": str(path)}, f"The report is in {path}", as_json)


def save_report(run_id: int, output: Output) -> Path:
    from lotwise.report.writing import write_report
    from lotwise.store.database import connect

    with connect() as connection:
        write_report(connection, run_id, output, print_simulating)
    return output.path.resolve()
