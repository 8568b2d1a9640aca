"""Writes a run's approved changes, and the files that undo them."""

from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from lotwise.changes.export_lines import Blocked, ExportBatch, warnings_about
from lotwise.changes.outgoing import OutgoingSet, gain_in_words, recheck, warnings_on
from lotwise.changes.wording import saving_in_words
from lotwise.connectors.exports.files import Author, Delivery, Place, delivery_to, undo_file
from lotwise.connectors.exports.plain import plain_page
from lotwise.connectors.exports.tables import Page, parts
from lotwise.connectors.exports.targets import ExportFormat
from lotwise.connectors.exports.writing import Style, fragile_keys
from lotwise.errors import LotwiseError
from lotwise.interrupts import held_interrupts
from lotwise.plant.links import ERP_NAMES
from lotwise.plant.policy import Change
from lotwise.store.decisions import ParameterKey, record
from lotwise.store.erp_links import remember_files, run_that_wrote
from lotwise.store.evidence import Trial
from lotwise.store.outgoing import mark_forced, state_after_export, state_of
from lotwise.store.plants import find_plant
from lotwise.store.runs import Run
from lotwise.text import some_of

_CHANGED = "The plant or the approvals changed meanwhile. Nothing was written: export again."


class Written(NamedTuple):
    """`rows` counts those of each table in the file."""

    path: Path
    undo: Path
    rows: dict[str, int]


class Exported(NamedTuple):
    """`kept` has the new names of earlier undo files, and `removed` the files of an earlier export.

    `trial` is of the plant's whole `outgoing` set. `sent` is of the lines that are in files, where those are fewer.
    """

    changes: list[Change]
    blocked: list[Blocked]
    files: list[Written]
    kept: list[Path]
    removed: list[Path]
    outgoing: OutgoingSet
    trial: Trial
    sent: Trial | None
    imported_at: datetime
    warnings: list[str]


def export_run(
    connection: Connection, run: Run, target: ExportFormat, out: Path, site: str | None = None, *, force: bool = False
) -> Exported:
    """The lines count as exported only if all files are in their place, and the other way round."""
    place = Place(target, out)
    with connection.begin():
        simulated = ExportBatch(connection, run, target)
    _refuse_nothing(run, simulated)
    values = {(change.item, change.parameter): change.new_value for change in simulated.changes}
    outgoing, trial, sent = _simulate(connection, run, values)  # which may take minutes, so the plant is not locked
    if (is_harmful := bool(trial.harm or (sent and sent.harm))) and not force:
        recheck(connection, run.plant)  # so that the views and `status` know it too
        raise _refusal(outgoing, trial, sent)

    with delivery_to(place) as delivery, held_interrupts(), connection.begin():
        shipment, plant_id = ExportBatch(connection, run, target), find_plant(connection, run.plant)
        if (changes := shipment.changes) != simulated.changes or state_of(connection, plant_id) != outgoing.state:
            raise LotwiseError(_CHANGED)
        files, warnings = _stage(delivery, place, shipment, run, site)
        author_of = partial(_author, connection, run)
        if target.name == shipment.origin.erp and (sources := place.likely_sources(author_of)):
            warnings.append(
                f"{place.folder} also holds {some_of(sources, 3)}. An import of that folder would take the new files "
                f"for part of {ERP_NAMES[target.name]}'s export, so move them out of it."
            )
        delivery.put(author_of, force=force)
        record(connection, shipment.lines, "exported", f"to {target.name}: {out.absolute()}", rounded=values)
        remember_files(connection, run.run_id, delivery.digests.values())
        outgoing.record(connection, trial, state_after_export(connection, plant_id, outgoing.state))
        if is_harmful:
            mark_forced(connection, plant_id)
    return Exported(
        changes,
        shipment.blocked,
        files,
        delivery.kept,
        delivery.removed,
        outgoing,
        trial,
        sent,
        shipment.origin.imported_at,
        warnings_on(trial) + _on_the_rest(outgoing, run, sent) + warnings,
    )


def blocked_in_words(blocked: list[Blocked], most: int | None = None) -> list[str]:
    by_cause: dict[str, list[str]] = {}
    for line, _, cause in blocked:
        by_cause.setdefault(cause, []).append(line.name)
    said = [f"{some_of(names, most or len(names))}: {cause}." for cause, names in by_cause.items()]
    return said if not most or len(said) <= most else [*said[:most], f"And more, for {len(said) - most:,} causes."]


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
    advice = f"See `lotwise outgoing {outgoing.name}`. Reject some of it by name, or add --force to send it anyway."
    return LotwiseError("\n  ".join([*said, f"Nothing was written. {advice}"]))


def _on_the_rest(outgoing: OutgoingSet, run: Run, sent: Trial | None) -> list[str]:
    if sent is None:
        return []
    others = sorted({str(e.run_id) for e in outgoing.lines if e.status == "approved" and e.run_id != run.run_id})
    advice = f" Export run {' and run '.join(others)} too." if others else ""
    alone = sent.harm or f"What is in files saves {saving_in_words(sent.saving)}."
    return [f"The saving is that of all the approved changes, and some of them are in no file. {alone}{advice}"]


def _refuse_nothing(run: Run, shipment: ExportBatch) -> None:
    if shipment.blocked and not shipment.lines:
        causes = blocked_in_words(shipment.blocked, 10)
        raise LotwiseError("\n  ".join([f"Nothing of run {run.run_id} can be exported.", *causes]))
    if not shipment.lines:
        raise LotwiseError(
            f"Run {run.run_id} has no approved change that is still to reach the ERP. "
            f"See `lotwise run show {run.run_id}`, and `lotwise approve {run.run_id}`."
        )


def _stage(
    delivery: Delivery, place: Place, shipment: ExportBatch, run: Run, site: str | None
) -> tuple[list[Written], list[str]]:
    for_erp = shipment.target.name in ERP_NAMES
    updates = shipment.updates() if for_erp else []

    def files(*, undo: bool) -> dict[Path, list[Page]]:
        if for_erp:
            return place.files(parts(shipment.target, updates, site, undo=undo))
        return place.files([[plain_page(shipment.signed(), undo=undo)]])

    style = Style(for_erp, any(link.decimal_comma for link in shipment.links.values()), run.started_at)
    forward, backward = files(undo=False), files(undo=True)
    for path, pages in forward.items():
        delivery.stage(path, pages, style)
        delivery.stage(undo_file(path), backward[path], style)
    fragile = [] if place.is_workbook else fragile_keys([page for pages in forward.values() for page in pages])
    written = [
        Written(path, undo_file(path), {page.name: len(page.rows) for page in pages}) for path, pages in forward.items()
    ]
    return written, warnings_about(shipment, updates, site, fragile)


def _author(connection: Connection, run: Run, digest: str) -> Author | None:
    if (found := run_that_wrote(connection, digest)) is None:
        return None
    run_id, is_awaited = found
    return Author(run_id, spent=run_id == run.run_id or not is_awaited)
