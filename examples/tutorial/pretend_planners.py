"""Stands in for the three planners in docs/tutorial.md: fills in their workbooks, as they would in a spreadsheet."""

from typing import Any

from openpyxl import load_workbook

ANSWERS: dict[tuple[str, str], dict[str, Any]] = {
    ("CASTING", "lot_size"): {"decision": "reject", "note": "The foundry's contract fixes it."},
    ("HOUSING", "lot_size"): {"own_value": 240, "note": "Two full pallets."},
}


def main() -> None:
    for planner in ("P01", "P02", "P03"):
        book = load_workbook(f"{planner}.xlsx")
        for sheet in book.worksheets[:-1]:
            header, *rows = sheet.rows
            for row in rows:
                cells = {title.value: cell for title, cell in zip(header, row, strict=True)}
                item = cells["item"].value
                usual = {} if item == "CASTING" else {"decision": "approve"}
                for column, value in ANSWERS.get((item, cells["parameter"].value), usual).items():
                    cells[column].value = value
        book.save(f"{planner}.xlsx")


if __name__ == "__main__":
    main()
