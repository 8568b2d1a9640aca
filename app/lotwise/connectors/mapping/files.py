"""Reads the files that a mapping names, each by itself or all as a database for queries."""

import sqlite3
from collections.abc import Collection, Mapping
from fnmatch import fnmatch
from itertools import islice
from math import inf
from pathlib import Path

from lotwise.connectors.draft import Draft
from lotwise.connectors.mapping.spec import File, Spec, SqlFile, Title, sentence, suggestion
from lotwise.errors import LotwiseError
from lotwise.tabular.body import Body, read_body, repeated_rows_between
from lotwise.tabular.cells import Cell, Date, Number, plain
from lotwise.tabular.csv_file import CsvSheet
from lotwise.tabular.notation import Notation
from lotwise.tabular.sheets import Header, Sheet, failure_of, find_header, is_empty, sheets_in
from lotwise.tabular.table import Table, typed_rows, unused_columns
from lotwise.text import some_of


class Files:
    """The files that a mapping names. The sheets in the mapping's `folder` are `known` already."""

    def __init__(self, folder: Path, known: list[Sheet], draft: Draft) -> None:
        self._folder = folder
        self._known = known
        self._draft = draft
        self._unused: dict[str, list[str]] = {}

    def sheets(self, file: File, where: str) -> list[Sheet]:
        """Return a sheet for each file that the name or the pattern stands for."""
        wanted = self._folder / (file.file or "").replace("\\", "/")
        try:
            is_there = wanted.is_file()
            beside = sorted(path for path in wanted.parent.glob("*") if path.is_file() and path.name[0] not in ".~")
        except OSError as error:
            raise LotwiseError(f"{where}: cannot read {file.file}: {error.strerror}.") from None
        alike = [path for path in beside if fnmatch(path.name.lower(), wanted.name.lower())]
        paths = [wanted] if is_there else alike
        if not (paths or (isinstance(file, SqlFile) and file.optional)):
            hint = suggestion(wanted.name, [path.name for path in beside][:30]) if beside else ""
            raise LotwiseError(sentence(f"{where}: there is no file {file.file}{hint}"))
        return [self._sheet(path, file, where) for path in paths]

    def read(self, sheet: Sheet, file: File, titles: Collection[Title], where: str) -> tuple[Header, Body]:
        """Return the sheet's header, and a body that has a column for each of `titles`."""
        self._draft.mark_read(sheet)
        header = find_header(sheet, [title for title in titles if isinstance(title, str) and file.header is True])
        if file.header is not True:
            header = _invented_header(sheet, header.separator, file.header or [])
        places = places_of(titles, header, sheet.label, where)
        body = read_body(sheet, header, places)
        self.note_unused(sheet.label, unused_columns(header, body, places.values()))
        return header, body

    def note_unused(self, label: str, titles: list[str]) -> None:
        """Remember unused columns. A file may feed several tables, and a column is unused only if none takes it."""
        self._unused[label] = [title for title in self._unused.get(label, titles) if title in titles]

    def list_unused(self) -> None:
        for label, titles in self._unused.items():
            what = f"{label}: these columns are not mapped"
            self._draft.leave_out("mapping_unused_columns", what, titles, file=label)

    def as_database(self, files: Mapping[str, SqlFile], mapping: str) -> sqlite3.Connection:
        """Load the files into SQLite. Numbers are floats, so that a division keeps its fraction. Dates are ISO text."""
        database = sqlite3.connect(":memory:")
        for name, file in files.items():
            try:
                self._load(database, name, file, f"{mapping}, files.{name}")
            except LotwiseError as error:
                self._draft.findings.faults += str(error).split("\n")
            except sqlite3.Error as error:
                self._draft.findings.faults.append(f"{mapping}, files.{name}: {error}.")
        database.commit()
        return database

    def _load(self, database: sqlite3.Connection, name: str, file: SqlFile, where: str) -> None:
        cells = dict.fromkeys(file.text, Cell()) | dict.fromkeys(file.numbers, Number(-inf, inf))
        cells |= dict.fromkeys(file.dates, Date())
        columns = ", ".join(f"{_quoted(title)} {'REAL' if title in file.numbers else 'TEXT'}" for title in cells)
        database.execute(f"CREATE TABLE {_quoted(name)} ({columns})")
        # Only the queries know what the table holds, and one with dates may be history.
        table = Table(name, {}, cells, foreign=True, holds="history" if file.dates else "master")
        notation = notation_of(file, self._draft)
        read = {sheet.label: self.read(sheet, file, cells, where) for sheet in self.sheets(file, where)}
        self._draft.findings.faults += repeated_rows_between([body for _, body in read.values()])
        for label, (header, body) in read.items():
            rows = typed_rows(label, {}, header, body, table, notation, self._draft.findings)
            values = ([_for_sqlite(row.values.get(title)) for title in cells] for row in rows)
            database.executemany(f"INSERT INTO {_quoted(name)} VALUES ({', '.join('?' * len(cells))})", values)

    def _sheet(self, path: Path, file: File, where: str) -> Sheet:
        encoding = self._draft.notation.encoding
        sheets = [sheet for sheet in self._known if sheet.path == path] or sheets_in(path, encoding)
        if isinstance(sheets[0], CsvSheet) and (file.encoding or file.separator):
            sheets = [text := CsvSheet(path, file.encoding or encoding)]
            text.separators = file.separator or text.separators
        if len(sheets) == 1 and (failure := failure_of(sheets[0])):
            raise LotwiseError(failure)
        if file.sheet:
            named = [s for s in sheets if plain(file.sheet) in (plain(s.name), plain(s.label.partition(", sheet ")[2]))]
        else:
            named = [sheet for sheet in sheets if not is_empty(sheet)]
        if len(named) != 1:
            names = some_of([sheet.label.partition(", sheet ")[2] or sheet.name for sheet in sheets], 20)
            problem = f"has no sheet {file.sheet}" if file.sheet else "needs a sheet"
            raise LotwiseError(f"{where}: {path.name} {problem}; there are {names}.")
        return named[0]


def notation_of(part: File | Spec, draft: Draft) -> Notation:
    """Return the import's notation, overridden by what this part of the mapping says."""
    given = draft.notation
    return given._replace(decimal=part.decimal or given.decimal, date_order=part.date_order or given.date_order)


def places_of(titles: Collection[Title], header: Header, label: str, where: str) -> dict[str, int]:
    """Return each column's place, by its title as text. Raise a line for each title that is missing."""
    places = {}
    faults = []
    for title in titles:
        found = [at for at, own in enumerate(header.titles) if own == title]
        found = found or [at for at, own in enumerate(header.titles) if plain(own) == plain(str(title)) != ""]
        if isinstance(title, int) or (not found and title.isdecimal()):
            found = [int(title) - 1] if 0 < int(title) <= len(header.titles) else []
        if len(found) == 1:
            places[str(title)] = found[0]
        elif found:
            faults.append(f"{where}: {label} has {len(found)} columns named {title}. Give the number of the one meant.")
        elif isinstance(title, int):
            faults.append(f"{where}: {label} has no column {title}, only {len(header.titles)}.")
        else:
            hint = suggestion(title, filter(None, header.titles))
            faults.append(sentence(f"{where}: {label} has no column {title}{hint}"))
    if faults:
        raise LotwiseError("\n".join(faults))
    return places


def _invented_header(sheet: Sheet, separator: str, titles: list[str]) -> Header:
    width = max(len(cells) for _, cells in islice(sheet.rows(separator), 1000))
    return Header(separator, 0, [*titles, *(f"column {place + 1}" for place in range(len(titles), width))])


def _for_sqlite(value: object) -> object:
    return value if value is None or isinstance(value, float) else str(value)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
