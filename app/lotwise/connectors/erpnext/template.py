"""The Data Export tool's layout: notes, then six rows that describe the columns, then the data."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, zip_longest

from lotwise.errors import LotwiseError
from lotwise.tabular.cells import NumberedRow, plain
from lotwise.tabular.sheets import Sheet

_HEADINGS_WITHIN = 30
_NEXT_TABLE = "~"


class TemplateSheet:
    """Reads as a list's export does, with field names as its titles."""

    def __init__(self, sheet: Sheet, separator: str, tables: list[str], fields: NumberedRow) -> None:
        self.name, self.label, self.path, self.separators = tables[1], sheet.label, sheet.path, separator
        self._sheet, self._header = sheet, (fields[0], _titles(tables, fields[1]))

    def rows(self, separator: str) -> Iterator[NumberedRow]:
        yield self._header
        ids = [place for place, title in enumerate(self._header[1]) if title.rpartition(".")[2] == "name"]
        for number, cells in self._sheet.rows(separator):
            is_heading = (cells[0] and not any(cells[1:])) or cells[0].endswith(":")
            if number > self._header[0] and not is_heading:
                yield number, [_unquoted(cell) if place in ids else cell for place, cell in enumerate(cells)]


def as_list(sheet: Sheet) -> Sheet:
    """The sheet itself, unless it has the template's layout."""
    for separator in sheet.separators:
        with suppress(LotwiseError):
            headings = {plain(row[1][0]): row for row in islice(sheet.rows(separator), _HEADINGS_WITHIN)}
            if {"doctype", "columnname"} <= headings.keys() and len(headings["doctype"][1]) > 1:
                return TemplateSheet(sheet, separator, headings["doctype"][1], headings["columnname"])
    return sheet


def _titles(tables: list[str], fields: list[str]) -> list[str]:
    """After each `~`, the DocType row names a child table, and then the field that holds it."""
    titles, prefix = [""], ""
    for place, (_, field) in islice(enumerate(zip_longest(tables, fields, fillvalue="")), 1, None):
        if field == _NEXT_TABLE:
            prefix = "".join(tables[place + 2 : place + 3]) + "."
        titles.append(f"{prefix}{field}" if field not in ("", _NEXT_TABLE) else "")
    return titles


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
