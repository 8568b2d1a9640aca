"""Writes a dump's tables as the sheets of a workbook."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from traceback import clear_frames
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from lotwise.connectors.dumping import Dumped, spell_exactly
from lotwise.errors import LotwiseError

_MAX_ROWS = 1_048_575  # below the header
_MAX_CELL_LENGTH = 32_767
_FAB_TEXT_COLUMNS = {"setup_family", "batch_family", "from_family", "to_family", "task"}
_CODE_COLUMNS = {"item", "parent", "component", "work_center", "calendar"}
_TEXT_COLUMNS = {"description", "unit", "day", "item_class", "planner", "supplier"} | _CODE_COLUMNS | _FAB_TEXT_COLUMNS


def write_workbook(
    path: Path, tables: list[Dumped], text_columns: Collection[str] = _TEXT_COLUMNS, created: datetime | None = None
) -> None:
    for table in tables:
        if table.length > _MAX_ROWS:
            raise LotwiseError(
                f"{table.name} has {table.length:,} rows, and a sheet holds {_MAX_ROWS:,}. Dump to a folder."
            )
    # When the disk fills, XlsxWriter leaves its scratch files behind and its archive open. So they get a folder of
    # their own, and the archive is made in memory.
    archive = BytesIO()
    with TemporaryDirectory(prefix=".lotwise-", dir=path.parent) as scratch:
        book = Workbook(archive, {"constant_memory": True, "tmpdir": scratch, "default_date_format": "yyyy-mm-dd"})
        book.set_properties({"created": created} if created else {})
        try:
            _add_sheets(book, tables, text_columns)
            book.close()
        except FileCreateError as error:
            (cause,) = error.args
            clear_frames(cause.__traceback__)  # closes the archive while its memory is still there
            raise cause from None
        finally:
            for sheet in book.worksheets():
                with suppress(OSError):
                    sheet.row_data_fh.close()
    path.write_bytes(archive.getvalue())


def _add_sheets(book: Any, tables: list[Dumped], text_columns: Collection[str]) -> None:
    bold = book.add_format({"bold": True})
    text = book.add_format({"num_format": "@"})
    for table in tables:
        sheet = book.add_worksheet(table.name)
        sheet.freeze_panes(1, 1)
        for place, column in enumerate(table.columns):
            # So that 007 also stays 007 when it is typed in.
            sheet.set_column(place, place, max(12, len(column) + 2), text if column in text_columns else None)
        sheet.write_row(0, 0, table.columns, bold)
        for number, row in enumerate(table.rows, start=1):
            for place, cell in enumerate(row):
                if isinstance(cell, str) and len(cell) > _MAX_CELL_LENGTH:
                    raise LotwiseError(
                        f"The {table.columns[place]} of {row[0]} is too long for a cell. Dump to a folder."
                    )
                write_cell(sheet, number, place, cell)


def write_cell(sheet: Any, row: int, column: int, cell: Any, look: Any = None) -> None:
    """Write a date, a number or a text, in the format `look`. No text becomes a formula or a link."""
    if isinstance(cell, date):
        sheet.write_datetime(row, column, cell, look)
    elif isinstance(cell, float):
        if float(f"{cell:.15g}") == cell:
            sheet.write_number(row, column, cell, look)
        else:  # a spreadsheet keeps 15 digits
            sheet.write_string(row, column, spell_exactly(cell), look)
    elif cell and cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:])
    elif cell:
        sheet.write_string(row, column, cell, look)
    elif look:
        sheet.write_blank(row, column, None, look)
