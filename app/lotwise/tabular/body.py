"""Collects the rows of data below a table's header, and checks that none were exported twice.

A printed report's page headings, totals and footers are left out. A table without a key can't show a repeated record,
so its rows are compared by their checksums.
"""

import math
import re
import zlib
from array import array
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, compress, islice, zip_longest

from lotwise.notices import Level, Notice
from lotwise.tabular.cells import NumberedRow, plain
from lotwise.tabular.csv_file import CsvSheet
from lotwise.tabular.notation import number_readings
from lotwise.tabular.sheets import Header, Sheet

_TOTALS = re.compile(r"(?:grand)?totals?|totale|totaal|sum|summe|gesamt(?:summe|ergebnis)?|ergebnis")
_RULE = re.compile(r"[-=_+ ]+")
_FOOTER = re.compile(
    r"\(?[\d.,]+ (?:rows?|row\(s\)|records?|lines?|entries)(?: affected| selected| exported| found)?\)?\.?"
    r"|\W*end of (?:report|list|file|data)\W*|(?:generated|printed|exported) (?:on|at|by)\b.*|page \d+(?: of \d+)?",
    re.IGNORECASE,
)
_CHUNK_ROWS = 2_000
_MAX_HEADING_ROWS = 50
_MAX_NOTICES = 5
_MIN_REPEATED_ROWS = 5  # So many different rows do not come again in the same order by chance.


@dataclass
class Body:
    """The rows of a table, held column by column.

    `overlong` has the rows with more cells than the header, and `short` the number of cells of each row with fewer.
    `untitled` has the columns that hold values but have no title. A row's checksum covers all its cells, used or not.
    `sheet` is None for the result of a query.
    """

    numbers: list[int]
    texts: dict[str, list[str]]
    overlong: list[int] = field(default_factory=list)
    untitled: set[int] = field(default_factory=set)
    notes: list[Notice] = field(default_factory=list)
    short: dict[int, int] = field(default_factory=dict)
    checksums: "array[int]" = field(default_factory=lambda: array("I"))
    sheet: Sheet | None = None

    def keep(self, wanted: list[bool]) -> None:
        self.numbers = list(compress(self.numbers, wanted))
        self.texts = {column: list(compress(texts, wanted)) for column, texts in self.texts.items()}
        self.overlong = sorted(set(self.overlong).intersection(self.numbers))
        self.checksums = array("I", compress(self.checksums, wanted))

    def drop(self, numbers: set[int]) -> None:
        if numbers:
            self.keep([number not in numbers for number in self.numbers])


def read_body(sheet: Sheet, header: Header, places: Mapping[str, int]) -> Body:
    """Return the rows of data below the header, with the columns at `places`."""
    passed_over: set[int] = set()
    notes: list[Notice] = []
    recent: deque[NumberedRow] = deque(maxlen=_MAX_HEADING_ROWS)
    body = collect(_data_rows(sheet, header, recent, passed_over, notes), header, places)
    if recent and _is_totals(recent[-1], _data_rows(sheet, header, deque(maxlen=0), set(), [])):
        passed_over.add(recent[-1][0])
        notes.append(_totals_left_out(sheet.label, recent[-1][0]))
    elif recent and _TOTALS.fullmatch(plain(recent[-1][1][0])):
        remark = "it holds no column's sum, so it is read as any other row"
        notes.append(row_notice("total_read_as_data", "assumption", sheet.label, recent[-1][0], remark))
    body.drop(passed_over)
    # A workbook stores no empty cells, and a text file must. A mapping's filter can't excuse a row that is cut.
    body.short = {
        at: count for at, count in body.short.items() if isinstance(sheet, CsvSheet) and at not in passed_over
    }
    body.sheet = sheet
    body.notes = notes[:_MAX_NOTICES]
    if more := len(notes[_MAX_NOTICES:]):
        message = f"{sheet.label}: there are {more:,} more such rows."
        body.notes.append(Notice("more_rows_left_out", message, "omission", file=sheet.label, count=more))
    return body


def row_notice(code: str, level: Level, label: str, row: int, remark: str) -> Notice:
    return Notice(code, f"{label}, row {row}: {remark}.", level, file=label, row=row)


def _totals_left_out(label: str, row: int) -> Notice:
    return row_notice("totals_row_left_out", "omission", label, row, "this row of totals is left out")


def collect(rows: Iterator[NumberedRow], header: Header, places: Mapping[str, int]) -> Body:
    """Return a body with only the columns at `places`. Each text is held once, so that a large file fits in memory."""
    body = Body([], {column: [] for column in places})
    width = header.width
    titles = header.titles
    known: dict[str, str] = {}
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        body.numbers += [number for number, _ in chunk]
        body.checksums.extend(_checksum(cells) for _, cells in chunk)
        body.short.update((number, len(cells)) for number, cells in chunk if len(cells) < width)
        columns = list(zip_longest(*(cells for _, cells in chunk), fillvalue=""))
        for column, place in places.items():
            texts = columns[place] if place < len(columns) else ("",) * len(chunk)
            body.texts[column] += map(known.setdefault, texts, texts)
        # A spreadsheet pads all rows alike, so a row as long as the header only has a note in the margin.
        if any(map(any, columns[width:])):
            body.overlong += [number for number, cells in chunk if any(cells[width:]) and len(cells) != len(titles)]
        body.untitled.update(at for at, texts in enumerate(columns[: len(titles)]) if not titles[at] and any(texts))
    return body


def _checksum(cells: list[str]) -> int:
    return zlib.crc32("\x1f".join(cells).rstrip("\x1f").encode(errors="replace"))


def _data_rows(
    sheet: Sheet, header: Header, recent: deque[NumberedRow], page_headings: set[int], notes: list[Notice]
) -> Iterator[NumberedRow]:
    """Yield the rows of data.

    A page's heading is recognised only when the header is repeated below it. By then its rows have been yielded, so
    their numbers are added to `page_headings` for the caller to drop.
    """
    heading: list[list[str]] = []
    width = header.width
    titles = header.titles[:width]
    for row in sheet.rows(header.separator):
        number, cells = row
        first = cells[0] or next(filter(None, cells), "")
        if number < header.row:
            heading.append(_without_digits(cells))
        elif number == header.row:
            continue
        elif cells[:width] == titles:
            while recent and _without_digits(recent[-1][1]) in heading:
                page_headings.add(recent.pop()[0])
        elif first.startswith(("---", "===", "___")) and all(_RULE.fullmatch(cell) for cell in cells if cell):
            continue
        elif first.startswith("*") and not first.strip("*") and (header.separator == "|" or not titles[0]):
            notes.append(_totals_left_out(sheet.label, number))  # SAP marks its totals with stars.
        elif not any(cells[:width]) or (" " in first and _FOOTER.fullmatch(first) and sum(map(bool, cells)) == 1):
            remark = f"the line {first[:40]!r} is left out"
            notes.append(row_notice("text_line_left_out", "omission", sheet.label, number, remark))
        else:
            recent.append(row)
            yield row


def _without_digits(cells: list[str]) -> list[str]:
    """Return the cells without page numbers. A row without words keeps its digits, or it would match any such row."""
    has_words = any(character.isalpha() for cell in cells for character in cell)
    return [re.sub(r"[\d\s]", "", cell) if has_words else cell for cell in cells if cell]


def _is_totals(last: NumberedRow, rows: Iterator[NumberedRow]) -> bool:
    """Return whether the last row has both the label and the sums of totals, since an item may be named SUM."""
    number, totals = last
    words = [cell for cell in totals if cell and not number_readings(cell)]
    # Beside its label it may have a unit, where a row of data has several words.
    if not (1 <= len(words) <= 2 and _TOTALS.fullmatch(plain(words[0]))):
        return False
    sums = {(place, mark): 0.0 for place, cell in enumerate(totals) for mark in number_readings(cell)}
    for _, cells in (row for row in rows if row[0] < number):
        for place, mark in sums:
            sums[place, mark] += number_readings(cells[place]).get(mark, 0) if place < len(cells) else 0
    return any(
        total and math.isclose(total, number_readings(totals[place])[mark], rel_tol=1e-3)
        for (place, mark), total in sums.items()
    )


def repeated_rows_within(label: str, body: Body) -> Iterator[str]:
    """Yield a fault if the table begins anew part way through, or has each of its rows several times."""
    rows = body.checksums
    if (place := _place_of(rows[: min(_MIN_REPEATED_ROWS, len(rows) // 2)], rows, 1)) is not None:
        first = body.numbers[0]
        again = body.numbers[place]
        yield f"{label}, row {again}: the rows from row {first} on come again here. Was the export written twice?"
    elif rows and rows.count(rows[0]) > 1:
        counts = Counter(rows)
        if len(counts) > 2 and (times := math.gcd(*counts.values())) > 1:
            again = body.numbers[rows.index(rows[0], 1)]
            yield f"{label}, row {again}: it repeats row {body.numbers[0]}, and every row is there {times} times."


def repeated_rows_between(bodies: Sequence[Body]) -> Iterator[str]:
    """Yield a fault for each two files of one table that begin alike, overlap, or are mostly the same."""
    for pair in combinations([body for body in bodies if body.checksums], 2):
        one, other = (body.checksums for body in pair)
        shared = (Counter(one) & Counter(other)).total()
        overlaps = (_place_of(head[:_MIN_REPEATED_ROWS], rest, 0) for head, rest in ((one, other), (other, one)))
        if 2 * shared > min(len(one), len(other)) or any(place is not None for place in overlaps):
            first, second = (body.sheet.label for body in pair if body.sheet)
            yield f"{second} repeats {shared:,} of the rows of {first}. Keep each row in one file."


def _place_of(head: Sequence[int], rows: Sequence[int], start: int) -> int | None:
    """Return where the rows of `head`, which must all differ, stand in that order among the `rows`."""
    if len(head) < 2 or len(set(head)) < len(head):
        return None
    places = (place for place in range(start, len(rows)) if rows[place] == head[0])
    return next((place for place in places if rows[place : place + len(head)] == head), None)
