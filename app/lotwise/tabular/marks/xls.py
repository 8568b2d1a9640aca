"""The marks of an .xls workbook, by xlrd."""

import io

import xlrd

from lotwise.tabular.marks import Marks, pattern_that_matters


class XlsMarks:
    def __init__(self, content: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )

    def of(self, sheet: str, label: str) -> Marks:
        cells, marks = self._book.sheet_by_name(sheet), Marks()
        formats = [
            getattr(self._book.format_map.get(xf.format_key), "format_str", "") or "" for xf in self._book.xf_list
        ]
        for row in range(cells.nrows):
            for column, cell in enumerate(cells.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.texts[row][column] = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and pattern_that_matters(formats[cell.xf_index]):
                    marks.formats[row][column] = formats[cell.xf_index]
        marks.merged += [(first, beyond - 1, column) for first, beyond, column, _ in cells.merged_cells]
        return marks
