"""Pulls, or imports the folder that the ERP exports into, with nobody watching. It notices a folder that goes stale."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from lotwise.connectors.assembly import Extract
from lotwise.connectors.dumping import is_dump
from lotwise.connectors.folder import locate
from lotwise.connectors.importing import read_plant
from lotwise.errors import LotwiseError
from lotwise.masterdata.confirmation import in_words
from lotwise.masterdata.damage import newest_of, sources_in
from lotwise.masterdata.importing import ImportOptions, NightlyGuards, has_sales, import_extract
from lotwise.masterdata.pulling import connected, pull
from lotwise.masterdata.sources import PlantSource
from lotwise.notices import Notice, option
from lotwise.plant.model import Plant
from lotwise.runs.preparation import check_for_run
from lotwise.store.imports import last_imports_of
from lotwise.store.plants import erp_site, find_plant
from lotwise.store.run_options import JobOptions, TuningOptions
from lotwise.text import span_in_words

QUIET_SECONDS = 5
# A plant may sell nothing over a long weekend, but hardly for a week.
_QUIET_SPELL = timedelta(days=7)


def import_export(
    connection: Connection, name: str, options: TuningOptions, time_is_up: Callable[[], bool]
) -> list[Notice]:
    """Import the job's folder or pull, if it does either, and return the notices. A refusal changes nothing."""
    job = options.job
    if job.pull:
        return _pull(connection, name, options, time_is_up)
    if not job.folder:
        return []
    site = erp_site(connection, name)
    try:
        path = locate(job.folder)
        read = partial(read_plant, path, None, job.notation, site, adds_to_history=has_sales(connection, name))
        extract = _read_when_quiet(path, read, time_is_up)
        night = NightlyGuards(job.max_export_age, partial(_check, name, options))
        import_options = ImportOptions(of_dump=extract.format == "lotwise" and is_dump(path), site=site, night=night)
        imported = import_extract(connection, name, extract, import_options)
    except (LotwiseError, OSError) as error:
        raise LotwiseError(f"The import of {job.folder} was refused.\n{error}") from None
    stale = staleness(connection, name, job)
    return imported.notes + extract.notes_on_left_out + in_words(imported.outcomes) + ([stale] if stale else [])


def _pull(connection: Connection, name: str, options: TuningOptions, time_is_up: Callable[[], bool]) -> list[Notice]:
    night = NightlyGuards(None, partial(_check, name, options))
    try:
        with connected(connection, name, time_is_up) as api:
            extract, imported = pull(connection, name, api, ImportOptions(night=night))
    except LotwiseError as error:
        raise LotwiseError(f"The pull failed.\n{error}") from None
    return imported.notes + extract.notes_on_left_out + in_words(imported.outcomes)


def _check(name: str, options: TuningOptions, plant: Plant) -> None:
    checked, _ = check_for_run(PlantSource(name, plant), options)
    if faults := checked.faults:
        raise LotwiseError("\n  ".join(["The plant would not pass `lotwise check`. Nothing was stored.", *faults]))


def _read_when_quiet(path: Path, read: Callable[[], Extract], time_is_up: Callable[[], bool]) -> Extract:
    """Read the files once they have stopped changing, since half an export can look like a whole one.

    Their own times may be from another clock, so this watches them for a while.
    """
    while not time_is_up():
        before = _stamps_of(path)
        time.sleep(QUIET_SECONDS)
        if _stamps_of(path) != before:
            continue
        try:
            extract = read()
        except (LotwiseError, OSError):
            if _stamps_of(path) == before:
                raise
        else:
            if _stamps_of(path) == before:
                return extract
    raise LotwiseError("Its files were still being written when time ran out.")


def staleness(connection: Connection, name: str, job: JobOptions) -> Notice | None:
    """Return a warning if the export's files are too old, or if they are written anew with the same rows."""
    if not (job.folder and job.max_export_age):
        return None
    with connection.begin():
        last = last_imports_of(connection, find_plant(connection, name)).get(False)
    if last is None:
        return None
    allowed = timedelta(seconds=job.max_export_age)
    sources = sources_in(last.sources)
    if (newest := newest_of(sources)) is not None:
        # The last import knows which files are the ERP's. The folder knows what has happened since.
        age = timedelta(seconds=max(last.imported_at.timestamp() - newest, _seconds_untouched(Path(job.folder))))
        if age > allowed:
            advice = f"If it is kept by hand, give the schedule `{option('max_export_age', 'off')}`."
            message = f"The export in {job.folder} is {span_in_words(age)} old. Does the ERP still export? {advice}"
            return Notice("export_too_old", message, "warning", folder=job.folder, seconds=age.total_seconds())
    unchanged = last.imported_at - last.changed_at
    if unchanged > max(allowed, _QUIET_SPELL) and any(source.holds == "history" for source in sources):
        message = f"The export in {job.folder} has had the same rows for {span_in_words(unchanged)}. Is it made anew?"
        return Notice("export_unchanged", message, "warning", folder=job.folder, seconds=unchanged.total_seconds())
    return None


def _stamps_of(path: Path) -> set[tuple[str, int, float]]:
    """Return the name, size and time of each of an export's files."""
    folder = path.parent if path.suffix.lower() == ".toml" else path
    stamps = set()
    for file in folder.iterdir() if folder.is_dir() else [folder]:
        with suppress(FileNotFoundError):  # the ERP's temporary file
            if file.is_file():
                stamps.add((file.name, file.stat().st_size, file.stat().st_mtime))
    return stamps


def _seconds_untouched(path: Path) -> float:
    """Return 0 where the folder can't be seen, as on any machine but the scheduler's."""
    try:
        return min((time.time() - modified for _, _, modified in _stamps_of(path)), default=0)
    except OSError:
        return 0
