"""Finds what calamine does not report of a workbook's cells: errors, formulas without a result, and number formats.

calamine gives an empty cell for the first two. It holds a sheet as a full rectangle, so the limits are checked here.
"""

import io
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING
from zipfile import ZipFile

from lotwise.tabular.file_limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_shape
from lotwise.tabular.spelling import UNCALCULATED, significant_format

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}  # An .xlsx file uses these without declaring them.
_NEEDS_READING = re.compile(rb"""<(?:\w+:)?(?:f[ />]|c>|c (?!r="))| t=["']e["']""")

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_ODS_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d(?:\.\d+)?)S")


@dataclass
class CellDetails:
    """The texts that replace a sheet's values, and its significant number formats, by row and column from 0.

    `merged` has the first and the last cell of each merged range that calamine does not report.
    """

    texts: defaultdict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    formats: defaultdict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)


def xml_elements(xml: bytes, tags: str | list[str], encoding: str | None = None) -> Iterator["Element"]:
    """Yield each element with one of the tags as it ends. No entity is expanded, and nothing is fetched."""
    from lxml.etree import iterparse

    events = iterparse(io.BytesIO(xml), tag=tags, encoding=encoding, resolve_entities=False, no_network=True)
    return (element for _, element in events)


def xlsx_details(content: bytes, sheet: str, label: str) -> CellDetails:
    """Read the XML of a sheet. openpyxl would refuse Excel's strict format, and the loose styles of some exports."""
    book, xml, styles = _xlsx_parts(content, sheet)
    formats = _significant_formats(styles)
    if _is_plain(xml, formats):
        return CellDetails()
    # A program that can't calculate stores 0 for each formula, and asks the next program to do it.
    stores_zeros = any(each.get("fullCalcOnLoad") in ("1", "true") for each in xml_elements(book, "{*}calcPr"))
    details = CellDetails()
    height = 0
    width = 0
    for row, column, cell in _xlsx_cells(xml):
        parts = {str(part.tag).rpartition("}")[2]: part.text or "" for part in cell.iterchildren("*")}
        value = parts.get("v", parts.get("is"))
        lacks_result = value is None or (value == "" and cell.get("t") != "str") or (value == "0" and stores_zeros)
        if cell.get("t") == "e":
            details.texts[row][column] = value or "#VALUE!"
        elif "f" in parts and lacks_result:
            details.texts[row][column] = UNCALCULATED
        elif value is None:
            continue
        elif number_format := formats.get(cell.get("s", "0")):
            details.formats[row][column] = number_format
        if row >= height or column >= width:
            height = max(height, row + 1)
            width = max(width, column + 1)
            check_shape(label, height, width)
    return details


def _is_plain(xml: bytes, formats: dict[str, str]) -> bool:
    """Return whether a quick search shows that a sheet has nothing to find and is within the limits, as most are."""
    if _NEEDS_READING.search(xml) or any(f' s="{style}"'.encode() in xml for style in formats):
        return False
    width = 1 + max((_column(letters.decode()) for letters in set(re.findall(rb' r="([A-Za-z]+)', xml))), default=0)
    height = max(map(int, set(re.findall(rb' r="[A-Za-z]*(\d+)', xml))), default=0)
    return height <= MAX_ROWS and width <= MAX_COLUMNS and height * width <= MAX_CELLS


def _xlsx_parts(content: bytes, sheet: str) -> tuple[bytes, bytes, bytes]:
    """Return the XML of the workbook, of one of its sheets, and of its styles."""
    archive = ZipFile(io.BytesIO(content))
    members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book = archive.read(members["xl/workbook.xml"])
    entry = next(entry for entry in xml_elements(book, "{*}sheet") if entry.get("name") == sheet)
    link = next(value for name, value in entry.items() if name.endswith("}id"))
    links = xml_elements(archive.read(members["xl/_rels/workbook.xml.rels"]), "{*}Relationship")
    target = next(each.get("Target", "") for each in links if each.get("Id") == link)
    part = posixpath.normpath(target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}")
    styles = archive.read(members["xl/styles.xml"]) if "xl/styles.xml" in members else b"<styleSheet/>"
    return book, archive.read(members[part.lower()]), styles


def _significant_formats(styles: bytes) -> dict[str, str]:
    """Return the formats that change what a number means, by the number of their style."""
    declared = (each for group in xml_elements(styles, "{*}numFmts") for each in group)
    codes = _PERCENT_FORMATS | {each.get("numFmtId", ""): each.get("formatCode", "") for each in declared}
    used = (codes.get(style.get("numFmtId", ""), "") for group in xml_elements(styles, "{*}cellXfs") for style in group)
    return {str(number): code for number, code in enumerate(used) if significant_format(code)}


def _xlsx_cells(xml: bytes) -> Iterator[tuple[int, int, "Element"]]:
    """Yield each cell with its row and column. A cell that states no place follows the one before it."""
    row = -1
    for element in xml_elements(xml, "{*}row"):
        row = int(element.get("r", row + 2)) - 1
        column = -1
        for cell in element.iterchildren("{*}c"):
            column += 1
            if reference := cell.get("r"):
                letters = reference.rstrip("0123456789")
                row = int(reference.removeprefix(letters)) - 1
                column = _column(letters)
            yield row, column, cell
        element.clear()


@lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    digits = reversed(letters.strip("$").upper())
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(digits)) - 1


def xls_details(content: bytes, sheet: str, label: str) -> CellDetails:
    """Read a sheet of an .xls workbook with xlrd. The format itself keeps a sheet within the limits."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = [getattr(book.format_map.get(style.format_key), "format_str", "") or "" for style in book.xf_list]
    details = CellDetails()
    for row, cells in enumerate(book.sheet_by_name(sheet).get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                details.texts[row][column] = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
            elif cell.ctype == xlrd.XL_CELL_NUMBER and significant_format(formats[cell.xf_index]):
                details.formats[row][column] = formats[cell.xf_index]
    return details


def ods_details(xml: bytes, label: str) -> defaultdict[str, CellDetails]:
    """Return the details of every sheet of an .ods workbook by name, because calamine loads them all at once."""
    sheets: defaultdict[str, CellDetails] = defaultdict(CellDetails)
    shapes: dict[str, tuple[int, int]] = {}
    for row in xml_elements(xml, f"{_TABLE}table-row"):
        sheet = next(row.iterancestors(f"{_TABLE}table")).get(f"{_TABLE}name", "")
        height, width = shapes.get(sheet, (0, 0))
        rows = range(height, height + _count(row, "rows-repeated"))
        columns = range(0)
        for cell in row.iterchildren("*"):
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            if len(cell) or cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
                width = max(width, columns.stop)
                check_shape(label, rows.stop, width)
                _add_ods_cell(sheets[sheet], cell, rows, columns)
        shapes[sheet] = (rows.stop, width)
        row.clear()
    return sheets


def _count(element: "Element", what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _add_ods_cell(details: CellDetails, cell: "Element", rows: range, columns: range) -> None:
    types = {value for name, value in cell.items() if name.endswith("}value-type")}
    paragraph = cell.find(f"{_TEXT}p")
    shown = "" if paragraph is None else "".join(paragraph.itertext())
    text = None
    if "error" in types:
        text = shown if shown.startswith("#") else "#VALUE!"
    elif cell.get(f"{_TABLE}formula") and not types and paragraph is None:
        text = UNCALCULATED
    elif "float" in types and re.fullmatch(r"0\d+|\d+(?:-\d+)+", shown):
        text = shown if shown.replace("-", "").lstrip("0") == cell.get(f"{_OFFICE}value") else None
    elif duration := _ODS_DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        text = ":".join(duration.groups())
    if text or "percentage" in types:
        for row, column in product(rows, columns):
            (details.texts if text else details.formats)[row][column] = text or "0%"
    if (height := _count(cell, "rows-spanned")) > 1:
        details.merged.append(((rows.start, columns.start), (rows.start + height - 1, columns.start)))
