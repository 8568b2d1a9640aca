"""Reads the rows of a text file, whatever its encoding and separator."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path

from lotwise.errors import LotwiseError
from lotwise.notices import Notice
from lotwise.tabular.cells import PADDING, NumberedRow
from lotwise.tabular.encoding import decode_file
from lotwise.tabular.file_limits import MAX_COLUMNS, MAX_LINE_LENGTH, check_shape, read_content
from lotwise.tabular.spelling import unguarded

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz")

_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-", b"\x89PNG")
_DECLARED_SEPARATOR = re.compile(rb'"?sep=([^\w"\r\n])"?[^\w\r\n]*[\r\n]', re.IGNORECASE)
# A framed list has a header between bars, and a rule below it.
_FRAME = re.compile(rb"^ *\|.*\| *\r?\n *[|+-][ :]?--[-|+: ]*\r?$", re.MULTILINE)
_FRAME_WITHIN_BYTES = 100_000

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_LENGTH))  # A fitted distribution can be long.


class CsvSheet:
    """A text file of separated values, or a list between bars as SAP downloads it."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.name = Path(re.sub(r"(?i)\.gz$", "", path.name)).stem
        self.label = path.name
        self.path = path
        self.notices: list[Notice] = []
        self.lacks_last_line_break = False
        self._encoding = encoding

    @cached_property
    def separators(self) -> str:
        with suppress(LotwiseError):  # Reading the rows reports it.
            if declared := _DECLARED_SEPARATOR.match(self._content):
                return declared[1].decode(errors="replace")
            if self._is_framed:
                return "|"
        return ",;\t|"

    def rows(self, separator: str) -> Iterator[NumberedRow]:
        may_be_guarded = b"'" in self._content or b'="' in self._content
        rows = _framed_rows(self._lines()) if self._is_framed else self._separated_rows(separator)
        for number, raw in enumerate(rows, start=1):
            cells = [cell.strip(PADDING) for cell in raw]
            if any(cells) and not cells[0].startswith("```"):
                if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
                    check_shape(self.label, columns=len(cells))
                yield number, [cell and unguarded(cell) for cell in cells] if may_be_guarded else cells

    def _separated_rows(self, separator: str) -> Iterator[list[str]]:
        read = partial(csv.reader, delimiter=separator, skipinitialspace=True)
        lines_of_row: list[str] = []
        number = 1
        try:
            for cells in read(self._lines(lines_of_row)):
                # Either a cell holds a line break, or a stray quote has swallowed rows.
                if len(lines_of_row) > 1 or (cells and cells[-1].endswith("\n")):
                    next(read(lines_of_row, strict=True))
                yield [] if number == 1 and _DECLARED_SEPARATOR.match(self._content) else cells
                lines_of_row.clear()
                number += 1
        except csv.Error:
            raise LotwiseError(f"{self.label}, row {number}: a quote opens and is not closed.") from None

    def _lines(self, lines_read: list[str] | None = None) -> Iterator[str]:
        stream = io.TextIOWrapper(io.BytesIO(self._content), "utf-8")
        while line := stream.readline(MAX_LINE_LENGTH + 1):
            if len(line) > MAX_LINE_LENGTH:
                raise LotwiseError(f"{self.label} has a line longer than the limit of {MAX_LINE_LENGTH:,} characters.")
            if lines_read is not None:
                lines_read.append(line)
            yield line

    @cached_property
    def _is_framed(self) -> bool:
        frame = _FRAME.search(self._content, 0, _FRAME_WITHIN_BYTES)
        return frame is not None and self._content.count(b'"', 0, frame.start()) % 2 == 0  # It is not in a cell.

    @property
    def _content(self) -> bytes:
        if isinstance(self._outcome, LotwiseError):
            raise self._outcome
        return self._outcome

    @cached_property
    def _outcome(self) -> bytes | LotwiseError:
        """Return the content or its refusal. Both are cached, because every connector looks at every file."""
        try:
            return self._read_as_utf8()
        except LotwiseError as error:
            return error.with_traceback(None)

    def _read_as_utf8(self) -> bytes:
        content = read_content(self.path)
        check_shape(self.label, rows=max(content.count(b"\n"), content.count(b"\r")))
        if content.startswith(_NOT_TEXT):
            raise LotwiseError(f"{self.label} is not a text file. Save it as CSV, in UTF-8.")
        text, self.notices = decode_file(self.label, content, self._encoding)
        self.lacks_last_line_break = not text.rstrip(" \t\x1a").endswith(("\n", "\r"))
        return text.encode() + (b"" if text.endswith("\n") else b"\n")


def _framed_rows(lines: Iterator[str]) -> Iterator[list[str]]:
    """Yield the cells of each line of a framed list. It has no quoting, and text outside the frame is a heading."""
    bars: list[int] = []
    for line in map(str.strip, lines):
        if "|" not in line or not line.strip("|-+: "):
            yield []
        elif (
            line.count("|") > len(bars) > 2
            and bars[-1] == len(line) - 1
            and all(line[bar : bar + 1] == "|" for bar in bars)
        ):
            yield [line[left + 1 : right] for left, right in pairwise(bars)]  # A cell holds a bar.
        else:
            if line.count("|") > len(bars):
                bars = [place for place, character in enumerate(line) if character == "|"]
            yield line.removeprefix("|").removesuffix("|").split("|")
