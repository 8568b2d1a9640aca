"""Tables in HTML, MHTML or Excel's XML of 2003, which many ERPs hand out under the name .xls."""

import email
import io
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse

from lotwise.errors import LotwiseError
from lotwise.tabular.cells import PADDING, NumberedRow
from lotwise.tabular.encoding import decode
from lotwise.tabular.file_limits import check_shape, read_content
from lotwise.tabular.marks import UNCALCULATED, number_as_shown

_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_MIME = re.compile(rb"\s*mime-version:", re.IGNORECASE)
_TAG = re.compile(rb"\s*<(?:\?xml|!doctype|!--|html|head|meta|body|table|style|div|workbook)", re.IGNORECASE)

Tables = dict[str, list[NumberedRow]]


def is_markup(head: bytes) -> bool:
    bare = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_MIME.match(bare) or _TAG.match(bare))


def markup_tables(path: Path) -> Tables:
    """By name. All the tables of a web page count as one, since a long list is often cut into many."""
    content = read_content(path)
    if _MIME.match(content):
        pages = (part for part in email.message_from_bytes(content).walk() if part.get_content_type() == "text/html")
        content = b"".join(page for part in pages if isinstance(page := part.get_payload(decode=True), bytes))
    page = _Page(path.name)
    try:
        text = decode(content)[0]
        if re.search(r"<(?:\w+:)?Workbook\b", text[:2000]):
            return dict(_worksheets(path.name, text))
        page.feed(text)
    except (ParseError, ValueError, AssertionError) as error:  # the last is how Python's HTML parser refuses
        raise LotwiseError(f"{path.name} is damaged: {str(error)[:200]}.") from None
    if not page.rows:
        raise LotwiseError(f"{path.name} is a web page or XML without a table. Export it again, as CSV or .xlsx.")
    if page.is_in_table:
        raise LotwiseError(f"{path.name} ends inside its table. Was it cut short?")
    rows = ([" ".join(cell.split()) for cell in row] for row in page.rows)
    return {path.stem: [(number, cells) for number, cells in enumerate(rows, start=1) if any(cells)]}


class _Page(HTMLParser):
    def __init__(self, label: str) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.is_in_table = False
        self._label = label
        self._open: int | None = None  # the place of the cell being read
        self._reaching_down: dict[int, tuple[int, int]] = {}  # a merged cell's first and last row, by its place

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self.is_in_table = True
            self._open = None
            check_shape(self._label, rows=len(self.rows))
            self._fill_from_above()
        elif tag in ("td", "th") and self.rows:
            spans = {name: int(value) for name, value in attrs if value and re.fullmatch(r"[1-9][0-9]{0,6}", value)}
            row, number = self.rows[-1], len(self.rows) - 1
            self._open = len(row)
            check_shape(self._label, len(self.rows), len(row) + spans.get("colspan", 1))
            row += [""] * spans.get("colspan", 1)
            self._reaching_down[self._open] = number, number + spans.get("rowspan", 1) - 1
            self._fill_from_above()
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._open = None
        if tag in ("table", "body", "html"):
            self.is_in_table = False

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.rows[-1][self._open] += data

    def _fill_from_above(self) -> None:
        row = self.rows[-1]
        while (rows := self._reaching_down.get(len(row))) and rows[1] >= len(self.rows) - 1:
            row.append(self.rows[rows[0]][len(row)])


def _worksheets(label: str, text: str) -> Iterator[tuple[str, list[NumberedRow]]]:
    formats: dict[str | None, str] = {}
    rows: list[NumberedRow] = []
    merged: dict[int, tuple[int, str]] = {}  # a merged cell's last row and text, by its place
    number = 0
    for _, element in iterparse(io.StringIO(text.lstrip())):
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
                    merged[place] = number + int(down), cells[place]
                place += max(0, int(_attribute(cell, "MergeAcross") or 0))
            if width := max((place for place, cell_text in cells.items() if cell_text), default=0):
                check_shape(label, number, width)
                rows.append((number, [cells.get(place, "") for place in range(1, width + 1)]))
            element.clear()
        elif element.tag == f"{_SPREADSHEET}Worksheet":
            yield _attribute(element, "Name"), rows
            rows, merged, number = [], {}, 0


def _place_after(last: int, element: Element, where: str) -> int:
    """One that goes back would hide what stands there."""
    if (place := int(_attribute(element, "Index") or last + 1)) <= last:
        raise ValueError(f"the index {place} {where} is out of order")
    return place


def _cell_text(cell: Element, number_format: str) -> str:
    data = cell.find(f"{_SPREADSHEET}Data")
    if data is None:
        return UNCALCULATED if _attribute(cell, "Formula") else ""
    text = "".join(data.itertext()).strip(PADDING)
    if _attribute(data, "Type") == "Number" and text:
        return number_as_shown(float(text), number_format)
    return text.removeprefix("1899-12-31T").removesuffix(".000") if _attribute(data, "Type") == "DateTime" else text


def _attribute(element: Element, name: str) -> str:
    return element.get(f"{_SPREADSHEET}{name}") or element.get(name, "")
