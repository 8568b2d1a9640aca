"""The sheets of a workbook, as rows of text."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Protocol
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetMetadata, SheetTypeEnum, SheetVisibleEnum

from lotwise.errors import LotwiseError
from lotwise.tabular.cells import PADDING, NumberedRow
from lotwise.tabular.file_limits import check_size, read_content
from lotwise.tabular.marks import Marks, number_as_shown
from lotwise.tabular.spelling import spell

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


class _MarksOfBook(Protocol):
    def of(self, sheet: str, label: str) -> Marks: ...


class WorkbookSheet:
    separators = "\t"

    def __init__(self, path: Path, book: CalamineWorkbook, marks: _MarksOfBook, about: SheetMetadata) -> None:
        self.name, self.label, self.path = about.name, f"{path.name}, sheet {about.name}", path
        self.hidden = about.visible != SheetVisibleEnum.Visible
        self.remarks = [f"{self.label} is hidden, and is read all the same."] if self.hidden else []
        self._book, self._marks, self._name_in_book = book, marks, about.name

    def rows(self, separator: str) -> Iterator[NumberedRow]:
        sheet, marks = self._loaded
        if not sheet.start:
            return
        margin = [""] * sheet.start[1]  # calamine leaves out empty columns on the left, but not rows at the top
        merges: dict[int, list[tuple[int, int]]] = {}
        for first, last, column in marks.merged:
            merges.setdefault(first, []).append((last, column))
        reaching_down: list[tuple[int, int, str]] = []
        with _failures_named(self.label):
            for row, values in enumerate(sheet.iter_rows()):
                cells = margin + [value.strip(PADDING) if isinstance(value, str) else _spell(value) for value in values]
                for column, number_format in marks.formats.get(row, {}).items():
                    value = values[column - len(margin)] if len(margin) <= column < len(cells) else None
                    if isinstance(value, int | float) and not isinstance(value, bool):
                        cells[column] = number_as_shown(value, number_format)
                for column, text in marks.texts.get(row, {}).items():
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
                if any(cells):
                    reaching_down = [merge for merge in reaching_down if merge[0] >= row]
                    for _, column, text in reaching_down:
                        cells[column] = text
                    reaching_down += [
                        (last, at, cells[at]) for last, at in merges.get(row, ()) if at < len(margin) + len(values)
                    ]
                    yield row + 1, cells

    @cached_property
    def _loaded(self) -> tuple[CalamineSheet, Marks]:
        with _failures_named(self.label):
            marks = self._marks.of(self._name_in_book, self.label)  # first, since it checks the limits
            return self._book.get_sheet_by_name(self._name_in_book), marks


def is_workbook(head: bytes) -> bool:
    return head.startswith((_ZIP, _COMPOUND_FILE))


def workbook_sheets(path: Path) -> list[WorkbookSheet]:
    """The hidden ones last."""
    content = read_content(path)
    with _failures_named(path.name):
        marks = _marks_in(path.name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    worksheets = (about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet)
    return sorted((WorkbookSheet(path, book, marks, about) for about in worksheets), key=lambda sheet: sheet.hidden)


def _marks_in(name: str, content: bytes) -> _MarksOfBook:
    from lotwise.tabular.marks import ods, xls, xlsx

    if content.startswith(_COMPOUND_FILE):
        if _ENCRYPTED in content:
            raise LotwiseError(f"{name} is locked by a password. Save it without one.")
        return xls.XlsMarks(content)
    archive = ZipFile(io.BytesIO(content))
    check_size(f"{name}, unpacked,", sum(member.file_size for member in archive.infolist()))
    if damaged := archive.testzip():  # also if it is larger than it says
        raise ValueError(f"its part {damaged} is damaged")
    members = {member.lower().replace("\\", "/") for member in archive.namelist()}
    if "xl/workbook.bin" in members:
        raise LotwiseError(f"{name} is a binary workbook, in which errors look like empty cells. Save it as .xlsx.")
    if "content.xml" in members:
        return ods.OdsMarks(archive, name)
    if "xl/workbook.xml" not in members:
        raise LotwiseError(f"{name} is an archive, and not a workbook. Unpack it, and import the folder.")
    return xlsx.XlsxMarks(archive)


@contextmanager
def _failures_named(label: str) -> Iterator[None]:
    """A damaged file can fail in any way inside three libraries. Rust's panics are not even an Exception."""
    try:
        yield
    except BaseException as error:
        if isinstance(error, LotwiseError) or not (isinstance(error, Exception) or "Panic" in type(error).__name__):
            raise
        cause = str(error).rstrip(".")[:200] or type(error).__name__
        raise LotwiseError(f"{label} can't be read as a workbook: {cause}. Is it damaged or cut short?") from None


@lru_cache(maxsize=2**16, typed=True)
def _spell(value: object) -> str:
    """A time is spelled with its seconds, which tells 1:30 in hours from 1:30 in minutes."""
    if isinstance(value, time):
        return spell(datetime.combine(date.min, value) - datetime.min)
    if isinstance(value, date) and 1900 <= value.year <= 1904:  # a time of 24 hours or more, in either date system
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return spell(moment - (datetime(1904, 1, 1) if value.year == 1904 else datetime(1899, 12, 31)))
    return spell(value)
