from pathlib import Path
from typing import Annotated

from typer import Option

from lotwise.cli.options import Json, RunNumber
from lotwise.cli.output import print_result, print_simulating
from lotwise.report.drafts import file_at


def report(
    run: RunNumber,
    out: Annotated[Path | None, Option(metavar="FILE", help="By default lotwise-run-N.html, in this folder.")] = None,
    as_json: Json = False,
) -> None:
    """Write a run's recommendation or release plan, with its evidence, as one HTML file."""
    path = save_report(run, file_at(out or Path(), f"lotwise-run-{run}.html"))
    print_result({"run": run, "path": str(path)}, f"The report is in {path}", as_json)


def save_report(run_id: int, path: Path) -> Path:
    from lotwise.report.writing import write_report
    from lotwise.store.database import connect

    with connect() as connection:
        write_report(connection, run_id, path, print_simulating)
    return path.resolve()
