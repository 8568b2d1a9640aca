"""Reads files within limits on their size. Each limit is checked before the time or memory is spent."""

import gzip
import os
import zlib
from pathlib import Path

from lotwise.errors import LotwiseError

MAX_BYTES = 500_000_000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 50_000_000  # A workbook's sheet is held as a full rectangle.
MAX_LINE_LENGTH = 1_000_000

_GZIP = b"\x1f\x8b"


def check_size(label: str, size: int) -> None:
    if size > MAX_BYTES:
        raise LotwiseError(f"{label} is larger than the limit of {MAX_BYTES // 10**6} MB.")


def check_shape(label: str, rows: int = 0, columns: int = 0) -> None:
    if rows > MAX_ROWS:
        raise LotwiseError(f"{label} has more rows than the limit of {MAX_ROWS:,}.")
    if columns > MAX_COLUMNS:
        raise LotwiseError(f"{label} has more columns than the limit of {MAX_COLUMNS:,}.")
    if rows * columns > MAX_CELLS:
        raise LotwiseError(f"{label} spans more cells than the limit of {MAX_CELLS:,}. Save it as CSV.")


def require_regular(path: Path) -> None:
    """Refuse a pipe or a device, which might never end."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise LotwiseError(f"{path.name} is a pipe or a device, and not a file. Write the export to a file.")


def read_content(path: Path, max_bytes: int = -1) -> bytes:
    """Return a file's bytes, unpacked if it is gzipped."""
    try:
        check_size(path.name, path.stat().st_size)
        with open(path, "rb", opener=_without_waiting) as file:
            if not file.peek(2).startswith(_GZIP):
                return file.read(max_bytes)
            if max_bytes < 0:
                check_size(f"{path.name}, unpacked,", gzip.GzipFile(fileobj=file).seek(MAX_BYTES + 1))
                file.seek(0)
            return gzip.GzipFile(fileobj=file).read(max_bytes)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise LotwiseError(f"{path.name} is damaged or cut short, and can't be unpacked.") from None
    except OSError as error:
        raise LotwiseError(f"Cannot read {path}: {error.strerror}.") from None


def _without_waiting(path: str, flags: int) -> int:
    """Open a file. A pipe that nobody writes to then reads as empty, where it would block for ever."""
    if not Path(path).is_fifo():
        return os.open(path, flags)
    descriptor = os.open(path, flags | os.O_NONBLOCK)
    os.set_blocking(descriptor, True)
    return descriptor
