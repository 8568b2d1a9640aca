"""Writes a result's file whole, in place of nothing but an earlier file of its kind."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

from lotwise.errors import LotwiseError
from lotwise.notices import option


class FileKind(NamedTuple):
    """A kind of file that Lotwise writes. `recognises` tells by a file's content whether it is one."""

    name: str
    recognises: Callable[[Path], bool]


def refuse_to_replace(path: Path, kind: FileKind, *, force: bool) -> None:
    """Refuse a device or a pipe; and without `force`, any file but an empty one or an earlier one of the kind."""
    if not path.exists():
        return
    if not path.is_file():
        raise LotwiseError(f"{path} is there already, and is not a file. Choose another name.")
    if not force and path.stat().st_size and not kind.recognises(path):
        advice = f"Choose another name, or add {option('force', True)} to replace it."
        raise LotwiseError(f"{path} is not an earlier {kind.name}. {advice}")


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
    def drafting(self, kept_in: str = "") -> Iterator[Path]:
        """Yield the file's draft. If it can't be written, the message says where else the result is `kept_in`."""
        try:
            with drafting(self.path) as draft:
                refuse_to_replace(self.path, self.kind, force=self.force)  # One may have come since the check.
                yield draft
        except LotwiseError as error:
            raise LotwiseError(f"{error} {kept_in}".rstrip()) from None


def file_at(out: Path, usual_name: str) -> Path:
    """Return `out`, or the usual file in it if it is a folder."""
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
