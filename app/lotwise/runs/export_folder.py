"""Imports the folder that the ERP drops its export into, with nobody watching."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from lotwise.connectors.assembly import Extract
from lotwise.connectors.dumping import is_dump
from lotwise.connectors.folder import locate
from lotwise.connectors.importing import read_plant
from lotwise.errors import LotwiseError
from lotwise.masterdata.confirmation import in_words
from lotwise.masterdata.importing import ImportOptions, NightlyGuards, has_sales, import_extract
from lotwise.plant.model import Plant
from lotwise.runs.readiness import Provenance, make_ready
from lotwise.runs.renewal import staleness, stamps_of
from lotwise.store.plants import erp_site
from lotwise.store.run_options import TuningOptions
from lotwise.tabular.notation import Notation

QUIET_SECONDS = 5


def import_export(
    connection: Connection, name: str, tuning: TuningOptions, time_is_up: Callable[[], bool]
) -> list[str]:
    """Import the job's folder, if it has one, and return the notes. A refusal leaves the master data as it was."""
    job = tuning.job
    if not job.folder:
        return []
    site, notation = erp_site(connection, name), Notation(job.decimal, job.date_order)
    try:
        path = locate(job.folder)
        read = partial(read_plant, path, None, notation, site, adds_to_history=has_sales(connection, name))
        extract = _read_when_quiet(path, read, time_is_up)
        night = NightlyGuards(job.max_export_age, partial(_check, tuning))
        options = ImportOptions(of_dump=extract.format == "lotwise" and is_dump(path), site=site, night=night)
        imported = import_extract(connection, name, extract, options)
    except (LotwiseError, OSError) as error:
        raise LotwiseError(f"The import of {job.folder} was refused.\n{error}") from None
    stale = staleness(connection, name, job)
    return imported.notes + extract.notes_on_left_out + in_words(imported.fates) + ([stale] if stale else [])


def _check(tuning: TuningOptions, plant: Plant) -> None:
    checked, _ = make_ready(plant, Provenance(), tuning)
    if faults := checked.faults:
        raise LotwiseError("\n  ".join(["The plant would not pass `lotwise check`. Nothing was stored.", *faults]))


def _read_when_quiet(path: Path, read: Callable[[], Extract], time_is_up: Callable[[], bool]) -> Extract:
    """Half an export can look like a whole one. The files' own times may be from another clock, so this watches."""
    while not time_is_up():
        before = stamps_of(path)
        time.sleep(QUIET_SECONDS)
        if stamps_of(path) != before:
            continue
        try:
            extract = read()
        except (LotwiseError, OSError):
            if stamps_of(path) == before:
                raise
        else:
            if stamps_of(path) == before:
                return extract
    raise LotwiseError("Its files were still being written when time ran out.")
