"""What every command that writes a file refuses, and how it says that it could not write.

Where a result's file goes, and how it gets there whole.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

from lotwise.errors import LotwiseError


class FileKind(NamedTuple):
    """`recognises` tells by a file's content whether Lotwise wrote it as this kind."""

    name: str
    recognises: Callable[[Path], bool]


def refuse_to_replace(path: Path, kind: FileKind, *, force: bool) -> None:
    """Without `force`, only an empty file or an earlier one of the kind gives way. A device or a pipe never does."""
    if not path.exists():
        return
    if not path.is_file():
        raise LotwiseError(f"{path} is there already, and is not a file. Choose another name.")
    if not force and path.stat().st_size and not kind.recognises(path):
        raise LotwiseError(f"{path} is not an earlier {kind.name}. Choose another name, or add --force to replace it.")


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Name the path in the system's errors. One of a full disk names no file, and others would name a draft."""
    try:
        yield
    except OSError as error:
        if not error.strerror:
            raise
        raise LotwiseError(f"Cannot write {path}: {error.strerror}.") from None


class Output(NamedTuple):
    """A file that is written after minutes of work."""

    path: Path
    kind: FileKind
    force: bool = False

    def check(self) -> None:
        """Refuse before the work what would be refused after it."""
        with writing_to(self.path):
            refuse_to_replace(self.path, self.kind, force=self.force)
            folder = self.path.resolve().parent
            folder.mkdir(parents=True, exist_ok=True)
            with TemporaryFile(dir=folder) as probe:
                probe.write(b"A full disk takes an empty file.")

    @contextmanager
    def drafting(self) -> Iterator[Path]:
        with drafting(self.path) as draft:
            refuse_to_replace(self.path, self.kind, force=self.force)  # one may have come since the check
            yield draft


def file_at(out: Path, usual_name: str) -> Path:
    """`out` is the file, or a folder for it."""
    out = out.expanduser()
    return out / usual_name if out.is_dir() else out


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Yield a file that takes the path's place once it is whole. A link stays, and its target is replaced."""
    with writing_to(path):
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
