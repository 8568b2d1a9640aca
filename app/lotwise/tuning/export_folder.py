"""Imports the folder that the ERP drops its export into, with nobody watching."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from sqlalchemy import Connection

from lotwise.admin.confirming import in_words
from lotwise.admin.importing import ImportOptions, Night, import_extract
from lotwise.erp.assembly import Extract
from lotwise.erp.folder import locate
from lotwise.erp.importing import read_plant
from lotwise.erp.notation import Notation
from lotwise.errors import LotwiseError
from lotwise.plant.check import check
from lotwise.store.plants import erp_site
from lotwise.text import count_of

QUIET_SECONDS = 5


def import_export(
    connection: Connection, name: str, folder: str, notation: Notation, time_is_up: Callable[[], bool]
) -> list[str]:
    """As `lotwise import` does. Returns the notes. A failed import leaves the master data as it was."""
    site = erp_site(connection, name)
    try:
        path = locate(folder)
        extract = _read_when_quiet(path, lambda: read_plant(path, None, notation, site), time_is_up)
        night = Night(None, lambda plant: check(plant).raise_faults(name))
        imported = import_extract(connection, name, extract, ImportOptions(site=site, night=night))
    except (LotwiseError, OSError) as error:
        raise LotwiseError(f"The import of {folder} was refused.\n{error}") from None
    notes = imported.notes + extract.notes_on_left_out + in_words(imported.fates)
    newest = max(modified for _, _, modified in _stamps(path))
    # A mapping file is not exported anew, and may stand alone for queries on the ERP's database.
    if (days := timedelta(seconds=time.time() - newest).days) > 0 and not _are_only_mappings(path):
        notes.append(f"The newest file in {folder} is {count_of(days, 'day')} old. Does the ERP still export?")
    return notes


def _read_when_quiet(path: Path, read: Callable[[], Extract], time_is_up: Callable[[], bool]) -> Extract:
    """Half an export can look like a whole one. The files' own times may be from another clock, so this watches."""
    while not time_is_up():
        before = _stamps(path)
        time.sleep(QUIET_SECONDS)
        if _stamps(path) != before:
            continue
        try:
            extract = read()
        except (LotwiseError, OSError):
            if _stamps(path) == before:
                raise
        else:
            if _stamps(path) == before:
                return extract
    raise LotwiseError("Its files were still being written when time ran out.")


def _stamps(path: Path) -> set[tuple[str, int, float]]:
    folder = path.parent if path.suffix.lower() == ".toml" else path
    stamps = set()
    for file in folder.iterdir() if folder.is_dir() else [folder]:
        with suppress(FileNotFoundError):  # the ERP's temporary file
            if file.is_file():
                stamps.add((file.name, file.stat().st_size, file.stat().st_mtime))
    return stamps


def _are_only_mappings(path: Path) -> bool:
    return all(name.lower().endswith(".toml") for name, _, _ in _stamps(path))
