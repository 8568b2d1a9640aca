from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from lotwise.cli.options import Json, RunNumber
from lotwise.cli.output import moment, print_json, print_result, print_warnings
from lotwise.text import count_of

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from lotwise.changes.export import Exported
    from lotwise.store.runs import Run

_MAX_BLOCKED_SHOWN = 30

Format = Literal["sap", "odoo", "erpnext", "frepple", "csv", "xlsx"]


def export(
    run_id: RunNumber,
    to: Annotated[Format, Option(help="An ERP's own import format, or a plain list.")],
    out: Annotated[Path, Option(metavar="PATH", help="A file named .csv or .xlsx, or a folder.")],
    site: Annotated[str | None, Option(metavar="NAME", help="WERKS or the location, if no import named it.")] = None,
    force: Annotated[
        bool, Option("--force", help="Send a set that was measured to do harm, and replace any file in the way.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write a run's approved changes for the ERP, and the files that undo them; or a release plan."""
    from lotwise.changes.approval import finished_run, run_with_changes
    from lotwise.changes.export import blocked_in_words, export_run
    from lotwise.changes.outgoing import gain_in_words
    from lotwise.connectors.exports.targets import EXPORT_FORMATS
    from lotwise.store.database import connect

    with connect() as connection:
        if (run := finished_run(connection, run_id)).kind == "release":
            _export_plan(connection, run, to, out.expanduser(), force, as_json)
            return
        run = run_with_changes(connection, run_id)
        exported = export_run(connection, run, EXPORT_FORMATS[to], out, site, force=force)
    blocked = [f"Blocked: {words}" for words in blocked_in_words(exported.blocked, _MAX_BLOCKED_SHOWN)]
    print_warnings(blocked + exported.warnings)
    if as_json:
        print_json({"run": run_id, "plant": run.plant, "to": to, **_document(exported)})
        return
    items = count_of(len({change.item for change in exported.changes}), "item")
    left = f", and blocked {len(exported.blocked):,}" if exported.blocked else ""
    print(
        f"Exported {count_of(len(exported.changes), 'change')} to {items}{left}.",
        gain_in_words(exported.outgoing, exported.trial),
        "",
        sep="\n",
    )
    for file in exported.files:
        rows = ", ".join(f"{count_of(count, 'row')} of {table}" for table, count in file.rows.items())
        print(f"Wrote {file.path} ({rows})", f"Wrote {file.undo}, which undoes it", sep="\n")
    for path in exported.kept:
        print(f"Kept the earlier undo file as {path}")
    for path in exported.removed:
        print(f"Removed {path}, of an earlier export")
    print(
        f"\nThe old values are as of the last import, at {moment(exported.imported_at)}. "
        "If the ERP may have changed since, import and export again."
    )
    print(f"Next: {EXPORT_FORMATS[to].next_step}. The import after that confirms what arrived.")


def _export_plan(connection: "Connection", run: "Run", to: Format, out: Path, force: bool, as_json: bool) -> None:
    from lotwise.files import drafting
    from lotwise.runs.releasing.plan_file import place_for, write_releases
    from lotwise.store.release_plans import load_release_plan

    path, releases = place_for(run.run_id, to, out, force=force), load_release_plan(connection, run.run_id).releases
    with drafting(path) as draft:
        write_releases(draft, run, releases, as_workbook=to == "xlsx")
    document = {"run": run.run_id, "plant": run.plant, "to": to, "path": str(path.resolve()), "rows": len(releases)}
    print_result(document, f"Wrote {path} ({count_of(len(releases), 'row')} of releases)", as_json)


def _document(exported: "Exported") -> dict[str, Any]:
    blocked = [
        {"item": line.item, "parameter": line.parameter, "old_value": line.change.old_value}
        | {"new_value": line.change.new_value, "current_value": value, "cause": cause}
        for line, value, cause in exported.blocked
    ]
    return {
        "changes": exported.changes,
        "blocked": blocked,
        "files": [file._asdict() for file in exported.files],
        "kept": exported.kept,
        "removed": exported.removed,
        "simulated": exported.trial,
        "simulated_runs": exported.outgoing.run_ids,
        "simulated_in_files": exported.sent or exported.trial,
        "imported_at": exported.imported_at,
        "warnings": exported.warnings,
    }
