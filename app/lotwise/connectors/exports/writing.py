"""Pages as CSV files and workbooks."""

import csv
import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from lotwise.connectors.dumping import Dumped, write_csv
from lotwise.connectors.exports.tables import Page
from lotwise.plant.links import Raw

# What a spreadsheet runs, or takes for a number and spells in another way.
_FRAGILE = re.compile(r"[=+\-@].*|0\d+|\d{12,}|\d+[Ee]\d+", re.DOTALL)


class Style(NamedTuple):
    """A workbook bears the date `created`, so that the same export is the same file."""

    for_erp: bool
    decimal_comma: bool
    created: datetime


def write(path: Path, pages: Sequence[Page], style: Style) -> None:
    if path.suffix.lower() == ".xlsx":
        from lotwise.connectors.dumped_workbook import write_workbook

        keys = {column for page in pages for column in page.columns[: page.keys]}
        write_workbook(path, list(map(_dumped, pages)), keys, style.created)
    elif style.for_erp:
        _write_for_erp(path, pages[0], style.decimal_comma)
    else:
        write_csv(path, _dumped(pages[0]))


def fragile_keys(pages: Sequence[Page]) -> list[str]:
    keys = (str(cell) for page in pages for row in page.rows for cell in row[: page.keys])
    return list(dict.fromkeys(filter(_FRAGILE.fullmatch, keys)))


def _dumped(page: Page) -> Dumped:
    rows = ([float(cell) if isinstance(cell, int) else cell for cell in row] for row in page.rows)
    return Dumped(page.name, page.columns, len(page.rows), rows)


def _write_for_erp(path: Path, page: Page, decimal_comma: bool) -> None:
    """With no guard before a key, and no byte order mark: a loader would take either for part of the text."""

    def text(cell: Raw) -> str:
        if cell is None or isinstance(cell, str):
            return cell or ""
        return f"{Decimal(str(cell)).normalize():f}".replace(".", "," if decimal_comma else ".")

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=";" if decimal_comma else ",")
        writer.writerows([page.columns, *(map(text, row) for row in page.rows)])
