"""What a planner does to a review workbook, by a library that Lotwise does not use."""

from openpyxl import load_workbook


def rows_in(path):
    """Of the sheets with changes, each row by its columns."""
    sheets = (list(sheet.values) for sheet in load_workbook(path) if sheet.title.startswith("Run "))
    return [dict(zip(header, row, strict=True)) for header, *rows in sheets for row in rows]


def fill_in(path, answer):
    """Write what `answer` gives for each row, by column. Text is typed as text."""
    book = load_workbook(path)
    for sheet in (sheet for sheet in book if sheet.title.startswith("Run ")):
        header, *rows = sheet.rows
        titles = [cell.value for cell in header]
        for row in rows:
            cells = dict(zip(titles, row, strict=True))
            for column, value in (answer({title: cell.value for title, cell in cells.items()}) or {}).items():
                cells[column].value = value
                if isinstance(value, str):
                    cells[column].data_type = "s"
    book.save(path)
    return path


def formulas_in(path):
    return [cell.value for sheet in load_workbook(path) for row in sheet.rows for cell in row if cell.data_type == "f"]
