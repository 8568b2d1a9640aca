"""Finds what calamine does not report of a workbook's cells: errors, formulas without a result, and number formats.

calamine gives an empty cell for the first two. It holds a sheet as a full rectangle, so the limits are checked here.
"""

import io
import posixpath
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import time, timedelta
from itertools import product
from typing import TYPE_CHECKING, Any
from zipfile import ZipFile

from lotwise.tabular.file_limits import check_shape
from lotwise.tabular.spelling import UNCALCULATED, significant_format

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}  # An .xlsx file uses these without declaring them.
_ZEROS = (0, "0", time(), timedelta())  # These are a stored 0, as openpyxl gives it under each number format.
_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']\$?([A-Za-z]+)\$?(\d+)[^>]*(?<!/)>(?!\s*</)""")
_ERROR_OR_UNNUMBERED_CELL = re.compile(rb"""\st=["']e["']|<(?:\w+:)?c(?:>|\s(?!r="))""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_FORMULA_WITHOUT_VALUE = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)\s*</")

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
    """Read a sheet with openpyxl, which is several times slower than calamine, unless it has nothing to find."""
    from openpyxl.utils import column_index_from_string

    book, xml, styles = _xlsx_parts(content, sheet)
    filled = _FILLED_CELL.findall(xml)
    columns = (column_index_from_string(letters.decode()) for letters in {letters for letters, _ in filled})
    check_shape(label, max((int(row) for _, row in filled), default=0), max(columns, default=0))
    details = CellDetails()
    has_formulas = _FORMULA.search(xml)
    if not (has_formulas or _ERROR_OR_UNNUMBERED_CELL.search(xml) or _has_significant_format(styles)):
        return details

    # A program that can't calculate stores 0 for each formula, and asks the next program to do it.
    stores_zeros = re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", book)
    empty_types = ("n", "b", "str") if _FORMULA_WITHOUT_VALUE.search(xml) else ("n", "b")  # A result may be "".
    without_result = set()
    for row, column, cell in _xlsx_cells(content, sheet, label, data_only=True):
        if cell.data_type == "e":
            details.texts[row][column] = cell.value or "#VALUE!"
        elif cell.data_type == "n" and cell.value is not None and significant_format(cell.number_format):
            details.formats[row][column] = cell.number_format
        if (cell.value is None and cell.data_type in empty_types) or (stores_zeros and cell.value in _ZEROS):
            without_result.add((row, column))
    if has_formulas and without_result:
        for row, column, cell in _xlsx_cells(content, sheet, label, data_only=False):
            if cell.data_type == "f" and (row, column) in without_result:
                details.texts[row][column] = UNCALCULATED
    return details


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


def _has_significant_format(styles: bytes) -> bool:
    declared = {each.get("numFmtId", ""): each.get("formatCode", "") for each in xml_elements(styles, "{*}numFmt")}
    codes = _PERCENT_FORMATS | declared
    used = (style.get("numFmtId", "") for group in xml_elements(styles, "{*}cellXfs") for style in group)
    return any(significant_format(codes.get(number, "")) for number in used)


def _xlsx_cells(content: bytes, sheet: str, label: str, *, data_only: bool) -> Iterator[tuple[int, int, Any]]:
    """Yield the row, the column and the cell, for each cell that is stored."""
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import EMPTY_CELL

    with warnings.catch_warnings(action="ignore"):  # It warns of each feature that it would not write back.
        cells: Any = load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)[sheet]
        cells.reset_dimensions()  # Some programs state a wrong size.
        width = 0
        for height, row in enumerate(cells.rows, start=1):
            check_shape(label, rows=height)
            for cell in row:
                if cell.value is not None:
                    width = max(width, cell.column)
                    check_shape(label, height, width)
                if cell is not EMPTY_CELL:
                    yield cell.row - 1, cell.column - 1, cell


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
