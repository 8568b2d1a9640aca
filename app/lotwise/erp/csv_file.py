"""The rows of a CSV file, whatever its encoding and separator, and whatever stands above its header."""

import codecs
import csv
import io
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from lotwise.erp.cells import plain
from lotwise.errors import LotwiseError

MOST_BYTES = 200_000_000
MOST_ROWS = 3_000_000
_HEADER_WITHIN = 50
_SEPARATORS = ",;\t|"
_PADDING = " \t\r\n\u00a0\u200b\ufeff\x1a"

NumberedRow = tuple[int, list[str]]


class CsvFile(NamedTuple):
    separator: str
    header_row: int
    header: list[str]
    rows: list[NumberedRow]


def read_csv(path: Path, columns: Collection[str]) -> CsvFile:
    """The header is the row, under the separator, that names most of `columns`. Empty rows are left out."""
    text = _read_text(path)
    names = {plain(column) for column in columns}
    separator, header_row, header, most_named = ",", 1, [], -1
    for candidate in _SEPARATORS:
        with suppress(LotwiseError):  # quotes don't pair up under a wrong separator
            for number, cells in islice(_rows(path, text, candidate), _HEADER_WITHIN):
                named = len(names & {plain(cell) for cell in cells})
                if named > most_named:
                    separator, header_row, header, most_named = candidate, number, cells, named
    rows = [row for row in _rows(path, text, separator, header_row) if row[1] != header]
    return CsvFile(separator, header_row, header, rows)


def _rows(path: Path, text: str, separator: str, after: int = 0) -> Iterator[NumberedRow]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, raw in enumerate(reader, start=1):
            cells = [cell.strip(_PADDING) for cell in raw]
            if number > after and any(cells):
                yield number, cells
    except csv.Error as error:
        raise LotwiseError(f"{path.name}, row {number + 1}: {error}. Is a quote left open?") from None
    # An open quote swallows every row after it, and the reader does not mind.
    if number and raw and "\n" in raw[-1].rstrip() and not text.rstrip(_PADDING).endswith('"'):
        raise LotwiseError(f"{path.name}, row {number}, column {len(raw)}: a quote opens and never closes.")


def _read_text(path: Path) -> str:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise LotwiseError(f"{path.name} is larger than the limit of {MOST_BYTES // 10**6} MB.")
        content = path.read_bytes()
    except OSError as error:
        raise LotwiseError(f"Cannot read {path}: {error.strerror}.") from None
    if content.count(b"\n") > MOST_ROWS:
        raise LotwiseError(f"{path.name} has more rows than the limit of {MOST_ROWS:,}.")
    try:
        text = None if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) else _decode(content)
    except UnicodeError:
        text = None
    if text is None or "\0" in text:
        raise LotwiseError(f"{path.name} is not a text file. Save it as CSV, in UTF-8.")
    return text


def _decode(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
    with suppress(UnicodeError):
        return content.decode("utf-8-sig")
    from charset_normalizer import from_bytes

    # Detection is unsure on a few accents, so Windows' western code page wins wherever it reads well.
    guess = from_bytes(content, cp_isolation=["cp1252"]).best() or from_bytes(content).best()
    return str(guess) if guess else content.decode("cp1252")
