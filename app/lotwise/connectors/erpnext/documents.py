"""Finds each DocType's sheets, and makes documents of their rows."""

import re
from collections import defaultdict
from contextlib import suppress
from typing import Any, NamedTuple

from lotwise.connectors.draft import Draft
from lotwise.connectors.erpnext.doctypes import DOCTYPES, DocType
from lotwise.connectors.erpnext.template import as_list
from lotwise.errors import LotwiseError
from lotwise.tabular.cells import plain
from lotwise.tabular.keys import without_repeats
from lotwise.tabular.sheets import Header, Sheet, find_header
from lotwise.tabular.table import Row

_NAMED = {plain(name): name for name in DOCTYPES} | {"stockbalance": "Bin", "stockprojectedqty": "Bin"}
_AROUND_A_NAME = re.compile(r"^(?:tab|erpnext)|\d|export$")


class Document(NamedTuple):
    """Under the name of each child table, its row has a list of lines."""

    row: Row

    @property
    def values(self) -> dict[str, Any]:
        return self.row.values

    @property
    def name(self) -> str:
        return str(self.values.get("name") or f"{self.row.file}, row {self.row.number}")

    def lines(self, table: str = "items") -> list[Row]:
        lines: list[Row] = self.values.get(table, [])
        return lines


def doctypes_in(sheets: list[Sheet]) -> dict[str, list[Sheet]]:
    """A file's name wins over its columns, which other DocTypes have too."""
    named, unnamed = defaultdict(list), defaultdict(list)
    for sheet in map(as_list, sheets):
        if name := _NAMED.get(_AROUND_A_NAME.sub("", plain(sheet.name))):
            named[name].append(sheet)
        elif name := next((name for name, doctype in DOCTYPES.items() if shows(doctype, sheet)), None):
            unnamed[name].append(sheet)
    return {**unnamed, **named}


def shows(doctype: DocType, sheet: Sheet, *also: str) -> bool:
    """Whether the columns alone say that the sheet holds this DocType."""
    with suppress(LotwiseError):
        header = find_header(sheet, doctype.table.titles)
        telltales = {plain(title) for title in (*doctype.telltales, *also)}
        return not _missing(doctype, header) and not telltales.isdisjoint(map(plain, header.titles))
    return False


def read_documents(sheets: list[Sheet], doctype: DocType, draft: Draft) -> list[Document]:
    """Return each document once, however many of the sheets hold it."""
    rows = [document.row for sheet in sheets for document in _read_sheet(sheet, doctype, draft)]
    faults = draft.findings.faults
    return list(map(Document, rows if faults else without_repeats(rows, doctype.identity, faults)))


def _read_sheet(sheet: Sheet, doctype: DocType, draft: Draft) -> list[Document]:
    header = find_header(sheet, doctype.table.titles)
    for field in _missing(doctype, header):
        title = _usual_title(doctype, field)
        draft.findings.faults.append(f"{sheet.label}, row {header.row}: the column {title} is missing.")
    return _documents(draft.read(sheet, doctype.table), draft)


def _documents(rows: list[Row], draft: Draft) -> list[Document]:
    """A list's export leaves the parent's cells empty in its further rows. A report's repeats them."""
    titles: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for column, title in rows[0].titles.items() if rows else ():
        titles[column.rpartition(".")[0]][column.rpartition(".")[2]] = title
    places = {f"{table}.{field}".lstrip("."): (table, field) for table in titles for field in titles[table]}
    by_position = any(row.values and not row.values.keys() & titles[""].keys() for row in rows)
    own_titles = titles[""] | {table: table for table in titles if table}
    documents: list[Document] = []
    repeated: dict[tuple[Any, ...], Document] = {}
    seen: set[tuple[int, str, str]] = set()
    document = None
    for row in rows:
        parts: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        for column, value in row.values.items():
            table, field = places[column]
            parts[table][field] = value
        if own := parts.pop("", None):
            key = tuple(own.items())
            if not parts or by_position or (document := repeated.get(key)) is None:
                document = repeated[key] = Document(Row(row.file, row.number, own, own_titles))
                documents.append(document)
        if document is None:
            if parts:
                draft.findings.faults.append(f"{row.file}, row {row.number}: no document begins above this line.")
            continue
        for table, values in parts.items():
            if "name" in values:  # a report of two child tables has each line several times
                if (line := (id(document), table, values["name"])) in seen:
                    continue
                seen.add(line)
            document.values.setdefault(table, []).append(Row(row.file, row.number, values, titles[table]))
    return documents


def _missing(doctype: DocType, header: Header) -> list[str]:
    known = doctype.table.titles
    fields = {known.get(plain(title)) for title in header.titles}
    return [group[0] for group in doctype.needed if fields.isdisjoint(group)]


def _usual_title(doctype: DocType, field: str) -> str:
    table, _, name = field.rpartition(".")
    if table:
        return f"{name.replace('_', ' ').title()} ({table.replace('_', ' ').title()})"
    return next(iter(doctype.table.aliases[field]), name.replace("_", " ").title())
