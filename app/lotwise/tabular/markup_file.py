"""Reads tables in HTML, MHTML or Excel's XML of 2003, which many ERPs hand out under the name .xls."""

import email
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotwise.errors import LotwiseError
from lotwise.notices import Notice
from lotwise.tabular.cell_details import xml_elements
from lotwise.tabular.cells import PADDING, NumberedRow
from lotwise.tabular.encoding import decode_file
from lotwise.tabular.file_limits import check_shape, read_content
from lotwise.tabular.spelling import UNCALCULATED, number_as_shown

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_MIME = re.compile(rb"\s*mime-version:", re.IGNORECASE)
_TAG = re.compile(rb"\s*<(?:\?xml|!doctype|!--|html|head|meta|body|table|style|div|workbook)", re.IGNORECASE)


def is_markup(head: bytes) -> bool:
    bare = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_MIME.match(bare) or _TAG.match(bare))


def markup_tables(path: Path, encoding: str | None) -> tuple[dict[str, list[NumberedRow]], list[Notice]]:
    """Return the tables by name. All those of a web page count as one, since a long list is often cut into many."""
    content = read_content(path)
    if _MIME.match(content):
        pages = (part for part in email.message_from_bytes(content).walk() if part.get_content_type() == "text/html")
        content = b"".join(page for part in pages if isinstance(page := part.get_payload(decode=True), bytes))
    text, notices = decode_file(path.name, content, encoding)
    try:
        if re.search(r"<(?:\w+:)?Workbook\b", text[:2000]):
            return dict(_worksheets(path.name, text)), notices
        return {path.stem: _html_rows(path.name, text)}, notices
    except (SyntaxError, ValueError) as error:  # lxml's errors are of the first kind.
        raise LotwiseError(f"{path.name} is damaged: {str(error)[:200]}.") from None


def _html_rows(label: str, text: str) -> list[NumberedRow]:
    from lxml import etree

    page: Any = _HtmlRows(label)
    parser = etree.HTMLParser(target=page, encoding="utf-8", no_network=True, huge_tree=True)
    parser.feed(text.encode())  # Closing the parser would supply the end tags that a cut file lacks.
    if fatal := parser.feed_error_log.filter_from_fatals():  # The parser would drop the rest without a word.
        raise ValueError(fatal[0].message)
    if not page.rows:
        raise LotwiseError(f"{label} is a web page or XML without a table. Export it again, as CSV or .xlsx.")
    if page.is_in_table:
        raise LotwiseError(f"{label} ends inside its table. Was it cut short?")
    rows = ([" ".join(cell.split()) for cell in row] for row in page.rows)
    return [(number, cells) for number, cells in enumerate(rows, start=1) if any(cells)]


class _HtmlRows:
    """A target for lxml's parser that collects a page's rows. A tree would be large, and lose badly nested rows."""

    def __init__(self, label: str) -> None:
        self.rows: list[list[str]] = []
        self.is_in_table = False
        self._label = label
        self._open_column: int | None = None
        self._row_spans: dict[int, range] = {}  # Each column has the rows that its latest cell fills.

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if tag == "tr":
            self.rows.append([])
            self.is_in_table = True
            self._open_column = None
            check_shape(self._label, rows=len(self.rows))
            self._fill_from_above()
        elif tag in ("td", "th") and self.rows:
            spans = {name: int(value) for name, value in attributes.items() if re.fullmatch(r"[1-9][0-9]{0,6}", value)}
            number = len(self.rows) - 1
            self._open_column = len(self.rows[number])
            check_shape(self._label, len(self.rows), self._open_column + spans.get("colspan", 1))
            self.rows[number] += [""] * spans.get("colspan", 1)
            self._row_spans[self._open_column] = range(number, number + spans.get("rowspan", 1))
            self._fill_from_above()
        elif tag == "br":
            self.data(" ")

    def end(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._open_column = None
        if tag in ("table", "body", "html"):
            self.is_in_table = False

    def data(self, data: str) -> None:
        if self._open_column is not None:
            self.rows[-1][self._open_column] += data

    def close(self) -> None:
        """Do nothing, though lxml requires this method."""

    def _fill_from_above(self) -> None:
        row = self.rows[-1]
        while len(self.rows) - 1 in (span := self._row_spans.get(len(row), range(0))):
            row.append(self.rows[span.start][len(row)])


def _worksheets(label: str, text: str) -> Iterator[tuple[str, list[NumberedRow]]]:
    formats: dict[str, str] = {}
    rows: list[NumberedRow] = []
    merged: dict[int, tuple[int, str]] = {}  # Each column has the last row and the text of its latest merged cell.
    number = 0
    tags = [f"{_SPREADSHEET}{name}" for name in ("Style", "Row", "Worksheet")]
    for element in xml_elements(text.lstrip().encode(), tags, encoding="utf-8"):
        if element.tag == f"{_SPREADSHEET}Style":
            for number_format in element.iter(f"{_SPREADSHEET}NumberFormat"):
                formats[_attribute(element, "ID")] = _attribute(number_format, "Format").replace("Percent", "0%")
        elif element.tag == f"{_SPREADSHEET}Row":
            number = _place_after(number, element, f"after row {number}")
            cells = {place: above for place, (last, above) in merged.items() if last >= number}
            place = 0
            for cell in element.iter(f"{_SPREADSHEET}Cell"):
                place = _place_after(place, cell, f"in row {number}")
                cells[place] = _cell_text(cell, formats.get(_attribute(cell, "StyleID"), ""))
                if down := _attribute(cell, "MergeDown"):
                    merged[place] = (number + int(down), cells[place])
                place += max(0, int(_attribute(cell, "MergeAcross") or 0))
            if width := max((place for place, cell_text in cells.items() if cell_text), default=0):
                check_shape(label, number, width)
                rows.append((number, [cells.get(place, "") for place in range(1, width + 1)]))
            element.clear()
        else:
            yield _attribute(element, "Name"), rows
            rows = []
            merged = {}
            number = 0


def _place_after(last: int, element: "Element", where: str) -> int:
    """Return the index of a row or cell. One that goes back is refused, since it would hide what stands there."""
    if (place := int(_attribute(element, "Index") or last + 1)) <= last:
        raise ValueError(f"the index {place} {where} is out of order")
    return place


def _cell_text(cell: "Element", number_format: str) -> str:
    data = cell.find(f"{_SPREADSHEET}Data")
    if data is None:
        return UNCALCULATED if _attribute(cell, "Formula") else ""
    text = "".join(data.itertext()).strip(PADDING)
    if _attribute(data, "Type") == "Number" and text:
        return number_as_shown(float(text), number_format)
    return text.removeprefix("1899-12-31T").removesuffix(".000") if _attribute(data, "Type") == "DateTime" else text


def _attribute(element: "Element", name: str) -> str:
    return element.get(f"{_SPREADSHEET}{name}") or element.get(name, "")
