"""An export writes a run's approved changes, and the files that undo them."""

from datetime import datetime
from functools import partial
from pathlib import Path

from msgspec import Struct
from sqlalchemy import Connection

from lotwise.changes.clearance import Clearance, changed_meanwhile, nothing_to_send, notices_on_blocked
from lotwise.changes.export_lines import BlockedChange, ExportBatch
from lotwise.changes.outgoing import recheck
from lotwise.connectors.export_files import Destination, FileOrigin, StagedFiles, staging_in, undo_file
from lotwise.connectors.export_tables import ExportTable, FileStyle, erp_tables, fragile_keys, plain_table
from lotwise.connectors.registry import load_export_format
from lotwise.interrupts import held_interrupts
from lotwise.notices import Notice
from lotwise.plant.policy import Change
from lotwise.store.decisions import record
from lotwise.store.erp_links import remember_files, run_that_wrote
from lotwise.store.evidence import Trial
from lotwise.store.plants import find_plant
from lotwise.store.runs import Run
from lotwise.text import some_of


class ExportedFile(Struct, frozen=True):
    """A file of an export, and its undo file. `rows` counts the rows of each table in it."""

    path: Path
    undo: Path
    rows: dict[str, int]


class Exported(Struct, frozen=True, kw_only=True):
    """What an export wrote. docs/guides/export.md describes the fields."""

    run: int
    plant: str
    to: str
    changes: list[Change]
    blocked: list[BlockedChange]
    files: list[ExportedFile]
    kept: list[Path]
    removed: list[Path]
    simulated: Trial
    simulated_runs: list[int]
    simulated_in_files: Trial
    summary: str
    imported_at: datetime
    next_step: str
    warnings: list[Notice]
    notices: list[Notice]


def export_run(connection: Connection, run: Run, to: str, out: Path, site: str | None, *, force: bool) -> Exported:
    """Write the run's approved changes in the format `to`. They count as exported only if all files are in place."""
    target = load_export_format(to)
    destination = Destination(target, out)
    with connection.begin():
        simulated = ExportBatch.prepare(connection, run, target)
    if not simulated.lines:
        raise nothing_to_send(run, "export", simulated.blocked)
    values = {(change.item, change.parameter): change.new_value for change in simulated.changes}
    clearance = Clearance.of(connection, run, "export", values)
    if clearance.is_harmful and not force:
        recheck(connection, run.plant)  # so that the views and `status` know it too
        raise clearance.refusal()

    with staging_in(destination) as staged, held_interrupts(), connection.begin():
        batch = ExportBatch.prepare(connection, run, target)
        plant_id = find_plant(connection, run.plant)
        clearance.require_unchanged(connection, plant_id)
        if (changes := batch.changes) != simulated.changes:
            raise changed_meanwhile("export")
        files, warnings = _stage(staged, destination, batch, run, site)
        origin_of = partial(_file_origin, connection, run)
        if batch.erp and to == batch.origin.erp and (sources := destination.likely_sources(origin_of)):
            message = (
                f"{destination.folder} also holds {some_of(sources, 3)}. An import of that folder would take the "
                f"new files for part of {batch.erp.label}'s export, so move them out of it."
            )
            warnings.append(Notice("folder_holds_erp_export", message, "warning", files=sources))
        staged.publish(origin_of, force=force)
        record(connection, batch.lines, "exported", f"to {target.name}: {out.absolute()}", rounded=values)
        remember_files(connection, run.run_id, staged.digests.values())
        clearance.record(connection, plant_id)
    warnings = clearance.warnings() + warnings
    return Exported(
        run=run.run_id,
        plant=run.plant,
        to=to,
        changes=changes,
        blocked=batch.blocked,
        files=files,
        kept=staged.kept,
        removed=staged.removed,
        simulated=clearance.trial,
        simulated_runs=clearance.outgoing.run_ids,
        simulated_in_files=clearance.sent or clearance.trial,
        summary=clearance.summary,
        imported_at=batch.origin.imported_at,
        next_step=target.next_step,
        warnings=warnings,
        notices=notices_on_blocked(batch.blocked) + warnings,
    )


def _stage(
    staged: StagedFiles, destination: Destination, batch: ExportBatch, run: Run, site: str | None
) -> tuple[list[ExportedFile], list[Notice]]:
    """Write the files and their undo files beside their destination, and return them with the warnings about them."""
    erp = batch.erp
    updates = batch.updates(erp) if erp else []

    def files(*, undo: bool) -> dict[Path, list[ExportTable]]:
        if erp:
            return destination.files(erp_tables(erp, updates, site, undo=undo))
        return destination.files([[plain_table(batch.approved_changes(), undo=undo)]])

    style = FileStyle(erp is not None, any(link.decimal_comma for link in batch.links.values()), run.started_at)
    forward = files(undo=False)
    backward = files(undo=True)
    for path, tables in forward.items():
        staged.stage(path, tables, style)
        staged.stage(undo_file(path), backward[path], style)
    fragile = (
        [] if destination.is_workbook else fragile_keys([table for tables in forward.values() for table in tables])
    )
    written = [
        ExportedFile(path, undo_file(path), {table.name: len(table.rows) for table in tables})
        for path, tables in forward.items()
    ]
    return written, batch.warnings(updates, site, fragile)


def _file_origin(connection: Connection, run: Run, digest: str) -> FileOrigin | None:
    if (found := run_that_wrote(connection, digest)) is None:
        return None
    run_id, is_awaited = found
    return FileOrigin(run_id, is_settled=run_id == run.run_id or not is_awaited)
