"""Finds the sheets of a file or folder, and the header of each."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Protocol

from lotwise.errors import LotwiseError
from lotwise.notices import Notice
from lotwise.tabular.cells import NumberedRow, plain
from lotwise.tabular.csv_file import TEXT_SUFFIXES, CsvSheet
from lotwise.tabular.encoding import check_encoding
from lotwise.tabular.file_limits import read_content, require_regular
from lotwise.tabular.markup_file import is_markup, markup_tables
from lotwise.tabular.workbook import WORKBOOK_SUFFIXES, is_workbook, workbook_sheets

_HEADER_WITHIN_ROWS = 50
_SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".mhtml", ".mht", ".html", ".htm")
_UNNAMED = re.compile(r"(?:sheet|tabelle|feuille|feuil|hoja|foglio|blad|ark|arkusz|planilha|folha|list|лист)\d*")


class Sheet(Protocol):
    """A text file or a workbook's sheet. `name` is the file's stem or the sheet's name, and messages use `label`."""

    name: str
    label: str
    path: Path

    @property
    def separators(self) -> str:
        """Return the separators that it may be read with."""

    def rows(self, separator: str) -> Iterator[NumberedRow]:
        """Yield the rows that hold something, numbered as a spreadsheet shows them."""


@dataclass(eq=False)
class ListedSheet:
    """A sheet whose rows are in memory. One with a `failure` raises that only when it is read."""

    name: str
    label: str
    path: Path
    listed: Sequence[NumberedRow] = ()
    failure: LotwiseError | None = None
    separators: str = "\t"
    notices: Sequence[Notice] = ()

    def rows(self, separator: str) -> Iterator[NumberedRow]:
        if self.failure:
            raise self.failure
        yield from self.listed


class Header(NamedTuple):
    """The row that names a sheet's columns."""

    separator: str
    row: int
    titles: list[str]

    @property
    def width(self) -> int:
        """Return the number of columns up to the last one with a title."""
        return max((place + 1 for place, title in enumerate(self.titles) if title), default=0)


def sheets_in(path: Path, encoding: str | None = None) -> list[Sheet]:
    """Return the sheets of a file, or of a folder's files. `encoding` is that of text files that are not Unicode."""
    if encoding:
        check_encoding(encoding)
    if not path.is_dir():  # A pipe can be read only once, so it is taken for text without a look at it.
        return _sheets_of_file(path, encoding) if path.is_file() else [CsvSheet(path, encoding)]
    files = (file for file in path.iterdir() if file.name[0] not in ".~" and file.name.lower().endswith(_SUFFIXES))
    return [sheet for file in sorted(files) if not file.is_dir() for sheet in _sheets_of_file(file, encoding)]


def _sheets_of_file(path: Path, encoding: str | None) -> list[Sheet]:
    """Read a file by its content, since an .xls is often text, and a workbook may be named .csv."""
    sheets: list[Sheet]
    try:
        require_regular(path)
        head = read_content(path, 1000)
        if is_workbook(head):
            sheets = [*workbook_sheets(path)]
        elif is_markup(head):
            tables, notices = markup_tables(path, encoding)
            labels = {name: f"{path.name}, sheet {name}" if len(tables) > 1 else path.name for name in tables}
            sheets = [ListedSheet(name, labels[name], path, rows, notices=notices) for name, rows in tables.items()]
        else:
            return [CsvSheet(path, encoding)]
    except LotwiseError as error:
        if (
            path.is_file()
            and path.name.lower().endswith(TEXT_SUFFIXES)
            and failure_of(as_text := CsvSheet(path, encoding))
        ):
            return [as_text]
        return [ListedSheet(CsvSheet(path).name, path.name, path, failure=error)]
    # People who save one table in each workbook name the file, and not the sheet.
    unnamed = [sheet for sheet in sheets if _UNNAMED.fullmatch(plain(sheet.name))]
    if unnamed and all(plain(sheet.name) != plain(path.stem) for sheet in sheets):
        unnamed[0].name = path.stem
    return sheets or [ListedSheet(path.stem, path.name, path)]


def notices_of(sheet: Sheet) -> list[Notice]:
    """Return what the user should know about a sheet that was read."""
    return list(getattr(sheet, "notices", ()))


def failure_of(sheet: Sheet) -> str | None:
    """Return the reason why a sheet can't be read at all, if there is one."""
    try:
        find_header(sheet, ())
    except LotwiseError as error:
        return str(error)
    return None


def is_empty(sheet: Sheet) -> bool:
    with suppress(LotwiseError):
        return next(sheet.rows(sheet.separators[0]), None) is None
    return False


def titles_of(sheet: Sheet, titles: Collection[str]) -> list[str]:
    """Return the titles of the header that `find_header` finds, or none if the sheet can't be read."""
    with suppress(LotwiseError):
        return find_header(sheet, titles).titles
    return []


def find_header(sheet: Sheet, titles: Collection[str]) -> Header:
    """Return the row and the separator that name most of `titles`, or else the first row of the usual width.

    The titles decide because csv.Sniffer fails on a heading or a footer, and takes decimal commas for separators.
    """
    names = {plain(title) for title in titles}
    best = None
    best_score = (-1, 0, 0)
    failure = None
    for separator in sheet.separators:
        head: list[NumberedRow] = []
        try:
            head.extend(islice(sheet.rows(separator), _HEADER_WITHIN_ROWS))
        except LotwiseError as error:  # Quotes don't pair up under a wrong separator.
            failure = failure or (None if head else error)
        widths = Counter(len(cells) for _, cells in head if len(cells) > 1)
        for number, cells in head:
            named = len(names.intersection(map(plain, cells)))
            is_table = sum(map(bool, cells)) > 1
            score = (named, 0, 0) if named else (0, widths[len(cells)] * is_table, len(cells) * is_table)
            if score > best_score:
                best = Header(separator, number, cells)
                best_score = score
    if failure and (best is None or (names and not best_score[0])):
        raise failure
    if best is None:
        raise LotwiseError(f"{sheet.label} is empty, without even a header. Did its export fail?")
    return best
