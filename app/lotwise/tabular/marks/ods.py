"""The marks of an .ods workbook. calamine loads all its sheets at once, so all are looked at first."""

import re
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from lotwise.tabular.file_limits import check_shape
from lotwise.tabular.marks import UNCALCULATED, Marks

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d(?:\.\d+)?)S")


class OdsMarks:
    def __init__(self, archive: ZipFile, label: str) -> None:
        self._marks: dict[str, Marks] = {}
        marks, row, width = Marks(), 0, 0
        with archive.open("content.xml") as file:
            for _, element in iterparse(file):
                if element.tag == f"{_TABLE}table-row":
                    rows = range(row, row + _count(element, "number-rows-repeated"))
                    column = 0
                    for cell in element:
                        columns = range(column, column + _count(cell, "number-columns-repeated"))
                        if len(cell) or cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
                            width = max(width, columns.stop)
                            check_shape(label, rows.stop, width)
                            _mark(marks, cell, rows, columns)
                        column = columns.stop
                    row = rows.stop
                    element.clear()
                elif element.tag == f"{_TABLE}table":
                    self._marks[element.get(f"{_TABLE}name", "")] = marks
                    marks, row, width = Marks(), 0, 0

    def of(self, sheet: str, label: str) -> Marks:
        return self._marks[sheet]


def _mark(marks: Marks, cell: Element, rows: range, columns: range) -> None:
    kinds = {value for name, value in cell.items() if name.endswith("}value-type")}
    paragraph = cell.find(f"{_TEXT}p")
    shown = "" if paragraph is None else "".join(paragraph.itertext())
    text = None
    if "error" in kinds:
        text = shown if shown.startswith("#") else "#VALUE!"
    elif cell.get(f"{_TABLE}formula") and not kinds and paragraph is None:
        text = UNCALCULATED
    elif "float" in kinds and re.fullmatch(r"0\d+|\d+(?:-\d+)+", shown):
        text = shown if shown.replace("-", "").lstrip("0") == cell.get(f"{_OFFICE}value") else None
    elif duration := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        text = ":".join(duration.groups())
    for row, column in product(rows, columns) if text or "percentage" in kinds else ():
        if text:
            marks.texts[row][column] = text
        else:
            marks.formats[row][column] = "0%"
    if (height := _count(cell, "number-rows-spanned")) > 1:
        marks.merged.append((rows.start, rows.start + height - 1, columns.start))


def _count(element: Element, name: str) -> int:
    return int(element.get(f"{_TABLE}{name}", 1))
