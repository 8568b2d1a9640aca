"""An export writes a run's approved changes, and the files that undo them."""

from datetime import datetime
from functools import partial
from pathlib import Path

from msgspec import Struct
from sqlalchemy import Connection

from lotwise.changes.export_lines import BlockedChange, ExportBatch
from lotwise.changes.outgoing import OutgoingSet, gain_in_words, recheck, warnings_on
from lotwise.changes.wording import saving_in_words
from lotwise.connectors.export_files import Destination, FileOrigin, StagedFiles, staging_in, undo_file
from lotwise.connectors.export_tables import ExportTable, FileStyle, erp_tables, fragile_keys, plain_table
from lotwise.connectors.registry import load_export_format
from lotwise.errors import LotwiseError
from lotwise.interrupts import held_interrupts
from lotwise.notices import Notice, option
from lotwise.plant.policy import Change
from lotwise.store.decisions import ParameterKey, record
from lotwise.store.erp_links import remember_files, run_that_wrote
from lotwise.store.evidence import Trial
from lotwise.store.outgoing import mark_forced, state_after_export, state_of
from lotwise.store.plants import find_plant
from lotwise.store.runs import Run
from lotwise.text import some_of

_MAX_BLOCKED_SHOWN = 30
_CHANGED = "The plant or the approvals changed meanwhile. Nothing was written: export again."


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
    _refuse_nothing(run, simulated)
    values = {(change.item, change.parameter): change.new_value for change in simulated.changes}
    outgoing, trial, sent = _simulate(connection, run, values)  # which may take minutes, so the plant is not locked
    if (is_harmful := bool(trial.harm or (sent and sent.harm))) and not force:
        recheck(connection, run.plant)  # so that the views and `status` know it too
        raise _refusal(outgoing, trial, sent)

    with staging_in(destination) as staged, held_interrupts(), connection.begin():
        batch = ExportBatch.prepare(connection, run, target)
        plant_id = find_plant(connection, run.plant)
        if (changes := batch.changes) != simulated.changes or state_of(connection, plant_id) != outgoing.state:
            raise LotwiseError(_CHANGED)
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
        outgoing.record(connection, trial, state_after_export(connection, plant_id, outgoing.state))
        if is_harmful:
            mark_forced(connection, plant_id)
    warnings = warnings_on(trial) + _warning_on_unsent(outgoing, run, sent) + warnings
    causes = _blocked_in_words(batch.blocked, _MAX_BLOCKED_SHOWN)
    return Exported(
        run=run.run_id,
        plant=run.plant,
        to=to,
        changes=changes,
        blocked=batch.blocked,
        files=files,
        kept=staged.kept,
        removed=staged.removed,
        simulated=trial,
        simulated_runs=outgoing.run_ids,
        simulated_in_files=sent or trial,
        summary=gain_in_words(outgoing, trial),
        imported_at=batch.origin.imported_at,
        next_step=target.next_step,
        warnings=warnings,
        notices=[Notice("change_blocked", f"Blocked: {cause}", "warning") for cause in causes] + warnings,
    )


def _blocked_in_words(blocked: list[BlockedChange], max_names: int) -> list[str]:
    by_cause: dict[str, list[str]] = {}
    for each in blocked:
        by_cause.setdefault(each.cause, []).append(f"{each.item} {each.parameter}")
    said = [f"{some_of(names, max_names)}: {cause}." for cause, names in by_cause.items()]
    return said if len(said) <= max_names else [*said[:max_names], f"And more, for {len(said) - max_names:,} causes."]


def _simulate(
    connection: Connection, run: Run, values: dict[ParameterKey, float]
) -> tuple[OutgoingSet, Trial, Trial | None]:
    """Measure the plant's whole set, and the part of it that will be in files: the rest may never follow."""
    outgoing = OutgoingSet.read(connection, run.plant, values)
    if outgoing is None or not values.keys() <= {line.cell for line in outgoing.lines if line.run_id == run.run_id}:
        raise LotwiseError(_CHANGED)
    in_files = [line for line in outgoing.lines if line.status == "exported" or line.cell in values]
    trial = outgoing.simulate(connection)
    return outgoing, trial, outgoing.measure(connection, in_files) if len(in_files) < len(outgoing.lines) else None


def _refusal(outgoing: OutgoingSet, trial: Trial, sent: Trial | None) -> LotwiseError:
    if trial.harm or not sent:
        said = [f"The outgoing set of {outgoing.name} does harm. {trial.harm}", gain_in_words(outgoing, trial)]
    else:
        said = [f"These changes do harm without the other approved ones, which this export would not send. {sent.harm}"]
    advice = f"Reject some of it by name, or add {option('force', True)} to send it anyway."
    return LotwiseError("\n  ".join([*said, f"Nothing was written. See `lotwise outgoing {outgoing.name}`. {advice}"]))


def _warning_on_unsent(outgoing: OutgoingSet, run: Run, sent: Trial | None) -> list[Notice]:
    if sent is None:
        return []
    others = sorted({str(e.run_id) for e in outgoing.lines if e.status == "approved" and e.run_id != run.run_id})
    advice = f" Export run {' and run '.join(others)} too." if others else ""
    alone = sent.harm or f"What is in files saves {saving_in_words(sent.saving)}."
    message = f"The saving is that of all the approved changes, and some of them are in no file. {alone}{advice}"
    return [Notice("approved_changes_not_exported", message, "warning", runs=list(map(int, others)))]


def _refuse_nothing(run: Run, batch: ExportBatch) -> None:
    if batch.blocked and not batch.lines:
        causes = _blocked_in_words(batch.blocked, 10)
        raise LotwiseError("\n  ".join([f"Nothing of run {run.run_id} can be exported.", *causes]))
    if not batch.lines:
        raise LotwiseError(
            f"Run {run.run_id} has no approved change that is still to reach the ERP. "
            f"See `lotwise run show {run.run_id}`, and `lotwise approve {run.run_id}`."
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
