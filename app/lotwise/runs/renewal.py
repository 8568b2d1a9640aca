"""Whether the ERP still renews the export that a schedule imports."""

import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from sqlalchemy import Connection

from lotwise.masterdata.damage import newest_of
from lotwise.masterdata.succession import sources_in
from lotwise.store.imports import last_imports_of
from lotwise.store.plants import find_plant
from lotwise.store.run_options import JobOptions
from lotwise.text import span_in_words

# A plant may sell nothing over a long weekend, but hardly for a week.
_QUIET_SPELL = timedelta(days=7)


def staleness(connection: Connection, name: str, job: JobOptions) -> str | None:
    """Say so if the export's files are too old, or if they are written anew with the same rows."""
    if not (job.folder and job.max_export_age):
        return None
    with connection.begin():
        last = last_imports_of(connection, find_plant(connection, name)).get(False)
    if last is None:
        return None
    allowed, sources = timedelta(seconds=job.max_export_age), sources_in(last.sources)
    if (newest := newest_of(sources)) is not None:
        # The last import knows which files are the ERP's. The folder knows what has happened since.
        age = timedelta(seconds=max(last.imported_at.timestamp() - newest, _seconds_untouched(Path(job.folder))))
        if age > allowed:
            advice = "If it is kept by hand, give the schedule `--max-export-age off`."
            return f"The export in {job.folder} is {span_in_words(age)} old. Does the ERP still export? {advice}"
    unchanged = last.imported_at - last.changed_at
    if unchanged > max(allowed, _QUIET_SPELL) and any(source.holds == "history" for source in sources):
        return f"The export in {job.folder} has had the same rows for {span_in_words(unchanged)}. Is it made anew?"
    return None


def stamps_of(path: Path) -> set[tuple[str, int, float]]:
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
        return min((time.time() - modified for _, _, modified in stamps_of(path)), default=0)
    except OSError:
        return 0
