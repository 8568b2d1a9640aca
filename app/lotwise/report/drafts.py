"""Where a result's file goes, and how it gets there whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lotwise.errors import LotwiseError


def file_at(out: Path, usual_name: str) -> Path:
    """`out` is the file, or a folder for it."""
    out = out.expanduser()
    return out / usual_name if out.is_dir() else out


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """A file that takes the path's place once it is whole. It is made first, so as to fail before minutes of work."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
    except OSError as error:
        raise LotwiseError(f"Cannot write {path}: {error.strerror}.") from None
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
