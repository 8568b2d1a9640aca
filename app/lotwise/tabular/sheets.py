"""Where tables lie: in text files or a workbook's sheets, under a header that may have titles above it."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Protocol

from lotwise.errors import LotwiseError
from lotwise.tabular.cells import NumberedRow, plain
from lotwise.tabular.csv_file import TEXT_SUFFIXES, CsvSheet
from lotwise.tabular.file_limits import read_content, require_regular
from lotwise.tabular.markup_file import is_markup, markup_tables
from lotwise.tabular.workbook import WORKBOOK_SUFFIXES, is_workbook, workbook_sheets

_HEADER_WITHIN = 50
_SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".mhtml", ".mht", ".html", ".htm")
_UNNAMED = re.compile(r"(?:sheet|tabelle|feuille|feuil|hoja|foglio|blad|ark|arkusz|planilha|folha|list|лист)\d*")


class Sheet(Protocol):
    name: str  # the file's stem, or the sheet's name
    label: str  # as a message names it
    path: Path

    @property
    def separators(self) -> str:
        """Those that it may be read with."""

    def rows(self, separator: str) -> Iterator[NumberedRow]:
        """Those that hold something, numbered as a spreadsheet shows them."""


@dataclass(eq=False)
class ListedSheet:
    """Rows that are in memory already. With a `failure`, it stands for a file that only stops who reads it."""

    name: str
    label: str
    path: Path
    listed: Sequence[NumberedRow] = ()
    failure: LotwiseError | None = None
    separators: str = "\t"

    def rows(self, separator: str) -> Iterator[NumberedRow]:
        if self.failure:
            raise self.failure
        yield from self.listed


class Header(NamedTuple):
    separator: str
    row: int
    titles: list[str]


def sheets_in(path: Path) -> list[Sheet]:
    """Of a file, or of a folder's text files and workbooks."""
    if not path.is_dir():
        return _sheets_of_file(path)
    files = sorted(file for file in path.iterdir() if file.name[0] not in ".~" and not file.is_dir())
    return [sheet for file in files if file.name.lower().endswith(_SUFFIXES) for sheet in _sheets_in_folder(file)]


def _sheets_in_folder(path: Path) -> list[Sheet]:
    try:
        require_regular(path)
    except LotwiseError as error:
        return [ListedSheet(CsvSheet(path).name, path.name, path, failure=error)]
    return _sheets_of_file(path)


def _sheets_of_file(path: Path) -> list[Sheet]:
    """By its content, since an .xls is often text, and a workbook may be named .csv."""
    sheets: list[Sheet]
    try:
        if path.exists() and not path.is_file():  # a pipe can be read only once
            return [CsvSheet(path)]
        head = read_content(path, 1000)
        if is_workbook(head):
            sheets = [*workbook_sheets(path)]
        elif is_markup(head):
            tables = markup_tables(path)
            labels = {name: f"{path.name}, sheet {name}" if len(tables) > 1 else path.name for name in tables}
            sheets = [ListedSheet(name, labels[name], path, rows) for name, rows in tables.items()]
        else:
            return [CsvSheet(path)]
    except LotwiseError as error:
        if path.name.lower().endswith(TEXT_SUFFIXES) and failure_of(as_text := CsvSheet(path)):
            return [as_text]
        return [ListedSheet(CsvSheet(path).name, path.name, path, failure=error)]
    # Who saves one table in each workbook names the file, and not the sheet.
    unnamed = [sheet for sheet in sheets if _UNNAMED.fullmatch(plain(sheet.name))]
    if unnamed and all(plain(sheet.name) != plain(path.stem) for sheet in sheets):
        unnamed[0].name = path.stem
    return sheets or [ListedSheet(path.stem, path.name, path)]


def remarks_on(sheet: Sheet) -> list[str]:
    """What the user should know of a sheet that was read."""
    return list(getattr(sheet, "remarks", ()))


def failure_of(sheet: Sheet) -> str | None:
    """What keeps it from being read at all."""
    try:
        find_header(sheet, ())
    except LotwiseError as error:
        return str(error)
    return None


def is_empty(sheet: Sheet) -> bool:
    with suppress(LotwiseError):
        return next(sheet.rows(sheet.separators[0]), None) is None
    return False


def find_header(sheet: Sheet, titles: Collection[str]) -> Header:
    """The row, under the separator, that names most of `titles`. If none names any, the first of the usual width."""
    names = {plain(title) for title in titles}
    best, best_score, failure = None, (-1, 0, 0), None
    for separator in sheet.separators:
        head: list[NumberedRow] = []
        try:
            head.extend(islice(sheet.rows(separator), _HEADER_WITHIN))
        except LotwiseError as error:  # quotes don't pair up under a wrong separator
            failure = failure or (None if head else error)
        widths = Counter(len(cells) for _, cells in head if len(cells) > 1)
        for number, cells in head:
            named = len(names.intersection(map(plain, cells)))
            is_table = sum(map(bool, cells)) > 1
            score = (named, 0, 0) if named else (0, widths[len(cells)] * is_table, len(cells) * is_table)
            if score > best_score:
                best, best_score = Header(separator, number, cells), score
    if failure and (best is None or (names and not best_score[0])):
        raise failure
    if best is None:
        raise LotwiseError(f"{sheet.label} is empty, without even a header. Did its export fail?")
    return best
