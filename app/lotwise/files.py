"""What every command that writes a file refuses, and how it says that it could not write."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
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
