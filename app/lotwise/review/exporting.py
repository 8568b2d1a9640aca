"""Writes a run's approved changes, and the files that undo them."""

from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from lotwise.erp.exports.files import Author, Delivery, Place, delivery_to, undo_file
from lotwise.erp.exports.plain import plain_page
from lotwise.erp.exports.tables import Page, parts
from lotwise.erp.exports.targets import Target
from lotwise.erp.exports.writing import Style, fragile_keys
from lotwise.errors import LotwiseError
from lotwise.interrupts import held_interrupts
from lotwise.plant.links import ERP_NAMES
from lotwise.plant.policy import Change
from lotwise.review.export_lines import Blocked, Shipment
from lotwise.review.export_warnings import warnings_about
from lotwise.review.rechecking import recheck, warnings_on
from lotwise.store.decisions import record
from lotwise.store.erp_links import remember_files, run_that_wrote
from lotwise.store.evidence import Trial
from lotwise.store.runs import Run
from lotwise.text import some_of


class Written(NamedTuple):
    """`rows` counts those of each table in the file."""

    path: Path
    undo: Path
    rows: dict[str, int]


class Exported(NamedTuple):
    """`kept` has the new names of earlier undo files, and `removed` the files of an earlier export."""

    changes: list[Change]
    blocked: list[Blocked]
    files: list[Written]
    kept: list[Path]
    removed: list[Path]
    trial: Trial
    imported_at: datetime
    warnings: list[str]


def export_run(
    connection: Connection, run: Run, target: Target, out: Path, site: str | None = None, *, force: bool = False
) -> Exported:
    """The lines count as exported only if all files are in their place, and the other way round."""
    place = Place(target, out)
    with connection.begin():
        simulated = Shipment(connection, run, target)
    _refuse_nothing(run, simulated)
    trial = recheck(connection, run, simulated.changes)  # which may take minutes, so the plant is not locked

    with delivery_to(place) as delivery, held_interrupts(), connection.begin():
        shipment = Shipment(connection, run, target)
        if (changes := shipment.changes) != simulated.changes:
            raise LotwiseError("The plant or the approvals changed meanwhile. Nothing was written: export again.")
        files, warnings = _stage(delivery, place, shipment, run, site)
        author_of = partial(_author, connection, run)
        if target.name == shipment.origin.erp and (sources := place.likely_sources(author_of)):
            warnings.append(
                f"{place.folder} also holds {some_of(sources, 3)}. An import of that folder would take the new files "
                f"for part of {ERP_NAMES[target.name]}'s export, so move them out of it."
            )
        delivery.put(author_of, force=force)
        values = {(change.item, change.parameter): change.new_value for change in changes}
        record(connection, shipment.lines, "exported", f"to {target.name}: {out.absolute()}", rounded=values)
        remember_files(connection, run.run_id, delivery.digests.values())
    warnings = warnings_on(trial) + warnings
    return Exported(
        changes, shipment.blocked, files, delivery.kept, delivery.removed, trial, shipment.origin.imported_at, warnings
    )


def blocked_in_words(blocked: list[Blocked], most: int | None = None) -> list[str]:
    by_cause: dict[str, list[str]] = {}
    for line, _, cause in blocked:
        by_cause.setdefault(cause, []).append(line.name)
    said = [f"{some_of(names, most or len(names))}: {cause}." for cause, names in by_cause.items()]
    return said if not most or len(said) <= most else [*said[:most], f"And more, for {len(said) - most:,} causes."]


def _refuse_nothing(run: Run, shipment: Shipment) -> None:
    if shipment.blocked and not shipment.lines:
        causes = blocked_in_words(shipment.blocked, 10)
        raise LotwiseError("\n  ".join([f"Nothing of run {run.run_id} can be exported.", *causes]))
    if not shipment.lines:
        raise LotwiseError(
            f"Run {run.run_id} has no approved change that is still to reach the ERP. "
            f"See `lotwise run show {run.run_id}`, and `lotwise approve {run.run_id}`."
        )


def _stage(
    delivery: Delivery, place: Place, shipment: Shipment, run: Run, site: str | None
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
