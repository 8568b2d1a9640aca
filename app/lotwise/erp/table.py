"""Reads one file as a table of typed values, and names the place of each fault."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from lotwise.erp.cells import Cell, plain
from lotwise.erp.csv_file import CsvFile, read_csv
from lotwise.erp.findings import Findings
from lotwise.erp.notation import Notation, number_readings
from lotwise.errors import LotwiseError
from lotwise.text import some_of

_TOTALS = frozenset({"total", "totals", "grandtotal", "sum", "summe", "gesamt"})


@dataclass(frozen=True)
class Table:
    """`key` names the columns whose values no two rows may share."""

    name: str
    required: Mapping[str, Cell]
    optional: Mapping[str, Cell]
    key: tuple[str, ...] = ()

    @property
    def columns(self) -> dict[str, Cell]:
        return {**self.required, **self.optional}


class Row(NamedTuple):
    """`values` has no entry for an empty cell."""

    file: str
    number: int
    values: dict[str, Any]

    def fault(self, column: str, cause: str) -> str:
        subject = self.values.get("item") if column != "item" else None
        return f"{self.file}, row {self.number}{f' ({subject})' if subject else ''}, column {column}: {cause}."


def read_table(path: Path, table: Table, notation: Notation, findings: Findings) -> list[Row]:
    try:
        file = read_csv(path, table.columns)
        places = _find_columns(path.name, file, table, findings)
    except LotwiseError as error:
        findings.faults.append(str(error))
        return []

    if _ends_in_totals(file):
        findings.notes.append(f"{path.name}, row {file.rows.pop()[0]}: this row of totals is left out.")
    rows = [Row(path.name, number, {}) for number, _ in file.rows]
    faults = _cells_without_header(path.name, file)
    texts = {
        column: [cells[place] if place < len(cells) else "" for _, cells in file.rows]
        for column, place in places.items()
    }
    evidence = {column: _evidence(table.columns[column], texts[column]) for column in places}
    in_file = set().union(*evidence.values())
    for column in places:
        settled = _settled_notation(notation, evidence[column], in_file)
        faults += _fill_column(rows, column, texts[column], table, settled, file.separator)
    findings.faults += [fault for _, fault in sorted(faults, key=lambda fault: fault[0])]
    findings.faults += _repeated_keys(rows, table.key)
    return rows


def _find_columns(name: str, file: CsvFile, table: Table, findings: Findings) -> dict[str, int]:
    known = {plain(column): column for column in table.columns}
    where = f"{name}, row {file.header_row}"
    places: dict[str, int] = {}
    for place, title in enumerate(file.header):
        column = known.get(plain(title))
        if column in places:
            raise LotwiseError(f"{where}, column {column}: two columns have this name.")
        if column:
            places[column] = place
    if missing := [column for column in table.required if column not in places]:
        header = some_of([repr(title[:40]) for title in file.header], 10)
        raise LotwiseError(f"{where}: the column {', '.join(missing)} is missing. The header has {header}.")

    unknown = [title for title in file.header if title and plain(title) not in known]
    absent = [name for name, column in known.items() if column not in places]
    for title in unknown:
        for meant in get_close_matches(plain(re.split(r"[(\[]", title)[0]), absent, n=1, cutoff=0.85):
            raise LotwiseError(
                f"{where}, column {title}: is this {known[meant]}? If so, and in the same unit, name it "
                f"{known[meant]}. If not, give it a name less like that."
            )
    if unknown:
        findings.notes.append(f"{name}: these columns are not used: {some_of(unknown, 20)}.")
    return {column: places[column] for column in table.columns if column in places}


def _ends_in_totals(file: CsvFile) -> bool:
    """By its sums as well as its label: an item may well be named SUM."""
    if len(file.rows) < 2 or plain(file.rows[-1][1][0]) not in _TOTALS:
        return False
    for *cells, last in zip_longest(*(cells for _, cells in file.rows), fillvalue=""):
        for mark, total in number_readings(last).items():
            if total and math.isclose(total, sum(number_readings(c).get(mark, 0) for c in cells), rel_tol=1e-3):
                return True
    return False


def _cells_without_header(name: str, file: CsvFile) -> list[tuple[int, str]]:
    width = max((place + 1 for place, title in enumerate(file.header) if title), default=0)
    advice = f"the row has more cells than the header. Put quotes around a value that holds {file.separator!r}"
    return [
        (number, f"{name}, row {number}, column {width + 1}: {advice}.")
        for number, cells in file.rows
        if any(cells[width:])
    ]


def _evidence(cell: Cell, texts: Iterable[str]) -> set[str]:
    """The notations that some text can't be read without."""
    return {notation for text in set(texts) if len(readings := cell.readings(text)) == 1 for notation in readings}


def _settled_notation(given: Notation, in_column: set[str], in_file: set[str]) -> Notation:
    def only(*notations: str) -> Any:
        seen = in_column.intersection(notations) or in_file.intersection(notations)
        return seen.pop() if len(seen) == 1 else None

    return Notation(given.decimal or only("point", "comma"), given.date_order or only("dmy", "mdy"))


def _fill_column(
    rows: list[Row], column: str, texts: list[str], table: Table, notation: Notation, separator: str
) -> list[tuple[int, str]]:
    cell = table.columns[column]
    values, causes = {}, {}
    for text in set(texts):
        # Between commas, 1.250 is a plain decimal unless the file shows otherwise.
        plainly = notation.decimal is None and separator == "," and "," not in text
        if text.lower() not in cell.blanks:
            try:
                values[text] = cell.parse(text, notation._replace(decimal="point") if plainly else notation)
            except ValueError as error:
                causes[text] = f"{text[:80]!r}: {error}"
        elif column in table.required:
            causes[text] = "it needs a value"
    for row, text in zip(rows, texts, strict=True):
        if values.get(text) is not None:
            row.values[column] = values[text]
    pairs = zip(rows, texts, strict=True)
    return [(row.number, row.fault(column, causes[text])) for row, text in pairs if text in causes]


def _repeated_keys(rows: list[Row], key: tuple[str, ...]) -> list[str]:
    first_seen: dict[tuple[Any, ...], int] = {}
    faults = []
    for row in rows if key else ():
        values = tuple(row.values.get(column) for column in key)
        if None not in values and first_seen.setdefault(values, row.number) != row.number:
            faults.append(row.fault(key[-1], f"{values[-1]!r} is already in row {first_seen[values]}"))
    return faults
