"""The marks of an .xlsx workbook, from the XML in its archive."""

import posixpath
import re
from functools import cache, cached_property
from typing import IO
from xml.etree.ElementTree import Element, fromstring
from xml.parsers.expat import ParserCreate
from zipfile import ZipFile

from lotwise.tabular.file_limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_shape
from lotwise.tabular.marks import UNCALCULATED, Marks, pattern_that_matters

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_REFERENCE = re.compile(r"\$?([A-Za-z]+)\$?(\d+)")
_MAY_BE_MARKED = re.compile(rb"""<(?:\w+:)?(?:f[ />]|mergeCell |c>|c (?!r="))| t=["']e["']""")


class XlsxMarks:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        self._book = self._xml("xl/workbook.xml")

    def of(self, sheet: str, label: str) -> Marks:
        entry = next(entry for entry in self._book.iterfind(".//{*}sheet") if entry.get("name") == sheet)
        link = next(value for name, value in entry.items() if name.endswith("}id"))
        target = next(
            each.get("Target", "") for each in self._xml("xl/_rels/workbook.xml.rels") if each.get("Id") == link
        )
        part = posixpath.normpath(target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}")
        member = self._members[part.lower()]
        if self._is_plain(self._archive.read(member)):
            return Marks()
        # A program that can't calculate stores 0 for each formula, and asks the next one to do it.
        uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in self._book.iterfind("{*}calcPr"))
        with self._archive.open(member) as file:
            return _Scan(label, self._formats, zero_is_no_result=uncalculated).run(file)

    def _is_plain(self, xml: bytes) -> bool:
        """Far quicker than a scan, which most exports don't need."""
        if _MAY_BE_MARKED.search(xml) or any(f' s="{style}"'.encode() in xml for style in self._formats):
            return False
        columns = max((_column(letters.decode()) for letters in set(re.findall(rb' r="([A-Za-z]+)', xml))), default=0)
        rows = max(map(int, set(re.findall(rb' r="[A-Za-z]*(\d+)', xml))), default=0)
        return rows <= MAX_ROWS and columns < MAX_COLUMNS and rows * (columns + 1) <= MAX_CELLS

    @cached_property
    def _formats(self) -> dict[str, str]:
        """Those that matter, by the number of their style."""
        if "xl/styles.xml" not in self._members:
            return {}
        styles = self._xml("xl/styles.xml")
        own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
        codes = _BUILT_IN_FORMATS | own
        formats = (codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(number): code for number, code in enumerate(formats) if pattern_that_matters(code)}

    def _xml(self, part: str) -> Element:
        return fromstring(self._archive.read(self._members[part]))


class _Scan:
    def __init__(self, label: str, formats: dict[str, str], *, zero_is_no_result: bool) -> None:
        self._label, self._formats = label, formats
        self._no_results = ("", "0") if zero_is_no_result else ("",)
        self._marks = Marks()
        self._row = self._column = -1
        self._height = self._width = 0
        self._cell: dict[str, str] = {}
        self._has_formula = False
        self._value: list[str] | None = None
        self._parser = ParserCreate()

    def run(self, file: IO[bytes]) -> Marks:
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.ParseFile(file)
        return self._marks

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        match name.rpartition(":")[2]:
            case "c":
                self._cell, self._has_formula, self._value = attributes, False, None
                self._row, self._column = (
                    _place(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
                )
            case "v" | "is":
                self._value = []
                self._parser.CharacterDataHandler = self._value.append
            case "f":
                self._has_formula = True
            case "row":
                self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            case "mergeCell":
                corners = [_place(corner) for corner in attributes["ref"].split(":")]
                self._marks.merged.append((corners[0][0], corners[-1][0], corners[0][1]))

    def _end(self, name: str) -> None:
        self._parser.CharacterDataHandler = None
        if name != "c" and not name.endswith(":c"):
            return
        row, column, kind = self._row, self._column, self._cell.get("t")
        value = "".join(self._value or ())
        is_empty_text = kind == "str" and self._value == []
        if kind == "e":
            self._marks.texts[row][column] = value or "#VALUE!"
        elif self._has_formula and value in self._no_results and not is_empty_text:
            self._marks.texts[row][column] = UNCALCULATED
        elif self._value is None:
            return
        elif number_format := self._formats.get(self._cell.get("s", "0")):
            self._marks.formats[row][column] = number_format
        if row >= self._height or column >= self._width:
            self._height, self._width = max(self._height, row + 1), max(self._width, column + 1)
            check_shape(self._label, self._height, self._width)


def _place(reference: str) -> tuple[int, int]:
    if not (match := _REFERENCE.fullmatch(reference)):
        raise ValueError(f"{reference[:20]!r} names no cell")
    return int(match[2]) - 1, _column(match[1])


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1
