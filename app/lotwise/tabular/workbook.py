"""Reads the sheets of a workbook as rows of text."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from functools import cached_property, lru_cache, partial
from pathlib import Path
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetMetadata, SheetTypeEnum, SheetVisibleEnum

from lotwise.errors import LotwiseError
from lotwise.notices import Notice
from lotwise.tabular.cell_details import CellDetails, ods_details, xls_details, xlsx_details
from lotwise.tabular.cells import PADDING, NumberedRow
from lotwise.tabular.file_limits import check_size, read_content
from lotwise.tabular.spelling import number_as_shown, spell

_DetailsReader = Callable[[str, str], CellDetails]  # It takes a sheet's name and its label.

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


class WorkbookSheet:
    """A sheet of a workbook, which is loaded when its rows are first asked for."""

    separators = "\t"

    def __init__(self, path: Path, book: CalamineWorkbook, read_details: _DetailsReader, about: SheetMetadata) -> None:
        self.name = about.name
        self.label = f"{path.name}, sheet {about.name}"
        self.path = path
        self.hidden = about.visible != SheetVisibleEnum.Visible
        message = f"{self.label} is hidden, and is read all the same."
        self.notices = [Notice("hidden_sheet_read", message, "warning", file=self.label)] if self.hidden else []
        self._book = book
        self._read_details = read_details
        self._name_in_book = about.name

    def rows(self, separator: str) -> Iterator[NumberedRow]:
        sheet, details = self._loaded
        if not sheet.start:
            return
        margin = [""] * sheet.start[1]  # calamine leaves out empty columns on the left, but not rows at the top.
        merges_from = defaultdict(list)
        for (first, column), (last, _) in sheet.merged_cell_ranges or details.merged:
            merges_from[first].append((last, column))
        merged_down: list[tuple[int, int, str]] = []
        with _failures_named(self.label):
            for row, values in enumerate(sheet.iter_rows()):
                cells = margin + [value.strip(PADDING) if isinstance(value, str) else _spell(value) for value in values]
                width = len(cells)
                for column, number_format in details.formats.get(row, {}).items():
                    value = values[column - len(margin)] if len(margin) <= column < width else None
                    if isinstance(value, int | float) and not isinstance(value, bool):
                        cells[column] = number_as_shown(value, number_format)
                for column, text in details.texts.get(row, {}).items():
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
                if any(cells):
                    merged_down = [merge for merge in merged_down if merge[0] >= row]
                    for _, column, text in merged_down:
                        cells[column] = text
                    merged_down += [(last, at, cells[at]) for last, at in merges_from.get(row, ()) if at < width]
                    yield row + 1, cells

    @cached_property
    def _loaded(self) -> tuple[CalamineSheet, CellDetails]:
        with _failures_named(self.label):
            details = self._read_details(self._name_in_book, self.label)  # This comes first, as it checks the limits.
            return self._book.get_sheet_by_name(self._name_in_book), details


def is_workbook(head: bytes) -> bool:
    return head.startswith((_ZIP, _COMPOUND_FILE))


def workbook_sheets(path: Path) -> list[WorkbookSheet]:
    """Return a workbook's sheets, with the hidden ones last."""
    content = read_content(path)
    with _failures_named(path.name):
        read_details = _details_reader(path.name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    worksheets = (about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet)
    sheets = (WorkbookSheet(path, book, read_details, about) for about in worksheets)
    return sorted(sheets, key=lambda sheet: sheet.hidden)


def _details_reader(name: str, content: bytes) -> _DetailsReader:
    """Return the reader for this kind of workbook, and refuse the kinds that can't be read safely."""
    if content.startswith(_COMPOUND_FILE):
        if _ENCRYPTED in content:
            raise LotwiseError(f"{name} is locked by a password. Save it without one.")
        return partial(xls_details, content)
    archive = ZipFile(io.BytesIO(content))
    check_size(f"{name}, unpacked,", sum(member.file_size for member in archive.infolist()))
    if damaged := archive.testzip():  # This also finds a part that is larger than it says.
        raise ValueError(f"its part {damaged} is damaged")
    members = {member.lower().replace("\\", "/") for member in archive.namelist()}
    if "xl/workbook.bin" in members:
        raise LotwiseError(f"{name} is a binary workbook, in which errors look like empty cells. Save it as .xlsx.")
    if "content.xml" in members:
        sheets = ods_details(archive.read("content.xml"), name)
        return lambda sheet, _: sheets[sheet]
    if "xl/workbook.xml" not in members:
        raise LotwiseError(f"{name} is an archive, and not a workbook. Unpack it, and import the folder.")
    return partial(xlsx_details, content)


@contextmanager
def _failures_named(label: str) -> Iterator[None]:
    """Turn any failure of a library into a message. A panic in calamine's Rust is not even an Exception."""
    try:
        yield
    except BaseException as error:
        if isinstance(error, LotwiseError) or not (isinstance(error, Exception) or "Panic" in type(error).__name__):
            raise
        cause = str(error).rstrip(".")[:200] or type(error).__name__
        raise LotwiseError(f"{label} can't be read as a workbook: {cause}. Is it damaged or cut short?") from None


@lru_cache(maxsize=2**16, typed=True)
def _spell(value: object) -> str:
    """Return a value as text. A time keeps its seconds, since 1:30 could be hours or minutes."""
    if isinstance(value, time):
        return spell(datetime.combine(date.min, value) - datetime.min)
    if isinstance(value, date) and 1900 <= value.year <= 1904:  # This is a time of 24 hours or more.
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return spell(moment - (datetime(1904, 1, 1) if value.year == 1904 else datetime(1899, 12, 31)))
    return spell(value)
