"""Imports the folder that the ERP drops its export into, with nobody watching."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from sqlalchemy import Connection

from lotwise.erp.folder import Imported, locate, read_folder
from lotwise.erp.notation import Notation
from lotwise.errors import LotwiseError
from lotwise.store.plants import save_plant
from lotwise.text import count_of

QUIET_SECONDS = 5


def import_export(
    connection: Connection, name: str, folder: str, notation: Notation, time_is_up: Callable[[], bool]
) -> list[str]:
    """Returns the notes. A failed import leaves the master data as it was."""
    try:
        plant, sales, notes = _read_when_quiet(locate(folder), notation, time_is_up)
    except (LotwiseError, OSError) as error:
        raise LotwiseError(f"The import of {folder} was refused.\n{error}") from None
    save_plant(connection, name, plant, sales)
    newest = max(modified for _, _, modified in _stamps(locate(folder)))
    if (days := timedelta(seconds=time.time() - newest).days) > 0:
        notes.append(f"The newest file in {folder} is {count_of(days, 'day')} old. Does the ERP still export?")
    return notes


def _read_when_quiet(folder: Path, notation: Notation, time_is_up: Callable[[], bool]) -> Imported:
    """Half an export can look like a whole one. The files' own times may be from another clock, so this watches."""
    while not time_is_up():
        before = _stamps(folder)
        time.sleep(QUIET_SECONDS)
        if _stamps(folder) != before:
            continue
        try:
            imported = read_folder(folder, notation)
        except (LotwiseError, OSError):
            if _stamps(folder) == before:
                raise
        else:
            if _stamps(folder) == before:
                return imported
    raise LotwiseError("Its files were still being written when time ran out.")


def _stamps(folder: Path) -> set[tuple[str, int, float]]:
    stamps = set()
    for file in folder.iterdir():
        with suppress(FileNotFoundError):  # the ERP's temporary file
            if file.is_file():
                stamps.add((file.name, file.stat().st_size, file.stat().st_mtime))
    return stamps
